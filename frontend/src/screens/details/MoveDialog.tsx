import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { readStudy } from "@/study/data";
import type { Review } from "@/study/review";
import { FormDialog } from "@/ui/Dialog";
import { Field, type Values } from "@/ui/forms";
import { notify } from "@/ui/Notices";
import { Loaded } from "@/ui/states";

const MOST_PATIENTS = 8;

/** Gives the study the details of a patient whom the lab already knows, from their last study. */
export function MoveDialog({ review }: { review: Review }) {
  const [search, setSearch] = useState("");
  const [{ notes, revision, patient_identifier: own }] = useState(review.study.peek());
  const patients = useQuery(["other-patients", own, search], async () => {
    const params = { query: { search, sort: "uploaded", descending: true } } as const;
    const { studies } = await answer(api.GET("/api/v1/studies", { params }));
    const isNewest = (id: string, place: number) =>
      studies.findIndex((study) => study.patient_identifier === id) === place;
    return studies
      .filter(({ patient_identifier: id }, place) => id && id !== own && isNewest(id, place))
      .slice(0, MOST_PATIENTS);
  });

  async function move({ number }: Values) {
    const study_id = number("study");
    if (study_id === null) throw new Error("Choose a patient.");
    const { patient } = (await readStudy({ study_id })).notes.details;
    const was = notes.details;
    await review.submit({ kind: "set_details", details: { ...was, patient }, was }, revision);
    notify("The study has been moved. Check the medication and the device.");
  }

  return (
    <FormDialog title="Move to another patient" submitLabel="Move the study" onSubmit={move}>
      <Field label="Name, ID or birth date">
        <input
          type="search"
          maxLength={200}
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
        />
      </Field>
      <Loaded query={patients}>
        {(studies) =>
          studies.map((study) => (
            <label key={study.id} class="check">
              <input type="radio" name="study" value={study.id} />
              <b>{study.patient_name || "No name"}</b>
              {[study.patient_identifier, study.birth_date].filter(Boolean).join(" · ")}
            </label>
          ))
        }
      </Loaded>
      <p class="muted small">
        For a patient with no other study, type their details into the form instead.
      </p>
    </FormDialog>
  );
}
