import { useLayoutEffect } from "preact/hooks";
import { between, type Range } from "@/api/types";
import type { Ruler } from "@/charts/Chart";
import { insertBeat, moveBeat } from "@/commands/beats";
import { WithAtrialActivity } from "@/ecg/AtrialActivity";
import { Explanation, showsExplanation } from "@/ecg/Explanation";
import { Ladder, showsLadder } from "@/ecg/Ladder";
import { Strip } from "@/ecg/Strip";
import { nearestBeat } from "@/labels/beats";
import type { Frame } from "@/signal/display";
import type { LabelsAt } from "@/study/data";
import { useReview } from "@/study/review";
import { followPress, useSize } from "@/ui/layout";
import { ActionBar } from "./ActionBar";
import { Calipers } from "./Calipers";
import { Timeline } from "./Timeline";
import "./dock.css";

const ON_LABEL_S = 0.12;
const WHEEL_PX_PER_PAGE = 600;

/** The strip beneath every view, with the whole recording above it and the editing buttons. */
export function Dock({ compact = true }: { compact?: boolean }) {
  return (
    <section class="dock" aria-label="Strip">
      <Timeline />
      <ActionBar />
      <WithAtrialActivity>
        <EditableStrip compact={compact} />
        {showsLadder.value && <Ladder />}
      </WithAtrialActivity>
      {showsExplanation.value && <Explanation />}
    </section>
  );
}

function EditableStrip({ compact }: { compact: boolean }) {
  const { cursor } = useReview();
  const { ref, width } = useSize();
  useLayoutEffect(() => {
    if (width) cursor.widthPx.value = width;
  }, [width]);
  return (
    <div
      ref={ref}
      class="dock-strip"
      onWheel={({ deltaX, deltaY }) => cursor.scroll((deltaX + deltaY) / WHEEL_PX_PER_PAGE)}
    >
      <Strip subject={cursor.subject.value} compact={compact} editable>
        {(ruler, labels, frame) => <Pointer {...{ ruler, labels, frame }} />}
      </Strip>
    </div>
  );
}

/** Takes the mouse, and draws the cursor and what is selected. */
function Pointer({ ruler, labels, frame }: { ruler: Ruler; labels: LabelsAt; frame: Frame }) {
  const review = useReview();
  const { cursor } = review;
  const beatAt = (event: MouseEvent) =>
    nearestBeat(labels.beats, ruler.at(event), review.samplesIn(ON_LABEL_S));

  function pressPaper(press: PointerEvent) {
    const from = ruler.at(press);
    followPress(press, {
      onMove(event) {
        const [calipers, to] = [cursor.calipers.value, ruler.at(event)];
        if (calipers) cursor.calipers.value = { ...calipers, legs: [from, to] };
        else cursor.mark(between(from, to));
      },
      onClick: ({ shiftKey }) => (shiftKey ? cursor.extendTo(from) : cursor.pointAt(from)),
    });
  }

  function pressLabels(press: PointerEvent) {
    const beat = beatAt(press);
    if (!beat || press.shiftKey || !review.study.value.can_edit) return pressPaper(press);
    followPress(press, {
      onClick: () => cursor.pointAt(beat.sample),
      onMove: (event) => cursor.pointAt(ruler.at(event), 0),
      onDrop: (event) => moveBeat(review, beat.sample, ruler.at(event), labels.revision),
    });
  }

  function insert(event: MouseEvent) {
    if (!beatAt(event) && review.study.value.can_edit)
      insertBeat(review, ruler.at(event), labels.revision);
  }

  const shade = (style: string, range: Range | null) =>
    range && <div class={style} style={ruler.place(range.start_sample, range.stop_sample)} />;
  const rangeStart = cursor.rangeStart.value;
  return (
    <>
      <div class="strip-pointer over-labels" onPointerDown={pressLabels} />
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the keys do all that the mouse does */}
      <div class="strip-pointer" onPointerDown={pressPaper} onDblClick={insert} />
      {shade("strip-highlight", cursor.highlight.value)}
      {shade("strip-marked", cursor.marked.value)}
      {shade("strip-marked", rangeStart === null ? null : between(rangeStart, cursor.sample.value))}
      <div
        class={cursor.beat.value ? "strip-cursor on-beat" : "strip-cursor"}
        style={ruler.place(cursor.sample.value)}
      />
      <Calipers {...{ ruler, labels, frame }} />
    </>
  );
}
