import { computed, effect, signal } from "@preact/signals";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { evict, Resource, resourceFor } from "./cache";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Shows a resource of a study whose server takes 100 ms, and fails as often as it is told to. */
function show(failures = 0) {
  const [revision, asked, shown] = [signal(1), [] as number[], [] as (string | undefined)[]];
  async function load() {
    const at = revision.peek();
    asked.push(at);
    await new Promise((resume) => setTimeout(resume, 100));
    if (failures-- > 0) throw new Error("down");
    return `at ${at}`;
  }
  const resource = new Resource<string>();
  const data = computed(() => resource.read(load, revision.value)?.data);
  effect(() => void shown.push(data.value));
  return { revision, asked, shown };
}

test("a burst of revisions costs one more request, and the old answer shows meanwhile", async () => {
  const { revision, asked, shown } = show();
  for (const next of [2, 3, 4]) revision.value = next;
  await vi.runAllTimersAsync();
  expect(asked).toEqual([1, 4]);
  expect(shown).toEqual([undefined, "at 1", "at 4"]);
});

test("after a failure it rests, and then asks again", async () => {
  const { asked, shown } = show(1);
  await vi.advanceTimersByTimeAsync(1000);
  expect(asked).toEqual([1]);
  await vi.runAllTimersAsync();
  expect(shown).toEqual([undefined, "at 1"]);
});

test("one key gives one resource, until its study is forgotten", () => {
  const queueOf = (id: number) => resourceFor(["study", id, "queue"]);
  const [first, twelfth] = [queueOf(1), queueOf(12)];
  evict(["study", 1]);
  expect([queueOf(1) === first, queueOf(12) === twelfth]).toEqual([false, true]);
});
