import type { Schemas } from "@/api/types";
import { Field, type Values } from "@/ui/forms";

type Thresholds = Schemas["Thresholds-Output"];

const GROUPS = ["Definitions", "Call now", "Read today"] as const;
const [DEFINITION, CALL_NOW, READ_TODAY] = GROUPS;
const FIELDS: Record<keyof Thresholds, [group: (typeof GROUPS)[number], label: string]> = {
  pause_s: [DEFINITION, "Pause from, s"],
  long_pause_s: [DEFINITION, "Long pause from, s"],
  bradycardia_bpm: [DEFINITION, "Bradycardia under, bpm"],
  tachycardia_bpm: [DEFINITION, "Tachycardia over, bpm"],
  rate_episode_s: [DEFINITION, "Brady or tachy lasts, s"],
  fast_run_bpm: [DEFINITION, "SVT or VT over, bpm"],
  accelerated_ivr_bpm: [DEFINITION, "AIVR from, bpm"],
  sustained_vt_s: [DEFINITION, "Sustained VT over, s"],
  af_episode_s: [DEFINITION, "AF episode from, s"],
  af_bridge_s: [DEFINITION, "AF bridges noise of, s"],
  high_v_burden_percent: [DEFINITION, "High PVC burden from, %"],
  long_pr_ms: [DEFINITION, "Long PR over, ms"],
  capture_ms: [DEFINITION, "Capture within, ms"],
  refractory_ms: [DEFINITION, "Refractory after a QRS, ms"],
  pacing_tolerance_percent: [DEFINITION, "Failure to pace over, %"],
  assumed_lower_rate_bpm: [DEFINITION, "Assumed lower rate limit, bpm"],
  first_degree_s: [DEFINITION, "First-degree block lasts, s"],
  wide_qrs_ms: [DEFINITION, "Wide QRS from, ms"],
  st_deviation_mv: [DEFINITION, "ST episode from, mV"],
  st_episode_s: [DEFINITION, "ST episode lasts, s"],
  night_start_hour: [DEFINITION, "Night begins, hour"],
  night_stop_hour: [DEFINITION, "Night ends, hour"],
  critical_pause_s: [CALL_NOW, "Pause from, s"],
  critical_pause_in_af_s: [CALL_NOW, "Pause in AF from, s"],
  critical_fast_bpm: [CALL_NOW, "Rate over, bpm"],
  critical_slow_bpm: [CALL_NOW, "Rate by day under, bpm"],
  critical_rate_s: [CALL_NOW, "Either rate lasts, s"],
  critical_qtc_ms: [CALL_NOW, "QTc from, ms"],
  urgent_vt_beats: [READ_TODAY, "VT from, beats"],
  urgent_svt_s: [READ_TODAY, "SVT over, s"],
  urgent_af_bpm: [READ_TODAY, "Known AF over, bpm"],
};
const KEYS = Object.keys(FIELDS) as (keyof Thresholds)[];

export function ThresholdFields({ thresholds }: { thresholds: Thresholds }) {
  return GROUPS.map((group) => (
    <fieldset key={group} class="fields">
      <legend>{group}</legend>
      {KEYS.filter((key) => FIELDS[key][0] === group).map((key) => (
        <Field key={key} label={FIELDS[key][1]}>
          <input
            name={key}
            type="number"
            min={0}
            step="any"
            defaultValue={thresholds[key]}
            required
          />
        </Field>
      ))}
    </fieldset>
  ));
}

export const readThresholds = ({ number }: Values) =>
  Object.fromEntries(KEYS.map((key) => [key, number(key)])) as Thresholds;
