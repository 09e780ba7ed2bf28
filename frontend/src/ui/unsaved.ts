import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { soon } from "@/shell/activity";
import { useLeaveWarning } from "@/shell/leaving";

/** The form's values as text to compare. A password is no work worth a warning. */
function contentsOf(form: HTMLFormElement | null): string {
  if (!form) return "";
  const isPassword = (name: string) =>
    (form.elements.namedItem(name) as HTMLInputElement).type === "password";
  return JSON.stringify([...new FormData(form)].filter(([name]) => !isPassword(name)));
}

/** Tracks whether a form differs from what it opened with or last saved, and warns on leaving. */
export function useUnsavedForm(warns: boolean) {
  const form = useRef<HTMLFormElement>(null);
  // In a ref, since a submit may navigate before the form is drawn again.
  const known = useRef({ saved: "", isUnsaved: false }).current;
  const [isUnsaved, show] = useState(false);
  useLeaveWarning(() => warns && known.isUnsaved);

  function setUnsaved(value: boolean) {
    known.isUnsaved = value;
    show(value);
  }
  const compare = () => setUnsaved(contentsOf(form.current) !== known.saved);
  // Defaults may arrive or change after the first drawing.
  useLayoutEffect(() => {
    if (!known.isUnsaved) known.saved = contentsOf(form.current);
  });

  async function sending(send: () => unknown) {
    const wasUnsaved = known.isUnsaved;
    const saved = known.saved;
    known.isUnsaved = false;
    try {
      await send();
      show(known.isUnsaved);
    } catch (error) {
      known.saved = saved;
      setUnsaved(wasUnsaved);
      throw error;
    }
  }

  // The event comes before the controls are reset.
  const onReset = () => soon(() => setUnsaved(false), 0);

  const handlers = { ref: form, onInput: compare, onReset };
  return { isUnsaved, handlers, sending };
}
