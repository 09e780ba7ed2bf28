import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { EpisodeKind } from "@/api/types";
import { EPISODE_KINDS, EPISODE_NAMES } from "@/ecg/classes";
import { parameter, setParameters } from "@/shell/router";
import { checkItem } from "@/study/checks";
import { type EventOrder, episodeTarget, eventKey, sizeOf, useEvents } from "@/study/events";
import { useReview } from "@/study/review";
import { whole } from "@/ui/format";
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
  const totals = useReview().summary.value.episodes;
  const chosen = EPISODE_KINDS.find((kind) => kind === parameter("kind")) ?? null;
  const kinds = EPISODE_KINDS.filter((kind) => totals[kind]?.count || kind === chosen);
  const button = (kind: EpisodeKind | null) => (
    <button
      key={kind}
      type="button"
      class="choice"
      aria-current={kind === chosen}
      onClick={() => setParameters({ kind })}
    >
      <span class="grow">{kind ? EPISODE_NAMES[kind] : "Extremes"}</span>
      {kind && whole(totals[kind]?.count ?? 0)}
    </button>
  );

  /** Past the last card, or before the first, the keys go on to the neighbouring kind. */
  function leave(direction: number) {
    const next = [null, ...kinds][(chosen ? kinds.indexOf(chosen) + 1 : 0) + direction];
    if (next !== undefined) setParameters({ kind: next });
  }

  const order = optionsOf(ORDERS).find(([name]) => name === parameter("sort"))?.[0] ?? "longest";
  return (
    <>
      <Panel title="Kinds" class="picker">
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
  const { query, events, total, more } = useEvents([kind], order);
  const items = events.map((event) => ({
    key: eventKey(event),
    finding: event.episode,
    target: episodeTarget(review, event.episode),
    caption: sizeOf(event.episode),
    accepted: event.accepted,
  }));
  const tools = (
    <Segments
      label="Order"
      options={optionsOf(ORDERS)}
      value={order}
      onChange={(sort) => setParameters({ sort })}
    />
  );
  return (
    <Loaded query={query}>
      {() => <EventGallery title={EPISODE_NAMES[kind]} {...{ items, total, more, tools, leave }} />}
    </Loaded>
  );
}

/** Rejecting one makes its stretch noise, and the next most extreme takes its card. */
function Extremes({ leave }: Leaving) {
  const review = useReview();
  const query = useQuery(
    () =>
      answer(api.GET("/internal/studies/{study_id}/extremes", { params: { path: review.path } })),
    [review.revision.value],
  );
  return (
    <Loaded query={query}>
      {(checks) => (
        <EventGallery
          title="Extremes"
          items={checks.map((check) => checkItem(review, check))}
          total={checks.length}
          leave={leave}
          staysOnReject
        />
      )}
    </Loaded>
  );
}
