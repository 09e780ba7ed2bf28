import { useRef } from "preact/hooks";
import { colour } from "@/browser/theme";
import { placer } from "@/charts/Chart";
import { Canvas, type Pen, traceLine } from "@/ui/Canvas";
import { followPress, useSize } from "@/ui/layout";
import { MARKER_NAMES, type Marker, type Markers, markerBounds, withMarkerAt } from "./markers";
import "./marked-beat.css";

const [GRID_MS, GRID_MV] = [40, 0.5];
export const GRID_WORDS = `squares of ${GRID_MS} ms by ${GRID_MV} mV`;

const HANDLES_PX = 38;
const KEY_STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };
const LARGE_STEP = 5;

interface MarkedBeatProps<At extends Markers> {
  /** Millivolts from one of `ends` to the other, drawn over each other. */
  leads: Float32Array[];
  /** Drawn beneath, in a quieter colour. */
  reference?: Float32Array;
  at: At;
  /** Those to show, in their order in time. */
  markers: Marker[];
  /** Hides the P wave's markers, which are kept beneath a rhythm that has no PR. */
  withoutP?: boolean;
  /** Where the ST level is taken. */
  pointMs?: number;
  ends: [number, number];
  onMove?(markers: At): void;
  onDrop(markers: At): void;
}

/** A median beat with markers that are dragged, or moved by the arrow keys. */
export function MarkedBeat<At extends Markers>(props: MarkedBeatProps<At>) {
  const { leads, reference, at, markers, pointMs, ends, onMove, onDrop } = props;
  const { ref, width, height } = useSize();
  const nudged = useRef<At | null>(null);
  const [firstMs, lastMs] = ends;

  function draw(pen: Pen) {
    const values = [...leads, reference ?? []].flatMap((mv) => [...mv]);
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
    function trace(traces: Float32Array[], strokeStyle: string, lineWidth: number) {
      pen.beginPath();
      for (const mv of traces) traceLine(pen, mv, (n) => (n / (mv.length - 1)) * width, y);
      Object.assign(pen, { strokeStyle, lineWidth });
      pen.stroke();
    }
    if (reference) trace([reference], `${colour("muted")}88`, 2.4);
    trace(leads, colour("ink"), leads.length > 3 ? 0.8 : 1.4);
  }

  function drag(press: PointerEvent, marker: Marker, fromMs: number) {
    const to = ({ x }: PointerEvent) =>
      withMarkerAt(
        at,
        markers,
        marker,
        fromMs + ((x - press.x) / width) * (lastMs - firstMs),
        ends,
      );
    if (onMove) followPress(press, { onMove: (e) => onMove(to(e)), onDrop: (e) => onDrop(to(e)) });
  }

  /** Moves a marker by an arrow key. The edit is made once, when the key is released. */
  function nudge(event: KeyboardEvent, marker: Marker) {
    const step = KEY_STEPS[event.key];
    if (!step || !onMove) return;
    event.stopPropagation();
    event.preventDefault();
    const from = nudged.current ?? at;
    const toMs = (from[marker] ?? 0) + 2 * step * (event.shiftKey ? LARGE_STEP : 1);
    nudged.current = withMarkerAt(from, markers, marker, toMs, ends);
    onMove(nudged.current);
  }

  function release() {
    if (nudged.current) onDrop(nudged.current);
    nudged.current = null;
  }

  return (
    <div ref={ref} class="median-overlay">
      <Canvas {...{ width, height, draw }} inputs={[...ends, leads.join(), reference?.join()]} />
      {pointMs !== undefined && (
        <div class="marker measuring-point" style={placer(ends)(pointMs)}>
          <span>ST</span>
        </div>
      )}
      {markers.map((marker) => {
        const [ms, [least, most]] = [at[marker] ?? null, markerBounds(at, markers, marker, ends)];
        return (
          ms !== null &&
          !(props.withoutP && marker.startsWith("p_")) && (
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
