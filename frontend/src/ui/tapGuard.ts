/** The guard against double taps: what has just come on screen cannot be answered yet. */

import { type ReadonlySignal, useSignal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { afterPaint, guardedDuring } from "@/browser/activity";

/** Longer than the gap in a double tap, and shorter than anyone takes to judge something new. */
const GUARD_MS = 350;

/** When the key or the finger that is now down went down. A held key repeats the same press. */
let pressedAtMs: number | undefined;

function notePress(event: KeyboardEvent | PointerEvent) {
  if (!("repeat" in event && event.repeat)) pressedAtMs = event.timeStamp;
}

function noteRelease() {
  const released = pressedAtMs;
  // The click that a release causes still belongs to the press.
  setTimeout(() => {
    if (pressedAtMs === released) pressedAtMs = undefined;
  });
}

for (const type of ["keydown", "pointerdown"] as const) addEventListener(type, notePress, true);
for (const type of ["keyup", "pointerup", "pointercancel"]) {
  addEventListener(type, noteRelease, true);
}

/** Returns whether a press may act: whether the subject had been seen when it began. */
export interface TapGuard {
  (): boolean;
  /** For a button's `aria-disabled`. */
  isTooSoon: ReadonlySignal<boolean>;
}

const delay = (ms: number) => new Promise((resume) => setTimeout(resume, ms));

/**
 * Returns `hasSeen`, for a handler to ask before it acts on `subject`: whether the present press
 * began after that subject had been painted for `guardMs`. The page is `data-guarded` until then.
 */
export function useTapGuard(
  /** Names what is on screen. The wait starts again whenever it changes. */
  subject: unknown,
  { isDrawn = true, guardMs = GUARD_MS } = {},
): TapGuard {
  const seenAtMs = useRef(Number.POSITIVE_INFINITY);
  const isTooSoon = useSignal(true);
  useLayoutEffect(() => {
    if (!isDrawn) return;
    let isShown = true;
    async function waitUntilSeen() {
      await afterPaint();
      if (!isShown) return;
      seenAtMs.current = performance.now() + guardMs;
      await delay(guardMs + 1);
      if (isShown) isTooSoon.value = false;
    }
    void guardedDuring(waitUntilSeen());
    return () => {
      isShown = false;
      isTooSoon.value = true;
      seenAtMs.current = Number.POSITIVE_INFINITY;
    };
  }, [subject, isDrawn]);
  const hasSeen = () => (pressedAtMs ?? performance.now()) >= seenAtMs.current;
  return Object.assign(hasSeen, { isTooSoon });
}
