import type { ComponentChildren } from "preact";
import type { Schemas } from "@/api/types";
import { Link } from "@/browser/router";
import { duration } from "@/ui/format";
import { RunningTrace } from "./traces";
import { nameOf, since } from "./words";

const BEHIND_S = 30; // more than the longest interval between two analyses

type Patient = Schemas["LivePatient"];

interface TileProps {
  patient: Patient;
  trace: Schemas["LiveTrace"] | undefined;
  /** The server's time. */
  at: string;
  /** The most urgent that waits. */
  alert?: Schemas["LiveEvent"];
}

export const toneOf = ({ urgency }: Schemas["LiveEvent"]) =>
  urgency === "call_now" ? "error" : "warning";

export function Tile({ patient, trace, at, alert }: TileProps) {
  const { study_id, last_contact_at, battery_percent, in_contact } = patient;
  const contact = last_contact_at ? `Contact ${since(last_contact_at, at)} ago` : "No contact yet";
  return (
    <article
      class={`panel tile ${alert ? toneOf(alert) : ""} ${in_contact ? "" : "silent"}`}
      aria-label={nameOf(patient)}
      data-study={study_id}
    >
      <div class="row">
        <div class="grow">
          <h3 class="clip">
            <Link href={`/live/${study_id}`}>{nameOf(patient)}</Link>
          </h3>
          <p class="muted small clip">
            ID {patient.patient_identifier || "none"} · born {patient.birth_date ?? "unknown"}
          </p>
        </div>
        <p class="rate">
          <b>{patient.rate_bpm ?? "–"}</b>
          <span class="muted small">bpm</span>
        </p>
      </div>
      <RunningTrace trace={trace} />
      <div class="row small status">
        <span class="row wrap grow">
          <Badges patient={patient} alert={alert} />
        </span>
        <span class="muted">
          {battery_percent !== null && `Battery ${battery_percent}% · `}
          {contact}
        </span>
      </div>
    </article>
  );
}

function Badges({ patient, alert }: Pick<TileProps, "patient" | "alert">) {
  const behindS = (patient.received_samples - patient.analysed_samples) / patient.sampling_rate_hz;
  const badge = (tone: string, text: ComponentChildren) => (
    <span class={`badge ${tone}`}>{text}</span>
  );
  return (
    <>
      {patient.stalled && badge("error", "Not being analysed")}
      {!patient.in_contact && badge("warning", "Lost contact")}
      {alert && alert.condition !== "lost_contact" && badge(toneOf(alert), `Alert: ${alert.title}`)}
      {patient.ongoing.map((name) => badge("info", `Now: ${name}`))}
      {!patient.stalled && behindS > BEHIND_S && badge("warning", `${duration(behindS)} behind`)}
      {patient.battery_is_low &&
        alert?.condition !== "low_battery" &&
        badge("warning", "Low battery")}
      {patient.call_request === "sent" && badge("", "Asked to call")}
      {patient.ending && badge("", "Ending")}
    </>
  );
}
