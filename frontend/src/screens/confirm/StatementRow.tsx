import { useEffect, useRef, useState } from "preact/hooks";
import type { Schemas } from "@/api/types";
import type { Subject } from "@/ecg/display";
import { Strip } from "@/ecg/Strip";
import { UrgencyBadge } from "@/study/badges";
import { useReview } from "@/study/review";
import { keepInView } from "@/ui/layout";
import { Sheet } from "./Sheet";
import type { Statement, Verdict } from "./settling";

const STATUSES: Record<Statement["status"], [name: string, tone: string]> = {
  open: ["Open", ""],
  accepted: ["Accepted", "good"],
  reworded: ["Reworded", "good"],
  added: ["Added", "good"],
  rejected: ["Rejected", ""],
};

export function evidenceOf(statement: Statement | undefined): Subject | null {
  if (!statement || statement.start_sample === null || statement.stop_sample === null) return null;
  const { key, start_sample, stop_sample } = statement;
  // A symptom lies in the middle of its stretch, and a pause must be seen from end to end.
  return { start_sample, stop_sample, whole: key === "pause" || key.startsWith("diary:") };
}

interface RowProps {
  statement: Statement;
  /** Shown in place of a strip. */
  sheet: Schemas["Sheet"] | null;
  isCurrent: boolean;
  onChoose(): void;
  onOpen(): void;
  /** Left out for someone who may only read. */
  onVerdict?(verdict: Verdict): void;
  onReword(): void;
}

export function StatementRow(props: RowProps) {
  const { statement, isCurrent, onVerdict } = props;
  const { text, status, urgency, reopened_from, drafted } = statement;
  const evidence = evidenceOf(statement);
  const [statusName, tone] = reopened_from ? ["Reopened", "warning"] : STATUSES[status];
  const button = (label: string, key: string, run: () => void) => (
    <button
      type="button"
      onClick={(event) => {
        event.stopPropagation();
        run();
      }}
    >
      {label}
      {isCurrent && <kbd>{key}</kbd>}
    </button>
  );
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: the arrow keys choose a statement
    <li
      ref={isCurrent && !props.sheet ? keepInView : undefined}
      class={`statement ${urgency} ${status} ${evidence ? "" : "brief"}`}
      aria-current={isCurrent}
      data-key={statement.key}
      onClick={props.onChoose}
    >
      <div class="words" ref={isCurrent && props.sheet ? keepInView : undefined}>
        <div class="row">
          <span class={`badge ${tone}`}>{statusName}</span>
          <UrgencyBadge urgency={urgency} />
        </div>
        <p class="grow wording">{text}</p>
        {status === "reworded" && <p class="muted small">Drafted: {drafted}</p>}
        {reopened_from && (
          <p class="muted small">
            Its evidence has changed. {reopened_from !== text && `It read: ${reopened_from}`}
          </p>
        )}
        {onVerdict && (
          <div class="row verdicts">
            {button("Accept", "A", () => onVerdict("accepted"))}
            {button("Reword", "W", props.onReword)}
            {button(drafted === null ? "Remove" : "Reject", "R", () => onVerdict("rejected"))}
          </div>
        )}
      </div>
      {evidence && <Evidence subject={evidence} sheet={props.sheet} onOpen={props.onOpen} />}
    </li>
  );
}

/** Drawn only once it comes near the screen: a long diary makes dozens of them. */
function Evidence({
  subject,
  sheet,
  onOpen,
}: { subject: Subject } & Pick<RowProps, "sheet" | "onOpen">) {
  const { display } = useReview();
  const holder = useRef<HTMLDivElement>(null);
  const [isNear, setIsNear] = useState(false);
  useEffect(() => {
    const element = holder.current as HTMLElement;
    const observer = new IntersectionObserver(
      (entries) => entries.some((entry) => entry.isIntersecting) && setIsNear(true),
      { root: element.closest(".scroll"), rootMargin: "200px" },
    );
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  const { start_sample, stop_sample } = subject;
  return (
    <div ref={holder} class={sheet ? "evidence all" : "evidence"}>
      {sheet && <Sheet sheet={sheet} />}
      {!sheet && isNear && (
        <Strip subject={subject} leads={[display.mainLead.value]}>
          {(ruler) => (
            <div class="strip-highlight" style={ruler.place(start_sample, stop_sample)} />
          )}
        </Strip>
      )}
      <button
        type="button"
        title="Open the signal here"
        aria-label="Open the signal here"
        onClick={(event) => {
          event.stopPropagation();
          onOpen();
        }}
      />
    </div>
  );
}
