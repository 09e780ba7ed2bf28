import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import { ClassChip } from "@/ecg/BeatLabels";
import { LeadChooser } from "@/ecg/LeadChooser";
import { around, Thumbnail, useTraces } from "@/ecg/traces";
import { BY_SCAN } from "@/labels/beats";
import { useChoice } from "@/study/choice";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import type { Pane } from "@/study/targets";
import { count, integer } from "@/ui/format";
import { Accepted } from "@/ui/Icon";
import { clamp } from "@/ui/layout";
import { Pager } from "@/ui/Pager";
import { Panel } from "@/ui/Panel";
import { Empty, Failure } from "@/ui/states";
import { useTapGuard } from "@/ui/tapGuard";
import { Card } from "./Card";
import { useCardGrid } from "./grid";
import "./gallery.css";

const REACH_INTERVALS = 1.8; // the beat before and the beat after, so that prematurity shows
const [LEAST_REACH_S, MOST_REACH_S] = [1.1, 1.7];
const BEAT_REACH_S = 0.2; // what is marked as noise along with one beat
const EARLY_PERCENT = 85;
const USUAL_CARD = { width: 138, height: 78 };

interface BeatGalleryProps {
  title: string;
  /** The cards stay as they are through edits. Give a new `key` with a new list. */
  samples: number[];
  /** The revision at which the beats were chosen. */
  shownAt: number;
  /** Of the beats that matched, if `samples` is only the first of them. */
  total?: number;
  startsWithAll?: boolean;
  tools?: ComponentChildren;
  keys?: Omit<Pane, "target">;
  /** With this, a verdict on some selects all the rest, and it is called once none is left. */
  onAllAnswered?(): void;
  /** Shown beside the title in place of the count selected. */
  hint?: string;
}

/** Beats as cards, to relabel one by one or together. */
export function BeatGallery(props: BeatGalleryProps) {
  const { samples, shownAt, total = samples.length, onAllAnswered } = props;
  const review = useReview();
  const show = (place: number) => review.cursor.show(around(samples[place] ?? 0, 0));
  const choice = useChoice(samples, show, { place: 0, all: props.startsWithAll });
  const grid = useCardGrid(choice, USUAL_CARD, { whole: Boolean(onAllAnswered) });
  const page = samples.slice(grid.first, grid.first + grid.size);
  const usualRrS = useRef(60 / (review.summary.peek().heart_rate.mean_bpm ?? 60)).current;
  const reach = review.samplesIn(clamp(REACH_INTERVALS * usualRrS, LEAST_REACH_S, MOST_REACH_S));
  const rangeAt = (sample: number) => around(sample, reach);
  const { query, traceOf, pxPerMv } = useTraces(page.map(rangeAt), grid.picture.width);
  const answered = useRef(new Set<number>()).current;

  function selectTheRest() {
    for (const sample of choice.list()) answered.add(sample);
    const rest = samples.filter((sample) => !answered.has(sample));
    if (rest.length) choice.select(rest, samples.indexOf(rest[0] as number));
    else onAllAnswered?.();
  }

  const time = review.clock.value.describe(samples[choice.place] ?? 0);
  const isOne = choice.size === 1 && choice.has(samples[choice.place] ?? 0);
  const unseen = choice.size - page.filter(choice.has).length;
  const many =
    count(choice.size, "beat") + (unseen ? `, ${integer(unseen)} of them on other pages` : "");
  const name = isOne ? `Beat at ${time}` : many;
  const range = isOne
    ? review.cursor.within(around(samples[choice.place] ?? 0, review.samplesIn(BEAT_REACH_S)))
    : undefined;
  // A page's cards are seen together, so nothing waits between one beat and the next.
  const isDrawn = page.every((sample) => traceOf(rangeAt(sample)));
  const hasSeen = useTapGuard(`${grid.first} ${answered.size}`, { isDrawn });
  usePane({
    hasSeen,
    ...grid.keys,
    target: choice.size
      ? { name, shownAt, range, beats: () => ({ samples: choice.list() }) }
      : { name: "" },
    advance: onAllAnswered ? selectTheRest : choice.advance,
    ...props.keys,
  });

  function card(sample: number, n: number) {
    const trace = traceOf(rangeAt(sample));
    const beat = trace?.beats.find((one) => one.sample === sample);
    const caption = (
      <>
        {beat && <ClassChip label={beat.label} />}
        <span class="grow clip">{review.clock.value.describe(sample)}</span>
        <Prematurity percent={beat?.prematurityPercent} />
        {beat && beat.origin !== BY_SCAN && <Accepted />}
        {trace && !beat && "gone"}
      </>
    );
    return (
      <Card key={sample} item={sample} place={grid.first + n} {...{ choice, caption }}>
        <Thumbnail
          trace={trace}
          about={around(sample, 0)}
          {...grid.picture}
          pxPerMv={pxPerMv(0.8 * grid.picture.height)}
        />
      </Card>
    );
  }

  const cut =
    total > samples.length ? `the first ${integer(samples.length)} of ${integer(total)}; ` : "";
  const tools = (
    <>
      {props.tools}
      <LeadChooser />
      {samples.length > grid.size && (
        <button type="button" class="quiet" onClick={() => choice.select(page)}>
          Select page
        </button>
      )}
      {choice.size < samples.length && (
        <button type="button" class="quiet" title="Ctrl+A" onClick={() => choice.select("all")}>
          Select all
        </button>
      )}
      <Pager first={grid.first} size={grid.size} total={samples.length} onTurn={choice.moveFocus} />
    </>
  );
  return (
    <Panel
      title={props.title}
      note={props.hint ?? `${cut}${integer(choice.size)} selected`}
      class="grow"
      tools={tools}
    >
      <div {...grid.holder}>
        {query.error ? <Failure text={query.error} retry={query.reload} /> : page.map(card)}
        {!samples.length && <Empty title="No beats here" />}
      </div>
    </Panel>
  );
}

function Prematurity({ percent }: { percent?: number }) {
  if (percent === undefined) return null;
  return (
    <span
      class={percent <= EARLY_PERCENT ? "prematurity early" : "prematurity"}
      title="Prematurity: its interval against the mean of the eight before it"
    >
      {percent}%
    </span>
  );
}
