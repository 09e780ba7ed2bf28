"""The likeliest path through two states (Viterbi), for rhythms that last."""

import numpy as np

from overread.analysis.signal.arrays import Floats, Mask


def likeliest_states(log_odds: Floats, entering: Floats, leaving: Floats) -> Mask:
    """Return which steps are in the second state, given their log odds for it.

    `entering` and `leaving` are what it costs to do so at each step.
    """
    lowest, highest, leads, lead = (-entering).tolist(), leaving.tolist(), [], 0.0
    for own, low, high in zip(log_odds.tolist(), lowest, highest, strict=True):
        leads.append(lead)
        lead = min(max(lead, low), high) + own
    states = [lead > 0]
    for lead, low, high in zip(leads[:0:-1], lowest[:0:-1], highest[:0:-1], strict=True):
        states.append(lead > high or (states[-1] and lead >= low))
    return np.array(states[::-1])


def lasting_states(log_odds: Floats, switch_cost: float) -> Mask:
    """Return the same at one cost throughout, at which the path turns only where the odds do."""
    firsts = np.flatnonzero(np.diff(log_odds > 0, prepend=not log_odds[0] > 0))
    costs = np.full(len(firsts), switch_cost)
    states = likeliest_states(np.add.reduceat(log_odds, firsts), costs, costs)
    return np.repeat(states, np.diff(firsts, append=len(log_odds)))
