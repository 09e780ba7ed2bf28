import { answer, api } from "@/api/client";
import type { EpisodeKind } from "@/api/types";
import { parameter, setParameters } from "@/browser/router";
import { CommandButton } from "@/commands/CommandButton";
import { EPISODE_KINDS, EPISODE_NAMES } from "@/labels/classes";
import { checkItem } from "@/study/checks";
import { type EventOrder, episodeTarget, eventKey, sizeOf, useEvents } from "@/study/events";
import { hasPeriod, PeriodChip } from "@/study/PeriodChip";
import { useFirstShownAt, useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { integer } from "@/ui/format";
import { optionsOf, Segments } from "@/ui/forms";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { EventGallery } from "./EventGallery";

const ORDERS: Record<EventOrder, string> = {
  longest: "Longest",
  fastest: "Fastest",
  slowest: "Slowest",
  time: "By time",
};

export function Events() {
  const review = useReview();
  const period = review.period.value;
  const inPeriod = useStudyQuery(["event-counts", period], async (path) => {
    if (!hasPeriod(review)) return undefined;
    const params = { path, query: { ...period, limit: 1 } };
    return (await answer(api.GET("/internal/studies/{study_id}/events", { params }))).counts;
  }).data;
  const totals = review.summary.value.episodes;
  const countOf = (kind: EpisodeKind) => (inPeriod ? inPeriod[kind] : totals[kind]?.count) ?? 0;
  const chosen = EPISODE_KINDS.find((kind) => kind === parameter("kind")) ?? null;
  const kinds = EPISODE_KINDS.filter((kind) => countOf(kind) || kind === chosen);
  const button = (kind: EpisodeKind | null) => (
    <button
      key={kind}
      type="button"
      class="choice"
      aria-current={kind === chosen}
      onClick={() => setParameters({ kind })}
    >
      <span class="grow">{kind ? EPISODE_NAMES[kind] : "Extremes"}</span>
      {kind && integer(countOf(kind))}
    </button>
  );

  /** Opens the next or the previous kind, when the keys move past the last or the first card. */
  function leave(direction: number) {
    const next = [null, ...kinds][(chosen ? kinds.indexOf(chosen) + 1 : 0) + direction];
    if (next !== undefined) setParameters({ kind: next });
  }

  const order = optionsOf(ORDERS).find(([name]) => name === parameter("sort"))?.[0] ?? "longest";
  return (
    <>
      <Panel title="Kinds" class="picker">
        <PeriodChip />
        <Scroll>{[null, ...kinds].map(button)}</Scroll>
      </Panel>
      {chosen ? (
        <OfKind key={chosen + order} kind={chosen} {...{ order, leave }} />
      ) : (
        <Extremes leave={leave} />
      )}
    </>
  );
}

interface Leaving {
  leave(direction: number): void;
}

function OfKind({ kind, order, leave }: Leaving & { kind: EpisodeKind; order: EventOrder }) {
  const review = useReview();
  const { query, events, total, more } = useEvents([kind], order, review.period.value);
  const shownAt = useFirstShownAt(query, review.period.value);
  const items = events.map((event) => ({
    key: eventKey(event),
    finding: event.episode,
    target: episodeTarget(review, event.episode, shownAt),
    caption: sizeOf(event.episode),
    time: review.clock.value.describe(event.episode.start_sample),
    accepted: event.accepted,
  }));
  const tools = (
    <>
      {total > 1 && kind !== "noise" && !hasPeriod(review) && (
        <CommandButton id="acceptRest" class="quiet">
          Accept all
        </CommandButton>
      )}
      <Segments
        label="Order"
        options={optionsOf(ORDERS)}
        value={order}
        onChange={(sort) => setParameters({ sort })}
      />
    </>
  );
  return (
    <Loaded query={query}>
      {() => <EventGallery title={EPISODE_NAMES[kind]} {...{ items, total, more, tools, leave }} />}
    </Loaded>
  );
}

/** The extreme findings. Rejecting one puts the next most extreme on its card. */
function Extremes({ leave }: Leaving) {
  const review = useReview();
  const query = useStudyQuery(["extremes"], (path) =>
    answer(api.GET("/internal/studies/{study_id}/extremes", { params: { path } })),
  );
  const shownAt = useFirstShownAt(query);
  return (
    <Loaded query={query}>
      {(checks) => (
        <EventGallery
          title={hasPeriod(review) ? "Extremes of the whole recording" : "Extremes"}
          items={checks.map((check) => checkItem(review, check, shownAt))}
          total={checks.length}
          leave={leave}
          staysOnReject
        />
      )}
    </Loaded>
  );
}
