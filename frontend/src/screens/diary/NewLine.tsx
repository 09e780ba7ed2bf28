import { useRef, useState } from "preact/hooks";
import type { Edit } from "@/api/types";
import { useLeaveWarning } from "@/browser/leaving";
import { newId } from "@/saving/uuid";
import { useReview } from "@/study/review";
import { Check, Field, Values } from "@/ui/forms";
import { clockTime, likelyDay, TIME_PATTERN } from "./typedTime";

const SYNCOPE = "Syncope (fainted)";
// Each begins with a letter of its own where it can, so that one key picks it.
const SYMPTOMS = [
  ...["Palpitations", "Racing heart", "Missed beats", "Dizziness", "Near-syncope", SYNCOPE],
  ...["Chest pain", "Breathlessness", "Fatigue"],
];
export const SLEEP_NAMES = { asleep: "Went to sleep", awake: "Got up" };

/** One line of the paper diary. Enter saves it, and begins the next. */
export function NewLine() {
  const review = useReview();
  const clock = review.clock.value;
  const [form, last] = [useRef<HTMLFormElement>(null), useRef(0)];
  const [pick, setPick] = useState("");
  const control = (name: string) => form.current?.elements.namedItem(name) as HTMLInputElement;
  const isBegun = () => Boolean(control("time")?.value || control("words")?.value);
  useLeaveWarning(isBegun);
  const isSleep = Object.values(SLEEP_NAMES).includes(pick);

  function suggestDay() {
    const time = clockTime(control("time").value);
    if (time)
      control("day").value = `${likelyDay(time, clock, last.current, review.facts.sample_count)}`;
  }

  function editOf({ text, number, has }: Values): Edit {
    const when = { day_number: number("day") ?? 1, clock_time: clockTime(text("time")) ?? "" };
    if (isSleep) {
      const mark = { ...when, is_asleep: pick === SLEEP_NAMES.asleep };
      return { kind: "set_sleep_mark", key: newId(), mark };
    }
    const entry = {
      ...when,
      text: [pick, text("words").trim()].filter(Boolean).join(": "),
      syncope: pick === SYNCOPE,
      from_start: !clock.knowsTime,
      after_clock_change: has("after_clock_change"),
    };
    return { kind: "set_diary_entry", key: newId(), entry };
  }

  function add(event: SubmitEvent) {
    event.preventDefault();
    const values = new Values(new FormData(form.current ?? undefined));
    void review.edit(editOf(values), review.diaryRevision.peek());
    const day = values.text("day");
    last.current = clock.find(Number(day), clockTime(values.text("time")) ?? "");
    form.current?.reset();
    setPick("");
    control("day").value = day;
    control("time").focus();
  }

  /** Browsers differ on whether Enter in a list sends its form. On an empty line it does nothing. */
  function sendOnEnter(event: KeyboardEvent) {
    if (event.key !== "Enter") return;
    event.preventDefault();
    if (isBegun() || pick) form.current?.requestSubmit();
  }

  const picks = [...SYMPTOMS, ...(clock.knowsTime ? Object.values(SLEEP_NAMES) : [])];
  return (
    <form
      ref={form}
      class="diary-line"
      aria-label="New diary line"
      onSubmit={add}
      onKeyDown={sendOnEnter}
    >
      <Field label={clock.knowsTime ? "Time of day" : "Time from the start"}>
        <input
          name="time"
          size={8}
          required
          autocomplete="off"
          placeholder="1405"
          pattern={TIME_PATTERN}
          title="Hours and minutes, such as 14:05 or 1405"
          onInput={suggestDay}
        />
      </Field>
      <Field label="What happened">
        <select
          aria-label="What happened"
          value={pick}
          onChange={({ currentTarget }) => setPick(currentTarget.value)}
        >
          <option value="">Other</option>
          {picks.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </Field>
      <Field label="In the patient's words" wide>
        <input
          name="words"
          size={8}
          maxLength={180}
          autocomplete="off"
          disabled={isSleep}
          required={!pick}
          pattern=".*\S.*"
          title="What the patient felt, in words"
        />
      </Field>
      <Field label="Day">
        <input
          name="day"
          type="number"
          min={1}
          max={clock.dayNumber(review.facts.sample_count)}
          defaultValue={1}
          required
        />
      </Field>
      {clock.goesBackAt !== undefined && !isSleep && (
        <Check name="after_clock_change" label="After the clocks went back" />
      )}
      <button type="submit">Add</button>
    </form>
  );
}
