import type { EpisodeKind } from "@/api/types";
import { EPISODE_KINDS, EPISODE_NAMES } from "@/ecg/classes";
import { parameter, setParameters } from "@/shell/router";
import { useChoice } from "@/study/choice";
import { episodeTarget, eventKey, sizeOf, useEvents } from "@/study/events";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import { whole } from "@/ui/format";
import { Select } from "@/ui/forms";
import { Accepted } from "@/ui/Icon";
import { keepInView } from "@/ui/layout";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";

// A short SVT is also listed as an SVT, and noise is no finding.
const USUAL_KINDS = EPISODE_KINDS.filter((kind) => kind !== "short_svt" && kind !== "noise");

export function EpisodeList() {
  const review = useReview();
  const kind = EPISODE_KINDS.find((known) => known === parameter("kind")) ?? null;
  const totals = review.summary.value.episodes;
  const present = EPISODE_KINDS.filter((one) => totals[one]?.count || one === kind);
  const { query, events, total, more } = useEvents(kind ? [kind] : USUAL_KINDS, "time");
  const choice = useChoice(
    events.map(eventKey),
    (place) => {
      const event = events[place];
      if (event) review.cursor.show(event.episode);
      if (place === events.length - 1) more();
    },
    { place: -1 },
  );

  /** From the strip, the next episode is the one after the cursor. */
  function down(direction: number) {
    if (!review.cursor.hasKeys.value && choice.place >= 0) {
      return choice.moveTo(choice.place + direction);
    }
    const sample = review.cursor.sample.value;
    const before = events.findLastIndex(({ episode }) => episode.start_sample < sample);
    const after = events.findLastIndex(({ episode }) => episode.start_sample <= sample) + 1;
    choice.moveTo(direction > 0 ? after : before);
  }

  const current = events[choice.place]?.episode;
  usePane({
    target: current ? episodeTarget(review, current) : null,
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
    <Panel title="Episodes" note={query.data && whole(total)} class="episodes" tools={filter}>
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
                      ref={place === choice.place ? keepInView : undefined}
                      class="pressable"
                      aria-current={place === choice.place}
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
              {events.length < total && (
                <button type="button" class="quiet" onClick={more}>
                  Show more
                </button>
              )}
            </Scroll>
          )
        }
      </Loaded>
    </Panel>
  );
}
