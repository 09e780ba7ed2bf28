import type { Data } from "plotly.js";
import type { ComponentChild } from "preact";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { between, contains, lengthOf, type Range, type Schemas } from "@/api/types";
import { Chart, type Extent, type Ruler } from "@/charts/Chart";
import { StripPosition } from "@/charts/Tachogram";
import { ClassChip } from "@/ecg/BeatLabels";
import { CLASSES } from "@/ecg/classes";
import { SpanBands } from "@/ecg/SpanBands";
import { Link, parameter, setParameters } from "@/shell/router";
import { colour } from "@/shell/theme";
import { viewAddress } from "@/study/addresses";
import { KeysToStrip } from "@/study/pane";
import { useReview } from "@/study/review";
import { duration, rate, whole } from "@/ui/format";
import { Segments } from "@/ui/forms";
import { followPress } from "@/ui/layout";
import { Panel } from "@/ui/Panel";
import { Loaded, Loading } from "@/ui/states";
import { HourTable } from "./HourTable";
import "./overview.css";

type Trends = Schemas["Trends"];
type Count = Range & { S: number; V: number; hasData: boolean };

const LEAST_HOURS = 4; // a shorter recording's ectopy is shown by the minute
const NEXT_VIEWS = { strip: "Strip", timing: "Timing", disclosure: "Disclosure" };

export function Overview() {
  const review = useReview();
  const [trends, period] = [review.trends.value, review.period.value];
  const hours = useQuery(
    () => answer(api.GET("/internal/studies/{study_id}/hourly", { params: { path: review.path } })),
    [review.calmRevision.value],
  );
  const isTable = parameter("show") === "hours";
  const isByHour = review.summary.value.duration_s >= LEAST_HOURS * 3600;
  const note =
    lengthOf(period) === lengthOf(review.whole) ? (
      "Click to go there; drag to choose a period for the other views"
    ) : (
      <>
        {duration(lengthOf(period) / review.rateHz)} from{" "}
        {review.clock.value.describe(period.start_sample)}. Open in
        {Object.entries(NEXT_VIEWS).map(([name, label]) => (
          <Link key={name} href={viewAddress(review, name)} class="next-view">
            {label}
          </Link>
        ))}
      </>
    );
  const tools = (
    <Segments
      label="Show"
      options={[
        [null, "Trends"],
        ["hours", "Hourly table"],
      ]}
      value={isTable ? "hours" : null}
      onChange={(show) => setParameters({ show })}
    />
  );
  return (
    <Panel title="Overview" class="overview grow" {...{ note, tools }}>
      <KeysToStrip />
      <Loaded query={hours}>
        {(rows) => {
          if (isTable) return <HourTable rows={rows} />;
          if (!trends) return <Loading />;
          const counts = isByHour ? rows.map(hourCount) : minuteCounts(trends);
          const per = isByHour ? "hour" : "minute";
          return (
            <>
              <RateTrend trends={trends} />
              <Ectopy label="S" {...{ counts, per }} />
              <Ectopy label="V" {...{ counts, per }} />
            </>
          );
        }}
      </Loaded>
    </Panel>
  );
}

const hourCount = (hour: Schemas["Period"]): Count => ({
  ...hour,
  S: hour.beats.S ?? 0,
  V: hour.beats.V ?? 0,
  hasData: hour.analysable_s > 0,
});

const minuteCounts = ({ edges, s_counts, v_counts, mean_bpm }: Trends): Count[] =>
  s_counts.map((S, n) => ({
    ...between(edges[n] ?? 0, edges[n + 1] ?? 0),
    S,
    V: v_counts[n] ?? 0,
    hasData: mean_bpm[n] !== null,
  }));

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
  const { thresholds } = review.study.value.notes;
  function figure(widthPx: number) {
    const shapes = clock.nights(all.stop_sample, thresholds).map((night) => ({
      ...({ type: "rect", yref: "paper", layer: "below", y0: 0, y1: 1 } as const),
      x0: night.start_sample,
      x1: night.stop_sample,
      fillcolor: colour("night"),
      line: { width: 0 },
    }));
    const xaxis = { ...clock.ticks(all, widthPx), tickangle: 0 };
    return { data: data(), layout: { shapes, xaxis, yaxis: { nticks: children ? 7 : 3 } } };
  }
  function choose(range: Range, sample: number) {
    period.value = range;
    cursor.goTo(sample);
  }
  const chosen = period.value;
  return (
    <div class={children ? "trend tall" : "trend"}>
      <Chart
        {...{ label, y, figure }}
        x={[0, all.stop_sample]}
        inputs={[source, clock, thresholds.night_start_hour, thresholds.night_stop_hour]}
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

function RateTrend({ trends }: { trends: Trends }) {
  const review = useReview();
  const { edges, lowest_bpm, mean_bpm, highest_bpm } = trends;
  const x = mean_bpm.map((_, n) => ((edges[n] ?? 0) + (edges[n + 1] ?? 0)) / 2);
  const known = [...lowest_bpm, ...mean_bpm, ...highest_bpm].filter((bpm) => bpm !== null);
  function data(): Data[] {
    const line = { color: colour("accent"), width: 1.5 };
    const tall = highest_bpm.map((bpm, n) => bpm && bpm - (lowest_bpm[n] ?? bpm));
    const width = mean_bpm.map((_, n) => (edges[n + 1] ?? 0) - (edges[n] ?? 0));
    const range = {
      type: "bar",
      x,
      y: tall,
      base: lowest_bpm,
      width,
      marker: { color: `${line.color}33` },
    };
    return [range as Data, { mode: x.length > 1 ? "lines" : "markers", x, y: mean_bpm, line }];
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
      name={`Rate per minute: mean and range${review.clock.value.knowsTime ? "; night is shaded" : ""}`}
      label="Rate trend"
      y={[Math.min(...known, 55) - 20, Math.max(...known, 100) + 20]}
      source={trends}
      {...{ data, describe }}
    >
      {(ruler) => (
        <>
          <SpanBands spans={review.spansOf(trends)} ruler={ruler} editable />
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

function Ectopy({ label, counts, per }: { label: "S" | "V"; counts: Count[]; per: string }) {
  const isBlind = useReview().summary.value.not_assessed.includes(
    label === "S" ? "s_beats" : "v_beats",
  );
  const y = counts.map((one) => one[label]);
  const data = (): Data[] => [
    {
      type: "bar",
      x: counts.map((one) => one.start_sample + lengthOf(one) / 2),
      width: counts.map((one) => 0.88 * lengthOf(one)),
      y,
      marker: { color: colour(CLASSES[label].colour) },
    },
  ];
  function describe(sample: number) {
    const here = counts.find((one) => contains(one, sample));
    return here?.hasData ? `${whole(here[label])} ${label} in this ${per}` : "no data";
  }
  return (
    <Trend
      name={
        <>
          <ClassChip label={label} /> {isBlind ? "not assessed by the scan" : `per ${per}`}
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
