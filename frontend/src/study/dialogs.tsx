import type { Range } from "@/api/types";
import { between, contains, lengthOf, middleOf, overlaps } from "@/api/types";
import { newId } from "@/saving/uuid";
import { FormDialog } from "@/ui/Dialog";
import { capitalised, duration } from "@/ui/format";
import { Check, Field, type Values } from "@/ui/forms";
import { notify } from "@/ui/Notices";
import { targetOf } from "./pane";
import type { Review } from "./review";

const REPORT_STRIP_S = 7; // one line of a page at 25 mm/s
const LEAST_MARGINS_S = 0.6; // room for the first and the last beat
const LONGEST_REPORT_STRIP_S = 60;
const CALIPERS_NEAR_S = 15;

/** A day and a time of day, named `day` and `time` in their form. */
export function TimeFields({ review, sample }: { review: Review; sample: number }) {
  const clock = review.clock.value;
  const days = clock.dayNumber(review.facts.sample_count);
  return (
    <div class="row">
      <Field label={clock.knowsTime ? "Time of day" : "Time from the start"}>
        <input
          name="time"
          defaultValue={clock.timeOfDay(sample)}
          pattern="([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?"
          title="Hours and minutes, such as 14:05, with seconds if you like"
          size={9}
          required
          onFocus={({ currentTarget }) => currentTarget.select()}
        />
      </Field>
      <Field label={`Day, of ${days}`}>
        <input
          name="day"
          type="number"
          min={1}
          max={days}
          defaultValue={clock.dayNumber(sample)}
          required
        />
      </Field>
    </div>
  );
}

export function GoToDialog({ review }: { review: Review }) {
  function go({ text, number }: Values) {
    const clock = review.clock.value;
    const sample = clock.find(number("day") ?? 1, text("time"));
    if (!contains(review.whole, sample)) {
      const [from, to] = [clock.describe(0), clock.describe(review.facts.sample_count)];
      throw new Error(`The recording runs from ${from} to ${to}.`);
    }
    review.cursor.goTo(sample);
  }
  return (
    <FormDialog title="Go to a time" disposable submitLabel="Go" onSubmit={go}>
      <TimeFields review={review} sample={review.cursor.sample.peek()} />
    </FormDialog>
  );
}

export function KeepStripDialog({ review }: { review: Review }) {
  const { cursor, display, facts, clock } = review;
  const finding = targetOf(review)?.finding;
  const measured = calipersNearCursor(review);
  const range = stripAround(review, cursor.marked.value ?? measured ?? finding);
  const calipers = measured && overlaps(measured, range) ? measured : null;
  function keep({ text, all }: Values) {
    const strip = { ...range, caption: text("caption"), leads: all("leads"), calipers };
    void review.edit({ kind: "set_report_strip", key: newId(), strip }, cursor.shownAt());
    notify("The strip is kept for the report.");
  }
  return (
    <FormDialog title="Keep as a report strip" submitLabel="Keep" onSubmit={keep}>
      <Field label="Caption">
        <input
          name="caption"
          maxLength={200}
          defaultValue={finding && capitalised(targetOf(review)?.name ?? "")}
        />
      </Field>
      <div class="row wrap">
        {facts.leads.map((lead, n) => (
          <Check
            key={lead}
            name="leads"
            value={lead}
            label={lead}
            defaultChecked={display.shownLeads.value.includes(n)}
          />
        ))}
      </div>
      <p class="muted">
        {duration(lengthOf(range) / review.rateHz)} from {clock.value.describe(range.start_sample)}
        {calipers && ", with the calipers"}. Select a range first to keep a longer strip.
      </p>
    </FormDialog>
  );
}

/** Returns the calipers' range, unless they are closed or far from the cursor. */
function calipersNearCursor({ cursor, samplesIn }: Review) {
  const legs = cursor.calipers.value?.legs;
  const isNear = (leg: number) => Math.abs(leg - cursor.sample.value) < samplesIn(CALIPERS_NEAR_S);
  if (!legs?.some(isNear)) return undefined;
  const range = between(Math.max(legs[0], 0), Math.max(legs[1], 0));
  return lengthOf(range) ? range : undefined;
}

/** Returns the range to keep: around the selection, its onset if it is long, or the cursor. */
function stripAround(review: Review, chosen?: Range) {
  const { samplesIn, cursor, facts } = review;
  const fits = chosen && lengthOf(chosen) <= samplesIn(LONGEST_REPORT_STRIP_S);
  const middle = fits ? middleOf(chosen) : (chosen?.start_sample ?? cursor.sample.value);
  const needsMore = fits && lengthOf(chosen) > samplesIn(REPORT_STRIP_S - LEAST_MARGINS_S);
  const length = needsMore ? lengthOf(chosen) + samplesIn(2) : samplesIn(REPORT_STRIP_S);
  const start = Math.max(0, Math.min(middle - length / 2, facts.sample_count - length));
  return between(start, Math.min(start + length, facts.sample_count));
}
