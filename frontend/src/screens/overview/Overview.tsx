import { lengthOf } from "@/api/types";
import { Link, parameter, setParameters } from "@/browser/router";
import { viewAddress } from "@/study/addresses";
import { EarlierStudies } from "@/study/EarlierStudies";
import { hasPeriod } from "@/study/PeriodChip";
import { KeysToStrip } from "@/study/pane";
import { useReview } from "@/study/review";
import { duration } from "@/ui/format";
import { Segments } from "@/ui/forms";
import { Panel } from "@/ui/Panel";
import { Failure, Loading } from "@/ui/states";
import { HourTable } from "./HourTable";
import { Ectopy, RateTrend } from "./trends";
import { Variability } from "./Variability";
import "./overview.css";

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
  const show = parameter("show");
  const hasNoTimes = show === "variability" || show === "earlier";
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
      ) : show === "hours" ? (
        <HourTable />
      ) : trends ? (
        <>
          <RateTrend trends={trends} />
          <Ectopy label="S" ectopy={trends.ectopy} />
          <Ectopy label="V" ectopy={trends.ectopy} />
        </>
      ) : review.trendsTrouble.value ? (
        <Failure text={review.trendsTrouble.value} retry={review.rereadTrends} />
      ) : (
        <Loading />
      )}
    </Panel>
  );
}
