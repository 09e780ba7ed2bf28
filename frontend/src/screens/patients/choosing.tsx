/** Pickers for a patient or an order inside a form. */

import type { ComponentChild } from "preact";
import { useState } from "preact/hooks";
import { ApiError, answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { count } from "@/ui/format";
import { Field } from "@/ui/forms";
import { Loaded } from "@/ui/states";
import { type Patient, PatientLine } from "./words";
import "./patients.css";

export const MOST_CHOICES = 6;

interface PickerProps<Item> {
  label: string;
  /** Names what `find` depends on. */
  queryKey: string;
  find(search: string): Promise<Item[]>;
  draw(item: Item): ComponentChild;
  chosen: Item | null;
  onChoose(item: Item): void;
}

/**
 * A search with radio buttons. None is preselected, and the choice stays in view across searches.
 */
export function Picker<Item extends { id: number }>(props: PickerProps<Item>) {
  const { label, queryKey, find, draw, chosen, onChoose } = props;
  const [search, setSearch] = useState("");
  const found = useQuery(["picker", queryKey, search], () => find(search));
  function choices(items: Item[]) {
    const shown = chosen && !items.some(({ id }) => id === chosen.id) ? [chosen, ...items] : items;
    if (!shown.length) return <p class="muted">None found.</p>;
    return shown.map((item) => (
      <label key={item.id} class="check">
        <input
          type="radio"
          name={queryKey}
          checked={item.id === chosen?.id}
          onChange={() => onChoose(item)}
        />
        {draw(item)}
      </label>
    ));
  }
  return (
    <>
      <Field label={label}>
        <input
          type="search"
          maxLength={200}
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
          onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
        />
      </Field>
      <div class="record-picker">
        <Loaded query={found}>{choices}</Loaded>
      </div>
    </>
  );
}

export function PatientPicker(props: {
  except?: number | null;
  chosen: Patient | null;
  onChoose(patient: Patient): void;
}) {
  async function find(search: string) {
    const query = { search, limit: MOST_CHOICES };
    const { patients } = await answer(api.GET("/api/v1/patients", { params: { query } }));
    return patients.filter(({ id }) => id !== props.except);
  }
  const draw = (patient: Patient) => (
    <span>
      <PatientLine patient={patient} />{" "}
      <span class="muted">· {count(patient.study_count, "study", "studies")}</span>
    </span>
  );
  const queryKey = `patients-${props.except}`;
  return <Picker label="Name, ID or birth date" {...{ ...props, queryKey, find, draw }} />;
}

/**
 * Lets the user override the server's refusal that two records are of different patients.
 * After that refusal `check` is a box to tick, which holds only for the same `subject`.
 */
export function useMismatch(subject: unknown, label: string) {
  const [refused, setRefused] = useState<{ subject: unknown; reason: string } | null>(null);
  const isRefused = refused !== null && refused.subject === subject;
  async function attempt<Data>(send: (despite_mismatch: boolean) => Promise<Data>) {
    try {
      return await send(isRefused);
    } catch (error) {
      if (isMismatch(error)) setRefused({ subject, reason: error.message });
      throw isMismatch(error) ? new Error("Nothing was changed: the two disagree.") : error;
    }
  }
  const check = isRefused && (
    <>
      <p class="notice warning">{refused.reason}</p>
      <label class="check">
        <input type="checkbox" required /> {label}
      </label>
    </>
  );
  return { attempt, check };
}

export const isMismatch = (error: unknown): error is ApiError =>
  error instanceof ApiError && error.problem.code === "another_patient";
