import { useRef, useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { placer } from "@/charts/Chart";
import { unpackMv } from "@/signal/packing";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { Canvas, type Pen, traceLine } from "@/ui/Canvas";
import { followPress, useSize } from "@/ui/layout";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import {
  MARKER_NAMES,
  MARKERS,
  type Marker,
  type Markers,
  moved,
  room,
  toggledP,
  toggledT,
} from "./markers";

type Median = Schemas["MedianBeats"];
type Lead = { name: string; mv: Float32Array };

const [GRID_MS, GRID_MV] = [40, 0.5];
const HANDLES_PX = 38;
const KEY_STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };
const LARGE_STEP = 5;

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
  const at = isAhead ? draft.at : median.markers;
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
      <button type="button" onClick={() => save(toggledP(at))}>
        {at.p_onset_ms === null ? "Mark a P wave" : "No P wave"}
      </button>
      <button type="button" onClick={() => save(toggledT(at, lastMs))}>
        {at.t_offset_ms === null ? "Mark the T end" : "No clear T end"}
      </button>
      <button type="button" disabled={!median.moved} onClick={() => save(null)}>
        Reset
      </button>
    </>
  );
  const hint = can_edit ? " Drag a marker, or focus it and use ← and →." : "";
  const note = `Of ${median.beat_count} beats; squares of ${GRID_MS} ms by ${GRID_MV} mV.${hint}`;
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
          <Overlay
            {...{ leads, chosen, at, ends }}
            onMove={can_edit ? (markers) => setDraft({ at: markers }) : undefined}
            onDrop={save}
          />
        </div>
      </Panel>
      <Measurements median={median} />
    </>
  );
}

interface OverlayProps {
  leads: Lead[];
  /** The one lead to show; null for all, superimposed. */
  chosen: string | null;
  at: Markers;
  ends: [number, number];
  onMove?(markers: Markers): void;
  onDrop(markers: Markers): void;
}

function Overlay({ leads, chosen, at, ends, onMove, onDrop }: OverlayProps) {
  const { ref, width, height } = useSize();
  const nudged = useRef<Markers | null>(null);
  const [firstMs, lastMs] = ends;
  const shown = leads.filter(({ name }) => chosen === null || name === chosen);

  function draw(pen: Pen) {
    const values = shown.flatMap(({ mv }) => [...mv]);
    const [low, high] = [Math.min(...values, -0.2), Math.max(...values, 0.2)];
    const y = (mv: number) => HANDLES_PX + ((high - mv) / (high - low)) * (height - HANDLES_PX - 6);
    for (let ms = Math.ceil(firstMs / GRID_MS) * GRID_MS; ms < lastMs; ms += GRID_MS) {
      pen.rect(Math.round(((ms - firstMs) / (lastMs - firstMs)) * width), 0, 1, height);
    }
    for (let mv = Math.ceil(low / GRID_MV) * GRID_MV; mv < high; mv += GRID_MV) {
      pen.rect(0, Math.round(y(mv)), width, 1);
    }
    pen.fillStyle = colour("grid-minor");
    pen.fill();
    pen.beginPath();
    for (const { mv } of shown) traceLine(pen, mv, (n) => (n / (mv.length - 1)) * width, y);
    Object.assign(pen, { strokeStyle: colour("ink"), lineWidth: shown.length > 1 ? 0.8 : 1.4 });
    pen.stroke();
  }

  function drag(press: PointerEvent, marker: Marker, fromMs: number) {
    const to = ({ x }: PointerEvent) =>
      moved(at, marker, fromMs + ((x - press.x) / width) * (lastMs - firstMs), ends);
    if (onMove) followPress(press, { onMove: (e) => onMove(to(e)), onDrop: (e) => onDrop(to(e)) });
  }

  /** A key that is held makes one edit, when it is let go. */
  function nudge(event: KeyboardEvent, marker: Marker) {
    const step = KEY_STEPS[event.key];
    if (!step || !onMove) return;
    event.stopPropagation();
    event.preventDefault();
    const from = nudged.current ?? at;
    const toMs = (from[marker] ?? 0) + 2 * step * (event.shiftKey ? LARGE_STEP : 1);
    nudged.current = moved(from, marker, toMs, ends);
    onMove(nudged.current);
  }

  function release() {
    if (nudged.current) onDrop(nudged.current);
    nudged.current = null;
  }

  return (
    <div ref={ref} class="median-overlay">
      <Canvas {...{ width, height, draw }} inputs={[chosen, leads[0]?.mv.join()]} />
      {MARKERS.map((marker) => {
        const [ms, [least, most]] = [at[marker], room(at, marker, ends)];
        return (
          ms !== null && (
            <div
              key={marker}
              class={`marker ${marker}`}
              style={placer(ends)(ms)}
              role="slider"
              tabIndex={0}
              aria-label={MARKER_NAMES[marker]}
              aria-valuenow={ms}
              aria-valuemin={least}
              aria-valuemax={most}
              aria-readonly={!onMove}
              onPointerDown={(press) => drag(press, marker, ms)}
              onKeyDown={(event) => nudge(event, marker)}
              onKeyUp={release}
              onBlur={release}
            >
              <span>{MARKER_NAMES[marker]}</span>
            </div>
          )
        );
      })}
    </div>
  );
}

function Measurements({ median: { measurements: m, moved } }: { median: Median }) {
  const rows = [
    ["Rate", m.rate_bpm, "bpm"],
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
