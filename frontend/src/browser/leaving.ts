/** Asks before unsaved work is left: by a link, a view's key, Back, a closed dialog or a reload. */

import { signal } from "@preact/signals";
import { createContext } from "preact";
import { useContext, useLayoutEffect, useRef } from "preact/hooks";

/** Closing a dialog leaves only what is in it; leaving the page leaves everything. */
type Place = "page" | "dialog";

export const PlaceContext = createContext<Place>("page");

const guards = new Set<{ place: Place; isUnsaved(): boolean }>();

/** The action to run if the user agrees to discard their work. The prompt shows while it is set. */
export const pendingLeave = signal<(() => void) | null>(null);

/** Makes leaving ask first while `isUnsaved` returns true. A `Form` does this by itself. */
export function useLeaveWarning(isUnsaved: () => boolean) {
  const guard = useRef({ place: useContext(PlaceContext), isUnsaved }).current;
  guard.isUnsaved = isUnsaved;
  useLayoutEffect(() => {
    guards.add(guard);
    return () => void guards.delete(guard);
  }, []);
}

/** Returns whether leaving the page, or only the dialog, would lose work. */
export const hasUnsaved = (left: Place = "page") =>
  [...guards].some(({ place, isUnsaved }) => (left === "page" || place === left) && isUnsaved());

/** Calls `leave` at once if nothing is unsaved, and otherwise only if the person agrees. */
export function confirmLeaving(leave: () => void, left: Place = "page") {
  if (hasUnsaved(left)) pendingLeave.value = leave;
  else leave();
}

/** Loads the start page afresh, with no further question. */
export function restart() {
  guards.clear();
  location.assign("/");
}

addEventListener("beforeunload", (event) => {
  if (hasUnsaved()) event.preventDefault();
});
