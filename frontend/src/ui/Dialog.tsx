import { signal } from "@preact/signals";
import { type ComponentChild, type ComponentChildren, Fragment } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { path } from "@/shell/router";
import { Form, type FormProps } from "./forms";
import { IconButton } from "./Icon";
import { keepingKeys } from "./typeAhead";

const shown = signal<{ dialog: ComponentChild; number: number }>({ dialog: null, number: 0 });

/** Shows a Dialog or a FormDialog, in place of any other. */
export function openDialog(dialog: ComponentChild) {
  shown.value = { dialog, number: shown.peek().number + 1 };
}

export const closeDialog = () => openDialog(null);

/** Closes the dialog that is shown now, and never one that has taken its place. */
function useClose() {
  const { number } = useRef(shown.peek()).current;
  return () => number === shown.peek().number && closeDialog();
}

export function DialogHost() {
  useLayoutEffect(() => path.subscribe(closeDialog), []);
  return <Fragment key={shown.value.number}>{shown.value.dialog}</Fragment>;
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
  return (
    <dialog ref={dialog} class={wide ? "wide" : ""} aria-labelledby={titleId} onClose={close}>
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
  const close = useClose();
  return (
    <Dialog title={title}>
      <Form
        {...form}
        onCancel={closeDialog}
        onSubmit={(values) =>
          keepingKeys(async () => {
            await onSubmit(values);
            close();
          })
        }
      />
    </Dialog>
  );
}
