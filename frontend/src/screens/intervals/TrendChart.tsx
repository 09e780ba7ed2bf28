import type { Data } from "plotly.js";
import { answer, api } from "@/api/client";
import { between, type Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { Chart, type Extent, type Point } from "@/charts/Chart";
import { PeriodChip } from "@/study/PeriodChip";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { Panel } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { figure, limitWords, type Trend } from "./figures";

type Points = Schemas["TrendPoints"];

/** The least that the axis spans, so that noise does not look like change. */
const LEAST_SPAN: Record<string, number> = { ms: 60, mV: 0.3, "mV/s": 2 };
const LEAST_PERIOD_S = 60;

interface TrendChartProps {
  trend: Trend;
  opened: number | undefined;
  open(sample: number): void;
}

/** The chart of one interval or ST trend, over the chosen period. */
export function TrendChart(props: TrendChartProps) {
  const { trend } = props;
  const period = useReview().period.value;
  const query = useStudyQuery(["series", trend.name, period], (path) => {
    const params = { path, query: { name: trend.name, ...period } };
    return answer(api.GET("/internal/studies/{study_id}/series", { params }));
  });
  const about = trend.lead === null ? "" : " from the reference level";
  const limit = trend.limit === null ? "" : `Limit ${limitWords(trend)}${about}. `;
  return (
    <Panel
      title={`${trend.label}, ${trend.unit}`}
      class="trend-chart"
      note={`${limit}Click a point for its median beat; drag to zoom.`}
      tools={<PeriodChip />}
    >
      <Loaded query={query}>{(points) => <Drawn {...props} points={points} />}</Loaded>
    </Panel>
  );
}

function Drawn({ trend, opened, open, points }: TrendChartProps & { points: Points }) {
  const review = useReview();
  const [period, clock] = [review.period.value, review.clock.value];
  const { samples, means, lows, highs, references, follows_gap } = points;
  const { limit, unit } = trend;
  const limits =
    limit === null
      ? []
      : references
        ? [-limit, limit].map((by) => references.map((level) => level + by))
        : [samples.map(() => limit)];

  function chart(widthPx: number) {
    const broken = (values: number[]) =>
      values.flatMap((value, n) => (follows_gap[n] ? [null, value] : [value]));
    const line = (values: number[], more: object): Data => ({
      mode: "lines",
      x: samples,
      y: values,
      line: { width: 1, ...more },
    });
    const color = colour("accent");
    const data: Data[] = [
      ...limits.map((levels) => line(levels, { color: colour("warning"), dash: "dash" })),
      ...(references ? [line(references, { color: colour("muted") })] : []),
      {
        mode: "lines",
        x: samples.flatMap((sample) => [sample, sample, null]),
        y: lows.flatMap((low, n) => [low, highs[n] ?? low, null]),
        line: { color: `${color}55`, width: 1.5 },
      },
      {
        mode: "lines+markers",
        x: broken(samples),
        y: broken(means),
        line: { color, width: 1.2 },
        marker: { color, size: samples.length > 200 ? 2 : 4 },
      },
    ];
    const xaxis = clock.ticks(period, widthPx);
    return { data, layout: { xaxis, yaxis: { nticks: 6 } } };
  }

  /** Returns the low or the high, whichever is nearer, of the bin nearest in time. */
  function nearest({ x, y }: Point) {
    const distances = samples.map((sample) => Math.abs(sample - x));
    const n = distances.indexOf(Math.min(...distances));
    const isHigh = y > (means[n] ?? 0);
    const sample = (isHigh ? points.high_samples : points.low_samples)[n];
    return sample === undefined ? null : { sample, value: (isHigh ? highs : lows)[n] ?? 0 };
  }

  return (
    <Chart
      label={`${trend.label} trend`}
      x={[period.start_sample, period.stop_sample]}
      y={extentOf([...lows, ...highs, ...(references ? limits.flat() : [])], trend)}
      figure={chart}
      inputs={[points, clock, limit]}
      describe={(point) => {
        const near = nearest(point);
        return near
          ? `${clock.describe(near.sample)} · ${figure(near.value, unit)} ${unit}`
          : "no data";
      }}
      onClick={(point) => {
        const near = nearest(point);
        if (near) open(near.sample);
      }}
      onBox={({ x }) => {
        if (x[1] - x[0] >= review.samplesIn(LEAST_PERIOD_S)) review.period.value = between(...x);
      }}
    >
      {(ruler) =>
        opened !== undefined && <div class="chart-position" style={ruler.place(opened)} />
      }
    </Chart>
  );
}

function extentOf(values: number[], { unit, mean }: Trend): Extent {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [mean, mean];
  const reach = 0.58 * Math.max(high - low, LEAST_SPAN[unit] ?? 1);
  return [(low + high) / 2 - reach, (low + high) / 2 + reach];
}
