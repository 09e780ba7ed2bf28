import { useLayoutEffect, useRef } from "preact/hooks";
import { keyName } from "@/commands/command";

export type Action = [key: string, label: string, run: () => void];

/** Binds these actions to their keys, except while a dialog is open. */
export function useKeys(actions: Action[]) {
  const newest = useRef(actions);
  newest.current = actions;
  useLayoutEffect(() => {
    function onKeyDown(event: KeyboardEvent) {
      const action = newest.current.find(([key]) => key === keyName(event));
      if (!action || event.repeat || document.querySelector("dialog[open]")) return;
      event.preventDefault();
      action[2]();
    }
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, []);
}
