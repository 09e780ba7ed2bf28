import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { PatientPicker } from "@/screens/patients/choosing";
import type { Patient } from "@/screens/patients/words";
import { readStudy } from "@/study/data";
import type { Review } from "@/study/review";
import { FormDialog } from "@/ui/Dialog";
import { notify } from "@/ui/Notices";

/** Returns a patient's details from their record, with the medication and device of their last study. */
async function detailsOf({ id, identifiers, given_names, family_name, birth_date, sex }: Patient) {
  const query = { patient_id: id, sort: "uploaded", descending: true, limit: 1 } as const;
  const [last] = (await answer(api.GET("/api/v1/studies", { params: { query } }))).studies;
  const known = last && (await readStudy({ study_id: last.id })).notes.details.patient;
  const name = `${given_names} ${family_name}`.trim();
  const identity = { identifier: identifiers[0]?.value, name, birth_date };
  return { ...known, ...identity, sex: sex ?? known?.sex };
}

export function MoveDialog({ review }: { review: Review }) {
  const [chosen, setChosen] = useState<Patient | null>(null);
  const [{ notes, revision, patient_id }] = useState(review.study.peek());

  async function move() {
    if (!chosen) throw new Error("Choose a patient.");
    const [was, patient] = [notes.details, await detailsOf(chosen)];
    await review.submit({ kind: "set_details", details: { ...was, patient }, was }, revision);
    notify("The study has been moved. Check the medication and the device.");
  }

  return (
    <FormDialog title="Move to another patient" submitLabel="Move the study" onSubmit={move}>
      <PatientPicker except={patient_id} chosen={chosen} onChoose={setChosen} />
      <p class="muted small">For a new patient, type their details into the form instead.</p>
    </FormDialog>
  );
}
