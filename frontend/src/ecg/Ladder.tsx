/** The ladder diagram under the strip, with PP and PR plotted, and the edits of its P waves. */

import { answer, api } from "@/api/client";
import { lengthOf, type Range, rangeOf, type Schemas } from "@/api/types";
import { preference } from "@/browser/preferences";
import { useStudyQuery } from "@/study/queries";
import { type Review, useReview } from "@/study/review";
import { px, useSize } from "@/ui/layout";
import "./ladder.css";

type Diagram = Schemas["Ladder"];

const LANE_EDGES_PX = [5, 24, 52, 68, 90, 112];
const HEIGHT_PX = 128;
const NUMBER_PX = 34; // the room that an interval needs
const ON_P_WAVE_S = 0.07;
const KEY = "Dot: origin · bar: not conducted · dashed: presumed · green: paced";

export const showsLadder = preference("ladder", false);

/** Adds a P wave with its middle at a position, or removes the one there. */
export function setPWave(review: Review, sample: number, present: boolean, shownAt: number) {
  showsLadder.value = true;
  void review.edit({ kind: "set_p_wave", sample, present }, shownAt);
}

export function Ladder() {
  const review = useReview();
  const { ref, width } = useSize();
  const frame = rangeOf(review.cursor.frame.value);
  const { data, error, revision } = useStudyQuery(["ladder", frame], (path) =>
    answer(api.GET("/internal/studies/{study_id}/ladder", { params: { path, query: frame } })),
  );
  const canEdit = review.study.value.can_edit;
  const x = (sample: number) => ((sample - frame.start_sample) / lengthOf(frame)) * width;

  /** Returns the P wave under the mouse, or else the position there. A line marks a P's onset. */
  function pointedAt(event: MouseEvent) {
    const share = (event.x - (ref.current?.getBoundingClientRect().left ?? 0)) / width;
    const sample = Math.max(Math.round(frame.start_sample + share * lengthOf(frame)), 0);
    const reach = review.samplesIn(ON_P_WAVE_S);
    const wave = data?.p_waves.find((middle) => Math.abs(middle - sample) <= reach);
    return { sample: wave ?? sample, isWave: wave !== undefined };
  }
  function toggle(event: MouseEvent) {
    const { sample, isWave } = pointedAt(event);
    if (canEdit && data) setPWave(review, sample, !isWave, revision);
  }

  const waiting = review.editsAfter(revision).filter((edit) => edit.kind === "set_p_wave");
  const help = canEdit ? " · double-click to add or remove a P wave" : "";
  const unscanned = data?.is_scanned === false ? "This scan has no P waves of its own · " : "";
  return (
    <figure
      ref={ref}
      class="ladder"
      aria-label="Ladder diagram"
      data-p-waves={data?.p_waves.length}
      style={{ height: px(HEIGHT_PX) }}
      onPointerDown={(event) => review.cursor.pointAt(pointedAt(event).sample, 0)}
      onDblClick={toggle}
    >
      <svg width={width} height={HEIGHT_PX} aria-hidden="true">
        <path class="rules" d={LANE_EDGES_PX.map((y) => `M0 ${y + 0.5}H${width}`).join("")} />
        {data && <Rungs {...{ x, frame }} diagram={data} />}
        <path class="cursor" d={`M${x(review.cursor.sample.value)} 0V${yOf(3)}`} />
        {waiting.map(({ sample, present }) => (
          <text key={`${sample} ${present}`} class="waiting" x={x(sample)} y={yOf(0.5)}>
            {present ? "+P" : "−P"}
          </text>
        ))}
        {data?.lanes.map((name, lane) => (
          <text key={name} class="lane" x={5} y={yOf(lane + 0.5)}>
            {name.split(" ")[0]}
          </text>
        ))}
      </svg>
      <figcaption>
        <b>{data?.lanes.filter((name) => name.includes(" ")).join(" · ")}</b>
        <span class="clip">{error ?? unscanned + KEY + help}</span>
      </figcaption>
    </figure>
  );
}

function yOf(level: number): number {
  const lane = Math.floor(level);
  const top = LANE_EDGES_PX[lane] ?? 0;
  return top + 0.5 + (level - lane) * ((LANE_EDGES_PX[lane + 1] ?? top) - top);
}

function Rungs(props: { diagram: Diagram; frame: Range; x(sample: number): number }) {
  const { diagram, frame, x } = props;
  const hasRoom = ({ lane, room_samples }: Schemas["LadderInterval"]) =>
    x(room_samples) - x(0) >= NUMBER_PX * (1 + lane / 2);
  return (
    <>
      {diagram.bands.map(({ start_sample, stop_sample, name }) => {
        const left = x(Math.max(start_sample, frame.start_sample));
        const width = Math.max(x(Math.min(stop_sample, frame.stop_sample)) - left, 0);
        return (
          <g key={`${name} ${start_sample}`}>
            <rect x={left} y={yOf(0)} width={width} height={yOf(1) - yOf(0)} />
            <text x={left + width / 2} y={yOf(0.5)}>
              {width > 2 * NUMBER_PX && name}
            </text>
          </g>
        );
      })}
      {diagram.lines.map(({ samples, levels, tone, is_presumed }) => {
        const points = samples.map((sample, n) => `${x(sample)},${yOf(levels[n] ?? 0)}`).join(" ");
        const style = is_presumed ? `${tone} presumed` : tone;
        return <polyline key={points} class={style} points={points} />;
      })}
      {diagram.marks.map(({ sample, level, shape, tone }) => (
        <path
          key={`${sample} ${level} ${shape}`}
          class={`${tone} ${shape}`}
          d={`M${x(sample)} ${yOf(level)}${shape === "block" ? "m-4 0h8" : "h0"}`}
        />
      ))}
      {diagram.intervals.filter(hasRoom).map(({ lane, sample, ms }) => (
        <text
          key={`${lane} ${sample}`}
          x={x(sample) + 0.35 * lane * NUMBER_PX}
          y={yOf(lane + 0.5 - 0.15 * lane)}
        >
          {ms}
        </text>
      ))}
    </>
  );
}
