/**
 * The evidence for an atrial rhythm: P waves, the signal less its QRST, and that one's spectrum.
 */

import { signal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { answer, api } from "@/api/client";
import { lengthOf, overlaps, type Range, rangeOf, type Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { placer } from "@/charts/Chart";
import { type Figure, Plot } from "@/charts/Plot";
import { PX_PER_MM } from "@/signal/display";
import { unpackMv } from "@/signal/packing";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { Canvas, type Pen, traceLine } from "@/ui/Canvas";
import { useSize } from "@/ui/layout";
import "./atrial.css";

type Activity = Schemas["AtrialActivity"];

const RESIDUAL_GAIN = 4; // times the strip's
const SHOWN_BPM = [72, 720] as const;
const LEAST_TOP_SHARE = 0.1; // so that a spectrum with no real peak is not blown up into one

export const showsAtrialActivity = signal(false);

/** Wraps the editable strip, and adds to it while the reader asks for that. */
export function WithAtrialActivity({ children }: { children: ComponentChildren }) {
  const review = useReview();
  const shown = showsAtrialActivity.value;
  const lead = review.display.mainLead.value;
  const frame = shown ? rangeOf(review.cursor.frame.value) : null;
  const activity = useStudyQuery(
    ["atrial-activity", frame, lead],
    async (path) => {
      if (!frame) return undefined;
      const params = { path, query: { ...frame, lead } };
      const asked = api.GET("/internal/studies/{study_id}/atrial-activity", { params });
      return (await answer(asked)) as Activity;
    },
    shown ? "pauses" : "nothing",
  );
  const found = activity.error ? undefined : activity.data;
  return (
    <div class={shown ? "atrial shown" : "atrial"}>
      <div class="atrial-traces">
        {children}
        {frame && <Residual {...{ frame, found }} trouble={activity.error} />}
        {frame && found && <PWaves {...{ frame, found }} />}
      </div>
      {frame && <Spectrum found={found} />}
    </div>
  );
}

function PWaves({ frame, found }: { frame: Range; found: Activity }) {
  const place = placer([frame.start_sample, frame.stop_sample]);
  return (
    <>
      {found.p_waves
        .filter((wave) => overlaps(wave, frame))
        .map(({ start_sample, stop_sample, leads_a_beat }) => (
          <span
            key={start_sample}
            class={leads_a_beat ? "p-wave" : "p-wave alone"}
            style={place(start_sample, stop_sample)}
          >
            {leads_a_beat ? "P" : "P×"}
          </span>
        ))}
    </>
  );
}

function Residual(props: { frame: Range; found?: Activity; trouble?: string }) {
  const { frame, found, trouble } = props;
  const { display, facts } = useReview();
  const { ref, width, height } = useSize();
  const [mmPerMv, sign] = [RESIDUAL_GAIN * display.mmPerMv.value, display.mainSign.value];
  function draw(pen: Pen) {
    if (!found) return;
    const mv = unpackMv(found.residual_uv);
    const sample = (n: number) => found.start_sample + (n / mv.length) * lengthOf(found);
    const x = (n: number) => ((sample(n) - frame.start_sample) / lengthOf(frame)) * width;
    traceLine(pen, mv, x, (value) => height / 2 - sign * value * mmPerMv * PX_PER_MM);
    Object.assign(pen, { strokeStyle: colour("span-atrial"), lineWidth: 1.25 });
    pen.stroke();
  }
  const caption = `${facts.leads[display.mainLead.value]} without QRS and T · ${mmPerMv} mm/mV`;
  return (
    <div ref={ref} class="atrial-residual">
      <Canvas
        {...{ width, height, draw }}
        inputs={[found, frame.start_sample, frame.stop_sample, mmPerMv, sign]}
      />
      <span>{trouble ?? `${caption} · P× leads no beat`}</span>
    </div>
  );
}

function Spectrum({ found }: { found?: Activity }) {
  const { ref, width, height } = useSize();
  const peak =
    found?.peak_bpm &&
    `${Math.round(100 * found.peak_share)}% of the power is at ${Math.round(found.peak_bpm)}/min and its harmonics`;
  return (
    <figure class="atrial-spectrum">
      <figcaption class="small">
        <b>Atrial spectrum</b>
        <div class="muted">{peak}</div>
      </figcaption>
      <div ref={ref}>
        {found && <Plot {...{ width, height }} figure={() => spectrum(found)} inputs={[found]} />}
      </div>
    </figure>
  );
}

function spectrum({ rates_bpm, power, flutter_bpm: [slowest, fastest] }: Activity): Figure {
  const line = { color: colour("span-atrial"), width: 1.25 };
  const top = Math.max(...power, LEAST_TOP_SHARE);
  const y = power.map((share) => share / top);
  const band = { x0: slowest, x1: fastest, y0: 0, y1: 1.15, line: { width: 0 } };
  return {
    data: [{ type: "scatter", mode: "lines", fill: "tozeroy", x: rates_bpm, y, line }],
    layout: {
      margin: { l: 8, r: 8, t: 2, b: 20, pad: 0 },
      xaxis: { range: [...SHOWN_BPM] },
      yaxis: { range: [0, 1.15], visible: false },
      shapes: [{ ...band, type: "rect", layer: "below", fillcolor: colour("accent-soft") }],
      annotations: [{ x: (slowest + fastest) / 2, y: 1.09, text: "flutter", showarrow: false }],
    },
  };
}
