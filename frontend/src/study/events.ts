import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Episode, EpisodeKind, Range, Schemas } from "@/api/types";
import { DETAIL_NAMES, EPISODE_NAMES, isOfBeats } from "@/labels/classes";
import { count, duration, rate } from "@/ui/format";
import { findingTarget } from "./pane";
import { useStudyQuery } from "./queries";
import type { Review } from "./review";

export type Event = Schemas["Event"];
export type EventOrder = "time" | "longest" | "fastest" | "slowest";

const FIRST_EVENTS = 80;

export const eventKey = ({ episode }: Event) => `${episode.kind} ${episode.start_sample}`;

/** Loads the first episodes in a range, or those around a position. `more` loads further ones. */
export function useEvents(
  kinds: EpisodeKind[],
  sort: EventOrder,
  where: Range | { around_sample?: number },
) {
  const [limit, setLimit] = useState(FIRST_EVENTS);
  const query = useStudyQuery(["events", kinds, sort, limit, where], (path) => {
    const params = { path, query: { kind: kinds, sort, limit, ...where } };
    return answer(api.GET("/internal/studies/{study_id}/events", { params }));
  });
  const { events = [], total = 0 } = query.data ?? {};
  const more = () => events.length === limit && setLimit(2 * limit);
  return { query, events, total, more };
}

/** Returns an episode's size, such as "7 beats, 152 bpm" or "≥ 3.1 s". */
export function sizeOf(episode: Episode): string {
  const length =
    isOfBeats(episode.kind) && episode.beat_count
      ? count(episode.beat_count, "beat")
      : `${episode.at_least ? "≥ " : ""}${duration(episode.duration_s)}`;
  const speed = episode.kind !== "pause" && episode.rate_bpm && rate(episode.rate_bpm);
  return [length, speed, DETAIL_NAMES[episode.detail]].filter(Boolean).join(", ");
}

export function episodeTarget({ clock }: Review, episode: Episode, shownAt: number) {
  const time = clock.value.describe(episode.start_sample);
  return findingTarget(
    `${EPISODE_NAMES[episode.kind]} at ${time}: ${sizeOf(episode)}`,
    episode,
    shownAt,
  );
}
