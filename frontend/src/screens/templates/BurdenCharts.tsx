import type { LayoutAxis } from "plotly.js";
import type { Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { Chart } from "@/charts/Chart";
import { useReview } from "@/study/review";
import { share } from "@/ui/format";

type Percents = (number | null)[];

/** One morphology's share of all beats, through the recording and against the heart rate. */
export function BurdenCharts(props: { name: string; burdens: Schemas["PvcBurdens"]; row: number }) {
  const { name, burdens, row } = props;
  const review = useReview();
  const clock = review.clock.value;
  return (
    <div class="burdens">
      <Bars
        title={`${name}: burden by ${burdens.is_hourly ? "hour" : "minute"}`}
        edges={burdens.time_edges}
        percents={burdens.by_time[row] ?? []}
        axis={(widthPx) => ({ ...clock.ticks(review.whole, widthPx), tickangle: 0 })}
        nameBar={(start) => clock.describe(start)}
        onClick={(sample) => review.cursor.goTo(sample)}
      />
      {burdens.rate_edges_bpm.length > 0 && (
        <Bars
          title={`${name}: burden by heart rate (bpm)`}
          edges={burdens.rate_edges_bpm}
          percents={burdens.by_rate[row] ?? []}
          axis={() => ({ tickvals: burdens.rate_edges_bpm })}
          nameBar={(low, high) => `${low} to ${high} bpm`}
        />
      )}
    </div>
  );
}

interface BarsProps {
  title: string;
  edges: number[];
  percents: Percents;
  axis(widthPx: number): Partial<LayoutAxis>;
  nameBar(start: number, stop: number): string;
  onClick?(at: number): void;
}

function Bars({ title, edges, percents, axis, nameBar, onClick }: BarsProps) {
  const bars = percents.map((percent, n) => ({
    percent,
    start: edges[n] ?? 0,
    stop: edges[n + 1] ?? 0,
  }));
  const figure = (widthPx: number) => ({
    data: [
      {
        type: "bar" as const,
        x: bars.map(({ start, stop }) => (start + stop) / 2),
        width: bars.map(({ start, stop }) => 0.88 * (stop - start)),
        y: percents,
        marker: { color: colour("class-v") },
      },
    ],
    layout: { xaxis: axis(widthPx), yaxis: { nticks: 4, ticksuffix: "%" } },
  });
  function describe({ x }: { x: number }) {
    const bar = bars.findLast(({ start }) => start <= x);
    if (!bar) return "";
    const value = bar.percent === null ? "no data" : `${share(bar.percent)} of beats`;
    return `${nameBar(bar.start, bar.stop)} · ${value}`;
  }
  return (
    <>
      <p class="small muted">{title}</p>
      <Chart
        label={title}
        x={[edges[0] ?? 0, edges.at(-1) ?? 1]}
        y={[0, 1.1 * Math.max(...percents.map((percent) => percent ?? 0), 0.2)]}
        inputs={[percents]}
        onClick={onClick && (({ x }) => onClick(x))}
        {...{ figure, describe }}
      />
    </>
  );
}
