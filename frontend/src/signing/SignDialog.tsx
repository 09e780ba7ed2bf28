import type { ComponentChildren } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";
import { session } from "@/api/client";
import type { Listing } from "@/api/types";
import { ProofField } from "@/shell/reauthentication";
import { closeDialog, Dialog } from "@/ui/Dialog";
import { Check, ErrorNote, Form, type Values } from "@/ui/forms";
import type { Confirmation } from "./confirmation";
import "./signing.css";

type Problems = Confirmation["problems"];

/** What a signature declares about the problems that the check found. */
export interface Declaration {
  acknowledged: string[];
  research_recording: boolean;
}

export const NOT_ALL_SEEN = "Part of this report had not been on screen. Read it, then sign.";

export const CHANGED =
  "The study has changed since you read it, so nothing was signed. Close this, and read it again.";

export const lacksIdentifiers = (problems: Problems) =>
  problems.some(({ remedy }) => remedy === "research_recording");

/** Returns what was ticked in the dialog, and throws unless that answers every problem. */
export function declarationFrom({ all, has }: Values, problems: Problems): Declaration {
  const acknowledged = all("acknowledged");
  const research_recording = has("research") && lacksIdentifiers(problems);
  for (const { key, remedy, message } of problems) {
    if (remedy === "correct") throw new Error(`Put this right before signing: ${message}`);
    if (remedy === "acknowledge" ? !acknowledged.includes(key) : !research_recording) {
      throw new Error("Tick each point of the check, or cancel and put it right.");
    }
  }
  return { acknowledged, research_recording };
}

interface SignDialogProps {
  study: Listing;
  problems: Problems;
  /** Why the problems could not be read. */
  trouble?: string;
  /** Given for a series of strips, in which the password and the research choice carry over. */
  series?: { isProven: boolean; isResearch: boolean };
  /** It must not sign once the dialog has been `closed`, as it may be while the server is slow. */
  onSign(values: Values, closed: AbortSignal): unknown;
  /** What signing leads to. */
  children: ComponentChildren;
}

export function SignDialog(props: SignDialogProps) {
  const { study, problems, trouble, series, onSign, children } = props;
  const closed = useMemo(() => new AbortController(), []);
  useLayoutEffect(() => () => closed.abort(), []);
  async function sign(values: Values) {
    await onSign(values, closed.signal);
    if (!closed.signal.aborted) closeDialog();
  }
  // Not a FormDialog, which would pass a key pressed meanwhile on to the next, unseen strip.
  return (
    <Dialog title="Sign the report">
      <Form submitLabel="Sign" onSubmit={sign} onCancel={closeDialog} disposable>
        <p>
          <b>{session.value?.user?.full_name}</b> signs the report of{" "}
          <b>{study.patient_name || "no name"}</b>, ID <b>{study.patient_identifier || "none"}</b>.{" "}
          {children}
        </p>
        {study.awaiting_call && (
          <p class="notice error">
            No call has been recorded. The study stays flagged until one is.
          </p>
        )}
        <ErrorNote text={trouble} />
        {!series?.isProven && <ProofField />}
        {problems.map((problem) => (
          <Question key={problem.key} {...{ problem, series }} />
        ))}
      </Form>
    </Dialog>
  );
}

function Question({ problem, series }: { problem: Problems[0] } & Pick<SignDialogProps, "series">) {
  const { key, message, remedy } = problem;
  const research = series
    ? "Sign it, and the next strips without identifiers, as research recordings"
    : "Sign it as a research recording, which is no patient's report";
  return (
    <div class={`notice problems ${remedy === "correct" ? "error" : "warning"}`}>
      <p>{message}</p>
      {remedy === "correct" && <b>This must be put right before signing.</b>}
      {remedy === "acknowledge" && (
        <Check name="acknowledged" value={key} label="Sign it as it is" />
      )}
      {remedy === "research_recording" && (
        <Check name="research" label={research} defaultChecked={series?.isResearch} />
      )}
    </div>
  );
}
