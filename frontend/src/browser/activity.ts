/** Whether what is on screen is about to change. The page says so with `data-busy` on its root. */

let requests = 0;
const timers = new Set<number>();

const tell = () =>
  document.documentElement.toggleAttribute("data-busy", requests + timers.size > 0);
const nextTask = () => new Promise((resume) => setTimeout(resume));

/** The page is busy until this has ended, and whatever it starts in turn has begun. */
export function busyWith<Result>(work: Promise<Result>): Promise<Result> {
  if (typeof document === "undefined") return work;
  requests++;
  tell();
  void work.then(nextTask, nextTask).then(() => {
    requests--;
    tell();
  });
  return work;
}

/** A timeout whose work changes the page. Gives the way to call it off. */
export function soon(work: () => void, delayMs: number): () => void {
  const timer = window.setTimeout(() => {
    void busyWith(Promise.resolve());
    cancel();
    work();
  }, delayMs);
  function cancel() {
    clearTimeout(timer);
    timers.delete(timer);
    tell();
  }
  timers.add(timer);
  tell();
  return cancel;
}

/** Resolves once every request has been answered and drawn, or after this long. */
export async function answered(patienceMs: number) {
  const end = performance.now() + patienceMs;
  do await nextTask();
  while (requests > 0 && performance.now() < end);
}
