import type { Data } from "plotly.js";
import type { ComponentChild } from "preact";
import { between, contains, lengthOf, type Range, type Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { Chart, type Extent, type Ruler } from "@/charts/Chart";
import { ClassChip } from "@/ecg/BeatLabels";
import { ChartBands } from "@/ecg/SpanBands";
import { StripPosition } from "@/ecg/Tachogram";
import { CLASSES } from "@/labels/classes";
import { useReview } from "@/study/review";
import { integer, rate } from "@/ui/format";
import { followPress } from "@/ui/layout";

type Trends = Schemas["Trends"];

const BAR_GAP_SHARE = 0.06; // of a bin, at each side

interface TrendProps {
  name: ComponentChild;
  label: string;
  y: Extent;
  data(): Data[];
  source: unknown;
  isLast?: boolean;
  describe(sample: number): string;
  children?(ruler: Ruler): ComponentChild;
}

/** One of the charts along the whole recording. They share their time axis and their pointer. */
function Trend({ name, label, y, data, source, isLast, describe, children }: TrendProps) {
  const review = useReview();
  const { cursor, period, whole: all } = review;
  const clock = review.clock.value;
  function figure(widthPx: number) {
    const xaxis = clock.ticks(all, widthPx);
    return { data: data(), layout: { xaxis, yaxis: { nticks: children ? 7 : 3 } } };
  }
  const backdrop = (ruler: Ruler) =>
    clock.nights.map(({ start_sample, stop_sample }) => (
      <div key={start_sample} class="night" style={ruler.place(start_sample, stop_sample)} />
    ));
  function choose(range: Range, sample: number) {
    period.value = range;
    cursor.goTo(sample);
  }
  const chosen = period.value;
  return (
    <div class={children ? "trend tall" : "trend"}>
      <Chart
        {...{ label, y, figure, backdrop }}
        x={[0, all.stop_sample]}
        inputs={[source, clock]}
        bare={!isLast}
        describe={({ x }) => `${clock.describe(x)} · ${describe(x)}`}
        onClick={({ x }) => choose(contains(chosen, x) ? chosen : all, x)}
        onBox={({ x }) => choose(between(...x), x[0] + review.samplesIn(2))}
        box={
          lengthOf(chosen) < lengthOf(all) ? { x: [chosen.start_sample, chosen.stop_sample] } : null
        }
      >
        {(ruler) => (
          <>
            {children?.(ruler)}
            <StripPosition ruler={ruler} />
            <span class="trend-name">{name}</span>
          </>
        )}
      </Chart>
    </div>
  );
}

export function RateTrend({ trends }: { trends: Trends }) {
  const review = useReview();
  const { edges, lowest_bpm, mean_bpm, highest_bpm } = trends;
  const x = mean_bpm.map((_, n) => ((edges[n] ?? 0) + (edges[n + 1] ?? 0)) / 2);
  const known = [...lowest_bpm, ...mean_bpm, ...highest_bpm].filter((bpm) => bpm !== null);
  function data(): Data[] {
    const line = { color: colour("accent"), width: 1.5 };
    const outline = rangeOutline(x, lowest_bpm, highest_bpm);
    return [
      { ...outline, mode: "none", fill: "toself", fillcolor: `${line.color}38` } as Data,
      { mode: x.length > 1 ? "lines" : "markers", x, y: mean_bpm, line },
    ];
  }
  function describe(sample: number) {
    const n = Math.min(
      edges.findLastIndex((edge) => edge <= sample),
      x.length - 1,
    );
    return mean_bpm[n]
      ? `${rate(mean_bpm[n])} (${lowest_bpm[n] ?? "–"} to ${highest_bpm[n] ?? "–"})`
      : "no data";
  }
  return (
    <Trend
      name={`Heart rate, bpm: average and range${review.clock.value.knowsTime ? "; night is shaded" : ""}`}
      label="Rate trend"
      y={[Math.min(...known, 55) - 20, Math.max(...known, 100) + 20]}
      source={trends}
      {...{ data, describe }}
    >
      {(ruler) => (
        <>
          <ChartBands spans={review.spansOf(trends)} ruler={ruler} editableAt={trends.revision} />
          {review.diary.value.map(({ key, sample, entry, time }) => (
            <span
              key={key}
              class="symptom"
              title={`${time}: ${entry.text}`}
              style={ruler.place(sample)}
              onPointerDown={(press) =>
                followPress(press, { onClick: () => review.cursor.goTo(sample) })
              }
            />
          ))}
        </>
      )}
    </Trend>
  );
}

type Rates = (number | null)[];

/** Returns a polygon between the lowest and highest rates for each stretch that has them. */
function rangeOutline(x: number[], lowest: Rates, highest: Rates) {
  const outline: { x: Rates; y: Rates } = { x: [], y: [] };
  for (let first = 0, stop = 0; first < x.length; first = stop + 1) {
    stop = [...highest, null].indexOf(null, first);
    const along = x.slice(first, stop);
    outline.x.push(...along, ...along.toReversed(), null);
    outline.y.push(...highest.slice(first, stop), ...lowest.slice(first, stop).reverse(), null);
  }
  return outline;
}

/** Returns one polygon around all the bars, which Plotly draws far sooner than hundreds of them. */
function barOutline(edges: number[], heights: number[]) {
  const x = heights.flatMap((_, n) => {
    const [start = 0, stop = 0] = edges.slice(n, n + 2);
    const gap = BAR_GAP_SHARE * (stop - start);
    return [start + gap, start + gap, stop - gap, stop - gap];
  });
  return { x, y: heights.flatMap((height) => [0, height, height, 0]) };
}

export function Ectopy({ label, ectopy }: { label: "S" | "V"; ectopy: Trends["ectopy"] }) {
  const isNotAssessed = useReview().summary.value.not_assessed.includes(
    label === "S" ? "s_beats" : "v_beats",
  );
  const { edges, per } = ectopy;
  const y = label === "S" ? ectopy.s_counts : ectopy.v_counts;
  const fillcolor = colour(CLASSES[label].colour);
  const data = () => [{ ...barOutline(edges, y), mode: "none", fill: "toself", fillcolor } as Data];
  function describe(sample: number) {
    const n = edges.findLastIndex((edge) => edge <= sample);
    return ectopy.has_data[n] ? `${integer(y[n] ?? 0)} ${label} in this ${per}` : "no data";
  }
  return (
    <Trend
      name={
        <>
          <ClassChip label={label} /> {isNotAssessed ? "not assessed by the scan" : `per ${per}`}
        </>
      }
      label={`${label} beats per ${per}`}
      y={[0, 1.25 * Math.max(...y, 4)]}
      source={y.join()}
      isLast={label === "V"}
      {...{ data, describe }}
    />
  );
}
