import { answer, api } from "@/api/client";
import { between, lengthOf, type Schemas } from "@/api/types";
import { Link, parameter, setParameters } from "@/browser/router";
import { viewAddress } from "@/study/addresses";
import { EarlierStudies } from "@/study/EarlierStudies";
import { hasPeriod } from "@/study/PeriodChip";
import { KeysToStrip } from "@/study/pane";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { duration } from "@/ui/format";
import { Segments } from "@/ui/forms";
import { Panel } from "@/ui/Panel";
import { Loaded, Loading } from "@/ui/states";
import { HourTable } from "./HourTable";
import "./overview.css";

import { type Count, Ectopy, RateTrend, type Trends } from "./trends";
import { Variability } from "./Variability";

const LEAST_HOURS = 4; // a shorter recording's ectopy is shown by the minute
const NEXT_VIEWS = {
  templates: "Templates",
  timing: "Timing",
  events: "Events",
  strip: "Strip",
  disclosure: "Full disclosure",
};

export function Overview() {
  const review = useReview();
  const [trends, period] = [review.trends.value, review.period.value];
  const hours = useStudyQuery(
    ["hourly"],
    (path) => answer(api.GET("/internal/studies/{study_id}/hourly", { params: { path } })),
    "pauses",
  );
  const show = parameter("show");
  const isTable = show === "hours";
  const hasNoTimes = show === "variability" || show === "earlier";
  const isByHour = review.summary.value.duration_s >= LEAST_HOURS * 3600;
  const per = isByHour ? "hour" : "minute";
  const counts = (known: Trends) =>
    isByHour ? (hours.data ?? []).map(hourCount) : minuteCounts(known);
  const note = !hasPeriod(review) ? (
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
        ["variability", "Variability"],
        ["earlier", "Earlier studies"],
      ]}
      value={show}
      onChange={(show) => setParameters({ show })}
    />
  );
  return (
    <Panel title="Overview" class="overview grow" note={!hasNoTimes && note} tools={tools}>
      <KeysToStrip />
      {show === "variability" ? (
        <Variability />
      ) : show === "earlier" ? (
        <EarlierStudies />
      ) : isTable || hours.error ? (
        <Loaded query={hours}>{(rows) => <HourTable rows={rows} />}</Loaded>
      ) : trends ? (
        <>
          <RateTrend trends={trends} />
          <Ectopy label="S" counts={counts(trends)} per={per} />
          <Ectopy label="V" counts={counts(trends)} per={per} />
        </>
      ) : (
        <Loading />
      )}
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
