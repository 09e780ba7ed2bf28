"""Spikes that the QRS detector took for beats."""

from dataclasses import replace

import numpy as np

from overread.analysis.decode.pacing.parameters import PacingParameters
from overread.analysis.decode.pacing.spikes import latencies_s
from overread.analysis.evidence.beats.measures import FEWEST_BEATS
from overread.analysis.evidence.recording import Detection
from overread.analysis.evidence.spikes import Deflections


def without_spikes(
    detection: Detection, found: Deflections, rate_hz: float, limits: PacingParameters
) -> Detection:
    """Return the detection less each mark that lies on a plain spike with no QRS of its own.

    Such a mark would double a dual-chamber beat, or hide a failure to capture. Beats that were
    given, and so are certain, all stay.
    """
    is_plain = (found.width_ms <= limits.marked_ms) & (found.isolation >= limits.plain_isolation)
    times_s, activity = found.samples[is_plain] / rate_hz, found.activity[is_plain]
    beats, latency_s = latencies_s(times_s, detection.beat_samples / rate_hz, limits)
    leads_qrs = latency_s <= limits.ventricular_s
    if leads_qrs.sum() < limits.fewest_agreeing:
        return detection
    is_bare = activity < limits.bare_share * np.median(activity[leads_qrs])
    # Two paced beats are never an AV interval apart.
    is_next_paced = leads_qrs[1:] & (np.diff(beats) == 1)
    is_bare[:-1] |= is_next_paced & (np.diff(times_s) <= limits.longest_av_s)
    is_false = np.zeros(len(detection.beat_samples), np.bool_)
    is_false[beats[is_bare & (np.abs(latency_s) <= limits.on_spike_s)]] = True
    kept = ~is_false | (detection.beat_probability == 1)
    if kept.sum() < FEWEST_BEATS:
        return detection
    return replace(
        detection,
        beat_samples=detection.beat_samples[kept],
        beat_probability=detection.beat_probability[kept],
    )
