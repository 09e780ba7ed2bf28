"""Which leads of many to classify from."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.beats.windows import qrs_centres, read_beat_signal
from overread.core.recording import Recording

MOST_LEADS = 3
BEST_FOR_RHYTHM = ("ii", "v1", "v5")  # P waves show best in the first two
PROBES = 12
PROBE_BEATS = 16


def choose_leads(recording: Recording, beat_samples: NDArray[np.int64]) -> Recording:
    """Return the recording with at most `MOST_LEADS` leads.

    The usual rhythm leads are preferred, unless they are much less clear than the others.
    """
    if len(recording.leads) <= MOST_LEADS:
        return recording
    firsts = np.linspace(0, max(len(beat_samples) - PROBE_BEATS, 0), PROBES).astype(int)
    probed = np.unique((firsts[:, None] + np.arange(PROBE_BEATS)).clip(max=len(beat_samples) - 1))
    clarity = qrs_centres(read_beat_signal(recording, beat_samples[probed]))[1].mean(axis=0)
    preferred = np.array([lead.casefold() in BEST_FOR_RHYTHM for lead in recording.leads])
    merit = clarity + (preferred & (clarity > 0.1 * clarity.max()))
    rows = np.sort(np.argsort(-merit, kind="stable")[:MOST_LEADS])
    return recording.with_leads([recording.leads[row] for row in rows])
