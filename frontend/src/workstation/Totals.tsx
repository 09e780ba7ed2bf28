import type { ComponentChildren } from "preact";
import { type EpisodeKind, middleOf, type Range } from "@/api/types";
import { Link } from "@/browser/router";
import { ClassChip } from "@/ecg/BeatLabels";
import { CLASSES, EPISODE_KINDS, EPISODE_NAMES, isOfBeats, LABELS } from "@/labels/classes";
import { viewAddress } from "@/study/addresses";
import { BurdenDoubt, BurdenIntervals } from "@/study/BurdenIntervals";
import { useReview } from "@/study/review";
import { capitalised, count, duration, fixed, integer, share } from "@/ui/format";
import { Panel, Scroll } from "@/ui/Panel";

// These are listed even when there are none, since "none" and "not assessed" differ.
const ALWAYS_LISTED: EpisodeKind[] = ["vt", "pause", "af", "svt"];
const BEAT_TOPICS: Record<string, string> = { S: "s_beats", V: "v_beats", "/": "paced_beats" };
const BEAT_NAMES: Record<string, string> = { S: "PACs", V: "PVCs" };
const COUPLET_BEATS = 2;

export function Totals() {
  const review = useReview();
  const summary = review.summary.value;
  const { heart_rate: rates, beats, episodes, withheld } = summary;
  const burdens = {
    S: summary.s_burden_percent,
    V: summary.v_burden_percent,
    "/": summary.paced_percent,
  };

  const extreme = (name: string, at: (Range & { bpm: number }) | null) => (
    <button
      type="button"
      class="quiet"
      disabled={!at}
      onClick={() => at && review.cursor.goTo(middleOf(at))}
    >
      <b>{at?.bpm ?? "–"}</b>
      <span class="muted">{name}</span>
    </button>
  );

  // Short SVT is a screening strip's finding; a Holter counts the same runs as SVT.
  const isHolter = review.study.value.kind === "holter";
  const isListed = (kind: EpisodeKind) =>
    ALWAYS_LISTED.includes(kind) || (episodes[kind]?.count && !(isHolter && kind === "short_svt"));

  function aside(kind: EpisodeKind) {
    const { longest, total_s } = episodes[kind] ?? {};
    if (kind === "af") return share(summary.af_burden_percent);
    if (kind === "pause" && longest) return `longest ${fixed(longest.duration_s, 1)} s`;
    if (longest && isOfBeats(kind)) {
      if (!longest.beat_count) return `longest ${duration(longest.duration_s)}`; // drawn as a span
      return longest.beat_count > COUPLET_BEATS
        ? `longest ${count(longest.beat_count, "beat")}`
        : "";
    }
    return kind === "noise" ? share((100 * (total_s ?? 0)) / summary.duration_s) : "";
  }

  return (
    <Panel title="Totals" note={`${duration(summary.analysable_s)} readable`} class="totals grow">
      <Scroll>
        <div class="rates">
          {extreme("minimum", rates.lowest)}
          <span>
            <b>{rates.mean_bpm ?? "–"}</b>
            <span class="muted">average bpm</span>
          </span>
          {extreme("maximum", rates.highest)}
        </div>
        <ul>
          <Line id="beats" name="Beats" value={summary.beat_count} />
          {LABELS.filter((label) => beats[label] || "NSV".includes(label)).map((label) => (
            <Line
              key={label}
              id={label}
              name={
                <>
                  <ClassChip label={label} />{" "}
                  {BEAT_NAMES[label] ?? capitalised(CLASSES[label].name)}
                </>
              }
              value={beats[label] ?? 0}
              aside={label in burdens ? share(burdens[label as keyof typeof burdens]) : ""}
              withheld={withheld[BEAT_TOPICS[label] ?? ""]}
            />
          ))}
          <BurdenDoubt />
        </ul>
        <ul>
          {EPISODE_KINDS.filter(isListed).map((kind) => (
            <Line
              key={kind}
              id={kind}
              name={
                <Link href={viewAddress(review, "events", { kind })}>{EPISODE_NAMES[kind]}</Link>
              }
              value={episodes[kind]?.count ?? 0}
              aside={episodes[kind]?.count ? aside(kind) : ""}
              withheld={withheld[kind]}
            />
          ))}
        </ul>
        <BurdenIntervals class="burden-intervals small" />
      </Scroll>
    </Panel>
  );
}

interface LineProps {
  id: string;
  name: ComponentChildren;
  value: number;
  aside?: string;
  /** What the report says in place of this figure. */
  withheld?: string;
}

/** One total. A rejected finding keeps its count, so that its labels can still be corrected. */
function Line({ id, name, value, aside, withheld }: LineProps) {
  const isUnknown = withheld !== undefined && value === 0;
  return (
    <li title={withheld && capitalised(withheld)}>
      <span class="name">{name}</span>
      <span class="grow number muted">{!isUnknown && (withheld ? "rejected" : aside)}</span>
      <span class={withheld ? "muted" : "total"} data-total={id}>
        {isUnknown ? withheld : integer(value)}
      </span>
    </li>
  );
}
