import { useRef } from "preact/hooks";
import { answer, api, session } from "@/api/client";
import { rangeOf, type Schemas } from "@/api/types";
import { newId } from "@/saving/uuid";
import { ProofField, proofFrom } from "@/screens/sign-in/proof";
import { notify } from "@/shell/Notices";
import type { Review } from "@/study/review";
import { FormDialog } from "@/ui/Dialog";
import { Check, Field, OptionList, optionsOf, type Values } from "@/ui/forms";
import type { Confirmation, Statement } from "./settling";

const LONGEST_TEXT = 10_000;

/** Enter sends the form, as it does from a one-line field. Shift+Enter starts a new line. */
function submitOnEnter(event: KeyboardEvent) {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  (event.target as HTMLTextAreaElement).form?.requestSubmit();
}

interface WordingProps {
  review: Review;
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
  const earlier = statement?.reopened_from;

  function fill(text: string) {
    if (box.current) box.current.value = text;
  }

  function write({ text, has }: Values) {
    const rhythm = has("rhythm") ? (text("rhythm") as Schemas["Rhythm"]) : null;
    const [key, evidence] = [statement?.key ?? `added:${newId()}`, has("evidence") ? inView : null];
    return review.submit({ kind: "write_statement", key, text: text("text"), rhythm, evidence });
  }

  const names = shown.rhythm_names;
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
      {earlier && earlier !== statement.text && (
        <button type="button" onClick={() => fill(earlier)}>
          Use the earlier wording
        </button>
      )}
      {statement?.key === "rhythm" && (
        <Field label="Confirmed rhythm">
          <select
            name="rhythm"
            onChange={({ currentTarget }) => fill(`${names[currentTarget.value]}.`)}
          >
            <OptionList options={optionsOf(names)} chosen={shown.rhythm} />
          </select>
        </Field>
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

export function SignDialog({ review }: { review: Review }) {
  const { reports, awaiting_call, notes } = review.study.value;
  const { name, identifier } = notes.details.patient;
  async function sign(values: Values) {
    const password = await proofFrom(values);
    const [params, body] = [{ path: review.path }, { revision: await review.settle(), password }];
    await answer(api.POST("/api/v1/studies/{study_id}/sign", { params, body }));
    await review.refresh();
    notify("Signed. The study is locked.");
  }
  return (
    <FormDialog title="Sign the report" submitLabel="Sign" onSubmit={sign}>
      <p>
        <b>{session.value?.user?.full_name}</b> signs the report of <b>{name || "no name"}</b>, ID{" "}
        <b>{identifier || "none"}</b>.{" "}
        {reports.length > 0 && `It supersedes report ${reports.length}. `}
        The study is then locked, and changes only by an amendment.
      </p>
      {awaiting_call && (
        <p class="notice error">No call has been recorded. The study stays flagged until one is.</p>
      )}
      {!(name && identifier) && (
        <p class="notice warning">The patient's name or ID is missing. Add it under Details.</p>
      )}
      <ProofField />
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
