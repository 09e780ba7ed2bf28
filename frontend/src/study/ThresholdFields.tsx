import type { Schemas } from "@/api/types";
import { Field, type Values } from "@/ui/forms";

type Thresholds = Schemas["Thresholds-Output"];

const NAMES: Record<keyof Thresholds, string> = {
  pause_s: "Pause from, s",
  long_pause_s: "Long pause from, s",
  bradycardia_bpm: "Bradycardia under, /min",
  tachycardia_bpm: "Tachycardia over, /min",
  rate_episode_s: "Either one lasts, s",
  fast_run_bpm: "SVT or VT over, /min",
  accelerated_ivr_bpm: "Accelerated IVR from, /min",
  sustained_vt_s: "Sustained VT over, s",
  af_episode_s: "AF episode from, s",
  af_bridge_s: "AF bridges noise of, s",
  high_v_burden_percent: "High V burden from, %",
  critical_pause_s: "Call now: pause, s",
  critical_pause_in_af_s: "Call now: pause in AF, s",
  critical_fast_bpm: "Call now: over, /min",
  critical_slow_bpm: "Call now: under, /min",
  critical_rate_s: "Either rate lasts, s",
  urgent_vt_beats: "Read today: VT, beats",
  urgent_svt_s: "Read today: SVT over, s",
  urgent_af_bpm: "Read today: AF over, /min",
  long_pr_ms: "Long PR, over ms",
  critical_qtc_ms: "Call now: QTc, ms",
  night_start_hour: "Night begins, hour",
  night_stop_hour: "Night ends, hour",
};
const KEYS = Object.keys(NAMES) as (keyof Thresholds)[];

export function ThresholdFields({ thresholds }: { thresholds: Thresholds }) {
  return (
    <div class="fields">
      {KEYS.map((key) => (
        <Field key={key} label={NAMES[key]}>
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
    </div>
  );
}

export const readThresholds = ({ number }: Values) =>
  Object.fromEntries(KEYS.map((key) => [key, number(key)])) as Thresholds;
