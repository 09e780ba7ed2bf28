"""The waves that the network finds in a stretch of a recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.atrial.conditioning import Floats, Mask, Times, Trace, read_trace
from overread.analysis.atrial.network import Opinion, shipped_network
from overread.core.recording import Recording

P_EDGE_CHANCE = 0.3
P_PEAK_CHANCE = 0.5
SHORTEST_P_S = 0.04
LONGEST_DIP_S = 0.04  # a notch this brief does not part two P waves
FLAT_MV = 0.005
MOST_LEADS = 12


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Waves:
    trace: Trace
    opinion: Opinion
    live_leads: Mask  # of the recording's; the trace and the opinion hold only these
    p_bounds_s: Times  # (onset, offset) rows, of conducted and blocked P waves alike
    p_centres_s: Times
    p_chances: Floats


def find_waves(recording: Recording, start_sample: int, stop_sample: int) -> Waves:
    trace = read_trace(recording, start_sample, stop_sample)
    sizes_mv = trace.signal_mv.std(axis=1)
    live = sizes_mv >= min(FLAT_MV, sizes_mv.max() / 10)
    live &= np.cumsum(live) <= MOST_LEADS
    trace = Trace(trace.signal_mv[live], trace.start_s, trace.rate_hz)
    opinion = shipped_network().run(trace.signal_mv)

    chance, rows = opinion.p_wave, []
    for first, stop in runs(chance > P_EDGE_CHANCE, round(LONGEST_DIP_S * trace.rate_hz)).tolist():
        wave = chance[first:stop]
        if wave.max() > P_PEAK_CHANCE and len(wave) >= SHORTEST_P_S * trace.rate_hz:
            centre = first + np.average(np.arange(len(wave)), weights=wave)
            rows.append((first, stop - 1, centre, wave.max()))
    table = np.reshape(rows, (-1, 4))
    return Waves(
        trace=trace,
        opinion=opinion,
        live_leads=live,
        p_bounds_s=trace.times_s(table[:, :2]),
        p_centres_s=trace.times_s(table[:, 2]),
        p_chances=table[:, 3].astype(np.float32),
    )


def runs(mask: Mask, longest_gap: int = 0) -> NDArray[np.int64]:
    """(first, stop) rows of where the mask holds, joined across short gaps."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    kept = np.ones(len(edges), np.bool_)
    kept[1:-1] = np.repeat(edges[2::2] - edges[1:-1:2] > longest_gap, 2)
    return edges[kept].reshape(-1, 2)
