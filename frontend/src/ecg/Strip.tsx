import type { Data } from "plotly.js";
import type { ComponentChild } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { contains, lengthOf, overlaps } from "@/api/types";
import { colour } from "@/browser/theme";
import { placer, type Ruler } from "@/charts/Chart";
import { type Figure, Plot } from "@/charts/Plot";
import { type Frame, filters, frameFor, PX_PER_MM, type StripSubject } from "@/signal/display";
import { filtered, SETTLING_S } from "@/signal/filters";
import { laneShiftsMm, type TraceExtent } from "@/signal/lanes";
import type { LabelsAt } from "@/study/data";
import { type Review, useReview } from "@/study/review";
import { useSeen } from "@/study/useSeen";
import { clamp, px, useSize } from "@/ui/layout";
import { BeatLabels } from "./BeatLabels";
import { LeadHandles, type LeadLane } from "./LeadHandles";
import { PacingMarks } from "./PacingMarks";
import { Paper } from "./Paper";
import { SpanBands } from "./SpanBands";
import "./ecg.css";

const HEAD_PX = 42; // for the labels, intervals and rates
const FOOT_PX = 17; // for the time of day
const LEAST_LANE_MM = 18;

interface StripProps {
  subject: StripSubject;
  /** Places in the study's leads; those chosen in the strip's settings if left out. */
  leads?: number[];
  /** Show the main lead, and only as many of the others as have room. */
  compact?: boolean;
  editable?: boolean;
  /** Drawn over the paper. */
  children?(ruler: Ruler, labels: LabelsAt, frame: Frame): ComponentChild;
}

/** The ECG at true scale, with a label over each beat. It fills its flex parent. */
export function Strip({ subject, leads: chosenLeads, compact, editable, children }: StripProps) {
  const review = useReview();
  const { display } = review;
  const { ref, width, height } = useSize();
  const wanted = frameFor(subject, { widthPx: width, mmPerS: display.mmPerS.value }, review.facts);
  const paperPx = height - HEAD_PX - FOOT_PX;
  const room = compact ? Math.floor(paperPx / PX_PER_MM / LEAST_LANE_MM) : undefined;
  const leads = chosenLeads ?? display.leadsFor(room);

  // The last frame stays until the next is whole, so that the strip never blinks.
  const shown = useRef<Frame>(undefined);
  const isHere = (frame: Frame) =>
    [review.labelsIn(frame), review.signalTiles.covering(withFilterMargins(frame, review))].every(
      Boolean,
    );
  if (width && isHere(wanted)) shown.current = wanted;
  const frame = shown.current && isHere(shown.current) ? shown.current : undefined;
  const labels = frame && review.labelsIn(frame);
  useSeen(frame);
  const trouble = review.signalTiles.troubleIn(wanted) ?? review.labelTiles.troubleIn(wanted);
  const shares = display.sharesOf(leads, paperPx / PX_PER_MM);
  const lanes = leads.map((lead, lane) => {
    const share = shares[lane] ?? 1;
    const shiftMm = display.leadShiftsMm.value[lead] ?? 0;
    return { lead, mmPerMv: share * display.mmPerMv.value, sign: display.signOf(lead), shiftMm };
  });
  useLayoutEffect(() => {
    if (editable)
      display.drawnShares.value = Object.fromEntries(
        leads.map((lead, n) => [lead, shares[n] ?? 1]),
      );
  }, [leads.join(), shares.join()]);
  const isOneGain = lanes.every(({ mmPerMv }) => mmPerMv === lanes[0]?.mmPerMv);
  const gains = (isOneGain ? lanes.slice(0, 1) : lanes).map(
    ({ lead, mmPerMv }) => (isOneGain ? "" : `${review.facts.leads[lead]} `) + mmPerMv,
  );

  function content(frame: Frame, labels: LabelsAt) {
    const ruler: Ruler = {
      place: placer([frame.start_sample, frame.stop_sample]),
      offsetPx: (sample) => (width * (sample - frame.start_sample)) / lengthOf(frame),
      at(event) {
        const share = (event.x - (ref.current?.getBoundingClientRect().left ?? 0)) / width;
        const sample = Math.round(frame.start_sample + share * lengthOf(frame));
        return clamp(sample, 0, review.facts.sample_count - 1);
      },
    };
    const appearance = [filters.value, JSON.stringify(lanes), review.clock.value];
    return (
      <>
        <Plot
          {...{ width, height }}
          figure={() => stripFigure(review, frame, lanes, width, paperPx / PX_PER_MM)}
          inputs={[frame.start_sample, frame.stop_sample, ...appearance]}
        />
        {children?.(ruler, labels, frame)}
        <SpanBands
          spans={labels.spans.filter((span) => overlaps(span, frame))}
          ruler={ruler}
          editableAt={editable ? labels.revision : undefined}
        />
        <BeatLabels {...{ labels, ruler, frame }} />
        <Marks {...{ ruler, frame }} />
        <span class="strip-scale">
          {frame.mmPerS} mm/s · {gains.join(", ")} mm/mV
        </span>
        {editable && <LeadHandles lanes={lanes} lanePx={paperPx / lanes.length} />}
      </>
    );
  }

  return (
    <figure
      ref={ref}
      class={frame === wanted ? "strip" : "strip waiting"}
      aria-label="ECG strip"
      data-start={frame?.start_sample}
      style={{ "--head": px(HEAD_PX), "--foot": px(FOOT_PX) }}
    >
      <Paper
        widthPx={width}
        heightPx={paperPx}
        gainsMmPerMv={lanes.map(({ mmPerMv }) => mmPerMv)}
        names={lanes.map(({ lead, sign, mmPerMv }) =>
          [review.facts.leads[lead], sign < 0 && "inverted", !isOneGain && `· ${mmPerMv} mm/mV`]
            .filter(Boolean)
            .join(" "),
        )}
      />
      {frame && labels && content(frame, labels)}
      {trouble && frame !== wanted && <p class="notice error">{trouble} Trying again…</p>}
    </figure>
  );
}

/** The pacing marks and the patient's diary. */
function Marks({ ruler, frame }: { ruler: Ruler; frame: Frame }) {
  const review = useReview();
  return (
    <>
      <PacingMarks {...{ ruler, frame }} />
      {review.diary.value
        .filter(({ sample }) => contains(frame, sample))
        .map(({ key, sample, entry }) => (
          <span key={key} class="diary-mark" style={ruler.place(sample)}>
            <span class="badge warning clip">{entry.text || "Event mark"}</span>
          </span>
        ))}
    </>
  );
}

function withFilterMargins({ start_sample, stop_sample }: Frame, review: Review) {
  const margin = review.samplesIn(SETTLING_S);
  return { start_sample: start_sample - margin, stop_sample: stop_sample + margin };
}

/** Returns the traces' figure, in seconds across and millimetres up so that the scale is true. */
function stripFigure(
  review: Review,
  frame: Frame,
  lanes: LeadLane[],
  widthPx: number,
  heightMm: number,
): Figure {
  const { rateHz } = review;
  const [margin, startS] = [review.samplesIn(SETTLING_S), frame.start_sample / rateHz];
  const tracesMm = lanes.map(({ lead, mmPerMv, sign }) => {
    const raw = review.signalIn(withFilterMargins(frame, review), lead) ?? new Float32Array();
    return filtered(raw, filters.value, rateHz)
      .subarray(margin, -margin)
      .map((mv) => mv * mmPerMv * sign);
  });
  const shiftsMm = laneShiftsMm(tracesMm.map(extentOf), heightMm);
  const data = tracesMm.map((mm, lane): Data => {
    const shiftMm = (shiftsMm[lane] ?? 0) + (lanes[lane]?.shiftMm ?? 0);
    const line = { color: colour("ink"), width: 1.25 };
    const y = mm.map((value) => value + shiftMm);
    return { type: "scatter", mode: "lines", x0: startS, dx: 1 / rateHz, y, line } as Data;
  });
  const { tickvals, ticktext } = review.clock.value.ticks(frame, widthPx);
  return {
    data,
    layout: {
      margin: { l: 0, r: 0, t: HEAD_PX, b: FOOT_PX, pad: 0 },
      xaxis: {
        range: [startS, startS + widthPx / PX_PER_MM / frame.mmPerS],
        tickvals: tickvals.map((sample) => sample / rateHz),
        ticktext,
        ticks: "inside",
        tickcolor: colour("muted"),
        tickangle: 0,
        showgrid: false,
      },
      yaxis: { range: [0, heightMm], visible: false },
    },
  };
}

function extentOf(mm: Float32Array): TraceExtent {
  const sorted = mm.filter((value, n) => n % 2 === 0 && !Number.isNaN(value)).sort();
  const at = (share: number) => sorted[Math.floor(share * sorted.length)] ?? 0;
  return { low: at(0.001), baseline: at(0.5), high: at(0.999) };
}
