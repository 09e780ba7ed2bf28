import { between, contains, lengthOf, overlaps, type Range } from "@/api/types";
import { placer } from "@/charts/Chart";
import { useReview } from "@/study/review";
import { useSeen } from "@/study/useSeen";
import { Canvas, type Pen } from "@/ui/Canvas";
import { clamp, followPress, px, useSize } from "@/ui/layout";
import { Failure } from "@/ui/states";
import { drawTrace, fingerprint, useTraces } from "./traces";

const LEAST_LETTERED_PX = 24;
const LEAST_TIME_PX = 14;
const LONGEST_READABLE_ROW_S = 60;

interface PageProps {
  startSample: number;
  rowS: number;
  rowCount: number;
  /** Called whenever the page asked for has been drawn. */
  onDrawn?(): void;
}

/** Consecutive rows of the main lead. A click goes there, and a drag selects a range. */
export function Page({ startSample, rowS, rowCount, onDrawn }: PageProps) {
  const review = useReview();
  const { cursor, rateHz, whole } = review;
  const clock = review.clock.value;
  const { ref, width, height } = useSize();
  const [rowSamples, rowPx] = [review.samplesIn(rowS), height / rowCount];
  const rows = Array.from({ length: rowCount }, (_, n) =>
    between(startSample + n * rowSamples, startSample + (n + 1) * rowSamples),
  ).filter((row) => overlaps(row, whole));
  const { query, traceOf, pxPerMv } = useTraces(rows, width);
  const traces = rows.map(traceOf);
  const isHere = traces.every(Boolean);
  const page = between(startSample, startSample + rowCount * rowSamples);
  useSeen(isHere && rowS <= LONGEST_READABLE_ROW_S ? page : undefined);

  function draw(pen: Pen) {
    traces.forEach((trace, n) => {
      const lane = {
        widthPx: width,
        topPx: n * rowPx,
        heightPx: rowPx,
        pxPerMv: pxPerMv(0.95 * rowPx),
        rateHz,
      };
      if (trace)
        drawTrace(pen, trace, lane, (beat) => beat.label !== "N" && rowPx >= LEAST_LETTERED_PX);
    });
    if (isHere) onDrawn?.();
  }

  function sampleAt({ x, y }: PointerEvent) {
    const { left, top } = (ref.current as HTMLElement).getBoundingClientRect();
    const row = clamp(Math.floor((y - top) / rowPx), 0, rowCount - 1);
    const sample = startSample + (row + clamp((x - left) / width, 0, 1)) * rowSamples;
    return Math.round(clamp(sample, 0, lengthOf(whole)));
  }

  function press(start: PointerEvent) {
    const from = sampleAt(start);
    followPress(start, {
      onClick: () => cursor.goTo(from),
      onMove(event) {
        if (!contains(cursor.frame.value, from)) cursor.goTo(from);
        cursor.mark(between(from, sampleAt(event)));
      },
    });
  }

  const everyNth = Math.ceil(LEAST_TIME_PX / rowPx);
  return (
    <figure class="ecg-page" aria-label="Page of ECG">
      <div class="row-times">
        {rows.map(
          (row, n) =>
            n % everyNth === 0 && (
              <span key={row.start_sample} style={{ top: px((n + 0.5) * rowPx) }}>
                {clock.knowsTime
                  ? clock.timeOfDay(row.start_sample)
                  : clock.describe(row.start_sample)}
              </span>
            ),
        )}
      </div>
      <div ref={ref} class="rows" onPointerDown={press}>
        <Shades {...{ rows, rowPx }} />
        <Canvas
          {...{ width, height, draw }}
          inputs={[traces[0]?.mv, traces.map(fingerprint).join(), pxPerMv(rowPx)]}
        />
        {query.error && <Failure text={query.error} retry={query.reload} />}
      </div>
    </figure>
  );
}

/** Where the strip is, and what is selected, on each row that they touch. */
function Shades({ rows, rowPx }: { rows: Range[]; rowPx: number }) {
  const { cursor } = useReview();
  const shaded = {
    "chart-position": cursor.frame.value,
    "strip-highlight": cursor.highlight.value,
    "strip-marked": cursor.marked.value,
  };
  return rows.flatMap((row, n) =>
    Object.entries(shaded).map(([style, range]) => {
      if (!range || !overlaps(range, row)) return null;
      const across = placer([row.start_sample, row.stop_sample])(
        range.start_sample,
        range.stop_sample,
      );
      return (
        <div
          key={style + row.start_sample}
          class={style}
          style={{ ...across, top: px(n * rowPx), height: px(rowPx) }}
        />
      );
    }),
  );
}
