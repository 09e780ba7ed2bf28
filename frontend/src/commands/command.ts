import type { Edit } from "@/api/types";
import { activePane, editTarget, targetOf } from "@/study/pane";
import type { Review } from "@/study/review";
import type { Target } from "@/study/targets";

export interface Command {
  label: string;
  /** As `keyName` writes them. Menus show the first. */
  keys?: string[];
  startsGroup?: boolean;
  /** It changes the study, so it needs the right to edit. */
  edits?: boolean;
  /** For a verdict: returns whether its target has been on screen for long enough. */
  hasSeen?(review: Review): boolean;
  /** Holding its key down repeats it. */
  repeats?: boolean;
  enabled?(review: Review): unknown;
  checked?(review: Review): boolean;
  run(review: Review): unknown;
}

export const isEnabled = (command: Command, review: Review): boolean =>
  (!command.edits || review.study.value.can_edit) &&
  Boolean(command.enabled?.(review) ?? !command.enabled);

export const hasSeenTarget = (review: Review) => activePane(review).hasSeen?.() ?? true;

/**
 * Returns a command that edits the target and then advances to the next.
 * It is disabled where `editFor` gives no edit.
 */
export function verdict(
  label: string,
  keys: string[],
  editFor: (target: Target) => (() => Edit) | undefined | null | false,
): Command {
  const plan = (review: Review) => {
    const target = targetOf(review);
    return target && editFor(target);
  };
  return {
    label,
    keys,
    edits: true,
    hasSeen: hasSeenTarget,
    enabled: plan,
    run(review) {
      const [pane, makeEdit] = [activePane(review), plan(review)];
      if (!makeEdit) return;
      const edit = makeEdit();
      void editTarget(review, pane.target, edit);
      pane.advance?.(edit);
    },
  };
}

/** Returns a key's name, such as "V", "Shift+ArrowLeft" or "?". The Mac's command key is Ctrl. */
export function keyName(event: KeyboardEvent): string {
  const key = event.key === " " ? "Space" : event.key;
  const isSign = key.length === 1 && key.toUpperCase() === key.toLowerCase();
  const typesSign = isSign && event.getModifierState("AltGraph");
  return [
    (event.ctrlKey || event.metaKey) && !typesSign && "Ctrl",
    event.altKey && !typesSign && "Alt",
    event.shiftKey && !isSign && "Shift",
    key.length === 1 ? key.toUpperCase() : key,
  ]
    .filter(Boolean)
    .join("+");
}

const ARROWS: Record<string, string> = { Left: "←", Right: "→", Up: "↑", Down: "↓" };

/** Returns a key's name as menus and buttons show it. */
export const shownKey = (name: string) =>
  name
    .replace(/Arrow(\w+)/, (_, way) => ARROWS[way] ?? way)
    .replace("Escape", "Esc")
    .replace(/Page(Up|Down)/, "Page $1");
