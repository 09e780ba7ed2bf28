import type { Data } from "plotly.js";
import type { Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { CLASSES, GROUPS } from "@/labels/classes";
import { bytesOf } from "@/signal/packing";
import type { Pen } from "@/ui/Canvas";
import type { Extent, Point } from "./Chart";
import type { Figure } from "./Plot";

type Scatter = Schemas["Scatter"];

// Shape tells the classes apart as well as colour. The paths are of the same shapes, for a canvas.
const MARKS = {
  N: { symbol: "circle", size: 3, path: "M-.5 0a.5 .5 0 001 0a.5 .5 0 00-1 0" },
  S: { symbol: "triangle-up", size: 6, path: "M0-.5L.58 .25H-.58z" },
  V: { symbol: "square", size: 3.6, path: "M-.5-.5h1v1h-1z" },
  F: { symbol: "diamond", size: 4, path: "M0-.65L.65 0L0 .65L-.65 0z" },
  "/": { symbol: "cross", size: 4.5, path: "M-.6-.2h1.2v.4h-1.2zM-.2-.6h.4v1.2h-.4z" },
  Q: { symbol: "triangle-down", size: 6, path: "M0 .5L.58-.25H-.58z" },
};
const MOST_MARKERS = 400; // of one class; redrawing more as SVG would hold up the next key
const DENSITIES = 16;

export const extentOf = ({ low, high }: Schemas["Axis"]): Extent => [low, high];

/** Returns a scatter's figure: Plotly's markers for a few beats, and a bitmap for many. */
export function scatterFigure(scatter: Scatter, widthPx: number, heightPx: number): Figure {
  const crowded = GROUPS.filter((group) => (scatter.points[group]?.x.length ?? 0) > MOST_MARKERS);
  const data = GROUPS.flatMap((group): Data[] => {
    const [points, { symbol, size }] = [scatter.points[group], MARKS[group]];
    if (!points || crowded.includes(group)) return [];
    const marker = { color: colour(CLASSES[group].colour), symbol, size };
    return [{ type: "scatter", mode: "markers", name: group, ...points, marker }];
  });
  if (!scatter.cells && !crowded.length) return { data, layout: {} };
  const picture = scatter.cells
    ? paintCells(scatter)
    : paintPoints(scatter, crowded, widthPx, heightPx);
  const { x, y } = scatter;
  const place = { x: x.low, y: y.high, sizex: x.high - x.low, sizey: y.high - y.low };
  const fit = { xref: "x", yref: "y", sizing: "stretch", layer: "below" } as const;
  return { data, layout: { images: [{ source: picture.canvas.toDataURL(), ...place, ...fit }] } };
}

/** Returns the x of the point nearest a click, if one is within 8 pixels. */
export function nearestPoint(scatter: Scatter, click: Point, pixel: Point): number | undefined {
  let [best, leastPx] = [undefined as number | undefined, 8];
  for (const { x, y } of Object.values(scatter.points)) {
    x.forEach((across, n) => {
      const awayPx = Math.hypot((across - click.x) / pixel.x, ((y[n] ?? 0) - click.y) / pixel.y);
      if (awayPx < leastPx) [best, leastPx] = [across, awayPx];
    });
  }
  return best;
}

function newPen(width: number, height: number) {
  const size = { width: Math.max(width, 1), height: Math.max(height, 1) };
  const canvas = Object.assign(document.createElement("canvas"), size);
  return canvas.getContext("2d", { willReadFrequently: true }) as Pen;
}

function paintPoints(
  { points, x, y }: Scatter,
  groups: (keyof typeof MARKS)[],
  widthPx: number,
  heightPx: number,
) {
  const pen = newPen(widthPx * devicePixelRatio, heightPx * devicePixelRatio);
  const { width, height } = pen.canvas;
  for (const group of groups) {
    const [mark, scale] = [new Path2D(MARKS[group].path), MARKS[group].size * devicePixelRatio];
    pen.fillStyle = colour(CLASSES[group].colour);
    points[group]?.x.forEach((across, n) => {
      const left = (width * (across - x.low)) / (x.high - x.low);
      const top = (height * (y.high - (points[group]?.y[n] ?? 0))) / (y.high - y.low);
      pen.setTransform(scale, 0, 0, scale, left, top);
      pen.fill(mark);
    });
  }
  return pen;
}

function paintCells({ cells, x, y }: Scatter) {
  const pen = newPen(x.bins, y.bins);
  const image = new ImageData(x.bins, y.bins);
  const colours = GROUPS.map((group) => channels(colour(CLASSES[group].colour)));
  bytesOf(cells).forEach((cell, place) => {
    const [group, density] = [Math.floor(cell / DENSITIES), cell % DENSITIES];
    if (!density) return;
    const pixel = 4 * ((y.bins - 1 - Math.floor(place / x.bins)) * x.bins + (place % x.bins));
    const faintest = group ? 190 : 70;
    image.data.set(colours[group] ?? [], pixel);
    image.data[pixel + 3] = faintest + ((255 - faintest) * density) / (DENSITIES - 1);
  });
  pen.putImageData(image, 0, 0);
  return pen;
}

const channels = (hex: string) => [1, 3, 5].map((n) => Number.parseInt(hex.slice(n, n + 2), 16));
