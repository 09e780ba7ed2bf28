/** Tracks pending requests and timers, and sets `data-busy` on the root while there are any. */

let requests = 0;
let guards = 0;
const timers = new Set<number>();

const updateBusy = () =>
  document.documentElement.toggleAttribute("data-busy", requests + timers.size > 0);
const nextTask = () => new Promise((resume) => setTimeout(resume));

/** Marks the page busy until one task after `work` ends, so that follow-up work can begin. */
export function busyWith<Result>(work: Promise<Result>): Promise<Result> {
  if (typeof document === "undefined") return work;
  requests++;
  updateBusy();
  void work.then(nextTask, nextTask).then(() => {
    requests--;
    updateBusy();
  });
  return work;
}

/** Like `setTimeout`, but marks the page busy meanwhile. Returns a function that cancels it. */
export function busyTimeout(work: () => void, delayMs: number): () => void {
  const timer = window.setTimeout(() => {
    void busyWith(Promise.resolve());
    cancel();
    work();
  }, delayMs);
  function cancel() {
    clearTimeout(timer);
    timers.delete(timer);
    updateBusy();
  }
  timers.add(timer);
  updateBusy();
  return cancel;
}

/** Sets `data-guarded` on the root during a wait in which all is drawn but answers are ignored. */
export async function guardedDuring(wait: Promise<void>) {
  document.documentElement.toggleAttribute("data-guarded", ++guards > 0);
  await wait.then(nextTask);
  document.documentElement.toggleAttribute("data-guarded", --guards > 0);
}

/** Resolves once the next frame has been painted. */
export const afterPaint = () => new Promise(requestAnimationFrame).then(nextTask);

/** Resolves once every request is answered and drawn and no guard waits, or after `timeoutMs`. */
export async function whenIdle(timeoutMs: number) {
  const end = performance.now() + timeoutMs;
  do await nextTask();
  while (requests + guards > 0 && performance.now() < end);
}
