import { useMemo } from "preact/hooks";
import { navigate } from "@/browser/router";
import { shownKey } from "@/commands/command";
import { proveForSeries } from "@/shell/reauthentication";
import { partsOf } from "@/signing/confirmation";
import { IMPRESSION_KEY, ImpressionDialog } from "@/signing/Impression";
import { Sheet } from "@/signing/Sheet";
import {
  CHANGED,
  declarationFrom,
  lacksIdentifiers,
  NOT_ALL_SEEN,
  SignDialog,
} from "@/signing/SignDialog";
import { SigningPanel } from "@/signing/SigningPanel";
import { SeenParts, useSeenParts } from "@/signing/seen";
import { CallsMade } from "@/study/Calls";
import { openDialog } from "@/ui/Dialog";
import type { Values } from "@/ui/forms";
import { notify } from "@/ui/Notices";
import { Panel } from "@/ui/Panel";
import { useTapGuard } from "@/ui/tapGuard";
import type { Batch } from "./batch";
import { type Action, useKeys } from "./keys";
import type { Strip, Verdict } from "./outbox";

const TOO_SOON = "That press did nothing: it came before this strip could be seen.";

/** One strip, with all that its report says and the keys that answer it. */
export function StripReview({ batch, strip }: { batch: Batch; strip: Strip }) {
  const { study, shown } = strip;
  const isSigning = batch.step === "to_confirm";
  const seen = useMemo(() => new SeenParts(), []);
  useSeenParts(seen);
  const hasSeen = useTapGuard(strip);
  const onceSeen = (act: () => void) => () =>
    hasSeen() && batch.current.peek() === strip ? act() : notify(TOO_SOON);
  const give = (verdict: Verdict) => onceSeen(() => batch.decide({ strip, verdict }));

  function sign() {
    if (study.awaiting_call)
      notify("A call is due: open the study to record it.", "warning", study.id);
    else if (!seen.require(partsOf(shown))) notify(NOT_ALL_SEEN);
    else signInSeries(batch, strip);
  }

  const isResearch = batch.isResearch.value && lacksIdentifiers(shown.problems);
  const verdicts: Action[] = isSigning
    ? [["A", isResearch ? "Sign as a research recording" : "Accept and sign", onceSeen(sign)]]
    : [
        ["A", "Agree", give("agree")],
        ["F", "It is AF", give("af")],
        ["N", "It is not AF or flutter", give("no_af")],
        ["X", "Unreadable", give("unreadable")],
      ];
  const actions: Action[] = [
    ...verdicts,
    ["ArrowRight", "Skip", () => batch.skip()],
    ["O", "Open to edit", () => navigate(`/studies/${study.id}/${isSigning ? "ecg" : "strip"}`)],
  ];
  const onSave = (text: string) => batch.saveImpression(strip, text);
  const write = () => openDialog(<ImpressionDialog {...{ shown, onSave }} />);
  useKeys(isSigning ? [...actions, [IMPRESSION_KEY, "Impression", write]] : actions);

  const patient = [
    study.patient_name || "No name",
    `ID ${study.patient_identifier || "none"}`,
    study.birth_date && `born ${study.birth_date}`,
  ];
  const alerts = (
    <>
      {study.awaiting_call && (
        <p class="notice error">
          <span>
            <b>A call is due:</b> {shown.awaiting_call.join("; ")}. Open the study to record it.
          </span>
        </p>
      )}
      <CallsMade calls={shown.calls} />
    </>
  );
  return (
    <div class="screening-layout" data-study={study.id}>
      <Panel
        title={patient.filter(Boolean).join(" · ")}
        note={`Study ${study.id} · ${study.file_name}`}
      >
        {shown.sheet && <Sheet sheet={shown.sheet} />}
      </Panel>
      <SigningPanel
        shown={isSigning ? shown : { ...shown, problems: [] }}
        alerts={alerts}
        onWriteImpression={isSigning ? write : undefined}
      >
        <div class="padded screening-keys">
          {actions.map(([key, label, run], place) => (
            <button
              key={key}
              type="button"
              class={place ? "" : "primary"}
              aria-disabled={place < verdicts.length && hasSeen.isTooSoon}
              onClick={run}
            >
              {label} <kbd>{shownKey(key)}</kbd>
            </button>
          ))}
        </div>
      </SigningPanel>
    </div>
  );
}

/** Signs at once, unless the series needs the password or this strip's check needs an answer. */
function signInSeries(batch: Batch, strip: Strip) {
  const { problems } = strip.shown;
  const series = { isProven: batch.isProven, isResearch: batch.isResearch.peek() };
  const isAnswered = problems.every(
    ({ remedy }) => remedy === "research_recording" && series.isResearch,
  );
  if (series.isProven && isAnswered) {
    const research_recording = lacksIdentifiers(problems);
    return batch.decide({ strip, signed: { acknowledged: [], research_recording } });
  }
  async function sign(values: Values, closed: AbortSignal) {
    const signed = declarationFrom(values, problems);
    if (!series.isProven) {
      await proveForSeries(values);
      batch.noteProof();
    }
    closed.throwIfAborted();
    if (batch.current.peek() !== strip) throw new Error(CHANGED);
    if (signed.research_recording) batch.isResearch.value = true;
    batch.decide({ strip, signed });
  }
  openDialog(
    <SignDialog study={strip.study} {...{ problems, series }} onSign={sign}>
      From then on one key signs each strip, until you pause for four minutes or leave this list.
    </SignDialog>,
  );
}
