import { userName } from "@/api/account";
import type { Study } from "@/api/types";
import { Link } from "@/browser/router";
import { ScanProgress, StageBadge, StudyUrgency } from "./badges";
import { DeliveryBadge } from "./Delivery";

export const DEVICE_NAMES = { pacemaker: "Pacemaker", icd: "ICD", crt: "CRT" };

/** The patient's identifiers, at the top of every screen of a study. */
export function Banner({ study }: { study: Study }) {
  const { patient } = study.notes.details;
  const others = study.open_by.filter((name) => name !== userName());
  const age = patient.birth_date === null && patient.age_years !== null && `${patient.age_years} y`;
  const device = patient.device && patient.device !== "none" && DEVICE_NAMES[patient.device];
  return (
    <div class="banner row grow">
      <h1 title={patient.name}>{patient.name || "No name"}</h1>
      <span class="identifier" title={patient.identifier}>
        <span class="muted">ID</span> {patient.identifier || "none"}
      </span>
      <span>
        <span class="muted">Born</span> {patient.birth_date ?? "unknown"}
      </span>
      <span class="muted clip">
        {[patient.sex, age, device, `study ${study.id}`, study.file_name]
          .filter(Boolean)
          .join(" · ")}
      </span>
      {study.simulated && <span class="badge warning">Simulated</span>}
      <StageBadge stage={study.state} />
      <span title={study.critical_titles.join("; ")}>
        <StudyUrgency study={study} />
      </span>
      <DeliveryBadge study={study} />
      {study.format === "live" && (
        <Link class="live-link" href={`/live/${study.id}`}>
          Live events
        </Link>
      )}
      {others.length > 0 && <span class="badge info clip">Also open: {others.join(", ")}</span>}
      {study.scan_number !== null && <ScanProgress scan={study.latest_scan} />}
    </div>
  );
}
