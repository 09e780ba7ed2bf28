import type { ComponentChildren } from "preact";
import { closeDialog, Dialog } from "@/ui/Dialog";
import { Field } from "@/ui/forms";

interface SecretProps {
  title: string;
  label: string;
  secret: string;
  children: ComponentChildren;
}

/** Shows what the server keeps no copy of, selected and ready to copy. */
export function SecretDialog({ title, label, secret, children }: SecretProps) {
  return (
    <Dialog title={title}>
      <div class="stack">
        <Field label={label}>
          <input readOnly value={secret} onFocus={({ currentTarget }) => currentTarget.select()} />
        </Field>
        <p>{children}</p>
        <div class="row">
          <button type="button" class="primary" onClick={closeDialog}>
            Done
          </button>
        </div>
      </div>
    </Dialog>
  );
}
