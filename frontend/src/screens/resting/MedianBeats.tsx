import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { GRID_WORDS, MarkedBeat } from "@/ecg/MarkedBeat";
import { WAVE_MARKERS } from "@/ecg/markers";
import { WaveToggles } from "@/ecg/WaveToggles";
import { unpackMv } from "@/signal/packing";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";

type Median = Schemas["MedianBeats"];
type Markers = Schemas["Markers"];

export function MedianBeats() {
  const query = useStudyQuery(["median-beats"], (path) =>
    answer(api.GET("/internal/studies/{study_id}/median-beats", { params: { path } })),
  );
  return (
    <div class="median">
      <Loaded query={query}>
        {(median) =>
          median ? (
            <Marked median={median as Median} />
          ) : (
            <Empty title="No median beat">
              <p>This scan found no two readable beats alike, or its method makes none.</p>
            </Empty>
          )
        }
      </Loaded>
    </div>
  );
}

function Marked({ median }: { median: Median }) {
  const review = useReview();
  const { can_edit } = review.study.value;
  // What is being dragged or saved; it gives way once the server shows that revision.
  const [draft, setDraft] = useState<{ at: Markers; revision?: number } | null>(null);
  const [chosen, setChosen] = useState<string | null>(null);
  const isAhead = draft && (draft.revision ?? Number.POSITIVE_INFINITY) > median.revision;
  const at: Markers = isAhead ? draft.at : median.markers;
  const withoutP = median.markers.p_onset_ms !== null && median.measurements.pr_ms === null;
  const leads = median.leads_uv.map(([name, uv]) => ({ name, mv: unpackMv(uv) }));
  const lastMs = median.first_ms + median.step_ms * ((leads[0]?.mv.length ?? 1) - 1);
  const ends: [number, number] = [median.first_ms, lastMs];

  async function save(markers: Markers | null) {
    const mine = markers && { at: markers };
    setDraft(mine);
    const receipt = await review.edit({ kind: "set_markers", markers }, median.revision);
    const saved = mine && receipt && { ...mine, revision: receipt.revision };
    setDraft((latest) => (latest === mine ? saved : latest));
  }

  const tools = can_edit && (
    <>
      <WaveToggles<Markers> {...{ at, lastMs, withoutP }} onChange={save} />
      <button type="button" disabled={!median.moved} onClick={() => save(null)}>
        Reset
      </button>
    </>
  );
  const hint = can_edit ? " Drag a marker, or focus it and use ← and →." : "";
  const note = `Of ${median.beat_count} beats; ${GRID_WORDS}.${hint}`;
  return (
    <>
      <Panel title="Median beats" note={note} tools={tools}>
        <div class="median-body">
          <div class="median-leads">
            {[null, ...leads.map(({ name }) => name)].map((name) => (
              <button
                key={name}
                type="button"
                aria-pressed={name === chosen}
                onClick={() => setChosen(name)}
              >
                {name ?? "All"}
              </button>
            ))}
          </div>
          <MarkedBeat<Markers>
            {...{ at, ends, withoutP }}
            leads={leads
              .filter(({ name }) => chosen === null || name === chosen)
              .map(({ mv }) => mv)}
            markers={WAVE_MARKERS}
            onMove={can_edit ? (markers) => setDraft({ at: markers }) : undefined}
            onDrop={save}
          />
        </div>
      </Panel>
      <Measurements median={median} />
    </>
  );
}

function Measurements({ median: { measurements: m, moved } }: { median: Median }) {
  const rows = [
    ["Rate", m.rate_bpm, " bpm"],
    ["PR", m.pr_ms, " ms"],
    ["QRS", m.qrs_ms, " ms"],
    ["QT", m.qt_ms, " ms"],
    ["QTc Fridericia", m.qtc_fridericia_ms, " ms"],
    ["QTc Bazett", m.qtc_bazett_ms, " ms"],
    ["P axis", m.p_axis_degrees, "°"],
    ["QRS axis", m.qrs_axis_degrees, "°"],
    ["T axis", m.t_axis_degrees, "°"],
    ...(m.qtc_adjusted_ms ? [["QTc, adjusted for QRS", m.qtc_adjusted_ms, " ms"] as const] : []),
  ] as const;
  return (
    <Panel title="Measurements" note={moved && "Markers moved by a person"}>
      <Scroll>
        <dl class="measurements">
          {rows.map(([name, value, unit]) => (
            <div key={name}>
              <dt class="muted small">{name}</dt>
              <dd data-measure={name}>
                {value === null ? "–" : `${value}${unit}`.replace("-", "−")}
              </dd>
            </div>
          ))}
        </dl>
        <p class="padded muted small">{m.qtc_caveat}</p>
      </Scroll>
    </Panel>
  );
}
