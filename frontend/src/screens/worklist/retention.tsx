/** Archiving and deleting, for a study's menu. */

import { answer, api } from "@/api/client";
import type { Listing } from "@/api/types";
import { isClosed } from "@/study/badges";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { Field, type Values } from "@/ui/forms";
import type { MenuItem } from "@/ui/Menu";
import { notify, notifyError } from "@/ui/Notices";

const pathOf = ({ id }: Listing) => ({ params: { path: { study_id: id } } });

export function retentionItems(study: Listing, onChange: () => void): MenuItem[] {
  async function move() {
    const step = study.archived ? "unarchive" : "archive";
    await answer(api.POST(`/api/v1/studies/{study_id}/${step}`, pathOf(study)));
    notify(`Study ${study.id} is ${study.archived ? "back on the worklist" : "archived"}`);
    onChange();
  }
  return [
    {
      label: study.archived ? "Take out of the archive" : "Archive",
      startsGroup: true,
      disabled: study.state !== "signed" && !isClosed(study),
      run: () => move().catch(notifyError),
    },
    {
      label: "Delete…",
      disabled: study.state === "live",
      run: () => openDialog(<DeleteDialog study={study} onDone={onChange} />),
    },
  ];
}

function DeleteDialog({ study, onDone }: { study: Listing; onDone(): void }) {
  async function remove({ text }: Values) {
    if (text("number").trim() !== `${study.id}`)
      throw new Error("That is not this study's number.");
    const params = { ...pathOf(study).params, query: { keep_if_alerting: true } };
    await answer(api.DELETE("/api/v1/studies/{study_id}", { params }));
    notify(`Deleted study ${study.id}`);
    onDone();
  }
  return (
    <FormDialog title={`Delete study ${study.id}`} submitLabel="Delete for good" onSubmit={remove}>
      <p>
        The recording of <strong>{study.patient_name || study.file_name}</strong> is deleted with
        its edits and reports. This cannot be undone; only the audit log will remember it.
      </p>
      {study.state === "signed" && (
        <p class="muted">
          Only a physician can delete a signed study, and only after the lab's retention time.
        </p>
      )}
      <Field label="Type the study's number to confirm">
        <input name="number" inputMode="numeric" autoComplete="off" required />
      </Field>
    </FormDialog>
  );
}
