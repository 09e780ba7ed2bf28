import { effect } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";
import type { EpisodeKind } from "@/api/types";
import { afterPaint, busyWith } from "@/browser/activity";
import { parameter, setParameters } from "@/browser/router";
import { EPISODE_KINDS, EPISODE_NAMES } from "@/labels/classes";
import { useChoice } from "@/study/choice";
import { episodeTarget, eventKey, sizeOf, useEvents } from "@/study/events";
import { usePane } from "@/study/pane";
import { useFirstShownAt } from "@/study/queries";
import { useReview } from "@/study/review";
import { integer } from "@/ui/format";
import { Select } from "@/ui/forms";
import { Accepted } from "@/ui/Icon";
import { keepInView } from "@/ui/layout";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import { useTapGuard } from "@/ui/tapGuard";

// A short SVT is also listed as an SVT, and noise is no finding.
const USUAL_KINDS = EPISODE_KINDS.filter((kind) => kind !== "short_svt" && kind !== "noise");

const SPARE_ROWS = 10;

export function EpisodeList() {
  const review = useReview();
  const kind = EPISODE_KINDS.find((known) => known === parameter("kind")) ?? null;
  const totals = review.summary.value.episodes;
  const present = EPISODE_KINDS.filter((one) => totals[one]?.count || one === kind);
  const [around, setAround] = useState(() => review.cursor.sample.peek());
  const { query, events, total } = useEvents(kind ? [kind] : USUAL_KINDS, "time", {
    around_sample: around,
  });
  const show = (place: number) => events[place] && review.cursor.show(events[place].episode);
  const choice = useChoice(events.map(eventKey), show, { place: -1, passive: true });
  const [nearest, setNearest] = useState(-1);

  // The list holds only the episodes near the strip, and moves along once that is drawn.
  function moveAlong(sample: number) {
    const offset = query.data?.offset ?? 0;
    const place = events.findLastIndex(({ episode }) => episode.start_sample <= sample);
    const needsEarlier = offset > 0 && place < SPARE_ROWS;
    const needsLater = offset + events.length < total && place >= events.length - SPARE_ROWS;
    if (needsEarlier || needsLater) setAround(sample);
    setNearest(Math.max(place, 0));
  }
  useEffect(
    () =>
      effect(() => {
        const { cursor } = review;
        if (!cursor.isDrawn.value || !review.labelsIn(cursor.frame.value)) return;
        const sample = cursor.sample.value;
        let isCurrent = true;
        void busyWith(afterPaint().then(() => isCurrent && moveAlong(sample)));
        return () => {
          isCurrent = false;
        };
      }),
    [query.data],
  );
  const onStrip = review.cursor.hasKeys.value;
  const marked = onStrip || choice.place < 0 ? nearest : choice.place;

  /** From the strip, the next episode is the one after the cursor. */
  function down(direction: number) {
    if (!onStrip && choice.place >= 0) {
      return choice.moveTo(choice.place + direction);
    }
    const sample = review.cursor.sample.value;
    const before = events.findLastIndex(({ episode }) => episode.start_sample < sample);
    const after = events.findLastIndex(({ episode }) => episode.start_sample <= sample) + 1;
    choice.moveTo(direction > 0 ? after : before);
  }

  const current = events[choice.place]?.episode;
  const key = events.map(eventKey)[choice.place];
  const shownAt = useFirstShownAt(query, key);
  usePane({
    target: current ? episodeTarget(review, current, shownAt) : null,
    hasSeen: useTapGuard(key, { isDrawn: review.cursor.isDrawn.value }),
    down,
    advance: () => choice.moveTo(choice.place + 1),
  });

  const filter = (
    <Select<EpisodeKind | null>
      label="Kind of episode"
      options={[[null, "All kinds"], ...present.map((one) => [one, EPISODE_NAMES[one]] as const)]}
      value={kind}
      onChange={(chosen) => setParameters({ kind: chosen })}
    />
  );
  return (
    <Panel title="Episodes" note={query.data && integer(total)} class="episodes" tools={filter}>
      <Loaded query={query}>
        {() =>
          total === 0 ? (
            <Empty title="No episodes" />
          ) : (
            <Scroll>
              <table>
                <tbody>
                  {events.map((event, place) => (
                    <tr
                      key={eventKey(event)}
                      ref={place === marked ? keepInView : undefined}
                      class="pressable"
                      aria-current={place === marked}
                      onClick={() => choice.moveTo(place)}
                    >
                      <td class="muted">
                        {review.clock.value.describe(event.episode.start_sample)}
                      </td>
                      <th scope="row">{EPISODE_NAMES[event.episode.kind]}</th>
                      <td>{sizeOf(event.episode)}</td>
                      <td class="tick">{event.accepted && <Accepted />}</td>
                    </tr>
                  ))}
                </tbody>
              </table>
            </Scroll>
          )
        }
      </Loaded>
    </Panel>
  );
}
