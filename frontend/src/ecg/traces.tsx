/** One lead, thinned by the server, on a canvas: for cards and disclosure pages. */

import { answer, api } from "@/api/client";
import { between, contains, lengthOf, overlaps, type Range, rangeOf } from "@/api/types";
import { colour } from "@/browser/theme";
import { type Beat, BY_SCAN, beatsOf, type Labels } from "@/labels/beats";
import { CLASSES, letterOf, SPANS, UNREADABLE } from "@/labels/classes";
import { PX_PER_MM } from "@/signal/display";
import { extremesMv, unpackMv } from "@/signal/packing";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { Canvas, type Pen, traceLine, writeLabel } from "@/ui/Canvas";

const [TINT_BEFORE_S, TINT_AFTER_S] = [0.1, 0.22];
const LETTER_PX = 9; // in a fast run, letters any closer would smear

export interface Trace extends Range, Labels {
  mv: Float32Array;
}

/** Loads the main lead and the labels for each range. The labels follow edits at once. */
export function useTraces(ranges: Range[], widthPx: number) {
  const review = useReview();
  const [lead, sign] = [review.display.mainLead.value, review.display.mainSign.value];
  const bounds = ranges.map((r): [number, number] => [r.start_sample, r.stop_sample]);
  const query = useStudyQuery(
    ["traces", bounds, lead, sign, widthPx],
    async (path) => {
      if (widthPx < 1 || !ranges.length) return undefined;
      const body = { ranges: bounds, lead, columns: Math.round(widthPx) };
      const params = { path };
      const found = await answer(api.POST("/internal/studies/{study_id}/traces", { params, body }));
      const traces = found.traces.map((trace) => ({
        ...rangeOf(trace),
        mv: unpackMv(trace.uv, sign),
        beats: beatsOf(trace),
        spans: found.spans.filter((span) => overlaps(span, trace)),
      }));
      return { revision: found.revision, traces, usualMv: usualHeightMv(traces) };
    },
    "pauses",
  );

  const { revision = 0, traces = [], usualMv = 1 } = query.data ?? {};
  function traceOf(range: Range): Trace | undefined {
    const trace = traces.find(
      (t) => t.start_sample === range.start_sample && t.stop_sample === range.stop_sample,
    );
    return trace && { ...trace, ...review.upToDate(trace, revision) };
  }
  /** Returns the scale, which all the traces share so that they can be compared. */
  const pxPerMv = (heightPx: number) =>
    (Math.min(heightPx / usualMv, 20 * PX_PER_MM) * review.display.mmPerMv.value) / 10;
  return { query, traceOf, pxPerMv };
}

function usualHeightMv(traces: { mv: Float32Array }[]): number {
  const heights = traces.map(({ mv }) => extremesMv(mv)).map(([low, high]) => high - low);
  return heights.sort((a, b) => a - b)[Math.floor(0.6 * heights.length)] || 1;
}

export interface Lane {
  widthPx: number;
  topPx: number;
  heightPx: number;
  pxPerMv: number;
  rateHz: number;
}

/** Draws a trace with its spans. Ectopic beats take their class's colour, and may be lettered. */
export function drawTrace(pen: Pen, trace: Trace, lane: Lane, isLettered: (beat: Beat) => boolean) {
  const { widthPx, topPx, heightPx, pxPerMv, rateHz } = lane;
  const { mv } = trace;
  const x = (sample: number) => ((sample - trace.start_sample) / lengthOf(trace)) * widthPx;
  const [low, high] = extremesMv(mv);
  const offCentrePx = Math.max(-heightPx / 3, Math.min(((low + high) / 2) * pxPerMv, heightPx / 3));
  const y = (value: number) => topPx + heightPx / 2 + offCentrePx - value * pxPerMv;
  function stroke(token: string, lineWidth: number, from = 0, to = widthPx) {
    const first = Math.max(Math.floor((from / widthPx) * mv.length), 0);
    const part = mv.subarray(first, Math.max(Math.ceil((to / widthPx) * mv.length), 0));
    pen.beginPath();
    traceLine(pen, part, (n) => ((first + n + 0.5) / mv.length) * widthPx, y);
    Object.assign(pen, { strokeStyle: colour(token), lineWidth, lineJoin: "bevel" });
    pen.stroke();
  }

  for (const { kind, start_sample, stop_sample } of trace.spans) {
    const isShaded = UNREADABLE.includes(kind);
    Object.assign(pen, {
      fillStyle: colour(SPANS[kind].colour),
      globalAlpha: isShaded ? 0.18 : 0.8,
    });
    pen.fillRect(
      x(start_sample),
      topPx - 1,
      x(stop_sample) - x(start_sample),
      isShaded ? heightPx : 2,
    );
  }
  pen.globalAlpha = 1;
  stroke("ink", 0.9);
  pen.textAlign = "center";
  let lettered: Beat | undefined;
  for (const beat of trace.beats.filter(({ sample }) => contains(trace, sample))) {
    const token = CLASSES[beat.label].colour;
    if (beat.label !== "N") {
      stroke(
        token,
        1.6,
        x(beat.sample - TINT_BEFORE_S * rateHz),
        x(beat.sample + TINT_AFTER_S * rateHz),
      );
    }
    const isCrowded =
      lettered?.label === beat.label && x(beat.sample) - x(lettered.sample) < LETTER_PX;
    if (!isLettered(beat) || isCrowded) continue;
    lettered = beat;
    pen.fillStyle = colour(token);
    writeLabel(pen, letterOf(beat.label), x(beat.sample) - 6, topPx + 9);
    if (beat.origin !== BY_SCAN) pen.fillRect(x(beat.sample) - 10, topPx + 11, 8, 1);
  }
}

interface ThumbnailProps {
  trace: Trace | undefined;
  width: number;
  height: number;
  pxPerMv: number;
  /** What the picture is of. */
  about: Range;
}

const ectopic = (beat: Beat) => beat.label !== "N";

export function Thumbnail({ trace, width, height, pxPerMv, about }: ThumbnailProps) {
  const { rateHz } = useReview();
  function draw(pen: Pen) {
    if (!trace) return;
    const x = (sample: number) => ((sample - trace.start_sample) / lengthOf(trace)) * width;
    Object.assign(pen, { fillStyle: colour("highlight"), globalAlpha: 0.15 });
    pen.fillRect(
      x(about.start_sample) - 7,
      0,
      x(about.stop_sample) - x(about.start_sample) + 14,
      height,
    );
    const lane = { widthPx: width, topPx: 1, heightPx: height, pxPerMv, rateHz };
    drawTrace(pen, trace, lane, ectopic);
  }
  return <Canvas {...{ width, height, draw }} inputs={[trace?.mv, fingerprint(trace), pxPerMv]} />;
}

/** Returns text that changes when the labels do, so that other pictures are not drawn again. */
export const fingerprint = (labels: Labels | undefined) =>
  `${labels?.beats.map((beat) => beat.label + beat.origin).join("")} ${labels?.spans.length}`;

export const around = (sample: number, reach: number) => between(sample - reach, sample + reach);
