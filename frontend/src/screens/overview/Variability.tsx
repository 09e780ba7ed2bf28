import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { useStudyQuery } from "@/study/queries";
import { count, duration, share } from "@/ui/format";
import { Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";

type Day = Schemas["DayVariability"];
type Figures = Schemas["Variability"];

const COLUMNS: Record<keyof Figures, string> = {
  mean_nn_ms: "Mean NN (ms)",
  sdnn_ms: "SDNN (ms)",
  sdann_ms: "SDANN (ms)",
  sdnn_index_ms: "SDNN index (ms)",
  rmssd_ms: "RMSSD (ms)",
  pnn50_percent: "pNN50 (%)",
  lf_ms2: "LF (ms²)",
  hf_ms2: "HF (ms²)",
  deceleration_capacity_ms: "Deceleration capacity (ms)",
};
const NAMES = Object.keys(COLUMNS) as (keyof Figures)[];

export function Variability() {
  const query = useStudyQuery(
    ["variability"],
    (path) => answer(api.GET("/internal/studies/{study_id}/variability", { params: { path } })),
    "pauses",
  );
  return (
    <Loaded query={query}>
      {({ days, turbulence, caveat }) => (
        <Scroll class="variability">
          <table>
            <thead>
              <tr>
                <th>Day</th>
                {["Analysable", "NN intervals", ...Object.values(COLUMNS)].map((name) => (
                  <th key={name} class="number">
                    {name}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {days.map((day) => (
                <DayRow key={day.label} day={day} />
              ))}
            </tbody>
          </table>
          <p>
            <b>Heart rate turbulence</b>{" "}
            {turbulence
              ? turbulenceInWords(turbulence)
              : "needs five isolated PVCs in steady sinus rhythm."}
          </p>
          {days.some((day) => day.short_term) && (
            <p class="muted">
              Short-term figures, given under 18 analysable hours, come from five-minute segments
              and are not comparable with 24-hour norms.
            </p>
          )}
          {caveat && <p class="muted">{caveat}</p>}
        </Scroll>
      )}
    </Loaded>
  );
}

function DayRow({ day }: { day: Day }) {
  const figures: Partial<Figures> | null = day.figures ?? day.short_term;
  return (
    <tr>
      <th scope="row">{day.short_term ? `${day.label}, short-term` : day.label}</th>
      <td class="number">{duration(day.analysable_s)}</td>
      <td class="number">{share(day.nn_percent)}</td>
      {figures ? (
        NAMES.map((name) => (
          <td key={name} class="number">
            {figures[name]?.toFixed(1) ?? "–"}
          </td>
        ))
      ) : (
        <td colSpan={NAMES.length}>{day.withheld}</td>
      )}
    </tr>
  );
}

function turbulenceInWords(found: Schemas["Turbulence"]): string {
  const verdict = (isAbnormal: boolean) => (isAbnormal ? "abnormal" : "normal");
  const onset = `${found.onset_percent.toFixed(2)}% (${verdict(found.is_onset_abnormal)})`;
  const slope = `${found.slope_ms_per_beat.toFixed(2)} ms a beat`;
  const after = count(found.pvc_count, "isolated PVC");
  return `after ${after}: onset ${onset}, slope ${slope} (${verdict(found.is_slope_abnormal)}).`;
}
