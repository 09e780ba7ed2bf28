"""The waves that the wave network finds in a stretch of signal, and which P wave leads a beat."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.models.wave_network import WaveNetwork, WaveOutputs
from overread.analysis.signal.wave_input import Floats, Mask, Times, Trace, local_qrs_sizes_mv
from overread.core.ranges import lengths, members, true_ranges

P_EDGE_PROBABILITY = 0.3
P_PEAK_PROBABILITY = 0.5
SHORTEST_P_S = 0.04
LONGEST_DIP_S = 0.04  # a notch this brief does not part two P waves
FLAT_MV = 0.005
MOST_LEADS = 12
LEAD_S = (0.06, 0.55)  # from the centre of a P wave to the beat that it can have caused
P_WINDOW_S = (-0.36, -0.06)  # about a beat: where its P wave usually lies


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Waves:
    trace: Trace
    outputs: WaveOutputs
    live_leads: Mask  # of the recording's; the trace and the outputs hold only these
    qrs_sizes_mv: Floats  # (leads, samples or 1): what the network's input was divided by
    p_bounds_s: Times  # (onset, offset) rows, of conducted and blocked P waves alike
    p_centres_s: Times
    p_probabilities: Floats


def find_waves(trace: Trace, network: WaveNetwork) -> Waves:
    """Run the wave network on the leads that are not flat, and return its outputs and P waves."""
    spreads_mv = trace.signal_mv.std(axis=1)
    live = spreads_mv >= min(FLAT_MV, spreads_mv.max() / 10)
    live &= np.cumsum(live) <= MOST_LEADS
    trace = Trace(trace.signal_mv[live], trace.start_s, trace.rate_hz)
    sizes_mv = local_qrs_sizes_mv(trace.signal_mv)
    outputs = network.run(trace.signal_mv / sizes_mv)

    bounds = true_ranges(outputs.p_wave > P_EDGE_PROBABILITY, round(LONGEST_DIP_S * trace.rate_hz))
    bounds = bounds[lengths(bounds) >= SHORTEST_P_S * trace.rate_hz]
    places, firsts = members(bounds), np.cumsum(lengths(bounds)) - lengths(bounds)
    weights = outputs.p_wave[places]
    peaks = np.maximum.reduceat(weights, firsts)
    centres = np.add.reduceat(weights * places, firsts) / np.add.reduceat(weights, firsts, 0, "f8")
    kept = peaks > P_PEAK_PROBABILITY
    return Waves(
        trace=trace,
        outputs=outputs,
        live_leads=live,
        qrs_sizes_mv=sizes_mv,
        p_bounds_s=trace.times_s(bounds[kept] - np.arange(2)),
        p_centres_s=trace.times_s(centres[kept]),
        p_probabilities=peaks[kept],
    )


def p_waves_before(p_waves_s: Times, beats_s: Times) -> NDArray[np.int64]:
    """Return how many P waves come soon enough to have caused each beat or an earlier one."""
    return np.searchsorted(p_waves_s, beats_s - LEAD_S[0])


def leading_p_waves(p_waves_s: Times, beats_s: Times) -> NDArray[np.int64]:
    """Return the index of the P wave that leads each beat; -1 if none does."""
    last = p_waves_before(p_waves_s, beats_s) - 1
    last_s = np.append(p_waves_s, -np.inf)[last]
    after_previous = last_s > np.append(-np.inf, beats_s[:-1])
    return np.where((beats_s - last_s < LEAD_S[1]) & after_previous, last, -1)


def p_to_qrs_s(p_waves_s: Times, beats_s: Times) -> Times:
    """Return the time from each beat's P wave to the beat, which follows its PR; NaN without."""
    return beats_s - np.append(p_waves_s, np.nan)[leading_p_waves(p_waves_s, beats_s)]
