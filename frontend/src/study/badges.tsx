import type { Listing, Schemas, Stage } from "@/api/types";

export const STAGE_NAMES: Record<Stage, string> = {
  live: "Live",
  scanning: "Scanning",
  to_edit: "To edit",
  to_confirm: "To confirm",
  signed: "Signed",
  failed: "Failed",
  cancelled: "Cancelled",
  not_diagnostic: "Not diagnostic",
};

const STAGE_TONES: Partial<Record<Stage, string>> = {
  live: "good",
  to_edit: "info",
  to_confirm: "warning",
  signed: "good",
  failed: "error",
};

export function StageBadge({ stage }: { stage: Stage }) {
  return <span class={`badge ${STAGE_TONES[stage] ?? ""}`}>{STAGE_NAMES[stage]}</span>;
}

export function UrgencyBadge({ urgency }: { urgency: Listing["urgency"] }) {
  if (urgency === "routine") return null;
  if (urgency === "call_now") return <span class="badge error">Call now</span>;
  return <span class="badge warning">Read today</span>;
}

/** A study's urgency. Call now shows until the call is recorded or dismissed. */
export function StudyUrgency({ study }: { study: Listing }) {
  const isSettled = study.urgency === "call_now" && !study.awaiting_call;
  const words = study.call_dismissed ? "No call needed" : "Physician notified";
  if (isSettled) return <span class="badge warning">{words}</span>;
  return <UrgencyBadge urgency={study.urgency} />;
}

export const isRunning = (scan: Schemas["ScanInfo"] | null) =>
  scan?.status === "queued" || scan?.status === "running";

export function ScanProgress({ scan }: { scan: Schemas["ScanInfo"] | null }) {
  if (!scan || !isRunning(scan)) return null;
  return (
    <span class="row small muted">
      <progress aria-label="Scan" value={scan.progress} />
      {scan.status === "queued" ? "Waiting" : `${Math.round(100 * scan.progress)}%`}
    </span>
  );
}

export const isClosed = ({ state }: Listing) => state === "cancelled" || state === "not_diagnostic";
