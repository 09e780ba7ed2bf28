import { useEffect } from "preact/hooks";
import { answer, api } from "@/api/client";
import { between, contains, lengthOf, middleOf, type Range } from "@/api/types";
import { type Box, Chart, type Ruler } from "@/charts/Chart";
import { extentOf, nearestPoint, scatterFigure } from "@/charts/scatter";
import { GROUPS } from "@/labels/classes";
import { useStudyQuery } from "@/study/queries";
import { type Review, useReview } from "@/study/review";
import { IconButton } from "@/ui/Icon";
import { clamp, useSize } from "@/ui/layout";
import { Panel } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { ClassChip } from "./BeatLabels";
import { ChartBands } from "./SpanBands";

const CELL_PX = 2;
const SHORTEST_PERIOD_S = 30;
const WHEEL_PX_PER_DOUBLING = 300;

interface TachogramProps {
  note: string;
  /** Dragging selects a range of time on the strip unless the view has its own use for a box. */
  onBox?(box: Box): void;
  box?: Box | null;
  class?: string;
}

/** Every RR interval of the period, coloured by class and linked both ways to the strip. */
export function Tachogram({ note, onBox, box, class: style }: TachogramProps) {
  const review = useReview();
  const { cursor, clock } = review;
  const period = review.period.value;
  const { ref, width, height } = useSize();
  const query = useStudyQuery(
    ["tachogram", period, width, height],
    async (path) => {
      if (!width) return undefined;
      const [columns, rows] = [Math.min(width / CELL_PX, 2000), clamp(height / CELL_PX, 10, 400)];
      const cells = { columns: Math.round(columns), rows: Math.round(rows) };
      const params = { path, query: { ...period, ...cells } };
      return answer(api.GET("/internal/studies/{study_id}/tachogram", { params }));
    },
    "pauses",
  );

  return (
    <Panel title="RR intervals, ms" note={note} class={style} tools={<Tools />}>
      <div ref={ref} class="chart-holder">
        <Loaded query={query}>
          {(found) =>
            found && (
              <Chart
                label="Tachogram"
                x={extentOf(found.scatter.x)}
                y={extentOf(found.scatter.y)}
                figure={(widthPx, heightPx) => {
                  const { data, layout } = scatterFigure(found.scatter, widthPx, heightPx);
                  const ticks = clock.value.ticks(between(...extentOf(found.scatter.x)), widthPx);
                  return { data, layout: { ...layout, xaxis: ticks } };
                }}
                inputs={[found, clock.value]}
                describe={({ x, y }) => `${clock.value.describe(x)} · ${Math.round(y)} ms`}
                onClick={(at, pixel) => cursor.goTo(nearestPoint(found.scatter, at, pixel) ?? at.x)}
                onWheel={({ x }, { deltaY }) =>
                  zoom(review, 2 ** (deltaY / WHEEL_PX_PER_DOUBLING), x)
                }
                onBox={onBox ?? (({ x }) => markOnStrip(review, between(...x)))}
                boxesUp={onBox !== undefined}
                box={box}
              >
                {(ruler) => (
                  <>
                    <ChartBands
                      spans={review.spansOf(found)}
                      ruler={ruler}
                      editableAt={found.revision}
                    />
                    <StripPosition ruler={ruler} />
                  </>
                )}
              </Chart>
            )
          }
        </Loaded>
      </div>
    </Panel>
  );
}

function markOnStrip({ cursor }: Review, range: Range) {
  cursor.goTo(range.start_sample);
  cursor.mark(range);
}

/** Where the strip is, and what is selected on it, on any chart along time. */
export function StripPosition({ ruler }: { ruler: Ruler }) {
  const { cursor } = useReview();
  const [frame, marked] = [cursor.frame.value, cursor.marked.value];
  return (
    <>
      <div class="chart-position" style={ruler.place(frame.start_sample, frame.stop_sample)} />
      {marked && (
        <div
          class="chart-box"
          style={{ ...ruler.place(marked.start_sample, marked.stop_sample), top: 0, bottom: 0 }}
        />
      )}
    </>
  );
}

/** Sets the period to this length, with `about` at the share `place` along it. */
function setPeriod(review: Review, wantedLength: number, about: number, place = 0.5) {
  const end = review.facts.sample_count;
  const length = Math.min(Math.max(wantedLength, review.samplesIn(SHORTEST_PERIOD_S)), end);
  const start = clamp(about - place * length, 0, end - length);
  review.period.value = between(start, start + length);
}

function zoom(review: Review, factor: number, about: number) {
  const old = review.period.value;
  const place = contains(old, about) ? (about - old.start_sample) / lengthOf(old) : 0.5;
  setPeriod(review, lengthOf(old) * factor, about, place);
}

/** Moves the period along whenever the cursor leaves it. */
export function usePeriodFollowingStrip() {
  const review = useReview();
  useEffect(
    () =>
      review.cursor.sample.subscribe((sample) => {
        const period = review.period.peek();
        if (!contains(period, sample)) setPeriod(review, lengthOf(period), sample);
      }),
    [],
  );
}

function Tools() {
  const review = useReview();
  const { cursor, period, whole } = review;
  const isWhole = lengthOf(period.value) === lengthOf(whole);
  const counts = review.summary.value.beats;
  function zoomIn() {
    const marked = cursor.marked.value;
    if (marked && lengthOf(marked) < lengthOf(period.value) / 2) {
      setPeriod(review, 1.5 * lengthOf(marked), middleOf(marked));
    } else zoom(review, 1 / 3, cursor.sample.value);
  }
  const showWhole = () => {
    period.value = whole;
  };
  return (
    <>
      <span class="row legend">
        {GROUPS.filter((label) => counts[label]).map((label) => (
          <ClassChip key={label} label={label} />
        ))}
      </span>
      <IconButton icon="plus" label="Zoom in" onClick={zoomIn} />
      <IconButton
        icon="minus"
        label="Zoom out"
        disabled={isWhole}
        onClick={() => zoom(review, 3, cursor.sample.value)}
      />
      <button type="button" class="quiet" disabled={isWhole} onClick={showWhole}>
        Whole
      </button>
    </>
  );
}
