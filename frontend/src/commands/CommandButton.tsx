import type { ComponentChildren } from "preact";
import { useReview } from "@/study/review";
import { isEnabled, shownKey } from "./command";
import { type CommandId, commands, run } from "./table";

interface CommandButtonProps {
  id: CommandId;
  class?: string;
  /** Show its key beside its name. */
  withKey?: boolean;
  /** In place of its label. */
  children?: ComponentChildren;
}

export function CommandButton({ id, withKey, children, class: style }: CommandButtonProps) {
  const [review, command] = [useReview(), commands[id]];
  const key = command.keys?.[0] && shownKey(command.keys[0]);
  return (
    <button
      type="button"
      class={style}
      title={key ? `${command.label} (${key})` : command.label}
      aria-label={withKey ? undefined : command.label}
      aria-pressed={command.checked?.(review)}
      disabled={!isEnabled(command, review)}
      onClick={() => run(command, review)}
    >
      {children ?? command.label}
      {withKey && key && <kbd>{key}</kbd>}
    </button>
  );
}
