import type { ComponentChildren } from "preact";
import { closeDialog, Dialog } from "@/ui/Dialog";
import { CopyField } from "@/ui/forms";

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
        <CopyField label={label} value={secret} />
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
