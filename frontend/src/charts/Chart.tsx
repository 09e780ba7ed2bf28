import type { ComponentChild } from "preact";
import { useRef, useState } from "preact/hooks";
import { clamp, followPress, px, useSize } from "@/ui/layout";
import { type Figure, Plot } from "./Plot";

export type Extent = [low: number, high: number];
export interface Point {
  x: number;
  y: number;
}
export interface Box {
  x: Extent;
  y?: Extent;
}

/** Converts between positions along a chart or a strip and the screen. */
export interface Ruler {
  /** Returns the style that lays an element over this part of the axis. */
  place(from: number, to?: number): { left: string; width?: string };
  at(event: MouseEvent): number;
  /** Returns a position's distance from the start of the axis. */
  offsetPx(position: number): number;
}

interface ChartProps {
  label: string;
  x: Extent;
  y: Extent;
  figure(widthPx: number, heightPx: number): Figure;
  inputs: unknown[];
  /** Without room for the horizontal axis's numbers. */
  bare?: boolean;
  describe?(point: Point): string;
  /** Also given how much of each axis one pixel covers. */
  onClick?(point: Point, pixel: Point): void;
  onWheel?(point: Point, event: WheelEvent): void;
  /** Dragging draws a box: across only, unless `boxesUp`. */
  onBox?(box: Box): void;
  boxesUp?: boolean;
  box?: Box | null;
  /** Drawn beneath the plot, as `children` are drawn over it. */
  backdrop?(ruler: Ruler): ComponentChild;
  children?(ruler: Ruler): ComponentChild;
}

const MARGIN = { l: 42, r: 16, t: 6, b: 20, pad: 0 };

/** A plot with fixed axes under a layer that takes the pointer, so that pointing redraws nothing. */
export function Chart(props: ChartProps) {
  const { x, y, onBox } = props;
  const { ref, width, height } = useSize();
  const layer = useRef<HTMLDivElement>(null);
  const [drawn, setDrawn] = useState<Box | null>(null);
  const [hover, setHover] = useState<Point | null>(null);
  const margin = props.bare ? { ...MARGIN, b: 4 } : MARGIN;
  const inner = { x: width - margin.l - margin.r, y: height - margin.t - margin.b };

  function pointAt(event: MouseEvent): Point {
    const bounds = (layer.current as HTMLElement).getBoundingClientRect();
    const along = ([low, high]: Extent, share: number) => low + clamp(share, 0, 1) * (high - low);
    return {
      x: along(x, (event.x - bounds.left) / bounds.width),
      y: along(y, (bounds.bottom - event.y) / bounds.height),
    };
  }

  function onPointerDown(press: PointerEvent) {
    const from = pointAt(press);
    const boxTo = (to: Point): Box => ({
      x: ordered(from.x, to.x),
      y: props.boxesUp ? ordered(from.y, to.y) : undefined,
    });
    followPress(press, {
      onMove: (event) => onBox && setDrawn(boxTo(pointAt(event))),
      onDrop(event) {
        setDrawn(null);
        onBox?.(boxTo(pointAt(event)));
      },
      onClick: () =>
        props.onClick?.(from, { x: (x[1] - x[0]) / inner.x, y: (y[1] - y[0]) / inner.y }),
    });
  }

  function figure(): Figure {
    const { data, layout } = props.figure(inner.x, inner.y);
    const xaxis = { range: x, showticklabels: !props.bare, tickangle: 0, ...layout.xaxis };
    return { data, layout: { ...layout, margin, xaxis, yaxis: { range: y, ...layout.yaxis } } };
  }

  const ruler = {
    place: placer(x),
    at: (event: MouseEvent) => pointAt(event).x,
    offsetPx: (position: number) => (inner.x * (position - x[0])) / (x[1] - x[0]),
  };
  const inset = [margin.t, margin.r, margin.b, margin.l].map(px).join(" ");
  const box = drawn ?? props.box;
  return (
    <figure ref={ref} class="chart" aria-label={props.label}>
      {props.backdrop && (
        <div class="chart-backdrop" style={{ inset }}>
          {props.backdrop(ruler)}
        </div>
      )}
      <Plot {...{ width, height, figure }} inputs={[...x, ...y, ...props.inputs]} />
      <div
        ref={layer}
        class="chart-layer"
        style={{ inset }}
        onPointerDown={onPointerDown}
        onPointerMove={(event) => props.describe && setHover(pointAt(event))}
        onPointerLeave={() => setHover(null)}
        onWheel={(event) => props.onWheel?.(pointAt(event), event)}
      >
        {props.children?.(ruler)}
        {box && <div class="chart-box" style={{ ...ruler.place(...box.x), ...upright(y, box) }} />}
        {hover && <span class="chart-reading">{props.describe?.(hover)}</span>}
      </div>
    </figure>
  );
}

const ordered = (one: number, other: number): Extent => [
  Math.min(one, other),
  Math.max(one, other),
];

/** Returns a `Ruler.place` for an axis. It clips far positions: browsers misplace huge elements. */
export function placer([low, high]: Extent): Ruler["place"] {
  const percent = (value: number) => clamp((100 * (value - low)) / (high - low), -10, 110);
  return (from, to) => ({
    left: `${percent(from)}%`,
    width: to === undefined ? undefined : `${percent(to) - percent(from)}%`,
  });
}

function upright(axis: Extent, { y }: Box) {
  const { left, width } = placer(axis)(...(y ?? axis));
  return { bottom: left, height: width };
}
