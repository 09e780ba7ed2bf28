import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ApiError } from "@/api/client";
import { type Change, SaveQueue, type Unsaved } from "./queue";
import { UndoStack } from "./undo";

class MemoryStorage extends Map<string, string> {
  getItem = (key: string) => this.get(key) ?? null;
  setItem = (key: string, value: string) => void this.set(key, value);
  removeItem = (key: string) => void this.delete(key);
  key = (place: number) => [...this.keys()].at(-1 - place) ?? null; // browsers promise no order
  get length() {
    return this.size;
  }
}

const insert = (sample: number): Change => ({
  action: "edit",
  edit: { kind: "insert", sample },
  baseRevision: 1,
});

/** A server that answers with these statuses in turn, and then with success. */
function setUp(statuses: number[], storage = new MemoryStorage(), userId = 1) {
  const sent: Unsaved[] = [];
  async function send(unsaved: Unsaved) {
    sent.push(unsaved);
    const status = statuses.shift();
    if (status !== undefined) throw new ApiError(status, { code: "", detail: `status ${status}` });
    return { revision: sent.length, description: "", notices: [] };
  }
  const queue = new SaveQueue(userId, { send, storage });
  return { queue, edits: new UndoStack(queue, 7), sent, storage };
}

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test("a failed edit is sent again under its id, before any later one", async () => {
  const { queue, sent, storage } = setUp([0, 503]);
  void queue.add(7, insert(1));
  void queue.add(7, insert(2));
  await vi.runAllTimersAsync();
  expect(sent.map(({ change }) => change)).toEqual([1, 1, 1, 2].map(insert));
  expect(new Set(sent.slice(0, 3).map(({ id }) => id)).size).toBe(1);
  expect([storage.size, queue.trouble.value]).toEqual([0, null]);
});

test("a new page sends what the last left, in order, and only for the same person", async () => {
  const { queue, storage } = setUp([0]);
  queue.stop();
  for (const sample of [1, 2, 3]) void queue.add(7, insert(sample));
  const [stranger, owner] = [setUp([], storage, 11), setUp([], storage)];
  await vi.runAllTimersAsync();
  expect(stranger.sent).toEqual([]);
  expect(owner.sent.map(({ change }) => change)).toEqual([1, 2, 3].map(insert));
});

test("a conflict is kept for the person to settle, and holds up nothing else", async () => {
  const { queue, storage } = setUp([409]);
  const outcomes = await Promise.all([1, 2].map((n) => queue.add(7, insert(n)).outcome));
  expect(outcomes).toMatchObject([{ isKept: true }, { receipt: { revision: 2 } }]);
  const reloaded = setUp([], storage);
  expect(reloaded.queue.unsaved.value).toMatchObject([{ refusal: "status 409" }]);
  expect(reloaded.sent).toEqual([]);
});

test("an invalid change just made is handed back, unless it is to be kept", async () => {
  const { queue } = setUp([422, 422]);
  const outcome = await queue.add(7, insert(1)).outcome;
  await queue.add(7, insert(2), { keepsIfInvalid: true }).outcome;
  expect(outcome).toEqual({ refusal: "status 422", isKept: false });
  expect(queue.unsaved.value).toMatchObject([{ change: insert(2) }]);
});

test.each([400, 403, 404, 409, 422])(
  "an edit that has waited is kept after a %i",
  async (status) => {
    const outage = setUp([0, status, status]);
    for (const sample of [1, 2]) outage.queue.add(7, insert(sample));
    const closed = setUp([]);
    closed.queue.stop();
    closed.queue.add(7, insert(1));
    const reloaded = setUp([status], closed.storage);
    await vi.runAllTimersAsync();
    const refused = { refusal: `status ${status}` };
    expect(outage.queue.unsaved.value).toMatchObject([refused, refused]);
    expect(reloaded.queue.unsaved.value).toMatchObject([refused]);
  },
);

test("a refused edit is sent again as of the revision that the person was shown", async () => {
  const { queue, sent } = setUp([409]);
  await queue.add(7, insert(1)).outcome;
  queue.sendAgain(queue.unsaved.value[0] as Unsaved, 5);
  await queue.settled();
  expect([sent[1]?.change, queue.unsaved.value]).toEqual([{ ...insert(1), baseRevision: 5 }, []]);
});

test("text that is applied anyway no longer depends on what it replaces", async () => {
  const { queue, sent } = setUp([409]);
  const edit = { kind: "set_impression" as const, text: "Mine.", was: "" };
  await queue.add(7, { action: "edit", edit, baseRevision: 1 }).outcome;
  queue.sendAgain(queue.unsaved.value[0] as Unsaved, 5);
  await queue.settled();
  expect(sent[1]?.change).toMatchObject({ edit: { text: "Mine.", was: null } });
});

test("an undo behind an edit that is then refused never reaches the server", async () => {
  const { queue, edits, sent } = setUp([0, 409]);
  void edits.add(insert(1));
  const undone = edits.undo();
  expect(queue.waitingEdits(7)).toEqual([]);
  await vi.runAllTimersAsync();
  expect(await undone).toHaveProperty("withdrawal");
  expect([sent.map(({ change }) => change), queue.unsaved.value]).toEqual([[1, 1].map(insert), []]);
});

test("undo withdraws what was never sent and names the rest, also after a reload", async () => {
  const closed = setUp([0]);
  for (const sample of [1, 2, 3]) void closed.edits.add(insert(sample));
  closed.queue.stop();
  const { edits, sent } = setUp([0], closed.storage);
  for (const step of ["undo", "undo", "undo", "redo", "redo", "undo", "undo"] as const) {
    void edits[step]();
  }
  await vi.runAllTimersAsync();
  const undo = { action: "undo", editId: sent[0]?.id };
  expect(sent.map(({ change }) => change)).toEqual([insert(1), insert(1), undo]);
});

test("redo brings back a withdrawn edit, and nothing older", async () => {
  const { edits, sent } = setUp([409]);
  await edits.add(insert(1));
  await edits.undo();
  await edits.redo();
  expect(sent.map(({ change }) => change)).toEqual([1, 1].map(insert));
});

test("a form waits for its edit to be saved, but not through an outage", async () => {
  const [up, down] = [setUp([]).queue, setUp([0, 0]).queue];
  expect(await up.unlessDelayed(up.add(7, insert(1)).outcome)).toHaveProperty("receipt");
  expect(await down.unlessDelayed(down.add(7, insert(1)).outcome)).toBeUndefined();
});

test("an edit too large to store is still sent, and guards the page until it is", async () => {
  const { queue, storage } = setUp([0]);
  storage.setItem = () => {
    throw new Error("full");
  };
  void queue.add(7, insert(1));
  expect(queue.wouldLoseWork).toBe(true);
  await vi.runAllTimersAsync();
  expect([queue.wouldLoseWork, queue.unsaved.value]).toEqual([false, []]);
});
