import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { moment } from "@/ui/format";
import { Check, Field, optionsOf, Segments, type Values } from "@/ui/forms";
import { Loaded } from "@/ui/states";
import { useStudyQuery } from "./queries";
import { type Review, useReview } from "./review";

type Outcome = Schemas["Call"]["outcome"];

const OUTCOMES: Record<Outcome, string> = {
  reached: "Reached",
  not_reached: "Not reached",
  dismissed: "No call needed",
};

/** The most findings that one recorded call can name. */
const MOST_FINDINGS = 50;

const readCalls = (path: Review["path"]) =>
  answer(api.GET("/internal/studies/{study_id}/calls", { params: { path } }));

/** Whether a call-now finding still has to be phoned through, and the calls made so far. */
export function Calls() {
  const review = useReview();
  const { awaiting_call } = review.study.value;
  const calls = useStudyQuery(["calls"], readCalls).data;
  return (
    <>
      {awaiting_call && (
        <p class="notice error">
          <span>
            <b>A call is due:</b> {[...new Set(calls?.due.map(({ title }) => title))].join("; ")}
          </span>
          <button type="button" onClick={() => openDialog(<CallDialog review={review} />)}>
            Record the call…
          </button>
        </p>
      )}
      <CallsMade calls={calls?.made ?? []} />
    </>
  );
}

export function CallsMade({ calls }: { calls: Schemas["CallRecord"][] }) {
  return calls.map(({ words, called_at, author }, place) => (
    <p key={place} class="muted small">
      <b>Call:</b> {words} · {moment(called_at)} · by {author}
    </p>
  ));
}

export function CallDialog({ review }: { review: Review }) {
  const [outcome, setOutcome] = useState<Outcome>("reached");
  // Read once: a call settles only the findings that were listed for the caller.
  const listed = useQuery(review.keyOf("calls to record"), () => readCalls(review.path));
  async function record({ text, all }: Values) {
    const keys = all("findings");
    if (!listed.data || !keys.length)
      throw new Error("Choose the findings that the call was about.");
    const when = text("called_at") ? new Date(text("called_at")) : null;
    if (when && when > new Date()) throw new Error("The time of the call lies in the future.");
    // With no time the server takes its own, which a wrong clock here cannot put in the future.
    const said = { called_at: when?.toISOString(), to_whom: text("to_whom"), note: text("note") };
    while (keys.length) {
      const call = { outcome, findings: keys.splice(0, MOST_FINDINGS), ...said };
      await review.submit({ kind: "record_call", call }, listed.data.revision);
    }
  }
  const isDismissal = outcome === "dismissed";
  return (
    <FormDialog title="Record the call" submitLabel="Record" onSubmit={record}>
      <Segments
        label="Outcome"
        options={optionsOf(OUTCOMES)}
        value={outcome}
        onChange={setOutcome}
      />
      <Loaded query={listed}>
        {({ due }) =>
          due.map(({ statement_key, title, text }) => (
            <Check
              key={statement_key}
              name="findings"
              value={statement_key}
              label={text || title}
              defaultChecked
            />
          ))
        }
      </Loaded>
      {!isDismissal && (
        <div class="fields">
          <Field label="To whom">
            <input name="to_whom" maxLength={200} required />
          </Field>
          <Field label="When, if not just now">
            <input name="called_at" type="datetime-local" />
          </Field>
        </div>
      )}
      <Field label={isDismissal ? "Reason" : "Note"}>
        <input name="note" required={isDismissal} />
      </Field>
    </FormDialog>
  );
}
