import { api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { preference } from "@/browser/preferences";
import { colour } from "@/browser/theme";
import { Paper } from "@/ecg/Paper";
import { PX_PER_MM } from "@/signal/display";
import { bytesOf, unpackMv } from "@/signal/packing";
import { Canvas, type Pen, traceLine, writeLabel } from "@/ui/Canvas";
import { px, useSize } from "@/ui/layout";
import { Loading } from "@/ui/states";
import { useStaffPoll } from "./polling";
import "@/ecg/ecg.css";

type LiveTrace = Schemas["LiveTrace"];

const MISSING_CODE = 255;
const MOST_PX_PER_MV = 40; // so that a still heart's noise is never blown up to look like beats
const PX_PER_S = 25 * PX_PER_MM;
const LANE_MM = 30;
const STRIP_POLL_MS = 2000;

export const isThinLink = preference("thin-link", false);

function millivolts(trace: LiveTrace, lead: Schemas["StripLead"]): Float32Array {
  if (!trace.is_compressed) return unpackMv(lead.codes);
  return Float32Array.from(bytesOf(lead.codes), (code) =>
    code === MISSING_CODE ? Number.NaN : lead.lowest_mv + code * lead.step_mv,
  );
}

function extent(mv: Float32Array): { middle: number; swing: number } {
  const known = mv.filter(Number.isFinite);
  const low = known.reduce((least, value) => Math.min(least, value), Number.POSITIVE_INFINITY);
  const high = known.reduce((most, value) => Math.max(most, value), Number.NEGATIVE_INFINITY);
  return known.length ? { middle: (low + high) / 2, swing: high - low } : { middle: 0, swing: 0 };
}

function stroke(pen: Pen, mv: Float32Array, x: (n: number) => number, y: (mv: number) => number) {
  pen.beginPath();
  traceLine(pen, mv, x, y);
  Object.assign(pen, { strokeStyle: colour("ink"), lineWidth: 1.2, lineJoin: "round" });
  pen.stroke();
}

/** The last seconds of one lead, scaled to fit. */
export function RunningTrace({ trace }: { trace: LiveTrace | undefined }) {
  const { ref, width, height } = useSize();
  const lead = trace?.leads[0];
  function draw(pen: Pen) {
    if (!trace || !lead) return;
    pen.fillStyle = colour("grid-major");
    for (let second = 1; second < trace.seconds; second++) {
      pen.fillRect(Math.round((second * width) / trace.seconds), 0, 0.5, height);
    }
    const mv = millivolts(trace, lead);
    const { middle, swing } = extent(mv);
    const gain = Math.min((height - 8) / swing, MOST_PX_PER_MV);
    stroke(
      pen,
      mv,
      (n) => (n * width) / mv.length,
      (value) => height / 2 - gain * (value - middle),
    );
    pen.fillStyle = colour("muted");
    writeLabel(pen, lead.name, 5, 12);
  }
  return (
    <div ref={ref} class="running-trace">
      <Canvas {...{ width, height, draw }} inputs={[trace]} />
    </div>
  );
}

/** An event's strip at 25 mm/s and 10 mm/mV, in as many rows as it needs. It fills in as it comes. */
export function EventStrip({ event }: { event: Schemas["LiveEvent"] }) {
  if (event.sample < 0) return <p class="muted">No ECG: this came before the recording began.</p>;
  return <RecordedStrip event={event} />;
}

function RecordedStrip({ event }: { event: Schemas["LiveEvent"] }) {
  const { ref, width } = useSize();
  const params = {
    path: { study_id: event.study_id, event_id: event.id },
    query: { compressed: isThinLink.value },
  };
  const { data: trace } = useStaffPoll(
    ["live strip", params],
    (signal) =>
      api.GET("/internal/studies/{study_id}/live/events/{event_id}/trace", { params, signal }),
    STRIP_POLL_MS,
  );
  const rowS = Math.max(Math.floor(width / PX_PER_S), 1);
  const rows = trace && width ? Math.ceil(trace.seconds / rowS - 0.02) : 0;
  return (
    <div ref={ref} class="event-strip stack" role="img" aria-label={`ECG of ${event.title}`}>
      {!trace && <Loading />}
      {trace &&
        Array.from({ length: rows }, (_, row) => (
          <StripRow key={row} trace={trace} fromS={row * rowS} seconds={rowS} />
        ))}
      <p class="muted small">
        25 mm/s, 10 mm/mV{trace?.is_compressed && "; compressed 6:1, so not for measuring"}
      </p>
    </div>
  );
}

function StripRow({ trace, fromS, seconds }: { trace: LiveTrace; fromS: number; seconds: number }) {
  const lanePx = LANE_MM * PX_PER_MM;
  const [width, height] = [seconds * PX_PER_S, trace.leads.length * lanePx];
  function draw(pen: Pen) {
    trace.leads.forEach((lead, lane) => {
      const all = millivolts(trace, lead);
      const rateHz = all.length / trace.seconds;
      const mv = all.subarray(Math.round(fromS * rateHz), Math.round((fromS + seconds) * rateHz));
      const { middle } = extent(mv);
      stroke(
        pen,
        mv,
        (n) => (n / rateHz) * PX_PER_S,
        (value) => (lane + 0.5) * lanePx - 10 * PX_PER_MM * (value - middle),
      );
    });
  }
  const names = trace.leads.map(({ name }) => name);
  return (
    <div class="strip-row" style={{ height: px(height) }}>
      <Paper widthPx={width} heightPx={height} gainsMmPerMv={[10]} names={names} />
      <Canvas {...{ width, height, draw }} inputs={[trace]} />
    </div>
  );
}
