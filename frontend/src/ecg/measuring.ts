import { overlaps, type Range, type Span } from "@/api/types";

/** How far from a click the QRS is looked for. */
export const SNAP_S = 0.1;

/**
 * Returns the index at which these windows, one for each lead, lie farthest from their baselines.
 */
export function qrsPeak(leadsMv: Float32Array[]): number | undefined {
  const heights = new Float32Array(leadsMv[0]?.length ?? 0);
  for (const mv of leadsMv) {
    const [first, last] = [mv[0] ?? 0, mv.at(-1) ?? 0];
    const levelled = mv.map((value, n) => value - first - ((last - first) * n) / mv.length);
    const level = levelled.toSorted()[mv.length >> 1] ?? 0;
    levelled.forEach((value, n) => {
      heights[n] = (heights[n] ?? 0) + ((value - level) ** 2 || 0);
    });
  }
  const highest = Math.max(...heights);
  return highest > 0 ? heights.indexOf(highest) : undefined;
}

export function correctedQtMs(qtMs: number, rrS: number) {
  return { fridericia: qtMs / Math.cbrt(rrS), bazett: qtMs / Math.sqrt(rrS) };
}

/** Returns the warning to put after a QTc that was measured in this range, or empty text. */
export function qtcCaveat(spans: Span[], range: Range): string {
  const kinds = spans.filter((span) => overlaps(span, range)).map(({ kind }) => kind);
  if (kinds.includes("af")) return ", unreliable in AF";
  return kinds.includes("flutter") ? ", unreliable in flutter" : "";
}
