import { Fragment } from "preact";
import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { navigate } from "@/browser/router";
import { FormDialog } from "@/ui/Dialog";
import { count } from "@/ui/format";
import { Field, OptionList, optionsOf, type Values } from "@/ui/forms";
import { notify } from "@/ui/Notices";
import { PatientPicker, useMismatch } from "./choosing";
import { nameOf, type Patient, PatientLine } from "./words";

const SEXES = { "": "Not known", female: "Female", male: "Male", other: "Other" };

interface PatientProps {
  patient: Patient;
  onDone(): void;
}

const pathOf = ({ id }: Patient) => ({ path: { patient_id: id } });

export function readPatient({ text, all }: Values): Schemas["PatientDetails"] {
  const authorities = all("authority");
  return {
    identifiers: all("identifier")
      .map((value, place) => ({ value, authority: authorities[place] ?? "" }))
      .filter(({ value }) => value.trim()),
    family_name: text("family_name"),
    given_names: text("given_names"),
    birth_date: text("birth_date") || null,
    sex: (text("sex") || null) as Patient["sex"],
  };
}

/** The fields of a patient's record, with one empty row for another identifier. */
export function PatientFields({ patient }: { patient?: Patient }) {
  const identifiers = [...(patient?.identifiers ?? []), { value: "", authority: "" }];
  const input = (name: string, defaultValue = "", required = false) => (
    <input {...{ name, defaultValue, required }} maxLength={200} autocomplete="off" />
  );
  return (
    <div class="fields">
      <Field label="Family name">{input("family_name", patient?.family_name, !patient)}</Field>
      <Field label="Given names">{input("given_names", patient?.given_names)}</Field>
      <Field label="Birth date">
        <input
          name="birth_date"
          type="date"
          min="1800-01-01"
          defaultValue={patient?.birth_date ?? ""}
        />
      </Field>
      <Field label="Sex">
        <select name="sex">
          <OptionList options={optionsOf(SEXES)} chosen={patient?.sex ?? ""} />
        </select>
      </Field>
      {identifiers.map(({ value, authority }, place) => (
        <Fragment key={`${authority} ${value}`}>
          <Field label={place ? "Other ID" : "Patient ID"}>
            {input("identifier", value, place === 0)}
          </Field>
          <Field label="Issued by">{input("authority", authority)}</Field>
        </Fragment>
      ))}
    </div>
  );
}

export function NewPatientDialog() {
  async function add(values: Values) {
    return answer(api.POST("/api/v1/patients", { body: readPatient(values) })).then(({ id }) =>
      navigate(`/patients/${id}`),
    );
  }
  return (
    <FormDialog title="New patient" submitLabel="Add the patient" onSubmit={add} disposable>
      <PatientFields />
    </FormDialog>
  );
}

export function CorrectDialog({ patient, onDone }: PatientProps) {
  async function save(values: Values) {
    const body = { ...readPatient(values), revision: patient.revision };
    const params = pathOf(patient);
    await answer(api.PUT("/api/v1/patients/{patient_id}", { params, body })).finally(onDone);
    notify("The patient's details are saved.");
  }
  return (
    <FormDialog title="Correct the patient's details" submitLabel="Save" onSubmit={save}>
      <PatientFields patient={patient} />
      <p class="muted small">
        Studies that are not signed take the correction. Signed reports never change.
      </p>
    </FormDialog>
  );
}

export function MergeDialog({ patient, likely, onDone }: PatientProps & { likely?: Patient }) {
  const [duplicate, setDuplicate] = useState(likely ?? null);
  const mismatch = useMismatch(duplicate?.id, "I have checked that they are one person");
  async function merge() {
    if (!duplicate) throw new Error("Choose the duplicate.");
    await mismatch.attempt((despite_mismatch) => {
      const [params, body] = [pathOf(patient), { duplicate_id: duplicate.id, despite_mismatch }];
      return answer(api.POST("/api/v1/patients/{patient_id}/merge", { params, body }));
    });
    notify("The patients are merged.");
    onDone();
  }
  return (
    <FormDialog title="Merge a duplicate" submitLabel="Merge for good" onSubmit={merge} disposable>
      <p>
        Keep <PatientLine patient={patient} />
      </p>
      <PatientPicker except={patient.id} chosen={duplicate} onChoose={setDuplicate} />
      {duplicate && (
        <p>
          The orders and {count(duplicate.study_count, "study", "studies")} of{" "}
          <b>{nameOf(duplicate)}</b> move to the patient who is kept. Unsigned studies take the kept
          details; signed reports never change. This cannot be undone.
        </p>
      )}
      {mismatch.check}
    </FormDialog>
  );
}

export function DeletePatientDialog({ patient }: { patient: Patient }) {
  async function remove() {
    await answer(api.DELETE("/api/v1/patients/{patient_id}", { params: pathOf(patient) }));
    navigate("/patients");
  }
  return (
    <FormDialog title="Delete the patient" submitLabel="Delete for good" onSubmit={remove}>
      <p>
        <PatientLine patient={patient} /> is deleted, with any cancelled orders.
      </p>
    </FormDialog>
  );
}
