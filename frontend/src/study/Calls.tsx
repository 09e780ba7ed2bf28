import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { moment } from "@/ui/format";
import { Check, Field, optionsOf, Segments, type Values } from "@/ui/forms";
import { Loaded } from "@/ui/states";
import { type Review, useReview } from "./review";

type Outcome = Schemas["Call"]["outcome"];

const OUTCOMES: Record<Outcome, string> = {
  reached: "Reached",
  not_reached: "Not reached",
  dismissed: "No call needed",
};

/** Whether a call-now finding still has to be phoned through, and the calls made so far. */
export function Calls() {
  const review = useReview();
  const { awaiting_call, critical_titles, notes } = review.study.value;
  const revisions = Object.keys(notes.calls); // a call is kept under the revision that recorded it
  const log = useQuery(async () => {
    if (!revisions.length) return [];
    const params = { path: review.path };
    return (await answer(api.GET("/api/v1/studies/{study_id}/edits", { params }))).entries;
  }, [revisions.join()]);
  const authorOf = (revision: string) => log.data?.[Number(revision) - 1]?.author;
  return (
    <>
      {awaiting_call && (
        <p class="notice error">
          <span>
            <b>A call is due.</b> Critical findings: {critical_titles.join("; ")}
          </span>
          <button type="button" onClick={() => openDialog(<CallDialog review={review} />)}>
            Record the call…
          </button>
        </p>
      )}
      {Object.entries(notes.calls).map(([key, { outcome, to_whom, called_at, note }]) => (
        <p key={key} class="muted small">
          <b>Call:</b>{" "}
          {[
            OUTCOMES[outcome],
            to_whom,
            called_at && moment(called_at),
            authorOf(key) && `by ${authorOf(key)}`,
            note,
          ]
            .filter(Boolean)
            .join(" · ")}
        </p>
      ))}
    </>
  );
}

export function CallDialog({ review }: { review: Review }) {
  const [outcome, setOutcome] = useState<Outcome>("reached");
  const params = { path: review.path };
  const listed = useQuery(
    () => answer(api.GET("/api/v1/studies/{study_id}/statements", { params })),
    [],
  );
  function record({ text, all }: Values) {
    const findings = all("findings");
    if (!findings.length) throw new Error("Choose the findings that the call was about.");
    const called_at = new Date(text("called_at") || Date.now()).toISOString();
    const call = { outcome, findings, called_at, to_whom: text("to_whom"), note: text("note") };
    return review.submit({ kind: "record_call", call });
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
        {({ statements }) =>
          statements
            .filter(({ urgency }) => urgency === "call_now")
            .map(({ key, text }) => (
              <Check key={key} name="findings" value={key} label={text} defaultChecked />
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
