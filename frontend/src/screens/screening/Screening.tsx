import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import { beforeSignOut, hasRole } from "@/api/account";
import { useInterval } from "@/api/hooks";
import { confirmLeaving, useLeaveWarning } from "@/browser/leaving";
import { useTitle } from "@/browser/router";
import { UploadButton } from "@/screens/upload/DropZone";
import { Job, jobs } from "@/screens/upload/jobs";
import { Uploads } from "@/screens/upload/Uploads";
import { AppBar } from "@/shell/AppBar";
import { count, integer } from "@/ui/format";
import { Segments } from "@/ui/forms";
import { Empty, Failure, Loading } from "@/ui/states";
import { Batch, type Step } from "./batch";
import { useKeys } from "./keys";
import type { Decision, Verdict } from "./outbox";
import { StripReview } from "./StripReview";
import "./screening.css";

const POLL_MS = 2000;
const STEP_NAMES: Record<Step, string> = { to_edit: "To review", to_confirm: "To sign" };
const VERDICT_NAMES: Record<Verdict, string> = {
  agree: "as stated",
  af: "as AF",
  no_af: "as not AF",
  unreadable: "as unreadable",
};

/** Handheld strips, the likeliest findings first: one key hands a strip over, or signs it. */
export function Screening() {
  const [step, setStep] = useState<Step>(hasRole("technician") ? "to_edit" : "to_confirm");
  const batch = useBatch(step);
  const [strip, counts] = [batch.current.value, batch.reservation.value?.counts];
  useTitle("Screening");
  useKeys([["U", "Take back", () => batch.takeBack()]]);

  const steps: Step[] = hasRole("physician") ? ["to_edit", "to_confirm"] : ["to_edit"];
  return (
    <>
      <AppBar />
      <main class="page screening">
        <div class="row">
          <h1>Screening</h1>
          <Segments
            label="Step"
            options={steps.map((one) => [
              one,
              `${STEP_NAMES[one]} ${counts ? integer(counts[one] ?? 0) : ""}`,
            ])}
            value={step}
            onChange={(chosen) => chosen === step || confirmLeaving(() => setStep(chosen))}
          />
          <span class="grow muted">
            {counts?.scanning ? `${count(counts.scanning, "strip")} still being scanned. ` : ""}
            {counts?.failed
              ? `${integer(counts.failed)} could not be scanned: see the worklist.`
              : ""}
          </span>
          <Status batch={batch} />
          <UploadButton onChoose={uploadBatch}>Upload a batch</UploadButton>
        </div>
        <Uploads />
        {strip ? (
          <StripReview key={strip.study.id} {...{ batch, strip }} />
        ) : (
          <NoStrip batch={batch} />
        )}
      </main>
    </>
  );
}

/** Returns a batch that is kept filled, and that sends its last decision when the page is left. */
function useBatch(step: Step) {
  const batch = useMemo(() => new Batch(step), [step]);
  useInterval(() => batch.poll(), POLL_MS);
  useLeaveWarning(() => batch.outbox.unanswered.peek().length > 0);
  useLayoutEffect(() => {
    const leave = () => batch.leave();
    void batch.fill();
    addEventListener("pagehide", leave);
    beforeSignOut.add(leave);
    return () => {
      removeEventListener("pagehide", leave);
      beforeSignOut.delete(leave);
      batch.close();
    };
  }, [batch]);
  return batch;
}

function describe(decision: Decision) {
  const { id } = decision.strip.study;
  if ("signed" in decision) return `Signing study ${id}`;
  return `Sending study ${id} for review ${VERDICT_NAMES[decision.verdict]}`;
}

function Status({ batch }: { batch: Batch }) {
  const [held, unanswered] = [batch.outbox.held.value, batch.outbox.unanswered.value];
  const [current, next] = batch.strips.value;
  return (
    <span class="row" role="status">
      {next?.study.awaiting_call && !current?.study.awaiting_call && (
        <span class="badge error">The next strip needs a call</span>
      )}
      {unanswered.length > 0 && (
        <span class="badge error">
          {count(unanswered.length, "verdict")} not saved yet: keep this page open
        </span>
      )}
      {held && describe(held)}
      {held && (
        <button type="button" onClick={() => batch.takeBack()}>
          Take back <kbd>U</kbd>
        </button>
      )}
    </span>
  );
}

function NoStrip({ batch }: { batch: Batch }) {
  const [trouble, reservation] = [batch.trouble.value, batch.reservation.value];
  const skipped = batch.skipped.value.length;
  if (trouble) return <Failure text={trouble} retry={() => batch.fill()} />;
  if (!reservation || reservation.strips.length) return <Loading />;
  return (
    <Empty title="No strip is waiting">
      <p>Upload a batch as one zip, or choose all its files at once.</p>
      {skipped > 0 && (
        <button type="button" onClick={() => batch.showSkipped()}>
          Show the {integer(skipped)} skipped
        </button>
      )}
      {reservation.with_others > 0 && (
        <button type="button" onClick={() => batch.showThoseOfOthers()}>
          Show the {integer(reservation.with_others)} that others are reviewing
        </button>
      )}
    </Empty>
  );
}

/** Uploads all the files as one job. */
function uploadBatch(files: File[]) {
  jobs.value = [...jobs.value, new Job(files)];
}
