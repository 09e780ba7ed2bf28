import { signal } from "@preact/signals";
import type { ComponentChild, ComponentChildren } from "preact";
import { useEffect, useId, useLayoutEffect, useRef } from "preact/hooks";
import { path } from "@/shell/router";
import { Form, type FormProps } from "./forms";
import { IconButton } from "./Icon";

const shown = signal<ComponentChild>(null);

/** Shows a Dialog or a FormDialog, in place of any other. */
export function openDialog(dialog: ComponentChild) {
  shown.value = dialog;
}

export const closeDialog = () => openDialog(null);

export function DialogHost() {
  useEffect(() => path.subscribe(closeDialog), []);
  return <>{shown.value}</>;
}

interface DialogProps {
  title: string;
  wide?: boolean;
  children: ComponentChildren;
}

export function Dialog({ title, wide, children }: DialogProps) {
  const [dialog, titleId] = [useRef<HTMLDialogElement>(null), useId()];
  useLayoutEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>("input, textarea, select")?.focus();
  }, []);
  return (
    <dialog ref={dialog} class={wide ? "wide" : ""} aria-labelledby={titleId} onClose={closeDialog}>
      <div class="row dialog-title">
        <h2 id={titleId} class="grow">
          {title}
        </h2>
        <IconButton icon="close" label="Close" onClick={closeDialog} />
      </div>
      {children}
    </dialog>
  );
}

/** It closes once `onSubmit` has succeeded, and otherwise shows why not. */
export function FormDialog({ title, onSubmit, ...form }: FormProps & { title: string }) {
  return (
    <Dialog title={title}>
      <Form
        {...form}
        onCancel={closeDialog}
        onSubmit={async (values) => {
          await onSubmit(values);
          closeDialog();
        }}
      />
    </Dialog>
  );
}
