import { hasRole } from "@/api/account";
import { answer, api } from "@/api/client";
import type { Listing } from "@/api/types";
import { FormDialog } from "@/ui/Dialog";
import { Check, Field, type Values } from "@/ui/forms";
import { isClosed } from "./badges";

export const canClose = (study: Listing) =>
  study.state === "to_confirm"
    ? hasRole("physician")
    : !["live", "signed"].includes(study.state) && !isClosed(study);

export function CloseDialog({ study, onDone }: { study: Listing; onDone(): unknown }) {
  async function close({ text, has }: Values) {
    const params = { path: { study_id: study.id } };
    const body = { reason: text("reason"), repeat: has("repeat") };
    await answer(api.POST("/api/v1/studies/{study_id}/close", { params, body }));
    await onDone();
  }
  return (
    <FormDialog title={`Cancel study ${study.id}`} submitLabel="Close the study" onSubmit={close}>
      <p>
        The study of <b>{study.patient_name || study.file_name}</b> ends without a report. It can be
        reopened.
      </p>
      <Field label="Reason">
        <input name="reason" required />
      </Field>
      <Check name="repeat" label="Not diagnostic: the recording should be repeated" />
    </FormDialog>
  );
}
