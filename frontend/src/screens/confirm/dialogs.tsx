import { useRef, useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { type Edit, rangeOf, type Schemas } from "@/api/types";
import { newId } from "@/saving/uuid";
import {
  CORRELATIONS,
  type Confirmation,
  type Correlation,
  correlationOf,
  type Statement,
} from "@/signing/confirmation";
import type { Review } from "@/study/review";
import { FormDialog } from "@/ui/Dialog";
import { Check, Field, OptionList, optionsOf, type Values } from "@/ui/forms";
import { relabellingFor } from "./relabelling";

const LONGEST_TEXT = 10_000;

/** Submits a text area's form on Enter. Shift+Enter starts a new line. */
function submitOnEnter(event: KeyboardEvent) {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  (event.target as HTMLTextAreaElement).form?.requestSubmit();
}

interface WordingProps {
  review: Review;
  /** As it was when the dialog opened, so that a colleague's later wording is not overwritten. */
  shown: Confirmation;
  /** Left out to add one. */
  statement?: Statement;
  showsSignal?: boolean;
}

export function WordingDialog({ review, shown, statement, showsSignal }: WordingProps) {
  const box = useRef<HTMLTextAreaElement>(null);
  const { cursor, clock, facts } = review;
  const inView = rangeOf(cursor.marked.peek() ?? cursor.frame.peek());
  inView.stop_sample = Math.min(inView.stop_sample, facts.sample_count);
  const [earlier, drafted] = [statement?.reopened_from, statement?.drafted];

  const correlation = statement && correlationOf(statement);
  const names = shown.rhythm_names;
  /** The name of the rhythm just chosen, offered in place of wording that the physician wrote. */
  const [offered, setOffered] = useState<string | null>(null);

  const [relabelling, setRelabelling] = useState<Edit | null>(null);

  function fill(text: string) {
    if (box.current) box.current.value = text;
    box.current?.dispatchEvent(new Event("input", { bubbles: true }));
    setOffered(null);
  }

  function chooseRhythm(rhythm: string) {
    setRelabelling(
      shown.sheet ? relabellingFor(rhythm, review.summary.peek(), review.whole) : null,
    );
    const standard = [drafted, "", ...Object.values(names).map((name) => `${name}.`)];
    if (standard.includes(box.current?.value.trim())) fill(`${names[rhythm]}.`);
    else setOffered(`${names[rhythm]}.`);
  }

  async function write({ text, has }: Values) {
    const rhythm = has("rhythm") ? (text("rhythm") as Schemas["Rhythm"]) : null;
    const [key, evidence] = [statement?.key ?? `added:${newId()}`, has("evidence") ? inView : null];
    const chosen = has("correlation") ? (text("correlation") as Correlation) : null;
    const wording = { key, text: text("text"), rhythm, evidence, correlation: chosen };
    const edit = { kind: "write_statement" as const, ...wording };
    await review.submit({ ...edit, was: statement?.text }, shown.revision);
    if (!(relabelling && has("relabel"))) return;
    // New labels reopen the statement. It was written first so that a conflict changes no label.
    await review.submit(relabelling, shown.revision);
    await review.submit(edit, shown.revision);
  }

  return (
    <FormDialog
      title={statement ? "Reword" : "Add a statement"}
      submitLabel="Save"
      onSubmit={write}
    >
      <Field label="Statement">
        <textarea
          ref={box}
          name="text"
          rows={5}
          required
          maxLength={LONGEST_TEXT}
          defaultValue={statement?.text}
          onKeyDown={submitOnEnter}
        />
      </Field>
      {earlier && earlier !== statement?.text && (
        <button type="button" onClick={() => fill(earlier)}>
          Use the earlier wording
        </button>
      )}
      {drafted && drafted !== statement?.text && (
        <button type="button" onClick={() => fill(drafted)}>
          Use the draft
        </button>
      )}
      {statement?.key === "rhythm" && (
        <Field label="Confirmed rhythm">
          <select name="rhythm" onChange={({ currentTarget }) => chooseRhythm(currentTarget.value)}>
            <OptionList options={optionsOf(names)} chosen={shown.rhythm} />
          </select>
        </Field>
      )}
      {relabelling && <Check name="relabel" label="Correct the labels to match" defaultChecked />}
      {correlation && (
        <Field label="Correlation with arrhythmia">
          <select name="correlation">
            <OptionList options={optionsOf(CORRELATIONS)} chosen={correlation} />
          </select>
        </Field>
      )}
      {offered && (
        <p class="notice warning">
          <span>Your wording is kept. Check that it agrees with this rhythm.</span>
          <button type="button" onClick={() => fill(offered)}>
            Replace it with “{offered}”
          </button>
        </p>
      )}
      {!statement && showsSignal && (
        <Check
          name="evidence"
          label={`Print the strip from ${clock.value.describe(inView.start_sample)} as its evidence`}
          defaultChecked
        />
      )}
    </FormDialog>
  );
}

const STEPS = {
  return: { title: "Return to the technician", label: "Note", submitLabel: "Return" },
  amend: {
    title: "Amend the signed report",
    label: "Reason, as the report will give it",
    submitLabel: "Amend",
  },
};

export function ReasonDialog({ review, step }: { review: Review; step: keyof typeof STEPS }) {
  const { label, ...dialog } = STEPS[step];
  async function take({ text }: Values) {
    await review.settle();
    const [params, body] = [{ path: review.path }, { reason: text("reason") }];
    await answer(api.POST(`/api/v1/studies/{study_id}/${step}`, { params, body }));
    await review.refresh();
  }
  return (
    <FormDialog {...dialog} onSubmit={take}>
      <Field label={label}>
        <textarea
          name="reason"
          rows={3}
          required
          maxLength={LONGEST_TEXT}
          onKeyDown={submitOnEnter}
        />
      </Field>
    </FormDialog>
  );
}
