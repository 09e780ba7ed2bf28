import { Fragment } from "preact";
import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { GRID_WORDS, MarkedBeat } from "@/ecg/MarkedBeat";
import { type Markers, ST_MARKERS, WAVE_MARKERS } from "@/ecg/markers";
import { WaveToggles } from "@/ecg/WaveToggles";
import { unpackMv } from "@/signal/packing";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { rate } from "@/ui/format";
import { Segments, Select } from "@/ui/forms";
import { Panel } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import { figure, stLeadOf, type Trend } from "./figures";

type Beat = Schemas["StretchBeat"];
type Draft = { sample: number; at: Markers; revision?: number };
type Scope = "stretch" | "alike";

/** What is shown of a beat for its ST. */
const ST_ENDS_MS: [number, number] = [-240, 440];
const STATED = ["pr", "qrs", "qt", "qtc", "qtc_adjusted"];

interface StretchBeatProps {
  trend: Trend;
  trends: Trend[];
  opened: number | undefined;
}

export function StretchBeat({ trend, trends, opened }: StretchBeatProps) {
  const stLead = stLeadOf(trend);
  const query = useStudyQuery(["stretch-beat", opened, stLead], async (path) => {
    if (opened === undefined) return null;
    const params = { path, query: { sample: opened, st_lead: stLead } };
    const beat = await answer(api.GET("/internal/studies/{study_id}/stretch-beat", { params }));
    return { beat: beat as Beat, stLead };
  });
  return (
    <Loaded query={query}>
      {(shown) =>
        shown ? (
          <Marked {...shown} trends={trends} />
        ) : (
          <Panel title="Median beat">
            <Empty title="No point is open">
              <p>Click a point of a chart, or a minimum or maximum in the table.</p>
            </Empty>
          </Panel>
        )
      }
    </Loaded>
  );
}

function Marked({ beat, stLead, trends }: { beat: Beat; stLead?: number; trends: Trend[] }) {
  const review = useReview();
  const { can_edit } = review.study.value;
  const { sample, markers, values, st_point_ms, is_moved, rate_bpm } = beat.measures;
  const [scope, setScope] = useState<Scope>("stretch");
  const [lead, setLead] = useState<number | null>(null);
  // What is being dragged or saved; it gives way once the server shows that revision.
  const [draft, setDraft] = useState<Draft | null>(null);
  const isAhead =
    draft?.sample === sample && (draft.revision ?? Number.POSITIVE_INFINITY) > beat.revision;
  const at: Markers = isAhead ? draft.at : markers;
  const withoutP = !beat.measures.has_pr;
  const isSt = stLead !== undefined;
  const lastMs = beat.first_ms + beat.step_ms * (unpackMv(beat.leads_uv[0]?.[1] ?? "").length - 1);
  const ends: [number, number] = isSt ? ST_ENDS_MS : [beat.first_ms, lastMs];
  const [first = 0, last = 0] = ends.map((ms) => (ms - beat.first_ms) / beat.step_ms);
  const cut = (uv: string) => unpackMv(uv).subarray(first, last + 1);
  const shown = beat.leads_uv.filter((_, n) => n === (stLead ?? lead ?? n));

  async function save(wanted: Markers | null) {
    if (JSON.stringify(wanted) === JSON.stringify(markers) && draft?.revision === undefined) {
      return setDraft(null);
    }
    const mine = wanted && { sample, at: wanted };
    setDraft(mine);
    const edit = { kind: "move_stretch_markers", sample, scope, markers: wanted } as const;
    const receipt = await review.edit(edit, beat.revision);
    const saved = mine && receipt && { ...mine, revision: receipt.revision };
    setDraft((latest) => (latest === mine ? saved : latest));
  }

  const stated = trends.filter((trend) =>
    isSt ? stLeadOf(trend) === stLead : STATED.includes(trend.name),
  );
  const reference = beat.reference_uv ? "; the reference beat is grey" : "";
  const note = `${review.clock.value.describe(sample)}, of ${beat.beat_count} beats; ${GRID_WORDS}${reference}`;
  const leadChooser = !isSt && beat.leads_uv.length > 1 && (
    <Select<number | null>
      label="Lead"
      options={[
        [null, "All leads"],
        ...beat.leads_uv.map(([name], n): [number, string] => [n, name]),
      ]}
      value={lead}
      onChange={setLead}
    />
  );
  return (
    <Panel title="Median beat" class="stretch-beat" note={note} tools={leadChooser}>
      <div class="stretch-body">
        <MarkedBeat
          {...{ at, ends, withoutP }}
          leads={shown.map(([, uv]) => cut(uv))}
          reference={beat.reference_uv ? cut(beat.reference_uv) : undefined}
          markers={isSt ? ST_MARKERS : WAVE_MARKERS}
          pointMs={
            isSt ? st_point_ms - (markers.j_point_ms ?? 0) + (at.j_point_ms ?? 0) : undefined
          }
          onMove={can_edit ? (moved) => setDraft({ sample, at: moved }) : undefined}
          onDrop={save}
        />
        <dl>
          <dt class="muted">Rate</dt>
          <dd>{rate(rate_bpm)}</dd>
          {stated.map(({ name, label, unit }) => {
            const value = values[name];
            return (
              <Fragment key={name}>
                <dt class="muted">
                  {name === "qtc_adjusted" ? "Adjusted" : label.split(/,| \(/)[0]}
                </dt>
                <dd data-measure={name}>
                  {value === undefined ? "–" : `${figure(value, unit)} ${unit}`}
                </dd>
              </Fragment>
            );
          })}
        </dl>
      </div>
      {can_edit && (
        <footer>
          <Segments<Scope>
            label="Move the markers in"
            options={[
              ["stretch", "This minute"],
              ["alike", "All like it"],
            ]}
            value={scope}
            onChange={setScope}
          />
          {!isSt && <WaveToggles {...{ at, lastMs, withoutP }} onChange={save} />}
          <button type="button" disabled={!is_moved} onClick={() => save(null)}>
            Reset
          </button>
        </footer>
      )}
    </Panel>
  );
}
