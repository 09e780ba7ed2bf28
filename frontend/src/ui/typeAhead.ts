import { whenIdle } from "@/browser/activity";
import { path } from "@/browser/router";

const TIMEOUT_MS = 1500; // for the page to catch up once the dialog has gone
const STALE_MS = 5000;

/**
 * Runs `save`, buffering the keys pressed meanwhile and replaying them once the page is idle.
 * They are dropped if the save fails. Closing the dialog stops the buffering at once.
 */
export async function withTypeAhead(save: () => Promise<void>) {
  const [kept, from] = [[] as KeyboardEvent[], path.peek()];
  const dialog = document.querySelector("dialog[open]");
  let isSaved = false;
  function keep(event: KeyboardEvent) {
    const isOpen = document.querySelector("dialog[open]");
    if (!isSaved && !dialog?.isConnected) return;
    const isTyping = !isOpen && (event.target as Element).matches("input, textarea, select");
    if (!event.isTrusted || isTyping || /^(Escape|Tab|F\d+)$/.test(event.key)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    const isImpatience =
      event.key === "Enter" && !event.ctrlKey && !event.metaKey && !event.shiftKey;
    if (!event.repeat && !(isOpen && isImpatience)) kept.push(event);
  }
  addEventListener("keydown", keep, { capture: true });
  try {
    await save();
    isSaved = true;
    await whenIdle(TIMEOUT_MS);
    for (const event of kept) {
      // No kept key reaches another screen, or answers a dialog that nobody has seen.
      if (path.peek() !== from || document.querySelector("dialog[open]")) break;
      if (performance.now() - event.timeStamp > STALE_MS) continue;
      document.body.dispatchEvent(new KeyboardEvent("keydown", event));
      await whenIdle(0);
    }
  } finally {
    removeEventListener("keydown", keep, { capture: true });
  }
}
