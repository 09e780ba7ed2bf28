import type { Data } from "plotly.js";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { Link } from "@/browser/router";
import { colour } from "@/browser/theme";
import { Chart } from "@/charts/Chart";
import { EPISODES } from "@/labels/classes";
import { viewAddress } from "@/study/addresses";
import { KeysToStrip } from "@/study/pane";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { count, integer, share } from "@/ui/format";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { TableHead } from "@/ui/TableHead";
import "./pacing.css";

type Summary = Schemas["PacingSummary"];

const CHAMBERS = {
  atrial: "Atrial",
  ventricular: "Ventricular",
  dual: "Dual-chamber",
  unknown: "Chamber not known",
};
const COLOURS = { atrial: "class-s", ventricular: "class-paced" };

export function Pacing() {
  const query = useStudyQuery(
    ["pacemaker"],
    (path) => answer(api.GET("/internal/studies/{study_id}/pacemaker", { params: { path } })),
    "pauses",
  );
  return (
    <div class="pacing grow">
      <KeysToStrip />
      <Panel title="Pacemaker">
        <Loaded query={query}>
          {(summary) =>
            summary ? (
              <Scroll class="pacing-tables">
                <Shares {...summary} />
                <DeviceFunction {...summary} />
              </Scroll>
            ) : (
              <p class="muted">No device is recorded, and no pacing was found.</p>
            )
          }
        </Loaded>
      </Panel>
      {query.data && (
        <>
          <Histogram title="Spike to QRS" histogram={query.data.spike_to_qrs} />
          <Histogram title="QRS to next spike" histogram={query.data.qrs_to_spike} />
        </>
      )}
    </div>
  );
}

function Shares({ paced: { by_chamber, fusion }, beat_count }: Summary) {
  const withheld = useReview().summary.value.withheld.paced_beats;
  const rows = Object.entries(CHAMBERS)
    .filter(([key]) => key !== "unknown" || by_chamber[key])
    .map(([key, name]) => [name, by_chamber[key] ?? 0] as const);
  const total = rows.reduce((sum, [, beats]) => sum + beats, 0);
  if (withheld) return <p>Paced beats: {withheld}.</p>;
  return (
    <table aria-label="Paced beats">
      <TableHead columns={["Paced", ["Beats", "number"], ["Of all beats", "number"]]} />
      <tbody>
        {[...rows, ["All", total] as const, ["Of these, fusion", fusion] as const].map(
          ([name, beats]) => (
            <tr key={name}>
              <th>{name}</th>
              <td class="number">{integer(beats)}</td>
              <td class="number">{share(beat_count ? (100 * beats) / beat_count : null)}</td>
            </tr>
          ),
        )}
      </tbody>
    </table>
  );
}

function lowerRate({ recorded_lower_rate_bpm: recorded, lower_rate_bpm: used }: Summary): string {
  if (!recorded) return used ? `not recorded; ${used} bpm assumed` : "not recorded";
  return `${recorded} bpm${used && used !== recorded ? `; paced steadily at ${used}` : ""}`;
}

function failures({ confirmed, suspected, marked_beats }: Schemas["FailureCount"]): string {
  const parts = [
    confirmed && `${integer(confirmed)} confirmed`,
    suspected && `${integer(suspected)} suspected`,
    marked_beats && `marked on ${count(marked_beats, "beat")}`,
  ];
  return parts.filter(Boolean).join(", ");
}

function DeviceFunction(summary: Summary) {
  const review = useReview();
  const { spike_count, lower_rate_bpm, after_own_beat_bpm } = summary;
  return (
    <div>
      <table aria-label="Pacemaker function">
        <tbody>
          <tr>
            <th>Lower rate limit</th>
            <td>
              <Link href={viewAddress(review, "details")}>{lowerRate(summary)}</Link>
            </td>
          </tr>
          {after_own_beat_bpm !== lower_rate_bpm && (
            <tr>
              <th>Allowed after an own beat</th>
              <td>{after_own_beat_bpm} bpm (hysteresis)</td>
            </tr>
          )}
          {summary.failures.map((failure) => (
            <tr key={failure.kind}>
              <th>{EPISODES[failure.kind].label}</th>
              <td>
                {failures(failure) ? (
                  <Link href={viewAddress(review, "events", { kind: failure.kind })}>
                    {failures(failure)}
                  </Link>
                ) : failure.is_assessed ? (
                  "none"
                ) : (
                  "not assessed"
                )}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="muted small">
        {spike_count
          ? `${count(spike_count, "spike")}. Accepting a suspected failure confirms it.`
          : "No spikes were found. If the device was entered after the scan, or the scan is from an earlier release, scan again."}
      </p>
    </div>
  );
}

/** A histogram of spike timing, on a log scale so that rare values show. */
function Histogram(props: { title: string; histogram: Schemas["SpikeHistogram"] | null }) {
  const { cursor } = useReview();
  const { title, histogram } = props;
  if (!histogram) return null;
  const { first_ms, bin_ms, atrial, ventricular, example_samples } = histogram;
  const binAt = (ms: number) => Math.min(Math.floor((ms - first_ms) / bin_ms), atrial.length - 1);
  const height = (spikes: number) => (spikes ? Math.log10(spikes) + 0.3 : 0);
  function figure() {
    const data = (["ventricular", "atrial"] as const).map((chamber) => {
      const line = { shape: "hv", color: colour(COLOURS[chamber]), width: 1.3 };
      const y = [0, ...{ atrial, ventricular }[chamber], 0].map((spikes) => height(spikes) || -0.1);
      const fill = { fill: "tozeroy", fillcolor: `${line.color}55` };
      return { mode: "lines", x0: first_ms - bin_ms, dx: bin_ms, y, line, ...fill } as Data;
    });
    const ticktext = ["1", "10", "100", "1k", "10k", "100k", "1M"];
    const tickvals = ticktext.map((_, power) => height(10 ** power));
    return { data, layout: { yaxis: { ticktext, tickvals } } };
  }
  function describe({ x }: { x: number }) {
    const bin = binAt(x);
    const [inAtrium, inVentricle] = [atrial, ventricular].map((bins) => integer(bins[bin] ?? 0));
    return `${first_ms + bin * bin_ms} ms · ${inAtrium} atrial, ${inVentricle} ventricular`;
  }
  function showExample({ x }: { x: number }) {
    const sample = example_samples[binAt(x)];
    if (typeof sample === "number") cursor.goTo(sample);
  }
  const legend = Object.entries(COLOURS).map(([chamber, token]) => (
    <b key={chamber} class="small" style={{ color: `var(--${token})` }}>
      {chamber}
    </b>
  ));
  return (
    <Panel title={`${title}, ms`} note="Click a bar for an example" tools={legend}>
      <Chart
        label={title}
        x={[first_ms, first_ms + atrial.length * bin_ms]}
        y={[0, height(Math.max(10, ...atrial, ...ventricular)) + 0.2]}
        {...{ figure, describe }}
        inputs={[histogram]}
        onClick={showExample}
      />
    </Panel>
  );
}
