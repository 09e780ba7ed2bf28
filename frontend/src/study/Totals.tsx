import type { ComponentChildren } from "preact";
import { type EpisodeKind, middleOf, type Range, type Schemas } from "@/api/types";
import { ClassChip } from "@/ecg/BeatLabels";
import { CLASSES, EPISODE_KINDS, EPISODE_NAMES, LABELS } from "@/ecg/classes";
import { Link } from "@/shell/router";
import { capitalised, duration, share, whole } from "@/ui/format";
import { Panel, Scroll } from "@/ui/Panel";
import { viewAddress } from "./addresses";
import { useReview } from "./review";

// These are listed even when there are none, since "none" and "not assessed" differ.
const SUBJECTS: Partial<Record<EpisodeKind, Schemas["Subject"]>> = {
  vt: "v_beats",
  pause: "pauses",
  af: "af",
  svt: "s_beats",
};

export function Totals() {
  const review = useReview();
  const summary = review.summary.value;
  const { heart_rate: rates, beats, episodes } = summary;
  const isBlind = (subject?: Schemas["Subject"]) =>
    !summary.analysable_s || (subject !== undefined && summary.not_assessed.includes(subject));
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

  function aside(kind: EpisodeKind) {
    const { longest, total_s } = episodes[kind] ?? {};
    if (kind === "af") return share(summary.af_burden_percent);
    if (kind === "pause" && longest) return `max ${longest.duration_s.toFixed(1)} s`;
    if (["vt", "svt", "ivr", "s_run"].includes(kind))
      return `max ${whole(longest?.beat_count ?? 0)}`;
    return kind === "noise" ? share((100 * (total_s ?? 0)) / summary.duration_s) : "";
  }

  return (
    <Panel title="Totals" note={`${duration(summary.analysable_s)} readable`} class="totals grow">
      <Scroll>
        <div class="rates">
          {extreme("lowest", rates.lowest)}
          <span>
            <b>{rates.mean_bpm ?? "–"}</b>
            <span class="muted">mean /min</span>
          </span>
          {extreme("highest", rates.highest)}
        </div>
        <ul>
          <Line id="beats" name="Beats" value={summary.beat_count} />
          {LABELS.filter((label) => beats[label] || "NSV".includes(label)).map((label) => (
            <Line
              key={label}
              id={label}
              name={
                <>
                  <ClassChip label={label} /> {capitalised(CLASSES[label].name)}
                </>
              }
              value={beats[label] ?? 0}
              aside={label in burdens ? share(burdens[label as keyof typeof burdens]) : ""}
              unassessed={isBlind(({ S: "s_beats", V: "v_beats" } as const)[label as "S" | "V"])}
            />
          ))}
        </ul>
        <ul>
          {EPISODE_KINDS.filter((kind) => episodes[kind]?.count || kind in SUBJECTS).map((kind) => (
            <Line
              key={kind}
              id={kind}
              name={
                <Link href={viewAddress(review, "events", { kind })}>{EPISODE_NAMES[kind]}</Link>
              }
              value={episodes[kind]?.count ?? 0}
              aside={episodes[kind]?.count ? aside(kind) : ""}
              unassessed={isBlind(SUBJECTS[kind])}
            />
          ))}
        </ul>
      </Scroll>
    </Panel>
  );
}

interface LineProps {
  id: string;
  name: ComponentChildren;
  value: number;
  aside?: string;
  unassessed?: boolean;
}

function Line({ id, name, value, aside, unassessed }: LineProps) {
  const isUnknown = unassessed && value === 0;
  return (
    <li>
      <span class="clip">{name}</span>
      <span class="grow number muted">{!isUnknown && aside}</span>
      <span class={isUnknown ? "muted" : "total"} data-total={id}>
        {isUnknown ? "not assessed" : whole(value)}
      </span>
    </li>
  );
}
