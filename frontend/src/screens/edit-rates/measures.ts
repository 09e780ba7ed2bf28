import type { Schemas } from "@/api/types";
import { integer } from "@/ui/format";

export type Rates = Schemas["Rates"];
export type Estimate = Schemas["Estimate"] | Schemas["Rate"];

export interface Measure {
  name: string;
  unit: string;
  decimals: number;
  /** Set if it lies so near 100% that an axis from zero would hide every difference. */
  nearsAll?: boolean;
  of(rates: Rates): Estimate;
}

const measure = (name: string, unit: string, of: Measure["of"], decimals = 1): Measure => ({
  name,
  unit,
  of,
  decimals,
});

export const CHANGE = [
  measure("Studies edited", "%", (r) => r.studies_edited_percent),
  measure("Interpretations edited", "%", (r) => r.interpretations_edited_percent),
  measure("Statements edited", "%", (r) => r.statements_edited_percent),
  measure("Beats changed per 1,000", "", (r) => r.beats_changed_per_1000, 2),
  measure("Rhythm discordance", "%", (r) => r.rhythm_discordance_percent),
];

export const DELAYS = [
  measure("Median turnaround", " h", (r) => r.median_turnaround_h),
  measure("Median finding to call", " min", (r) => r.median_finding_to_call_min, 0),
];

export const EFFORT = [
  measure("Technician's actions", "", (r) => r.technician.actions),
  measure("Technician's minutes", "", (r) => r.technician.active_minutes),
  measure("Physician's actions", "", (r) => r.physician.actions),
  measure("Physician's minutes", "", (r) => r.physician.active_minutes),
  ...DELAYS,
];

export const ACCURACY = (["qrs", "v", "s"] as const)
  .flatMap((kind) => [
    measure(`${kind.toUpperCase()} Se`, "%", (r) => r[kind].sensitivity_percent, 2),
    measure(`${kind.toUpperCase()} +P`, "%", (r) => r[kind].positive_predictivity_percent, 2),
  ])
  .map((one): Measure => ({ ...one, nearsAll: true }));

export const figureOf = ({ value }: Estimate, unit = "%", decimals = 1) =>
  value === null ? "–" : value.toFixed(decimals) + unit;

export const intervalOf = ({ low, high }: Estimate, decimals = 1) =>
  low === null || high === null ? "" : `${low.toFixed(decimals)}–${high.toFixed(decimals)}`;

export const countsOf = (estimate: Estimate) =>
  "count" in estimate ? `${integer(estimate.count)} of ${integer(estimate.total)}` : "";

export const pValue = (p: number | null) => {
  if (p === null) return "–";
  return p < 0.001 ? "p < 0.001" : `p = ${p.toFixed(3)}`;
};
