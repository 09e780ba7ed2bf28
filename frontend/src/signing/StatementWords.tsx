import { UrgencyBadge } from "@/study/badges";
import { CORRELATIONS, correlationOf, isReopened, type Statement } from "./confirmation";
import "./signing.css";

const STATUSES: Record<Statement["status"], [name: string, tone: string]> = {
  open: ["Open", ""],
  accepted: ["Accepted", "good"],
  reworded: ["Reworded", "good"],
  added: ["Added", "good"],
  rejected: ["Rejected", ""],
};

/** A statement's text, where it stands, and what it said before. */
export function StatementWords({ statement }: { statement: Statement }) {
  const { text, status, urgency, drafted } = statement;
  const correlation = correlationOf(statement);
  const [statusName, tone] = isReopened(statement) ? ["Reopened", "warning"] : STATUSES[status];
  return (
    <>
      <span class="row standing">
        <span class={`badge ${tone}`} data-open={statusName === "Open" || undefined}>
          {statusName}
        </span>
        <UrgencyBadge urgency={urgency} />
      </span>
      <span class={`grow said ${status} ${urgency}`}>
        <span class="wording">{text}</span>
        {correlation && status !== "rejected" && (
          <span class="small correlation">
            {statement.correlation ? "Confirmed: " : "Suggested: "}
            <b>{CORRELATIONS[correlation].toLowerCase()}</b>
            {correlation !== "not_assessable" && " with an arrhythmia"}
          </span>
        )}
        {status === "reworded" && <span class="muted small">Drafted: {drafted}</span>}
        {isReopened(statement) && <Earlier statement={statement} />}
      </span>
    </>
  );
}

function Earlier({ statement }: { statement: Statement }) {
  const { text, drafted, reopened_from, earlier_verdict } = statement;
  return (
    <>
      <span class="small">
        <b>It had been {earlier_verdict ?? "settled"}</b>, and its evidence has changed since.
      </span>
      {reopened_from && reopened_from !== text && (
        <span class="muted small">It read: {reopened_from}</span>
      )}
      {drafted && drafted !== text && <span class="muted small">Now drafted as: {drafted}</span>}
    </>
  );
}
