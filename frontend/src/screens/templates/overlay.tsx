import type { Label, Range, Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { CLASSES } from "@/labels/classes";
import { extremesMv, unpackMv } from "@/signal/packing";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { Canvas, type Pen, traceLine } from "@/ui/Canvas";
import { readOverlay } from "./overlayRequests";

const CARD_BEATS = 32;

export type Group = Schemas["TemplateGroup"];

export const groupKey = ({ template, label }: Pick<Group, "template" | "label">) =>
  `${template}:${label}`;

export const groupName = ({ template }: Pick<Group, "template">) =>
  template < 0 ? "no template" : `template ${template + 1}`;

/** Loads a sample of a group's beats in the main lead, and again when its count changes. */
export function useOverlay({ template, label, count }: Group, mostBeats: number, range?: Range) {
  const { display, period } = useReview();
  const within = range ?? period.value;
  const [lead, sign] = [display.mainLead.value, display.mainSign.value];
  const key = ["overlay", template, label, count, lead, sign, within, mostBeats];
  return useStudyQuery(
    key,
    async (path) => {
      const found = await readOverlay(path, lead, {
        ...within,
        template,
        label,
        most_beats: mostBeats,
      });
      const all = unpackMv(found.uv, sign);
      const length = all.length / found.beat_count;
      const beats = Array.from({ length: found.beat_count }, (_, n) =>
        all.subarray(n * length, (n + 1) * length),
      );
      return {
        beats,
        ms: [found.start_ms, found.stop_ms] as [number, number],
        mv: extentMv(beats),
      };
    },
    "nothing",
  );
}

/** Returns an amplitude range that holds most of the beats. Outliers may run off the edge. */
function extentMv(beats: Float32Array[]): [number, number] {
  const extremes = beats.map(extremesMv);
  const usual = (peaks: number[]) =>
    peaks.sort((a, b) => a - b)[Math.floor(0.7 * peaks.length)] ?? 0;
  const low = -usual(extremes.map(([lowest]) => -lowest));
  const high = usual(extremes.map(([, highest]) => highest));
  const marginMv = Math.max(0.14 * (high - low), (1 - high + low) / 2);
  return [low - marginMv, high + marginMv];
}

/** A card's picture: the group's beats in the chosen period, or in `range`. */
export function CardPicture(props: { group: Group; range?: Range; width: number; height: number }) {
  const { group, range, ...size } = props;
  const { data, error } = useOverlay(group, CARD_BEATS, range);
  return data ? <Superimposed {...data} {...size} label={group.label} /> : <span>{error}</span>;
}

interface SuperimposedProps {
  beats: Float32Array[];
  mv: [number, number];
  label: Label;
  width: number;
  height: number;
}

export function Superimposed({ beats, mv: [low, high], label, width, height }: SuperimposedProps) {
  function draw(pen: Pen) {
    pen.strokeStyle = colour(label === "N" ? "ink" : CLASSES[label].colour);
    pen.globalAlpha = Math.max(1 / Math.sqrt(beats.length), 0.22);
    pen.lineJoin = "bevel";
    for (const beat of beats) {
      pen.beginPath();
      traceLine(
        pen,
        beat,
        (n) => (n * width) / (beat.length - 1),
        (mv) => (height * (high - mv)) / (high - low),
      );
      pen.stroke();
    }
  }
  return <Canvas {...{ width, height, draw }} inputs={[beats, label]} />;
}
