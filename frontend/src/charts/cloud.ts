import type { Data } from "plotly.js";
import type { Schemas } from "@/api/types";
import { CLASSES, GROUPS } from "@/ecg/classes";
import { bytesOf } from "@/ecg/packing";
import { colour } from "@/shell/theme";
import type { Extent, Point } from "./Chart";
import type { Figure } from "./Plot";

type Cloud = Schemas["Cloud"];

// Shape tells the classes apart as well as colour.
const SYMBOLS = { N: "circle", S: "triangle-up", V: "square", F: "diamond", "/": "cross", Q: "x" };
const DENSITIES = 16;

export const extentOf = ({ low, high }: Schemas["Axis"]): Extent => [low, high];

export function cloudFigure(cloud: Cloud): Figure {
  if (cloud.cells) return { data: [], layout: { images: [cellImage(cloud)] } };
  const data = GROUPS.flatMap((group): Data[] => {
    const points = cloud.points[group];
    const size = group === "N" ? 3 : group === "S" ? 6.5 : 4.5;
    const marker = { color: colour(CLASSES[group].colour), symbol: SYMBOLS[group], size };
    return points ? [{ type: "scatter", mode: "markers", name: group, ...points, marker }] : [];
  });
  return { data, layout: {} };
}

/** Where the point nearest to a click lies along the horizontal axis, if any is close. */
export function nearestPoint(cloud: Cloud, click: Point, pixel: Point): number | undefined {
  let [best, leastPx] = [undefined as number | undefined, 8];
  for (const { x, y } of Object.values(cloud.points)) {
    x.forEach((across, n) => {
      const awayPx = Math.hypot((across - click.x) / pixel.x, ((y[n] ?? 0) - click.y) / pixel.y);
      if (awayPx < leastPx) [best, leastPx] = [across, awayPx];
    });
  }
  return best;
}

/** The cells as a picture: Plotly's heatmap takes ten times as long to draw them. */
function cellImage({ cells, x, y }: Cloud) {
  const canvas = Object.assign(document.createElement("canvas"), { width: x.bins, height: y.bins });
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
  canvas.getContext("2d", { willReadFrequently: true })?.putImageData(image, 0, 0);
  return {
    source: canvas.toDataURL(),
    xref: "x",
    yref: "y",
    x: x.low,
    y: y.high,
    sizex: x.high - x.low,
    sizey: y.high - y.low,
    sizing: "stretch",
  } as const;
}

const channels = (hex: string) => [1, 3, 5].map((n) => Number.parseInt(hex.slice(n, n + 2), 16));
