import { useState } from "preact/hooks";
import { answer, api, isConflict } from "@/api/client";
import type { Schemas } from "@/api/types";
import { FormDialog } from "@/ui/Dialog";
import { Field, type Values } from "@/ui/forms";
import { Icon } from "@/ui/Icon";

const MOST_DOSES = 24;

export function DosesDialog({ study }: { study: Schemas["LiveStudy"] }) {
  const [rows, setRows] = useState(Math.min(study.doses.length + 1, MOST_DOSES));
  const [isWarned, setIsWarned] = useState(false);
  async function save({ all }: Values) {
    const doses = all("medicine")
      .map((medicine, place) => ({ medicine, at: all("at")[place] ?? "" }))
      .filter(({ medicine }) => medicine.trim());
    const body = { doses, was: isWarned ? null : study.doses };
    const options = { params: { path: { study_id: study.study_id } }, body };
    await answer(api.PUT("/api/v1/studies/{study_id}/live/doses", options)).catch((error) => {
      if (isConflict(error)) setIsWarned(true);
      throw error;
    });
  }
  return (
    <FormDialog
      title="Dose reminders"
      submitLabel={isWarned ? "Save mine anyway" : "Save"}
      onSubmit={save}
    >
      <p class="muted">
        The patient's page asks every day at each time, and the answer goes into the diary. Clear a
        medicine to remove it.
      </p>
      {Array.from({ length: rows }, (_, place) => (
        <div key={place} class="dose">
          <Field label="Medicine and dose">
            <input name="medicine" maxLength={100} defaultValue={study.doses[place]?.medicine} />
          </Field>
          <Field label="At">
            <input
              name="at"
              type="time"
              required
              defaultValue={study.doses[place]?.at ?? "08:00"}
            />
          </Field>
        </div>
      ))}
      <div>
        <button type="button" disabled={rows >= MOST_DOSES} onClick={() => setRows(rows + 1)}>
          <Icon name="plus" /> Add a dose
        </button>
      </div>
    </FormDialog>
  );
}
