import type { Schemas } from "@/api/types";
import { TimeFields } from "@/study/dialogs";
import type { Review } from "@/study/review";
import { FormDialog } from "@/ui/Dialog";
import { Check, Field, type Values } from "@/ui/forms";

interface EntryDialogProps {
  review: Review;
  row: Schemas["DiaryRow"];
  /** That of the diary as it was shown. */
  revision: number;
}

/** Saves only what the person changes, so that a colleague's change to another field stands. */
export function EntryDialog({ review, row, revision }: EntryDialogProps) {
  const { key, sample, entry: was } = row;
  // A button mark keeps its place in the signal, whatever the start time.
  const isMark = typeof was.sample === "number";
  const clock = review.clock.peek();

  const { goesBackAt } = clock;
  const isAfterChange = goesBackAt !== undefined && sample >= goesBackAt;

  function timeIn({ text, number, has }: Values) {
    const [day_number, time] = [number("day") ?? 1, text("time")];
    const isAsShown = day_number === clock.dayNumber(sample) && time === clock.timeOfDay(sample);
    const after_clock_change = has("after_clock_change");
    if (isMark || (isAsShown && after_clock_change === isAfterChange)) return {};
    const clock_time = time.padStart(time.length > 5 ? 8 : 5, "0");
    return { day_number, clock_time, after_clock_change, from_start: !clock.knowsTime };
  }

  function save(values: Values) {
    const typed = { text: values.text("text"), syncope: values.has("syncope"), ...timeIn(values) };
    const entry = { ...was, ...typed };
    return review.submit({ kind: "set_diary_entry", key, entry, was }, revision);
  }

  return (
    <FormDialog title="Edit the symptom" submitLabel="Save" onSubmit={save}>
      <Field label="Symptom">
        <input
          name="text"
          maxLength={200}
          defaultValue={was.text}
          required={!isMark}
          pattern=".*\S.*"
          title="What the patient felt, in words"
        />
      </Field>
      {!isMark && <TimeFields review={review} sample={sample} />}
      {!isMark && goesBackAt !== undefined && (
        <Check
          name="after_clock_change"
          label="After the clocks went back"
          defaultChecked={isAfterChange}
        />
      )}
      <Check name="syncope" label="The patient fainted (syncope)" defaultChecked={was.syncope} />
    </FormDialog>
  );
}
