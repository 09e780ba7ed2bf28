import type { Schemas } from "@/api/types";
import { DETAIL_NAMES, EPISODE_NAMES } from "@/labels/classes";
import { useReview } from "@/study/review";
import { duration } from "@/ui/format";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty } from "@/ui/states";
import { figure } from "./figures";

interface StEpisodesProps {
  found: Schemas["HolterIntervals"];
  opened: number | undefined;
  open(sample: number, trend?: string): void;
}

export function StEpisodes({
  found: { st_episodes, st_episode_count },
  opened,
  open,
}: StEpisodesProps) {
  const review = useReview();
  const clock = review.clock.value;
  const isCut = st_episode_count > st_episodes.length;

  /** Opens its peak, and selects it on the strip, where the keys accept or reject it. */
  function choose({ episode, peak_sample, lead_number }: Schemas["StEpisode"]) {
    const { start_sample, stop_sample, kind } = episode;
    open(peak_sample ?? start_sample, lead_number == null ? undefined : `st_level_${lead_number}`);
    review.cursor.mark({ start_sample, stop_sample }, kind as "st_depression" | "st_elevation");
  }

  return (
    <Panel
      title="ST episodes"
      note={isCut && `The ${st_episodes.length} greatest of ${st_episode_count}`}
    >
      {st_episodes.length ? (
        <Scroll>
          {st_episodes.map((one) => {
            const { kind, start_sample, duration_s, detail } = one.episode;
            const size =
              one.deviation_mv != null && `${figure(one.deviation_mv, "mV")} mV in ${one.lead}`;
            return (
              <button
                key={`${kind} ${start_sample}`}
                type="button"
                class="st-episode"
                aria-pressed={opened === (one.peak_sample ?? start_sample)}
                onClick={() => choose(one)}
              >
                <b>
                  {EPISODE_NAMES[kind]} {size}
                </b>
                <span class="muted small">
                  {[
                    `${duration(duration_s)} from ${clock.describe(start_sample)}`,
                    DETAIL_NAMES[detail],
                  ]
                    .filter(Boolean)
                    .join(", ")}
                </span>
              </button>
            );
          })}
        </Scroll>
      ) : (
        <Empty title="None found" />
      )}
    </Panel>
  );
}
