/** Gains and places for leads that share one paper, so that none is drawn over another. */

const GAP_MM = 1;
const MOST_HALVINGS = 2;

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** Returns each lead's share of the gain: the tallest is halved until all fit on the paper. */
export function fittedShares(heightsMm: number[], paperMm: number): number[] {
  const shares = heightsMm.map(() => 1);
  if (shares.length < 2) return shares;
  for (;;) {
    const drawnMm = heightsMm.map((heightMm, n) => heightMm * (shares[n] ?? 1));
    const canHalve = drawnMm.map((mm, n) => ((shares[n] ?? 0) > 2 ** -MOST_HALVINGS ? mm : 0));
    const tallest = canHalve.indexOf(Math.max(...canHalve));
    if (sum(drawnMm) + GAP_MM * shares.length <= paperMm || !canHalve[tallest]) return shares;
    shares[tallest] = (shares[tallest] ?? 1) / 2;
  }
}

/** A trace's extent in millimetres. */
export interface TraceExtent {
  low: number;
  baseline: number;
  high: number;
}

/**
 * Returns how far up to draw each trace, the first at the top. Each is centred in its lane unless
 * that would meet another or leave the paper. If they cannot all fit, they share the overlap.
 */
export function laneShiftsMm(extents: TraceExtent[], paperMm: number): number[] {
  const laneMm = paperMm / extents.length;
  const heights = extents.map(({ low, high }) => high - low);
  // A trace far too tall is noise, which must not crowd out the others.
  const wanted = heights.map((heightMm) => Math.min(heightMm, paperMm) + GAP_MM);
  const squeeze = Math.min(paperMm / sum(wanted), 1);
  const rooms = wanted.map((mm) => mm * squeeze);
  let ceiling = paperMm;
  return extents.map(({ low, baseline, high }, lane) => {
    const room = rooms[lane] ?? 0;
    const floor = sum(rooms.slice(lane + 1));
    const centred = paperMm - (lane + 0.5) * laneMm;
    const middle = Math.min(Math.max(centred, floor + room / 2), ceiling - room / 2);
    ceiling = middle - room / 2;
    // Its baseline stays in its room, whatever a spike does.
    const offCentre = Math.max(-0.45 * room, Math.min((low + high) / 2 - baseline, 0.45 * room));
    return middle - baseline - offCentre;
  });
}
