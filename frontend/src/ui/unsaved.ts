import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { busyTimeout } from "@/browser/activity";
import { useLeaveWarning } from "@/browser/leaving";

/** Tracks whether a form differs from what it opened with or last saved, and warns on leaving. */
export function useUnsavedForm(warns: boolean, onUnsaved?: (isUnsaved: boolean) => void) {
  const form = useRef<HTMLFormElement>(null);
  // In a ref, since a submit may navigate before the form is drawn again.
  const known = useRef({ opened: new FormData(), isUnsaved: false, isSending: false }).current;
  const [isUnsaved, show] = useState(false);
  useLeaveWarning(() => warns && known.isUnsaved && !known.isSending);

  const read = () => new FormData(form.current ?? undefined);
  // A password is no work worth a warning.
  const isPassword = (name: string) =>
    (form.current?.elements.namedItem(name) as HTMLInputElement | null)?.type === "password";
  const asText = (data: FormData) =>
    JSON.stringify([...data].filter(([name]) => !isPassword(name)));

  function setUnsaved(value: boolean) {
    known.isUnsaved = value;
    show(value);
    onUnsaved?.(value);
  }
  // Defaults may arrive or change after the first drawing.
  useLayoutEffect(() => {
    if (!known.isUnsaved) known.opened = read();
  });

  /** Calls `send` with the form's values now and as it opened. */
  async function sending(send: (sent: FormData, opened: FormData) => unknown) {
    const sent = read();
    known.isSending = true;
    try {
      await send(sent, known.opened);
      known.opened = sent;
      setUnsaved(form.current !== null && asText(read()) !== asText(sent));
    } finally {
      known.isSending = false;
    }
  }

  const handlers = {
    ref: form,
    onInput: () => setUnsaved(asText(read()) !== asText(known.opened)),
    // The event comes before the controls are reset.
    onReset: () => busyTimeout(() => setUnsaved(false), 0),
  };
  return { isUnsaved, handlers, sending };
}
