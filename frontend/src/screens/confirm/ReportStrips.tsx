import { lengthOf, type Range, rangeOf } from "@/api/types";
import { EPISODE_KINDS, EPISODES } from "@/labels/classes";
import type { Confirmation } from "@/signing/confirmation";
import { type Review, useReview } from "@/study/review";
import { duration, rate } from "@/ui/format";
import { Evidence } from "./Evidence";
import "./confirm.css";

interface ReportStrip extends Range {
  title: string;
  caption: string;
  whole?: boolean;
  leads?: string[];
  calipers?: Range | null;
}

export const stripPart = (strip: ReportStrip) => JSON.stringify(strip);

/** Returns the strips to see besides the statements' own: extremes, and what people kept or captioned. */
export function stripsToSee(review: Review, shown: Confirmation): ReportStrip[] {
  const strips: ReportStrip[] = [];
  for (const kind of EPISODE_KINDS.filter((one) => EPISODES[one].isAlwaysSeen)) {
    const { label, strip } = EPISODES[kind];
    const { longest, fastest } = review.summary.value.episodes[kind] ?? {};
    const extremes = { Longest: longest, Fastest: strip === "longest_and_fastest" && fastest };
    const starts = new Set([shown.statements.find(({ key }) => key === kind)?.start_sample]);
    for (const [rank, episode] of Object.entries(extremes)) {
      if (!episode || starts.has(episode.start_sample)) continue;
      starts.add(episode.start_sample);
      const length = duration(lengthOf(episode) / review.rateHz);
      const caption = episode.rate_bpm ? `${length} at ${rate(episode.rate_bpm)}` : length;
      strips.push({
        title: `${rank} ${label}`,
        caption,
        whole: strip === "whole",
        ...rangeOf(episode),
      });
    }
  }
  const titleOf = (source: string) => (source === "kept" ? "Kept" : "Captioned");
  return [...strips, ...shown.kept_strips.map((one) => ({ title: titleOf(one.source), ...one }))];
}

interface ReportStripsProps {
  shown: Confirmation;
  onOpen?(strip: Range): void;
}

export function ReportStrips({ shown, onOpen }: ReportStripsProps) {
  const review = useReview();
  const strips = stripsToSee(review, shown);
  if (!strips.length) return null;
  return (
    <section aria-label="Further strips">
      <h3 class="report-strips-title">Further strips to be seen</h3>
      {strips.map((strip) => {
        const lead = review.facts.leads.indexOf(strip.leads?.[0] ?? "");
        return (
          <div key={stripPart(strip)} class="report-strip" data-part={stripPart(strip)}>
            <div class="words">
              <div class="row">
                <span class="badge">{strip.title}</span>
                <span class="muted small">{review.clock.value.describe(strip.start_sample)}</span>
              </div>
              <p class="wording">{strip.caption}</p>
              {strip.calipers && (
                <p class="muted small">
                  Calipers:{" "}
                  {Math.round((1000 * Math.abs(lengthOf(strip.calipers))) / review.rateHz)} ms
                </p>
              )}
            </div>
            <Evidence
              subject={{ ...rangeOf(strip), whole: strip.whole }}
              lead={lead < 0 ? undefined : lead}
              onOpen={onOpen && (() => onOpen(rangeOf(strip)))}
            />
          </div>
        );
      })}
    </section>
  );
}
