import { signal } from "@preact/signals";
import type { ComponentChild, ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { confirmLeaving, hasUnsaved, PlaceContext, pendingLeave } from "@/browser/leaving";
import { path } from "@/browser/router";
import { Form, type FormProps } from "./forms";
import { IconButton } from "./Icon";
import { withTypeAhead } from "./typeAhead";

const shown = signal<{ dialog: ComponentChild; number: number }>({ dialog: null, number: 0 });

/** Shows a Dialog or a FormDialog, in place of any other. */
export function openDialog(dialog: ComponentChild) {
  shown.value = { dialog, number: shown.peek().number + 1 };
}

export const closeDialog = () => openDialog(null);

/** Closes the dialog at a person's wish, asking first if it holds unsaved work. */
export const dismissDialog = () => confirmLeaving(closeDialog, "dialog");

/** Returns a function that closes this dialog, and never one that has taken its place. */
function useClose() {
  const { number } = useRef(shown.peek()).current;
  return () => number === shown.peek().number && closeDialog();
}

export function DialogHost() {
  useLayoutEffect(() => path.subscribe(closeDialog), []);
  return (
    <>
      <PlaceContext.Provider key={shown.value.number} value="dialog">
        {shown.value.dialog}
      </PlaceContext.Provider>
      {pendingLeave.value && <LeaveQuestion leave={pendingLeave.value} />}
    </>
  );
}

/**
 * The prompt about unsaved work. The browser's `confirm` would stop the alarms and the idle lock.
 */
function LeaveQuestion({ leave }: { leave(): void }) {
  const [dialog, titleId] = [useRef<HTMLDialogElement>(null), useId()];
  useLayoutEffect(() => dialog.current?.showModal(), []);
  function stay() {
    dialog.current?.close(); // gives the focus back
    pendingLeave.value = null;
  }
  function discard() {
    stay();
    leave();
  }
  return (
    <dialog
      ref={dialog}
      class="question"
      role="alertdialog"
      aria-labelledby={titleId}
      onClose={stay}
    >
      <div class="dialog-title">
        <h2 id={titleId}>Your changes are not saved</h2>
      </div>
      <div class="row">
        <button type="button" class="primary" onClick={stay}>
          Keep editing
        </button>
        <button type="button" onClick={discard}>
          Discard the changes
        </button>
      </div>
    </dialog>
  );
}

interface DialogProps {
  title: string;
  wide?: boolean;
  children: ComponentChildren;
}

export function Dialog({ title, wide, children }: DialogProps) {
  const [dialog, titleId] = [useRef<HTMLDialogElement>(null), useId()];
  const close = useClose();
  useLayoutEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>("input, textarea, select")?.focus();
  }, []);
  function onCancel(event: Event) {
    if (!event.cancelable || !hasUnsaved("dialog")) return;
    event.preventDefault();
    dismissDialog();
  }
  function onClose() {
    if (!hasUnsaved("dialog")) return close();
    dialog.current?.showModal(); // a browser lets a page refuse only one Escape in a row
    dismissDialog();
  }
  return (
    <dialog
      ref={dialog}
      class={wide ? "wide" : ""}
      aria-labelledby={titleId}
      onCancel={onCancel}
      onClose={onClose}
    >
      <div class="row dialog-title">
        <h2 id={titleId} class="grow">
          {title}
        </h2>
        <IconButton icon="close" label="Close" onClick={dismissDialog} />
      </div>
      {children}
    </dialog>
  );
}

/** A form in a dialog. It closes once `onSubmit` has succeeded, and otherwise shows the error. */
export function FormDialog({
  title,
  wide,
  onSubmit,
  ...form
}: FormProps & Omit<DialogProps, "children">) {
  const close = useClose();
  return (
    <Dialog {...{ title, wide }}>
      <Form
        {...form}
        onCancel={dismissDialog}
        onSubmit={(values, opened) =>
          withTypeAhead(async () => {
            await onSubmit(values, opened);
            close();
          })
        }
      />
    </Dialog>
  );
}
