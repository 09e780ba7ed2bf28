import { contains, type Label } from "@/api/types";
import type { Ruler } from "@/charts/Chart";
import { type Beat, BY_SCAN, isReadable, type Labels } from "@/labels/beats";
import { ATTRIBUTES, CLASSES, letterOf } from "@/labels/classes";
import { type Frame, PX_PER_MM } from "@/signal/display";
import { useReview } from "@/study/review";

const NUMBER_PX = 21; // an interval narrower than this has no room for its figures

export function ClassChip({ label }: { label: Label }) {
  const { name, colour } = CLASSES[label];
  return (
    <span class="chip" data-label={label} title={name} style={{ "--tone": `var(--${colour})` }}>
      {letterOf(label)}
    </span>
  );
}

/** Each beat's class, and between each two the interval in milliseconds and the rate. */
export function BeatLabels(props: { labels: Labels; ruler: Ruler; frame: Frame }) {
  const { labels, ruler, frame } = props;
  const { rateHz, study } = useReview();
  const pauseS = study.value.notes.thresholds.pause_s;

  function interval(from: Beat | undefined, to: Beat) {
    if (!from || !isReadable(from.sample, to.sample, labels.spans)) return null;
    const rrS = (to.sample - from.sample) / rateHz;
    const middle = (from.sample + to.sample) / 2;
    if (!contains(frame, middle) || rrS * frame.mmPerS * PX_PER_MM < NUMBER_PX) return null;
    return (
      <span key={-to.sample} class={rrS < pauseS ? "rr" : "rr pause"} style={ruler.place(middle)}>
        <b>{Math.round(60 / rrS)}</b>
        {Math.round(1000 * rrS)}
      </span>
    );
  }

  function label({ sample, label, attributes, origin }: Beat) {
    const marks = Object.values(ATTRIBUTES).filter((_, bit) => attributes & (1 << bit));
    return (
      <span
        key={sample}
        class={origin === BY_SCAN ? "beat" : "beat reviewed"}
        data-sample={sample}
        style={ruler.place(sample)}
      >
        <ClassChip label={label} />
        {marks.map(({ name, mark }) => (
          <small key={name} title={name}>
            {mark}
          </small>
        ))}
      </span>
    );
  }

  return (
    <div class="beat-labels">
      {labels.beats.map((beat, n) => interval(labels.beats[n - 1], beat))}
      {labels.beats.filter(({ sample }) => contains(frame, sample)).map(label)}
    </div>
  );
}
