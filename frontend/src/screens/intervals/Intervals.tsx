import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { parameter, setParameters } from "@/browser/router";
import { KeysToStrip } from "@/study/pane";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { duration, share } from "@/ui/format";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import { figure, limitWords, stLeadOf, type Trend } from "./figures";
import { QtAgainstRr } from "./QtAgainstRr";
import { StEpisodes } from "./StEpisodes";
import { StretchBeat } from "./StretchBeat";
import { TrendChart } from "./TrendChart";
import "./intervals.css";

type Found = Schemas["HolterIntervals"];

export function Intervals() {
  const query = useStudyQuery(["intervals"], (path) =>
    answer(api.GET("/api/v1/studies/{study_id}/intervals", { params: { path } })),
  );
  return (
    <div class="intervals grow">
      <KeysToStrip />
      <Loaded query={query}>
        {({ intervals }) =>
          intervals?.trends.length ? (
            <Measured found={intervals as Found} />
          ) : (
            <Empty title="Intervals and ST were not assessed">
              <p>
                {intervals
                  ? "No stretch is left whose median beat is conducted or paced."
                  : "This scan has no median beats. Scan again with Overread's own method to measure them."}
              </p>
            </Empty>
          )
        }
      </Loaded>
    </div>
  );
}

/** The panels for a Holter's trends. The URL holds the trend and the open median beat. */
function Measured({ found }: { found: Found }) {
  const review = useReview();
  const named = (name: string | null) => found.trends.find((trend) => trend.name === name);
  const trend = named(parameter("trend")) ?? named("qtc") ?? (found.trends[0] as Trend);
  const sample = Math.round(Math.abs(Number(parameter("beat") ?? Number.NaN)));
  const opened = Number.isSafeInteger(sample) ? sample : undefined;
  const stLead = stLeadOf(trend);

  function open(at: number, name = trend.name) {
    setParameters({ trend: name, beat: String(at) });
    review.cursor.goTo(at);
  }

  return (
    <>
      <Summary {...{ found, open }} chosen={trend} />
      <TrendChart {...{ trend, opened, open }} />
      <StretchBeat {...{ trend, opened }} trends={found.trends} />
      {stLead === undefined ? (
        <QtAgainstRr open={open} />
      ) : (
        <StEpisodes {...{ found, opened, open }} />
      )}
    </>
  );
}

interface SummaryProps {
  found: Found;
  chosen: Trend;
  open(sample: number, trend: string): void;
}

function Summary({ found, chosen, open }: SummaryProps) {
  const isStHidden = useReview().summary.value.not_assessed.includes("st");
  const block = found.bundle_branch_block;
  const extreme = (trend: Trend, which: "minimum" | "maximum") => (
    <td class="number">
      <button
        type="button"
        class="link"
        title={`Open the ${which} of ${trend.label}`}
        onClick={() => open(trend[which].sample, trend.name)}
      >
        {figure(trend[which].value, trend.unit)}
      </button>
    </td>
  );
  return (
    <Panel title="Intervals and ST" class="trend-table">
      <Scroll>
        <table>
          <thead>
            <tr>
              <th>Trend</th>
              {["Min", "Mean", "Max", "Over limit"].map((name) => (
                <th key={name} class="number">
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {found.trends.map((trend) => (
              <tr key={trend.name} data-trend={trend.name} aria-current={trend === chosen}>
                <th scope="row">
                  <button
                    type="button"
                    class="link"
                    onClick={() => setParameters({ trend: trend.name })}
                  >
                    {trend.label}
                  </button>{" "}
                  <span class="muted small">{trend.unit}</span>
                </th>
                {extreme(trend, "minimum")}
                <td class="number">{figure(trend.mean, trend.unit)}</td>
                {extreme(trend, "maximum")}
                <td class="number" title={limitWords(trend)}>
                  {trend.limit !== null &&
                    (trend.beyond_limit_s ? duration(trend.beyond_limit_s) : "none")}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
        <div class="padded muted small">
          {found.held_qtc_ms && (
            <p>The QTc that is judged, as held for 10 minutes: {found.held_qtc_ms} ms.</p>
          )}
          {block && (
            <p>
              Bundle-branch block or other wide QRS in {share(block.percent_of_beats)} of beats
              {block.onset_bpm !== null && `, appearing at ${block.onset_bpm} bpm`}.
            </p>
          )}
          {isStHidden && (
            <p>
              The report gives ST as not assessed. It needs a known gain and clean conducted beats,
              outside pacing, flutter and left bundle-branch block.
            </p>
          )}
        </div>
      </Scroll>
    </Panel>
  );
}
