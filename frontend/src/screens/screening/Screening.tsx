import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { useInterval } from "@/api/hooks";
import { keyName, shownKey } from "@/commands/command";
import { Sheet } from "@/screens/confirm/Sheet";
import { ProofField, proveForSeries } from "@/screens/sign-in/proof";
import { UploadButton } from "@/screens/upload/DropZone";
import { Job, jobs } from "@/screens/upload/jobs";
import { Uploads } from "@/screens/upload/Uploads";
import { AppBar } from "@/shell/AppBar";
import { hasRole } from "@/shell/account";
import { navigate, useTitle } from "@/shell/router";
import { UrgencyBadge } from "@/study/badges";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { count, whole } from "@/ui/format";
import type { Values } from "@/ui/forms";
import { Segments } from "@/ui/forms";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty, Failure, Loading } from "@/ui/states";
import { Batch, type Step, type Strip, type Verdict } from "./batch";
import "./screening.css";

const POLL_MS = 2000;
const STEP_NAMES: Record<Step, string> = { to_edit: "To review", to_confirm: "To sign" };
const VERDICT_NAMES: Record<Verdict, string> = {
  agree: "as stated",
  af: "as AF",
  no_af: "as not AF",
  unreadable: "as unreadable",
};

type Action = [key: string, label: string, run: () => void];

/** Handheld strips, the likeliest findings first: one key hands a strip over, or signs it. */
export function Screening() {
  const [step, setStep] = useState<Step>(hasRole("technician") ? "to_edit" : "to_confirm");
  const batch = useMemo(() => new Batch(step), [step]);
  const [strip, counts, actions] = [batch.current.value, batch.counts.value, actionsOf(batch)];
  useTitle("Screening");
  useKeys([...actions, ["U", "", () => batch.takeBack()]]);
  useInterval(() => batch.fill(), POLL_MS);
  useLayoutEffect(() => {
    const send = () => void batch.send();
    void batch.fill();
    addEventListener("pagehide", send);
    return () => {
      removeEventListener("pagehide", send);
      send();
    };
  }, [batch]);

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
              `${STEP_NAMES[one]} ${counts ? whole(counts[one] ?? 0) : ""}`,
            ])}
            value={step}
            onChange={setStep}
          />
          <span class="grow muted">
            {counts?.scanning ? `${count(counts.scanning, "strip")} still being scanned. ` : ""}
            {counts?.failed
              ? `${whole(counts.failed)} could not be scanned: see the worklist.`
              : ""}
          </span>
          <Held batch={batch} />
          <UploadButton onChoose={uploadBatch}>Upload a batch</UploadButton>
        </div>
        <Uploads />
        {strip ? <Shown {...{ strip, actions }} /> : <NoStrip batch={batch} />}
      </main>
    </>
  );
}

function actionsOf(batch: Batch): Action[] {
  const study = batch.current.value?.study;
  if (!study) return [];
  const verdicts: Action[] =
    batch.step === "to_confirm"
      ? [["A", "Accept and sign", () => sign(batch)]]
      : [
          ["A", "Agree", () => batch.decide("agree")],
          ["F", "It is AF", () => batch.decide("af")],
          ["N", "It is not AF or flutter", () => batch.decide("no_af")],
          ["X", "Unreadable", () => batch.decide("unreadable")],
        ];
  return [
    ...verdicts,
    ["ArrowRight", "Skip", () => batch.skip()],
    ["O", "Open to edit", () => navigate(`/studies/${study.id}/strip`)],
  ];
}

/** The password is asked once for a series, and again after a pause. */
function sign(batch: Batch) {
  if (!batch.needsProof) return batch.decide("agree");
  async function begin(values: Values) {
    await proveForSeries(values);
    batch.noteProof();
    batch.decide("agree");
  }
  openDialog(
    <FormDialog title="Sign strips" submitLabel="Sign" onSubmit={begin}>
      <p>
        This signs the strip on screen. From then on, one key signs each strip, until you pause for
        four minutes or leave this list.
      </p>
      <ProofField />
    </FormDialog>,
  );
}

function useKeys(actions: Action[]) {
  const newest = useRef(actions);
  newest.current = actions;
  useLayoutEffect(() => {
    function onKeyDown(event: KeyboardEvent) {
      const action = newest.current.find(([key]) => key === keyName(event));
      if (!action || event.repeat || document.querySelector("dialog[open]")) return;
      event.preventDefault();
      action[2]();
    }
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, []);
}

function Shown({ strip: { study, shown }, actions }: { strip: Strip; actions: Action[] }) {
  const patient = `${study.patient_name || "No name"} · ID ${study.patient_identifier || "none"}`;
  return (
    <div class="screening-desk" data-study={study.id}>
      <Panel title={patient} note={`Study ${study.id} · ${study.file_name}`}>
        {shown.sheet && <Sheet sheet={shown.sheet} />}
      </Panel>
      <Panel title="Statements">
        <Scroll class="padded stack">
          {shown.statements
            .filter(({ status }) => status !== "rejected")
            .sort((a, b) => Number(b.key === "rhythm") - Number(a.key === "rhythm"))
            .map(({ key, text, urgency }) => (
              <p key={key} data-statement={key}>
                {text} <UrgencyBadge urgency={urgency} />
              </p>
            ))}
          {shown.cautions.map((text) => (
            <p key={text} class="notice warning">
              {text}
            </p>
          ))}
        </Scroll>
        <div class="padded screening-keys">
          {actions.map(([key, label, run], place) => (
            <button key={key} type="button" class={place ? "" : "primary"} onClick={run}>
              {label} <kbd>{shownKey(key)}</kbd>
            </button>
          ))}
        </div>
      </Panel>
    </div>
  );
}

function Held({ batch }: { batch: Batch }) {
  const held = batch.held.value;
  const verb = batch.step === "to_edit" ? "Handing over" : "Signing";
  return (
    <span class="row" role="status">
      {held && `${verb} study ${held.strip.study.id} ${VERDICT_NAMES[held.verdict]}`}
      {held && (
        <button type="button" onClick={() => batch.takeBack()}>
          Take back <kbd>U</kbd>
        </button>
      )}
    </span>
  );
}

function NoStrip({ batch }: { batch: Batch }) {
  const [trouble, counts] = [batch.trouble.value, batch.counts.value];
  const skipped = batch.skipped.value.length;
  if (trouble) return <Failure text={trouble} retry={() => batch.fill()} />;
  const left = (counts?.[batch.step] ?? 1) - skipped - (batch.held.value ? 1 : 0);
  if (left > 0) return <Loading />;
  return (
    <Empty title="No strip is waiting">
      <p>Upload a batch as one zip, or choose all its files at once.</p>
      {skipped > 0 && (
        <button type="button" onClick={() => batch.showSkipped()}>
          Show the {whole(skipped)} skipped
        </button>
      )}
    </Empty>
  );
}

/** However many files there are, they go as one upload. */
function uploadBatch(files: File[]) {
  jobs.value = [...jobs.value, new Job(files)];
}
