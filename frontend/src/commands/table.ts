import { h } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { openView } from "@/study/addresses";
import type { Review } from "@/study/review";
import { offeredViews, views } from "@/study/views";
import { openDialog } from "@/ui/Dialog";
import type { MenuItem } from "@/ui/Menu";
import { notify, notifyError } from "@/ui/Notices";
import { beatCommands, labelCommands } from "./beats";
import { type Command, isEnabled, keyName, shownKey } from "./command";
import { KeySheet } from "./KeySheet";
import { movingCommands } from "./moving";
import { reportCommands } from "./report";
import { rhythmCommands } from "./rhythms";
import { stripCommands } from "./strip";
import { studyCommands } from "./study";

const TOO_SOON = "That press did nothing: it came before this could be seen.";

const showKeys: Command = {
  label: "All the keys",
  keys: ["?"],
  startsGroup: true,
  run: () => openDialog(h(KeySheet, { menus, viewCommands })),
};

/** Every command, by the menu that lists it. Keys, menus, buttons and the key sheet all read it. */
export const menus = {
  Label: labelCommands,
  Beat: beatCommands,
  Rhythm: rhythmCommands,
  Display: stripCommands,
  Go: movingCommands,
  Study: { ...studyCommands, showKeys, ...reportCommands },
};

type Menus = typeof menus;
export type CommandId = { [Name in keyof Menus]: keyof Menus[Name] }[keyof Menus];

export const commands: Record<CommandId, Command> = Object.assign({}, ...Object.values(menus));

/** The commands that open views. They are shown as tabs, and not in a menu. */
export const viewCommands: Command[] = views
  .filter((view) => view.key)
  .map((view) => ({
    label: view.label,
    keys: [view.key as string],
    enabled: (review) => offeredViews(review.study.value, review.summary.value).includes(view),
    run: (review) => openView(review, view.name),
  }));

/** Runs a command if it is allowed now, and shows any error as a notice. */
export async function run(command: Command, review: Review) {
  try {
    if (command.edits && !review.study.value.can_edit) notify("You cannot edit this study now.");
    else if (!isEnabled(command, review)) return;
    else if (command.hasSeen?.(review) === false) notify(TOO_SOON);
    else await command.run(review);
  } catch (error) {
    notifyError(error);
  }
}

export const menuItems = (listed: Command[], review: Review): MenuItem[] =>
  listed.map((command) => ({
    label: command.label,
    keys: command.keys?.[0] && shownKey(command.keys[0]),
    startsGroup: command.startsGroup,
    checked: command.checked?.(review),
    disabled: !isEnabled(command, review),
    run: () => run(command, review),
  }));

/** Binds every command's keys while the component is mounted. */
export function useCommandKeys(review: Review) {
  useLayoutEffect(() => {
    const all = [...Object.values(commands), ...viewCommands];
    const byKey = new Map(all.flatMap((one) => (one.keys ?? []).map((key) => [key, one] as const)));
    function onKeyDown(event: KeyboardEvent) {
      const command = byKey.get(keyName(event));
      if (!command || belongsToControl(event)) return;
      event.preventDefault();
      if (!event.repeat || command.repeats) void run(command, review);
    }
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, [review]);
}

/** Returns whether a key is for a dialog or a focused control. Escape also blurs a field. */
function belongsToControl({ key, target }: KeyboardEvent): boolean {
  if (document.querySelector("dialog[open]")) return true;
  if (!(target instanceof HTMLElement)) return false;
  if (target.matches("input, textarea, select")) {
    if (key === "Escape") target.blur();
    return true;
  }
  return target.matches("button, a, summary") && (key === "Enter" || key === " ");
}
