import type { Ruler } from "@/charts/Chart";
import { correctedQtMs, qtcCaveat } from "@/ecg/measuring";
import { isReadable, type Labels } from "@/labels/beats";
import type { Frame } from "@/signal/display";
import { useReview } from "@/study/review";
import { followPress } from "@/ui/layout";

const MOST_MARCHES = 150;
const QT_RANGE_MS = [200, 800] as const;

export function Calipers({ ruler, labels, frame }: { ruler: Ruler; labels: Labels; frame: Frame }) {
  const { cursor, rateHz } = useReview();
  const calipers = cursor.calipers.value;
  if (!calipers) return null;
  const [left, right] = [Math.min(...calipers.legs), Math.max(...calipers.legs)];
  const length = Math.max(right - left, 1);
  const ms = (1000 * length) / rateHz;

  function drag(press: PointerEvent, movesLeft: boolean, movesRight: boolean) {
    const from = ruler.at(press);
    followPress(press, {
      onMove(event) {
        const by = ruler.at(event) - from;
        const legs: [number, number] = [left + (movesLeft ? by : 0), right + (movesRight ? by : 0)];
        cursor.calipers.value = { marching: calipers?.marching ?? false, legs };
      },
    });
  }

  /** Returns the QTc as text if the calipers look like a QT: one QRS, near their start. */
  function qtc() {
    const inside = labels.beats.filter(({ sample }) => sample > left && sample <= right);
    const [beat, before] = [inside[0], labels.beats.findLast(({ sample }) => sample <= left)];
    if (inside.length !== 1 || !beat || !before || beat.sample > left + length / 2) return null;
    if (ms < QT_RANGE_MS[0] || ms > QT_RANGE_MS[1]) return null;
    if (!isReadable(before.sample, beat.sample, labels.spans)) return null;
    const { fridericia, bazett } = correctedQtMs(ms, (beat.sample - before.sample) / rateHz);
    const caveat = qtcCaveat(labels.spans, { start_sample: left, stop_sample: right });
    return ` · QTc ${Math.round(fridericia)} Fridericia, ${Math.round(bazett)} Bazett${caveat}`;
  }

  const first = left - Math.floor((left - frame.start_sample) / length) * length;
  const marchCount = Math.min((frame.stop_sample - first) / length + 1, MOST_MARCHES);
  const marches = Array.from(
    { length: calipers.marching ? marchCount : 0 },
    (_, n) => first + n * length,
  );
  return (
    <>
      {marches.map((sample) => (
        <div key={sample} class="caliper-march" style={ruler.place(sample)} />
      ))}
      <div class="calipers" style={ruler.place(left, right)}>
        <span class="leg" onPointerDown={(press) => drag(press, true, false)} />
        <span class="leg" onPointerDown={(press) => drag(press, false, true)} />
        <output onPointerDown={(press) => drag(press, true, true)}>
          <b>{Math.round(ms)} ms</b> · {Math.round(60_000 / ms)} bpm{qtc()}
        </output>
      </div>
    </>
  );
}
