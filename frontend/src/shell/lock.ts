/** The idle lock. The page reports keys and clicks, and the server decides when to lock. */

import { signal } from "@preact/signals";
import { useLayoutEffect } from "preact/hooks";
import { api, checkSession, lock, session } from "@/api/client";

const REPORT_MS = 30_000;

export const isUnattendedScreen = signal(false);

/** Keeps this screen visible while the page is locked. Its routes must admit a `Watcher`. */
export function useUnattendedScreen() {
  useLayoutEffect(() => {
    isUnattendedScreen.value = true;
    return () => {
      isUnattendedScreen.value = false;
    };
  }, []);
}

/** Starts reporting input to the server, and checking whether the session has lapsed. */
export function watchForIdleness() {
  let [inputAt, reportedAt, openedAt] = [0, 0, Date.now()];

  function report() {
    reportedAt = Date.now();
    api.POST("/internal/session/activity").then(
      ({ response }) => response.ok || checkSession(),
      () => {}, // the next key tries again
    );
  }

  function onInput(event: Event) {
    // Nothing behind the lock may hear a password being typed.
    if (lock.peek() && event.type === "keydown") {
      event.stopImmediatePropagation();
      if ((event as KeyboardEvent).key === "Escape") event.preventDefault();
    }
    if (lock.peek() || !session.peek()?.user || !event.isTrusted) return;
    inputAt = Date.now();
    if (inputAt - reportedAt >= REPORT_MS) report();
  }

  async function tick() {
    const known = session.peek();
    if (!known?.user) return;
    if (inputAt > reportedAt) return report();
    if (await checkSession()) return;
    const isIdle = Date.now() - Math.max(inputAt, openedAt) > 1000 * known.idle_s;
    if (isIdle) lock.value ??= { ...known, may_watch: true }; // with no server to say so
  }

  for (const type of ["keydown", "pointerdown", "wheel"]) {
    addEventListener(type, onInput, { capture: true, passive: type === "wheel" });
  }
  session.subscribe(() => {
    openedAt = Date.now();
  });
  setInterval(tick, REPORT_MS);
}
