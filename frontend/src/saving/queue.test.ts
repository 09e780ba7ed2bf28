import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ApiError } from "@/api/client";
import { type Change, SaveQueue, type Unsaved } from "./queue";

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
  const [sent, senseless] = [[] as Unsaved[], [] as string[]];
  async function send(unsaved: Unsaved) {
    sent.push(unsaved);
    const status = statuses.shift();
    if (status !== undefined) throw new ApiError(status, { code: "", detail: `status ${status}` });
    return { revision: sent.length, description: "", notices: [] };
  }
  const ports = { send, storage, onSenseless: (reason: string) => senseless.push(reason) };
  return { queue: new SaveQueue(userId, ports), sent, senseless, storage };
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
  const answers = await Promise.all([queue.add(7, insert(1)), queue.add(7, insert(2))]);
  expect(answers.map(Boolean)).toEqual([false, true]);
  const reloaded = setUp([], storage);
  expect(reloaded.queue.unsaved.value).toMatchObject([{ refusal: "status 409" }]);
  expect(reloaded.sent).toEqual([]);
});

test("a senseless change is reported and let go, but typed words are kept", async () => {
  const { queue, senseless } = setUp([422, 422]);
  await queue.add(7, { action: "undo" });
  await queue.add(7, {
    action: "edit",
    edit: { kind: "set_summary", text: "Mine" },
    baseRevision: 1,
  });
  expect(senseless).toEqual(["status 422"]);
  expect(queue.unsaved.value).toMatchObject([{ change: { edit: { text: "Mine" } } }]);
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
