import { useLayoutEffect } from "preact/hooks";
import type { Label } from "@/api/types";
import { Link } from "@/browser/router";
import { CommandButton } from "@/commands/CommandButton";
import { Surroundings } from "@/ecg/Surroundings";
import { BeatGallery } from "@/gallery/BeatGallery";
import { letterOf } from "@/labels/classes";
import { viewAddress } from "@/study/addresses";
import { UrgencyBadge } from "@/study/badges";
import { checkItem } from "@/study/checks";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import type { Pane } from "@/study/targets";
import { keepInView } from "@/ui/layout";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty, Failure, Loading } from "@/ui/states";
import { useTapGuard } from "@/ui/tapGuard";
import { type QueueItem, useQueueNavigation } from "./navigation";
import "./queue.css";

export function Queue() {
  const review = useReview();
  const { query, items, current, isWaiting, skipped, choose, answered, walk } =
    useQueueNavigation();
  // A new ranking may drop the item on screen, or give its key to other beats.
  const ranked = items.map((item) => (item.key === current?.key ? current : item));
  const listed = current && !ranked.includes(current) ? [current, ...ranked] : ranked;
  const mustSee = items.filter(({ kind }) => kind === "check").length;
  const handOver = <Link href={viewAddress(review, "hand-over")}>Go to Send for review</Link>;

  function main() {
    if (current?.kind === "beats") {
      const correction = current.label
        ? `${letterOf(current.suggested as Label)} corrects them`
        : "a label's key labels them all";
      return (
        <BeatGallery
          key={current.key}
          title={current.title}
          samples={current.samples}
          shownAt={current.shownAt}
          startsWithAll
          keys={{ walk, afterOffer: answered }}
          onAllAnswered={answered}
          hint={`Drag over any odd ones and label them; then A accepts the rest, or ${correction}`}
        />
      );
    }
    if (current) {
      const kind = current.episode_kind !== "noise" && current.episode_kind;
      const hasOthers = listed.filter((item) => kind && item.episode_kind === kind).length > 1;
      const keys = { walk, advance: answered };
      return <Finding key={current.key} item={current} {...{ hasOthers, keys }} />;
    }
    if (query.error) return <Failure text={query.error} retry={query.reload} />;
    return (
      <div class="panel grow">
        <Idle walk={walk} />
        {isWaiting || !query.data ? (
          <Loading />
        ) : (
          <Empty title={items.length ? "That was the last one" : "Nothing is left in the queue"}>
            {items.length > 0 && <p>Press Space to go through those that you skipped.</p>}
            {handOver}
          </Empty>
        )}
      </div>
    );
  }

  return (
    <>
      <Panel title="Queue" note={mustSee > 0 && `${mustSee} must be seen`} class="picker queue">
        {query.data?.little_left && (
          <p class="notice good" role="status">
            <span>Little is left that would change the report. {handOver}</span>
          </p>
        )}
        <Scroll>
          {listed.map((item) => (
            <button
              key={item.key}
              ref={item.key === current?.key ? keepInView : undefined}
              type="button"
              class={skipped.includes(item.key) ? "choice muted" : "choice"}
              aria-current={item.key === current?.key}
              onClick={() => choose(item)}
            >
              <span class="grow">
                {item.kind === "beats" ? item.title : checkItem(review, item, item.shownAt).caption}
              </span>
              <UrgencyBadge urgency={item.urgency} />
            </button>
          ))}
        </Scroll>
      </Panel>
      {main()}
    </>
  );
}

function Finding(props: { item: QueueItem; hasOthers: boolean; keys: Omit<Pane, "target"> }) {
  const { item, hasOthers, keys } = props;
  const review = useReview();
  const { finding, target, caption } = checkItem(review, item, item.shownAt);
  useLayoutEffect(() => review.cursor.show(finding), []);
  const hasSeen = useTapGuard(item.key, { isDrawn: review.cursor.isDrawn.value });
  usePane({ target, hasSeen, ...keys, down: keys.walk });
  const rest = hasOthers ? ", Shift+Y with the rest of its kind" : "";
  const note = `A accepts${rest}${finding.kind ? ", R rejects" : ""}, Space skips`;
  const isCallDue = item.urgency === "call_now" && review.study.value.awaiting_call;
  const tools = isCallDue && <CommandButton id="recordCall" />;
  return <Surroundings title={caption} about={finding} {...{ note, tools }} />;
}

/** Disables the editing keys between items, so that they do not fall through to the strip. */
function Idle({ walk }: Pick<Pane, "walk">) {
  usePane({ target: { name: "" }, walk });
  return null;
}
