import type { Schemas } from "@/api/types";
import { newId } from "@/saving/uuid";
import { TimeFields } from "@/study/dialogs";
import type { Review } from "@/study/review";
import { FormDialog } from "@/ui/Dialog";
import { Check, Field, type Values } from "@/ui/forms";

interface EntryDialogProps {
  review: Review;
  /** Left out for a new symptom. */
  row?: Schemas["DiaryRow"];
  /** That of the diary as it was shown. */
  revision: number;
}

/** Saves only what the person changes, so that a colleague's change to another field stands. */
export function EntryDialog({ review, row, revision }: EntryDialogProps) {
  const was = row?.entry;
  // A button mark keeps its place in the signal, whatever the start time.
  const isMark = typeof was?.sample === "number";
  const sample = row?.sample ?? review.cursor.sample.peek();
  const clock = review.clock.peek();

  function timeIn({ text, number }: Values) {
    const [day_number, time] = [number("day") ?? 1, text("time")];
    const isAsShown = day_number === clock.dayNumber(sample) && time === clock.timeOfDay(sample);
    if (isMark || (was && isAsShown)) return {};
    return { day_number, clock_time: time.padStart(time.length > 5 ? 8 : 5, "0") };
  }

  function save(values: Values) {
    const typed = { text: values.text("text"), syncope: values.has("syncope"), ...timeIn(values) };
    const [key, entry] = [row?.key ?? newId(), { ...was, ...typed }];
    return review.submit({ kind: "set_diary_entry", key, entry, was }, revision);
  }

  return (
    <FormDialog
      title={row ? "Edit the symptom" : "Add a symptom"}
      submitLabel="Save"
      onSubmit={save}
    >
      <Field label="Symptom">
        <input name="text" maxLength={200} defaultValue={was?.text} required />
      </Field>
      {!isMark && <TimeFields review={review} sample={sample} />}
      <Check name="syncope" label="The patient fainted (syncope)" defaultChecked={was?.syncope} />
    </FormDialog>
  );
}
