"""The ST episodes with their leads and peaks, and how much of the recording ST was assessed in."""

from typing import Literal

import numpy as np

from overread.core.beats import Label
from overread.core.spans import SpanKind
from overread.core.stretches import STRETCH_S
from overread.review.findings.derivation import Findings
from overread.review.findings.episodes import Episode
from overread.review.findings.span_masks import ranges_of
from overread.review.kinds import EpisodeKind
from overread.review.values import Value

ST_KINDS = (EpisodeKind.ST_ELEVATION, EpisodeKind.ST_DEPRESSION)
MOST_HIDDEN_SHARE = 0.1  # of the readable stretches, by pacing, left block or flutter
LEAST_ASSESSED_SHARE = 0.5  # of the analysable time


class StEpisode(Value):
    """The rest is null for an episode that a person drew where no deviation was measured."""

    episode: Episode
    lead: str | None = None
    lead_number: int | None = None
    deviation_mv: float | None = None
    """At its peak, from the lead's reference level."""
    rate_bpm: int | None = None
    peak_sample: int | None = None
    reference_sample: int | None = None


def st_episodes(findings: Findings, *kinds: EpisodeKind) -> list[StEpisode]:
    """Return the episodes of these kinds, or of both, the greatest deviation first."""
    found = [with_peak(episode, findings) for episode in findings.episodes(*kinds or ST_KINDS)]
    return sorted(found, key=lambda one: -abs(one.deviation_mv or 0))


def with_peak(episode: Episode, findings: Findings) -> StEpisode:
    """Return an ST episode with the lead, size and time of its greatest deviation, if measured."""
    st = findings.measured and findings.measured.st
    peak = st and st.peak(SpanKind(episode.kind), episode.start_sample, episode.stop_sample)
    if not (st and peak):
        return StEpisode(episode=episode)
    stretches = st.intervals.stretches
    return StEpisode(
        episode=episode,
        lead=stretches.leads[peak.lead],
        lead_number=peak.lead,
        deviation_mv=peak.deviation_mv,
        rate_bpm=round(60_000 / float(stretches.rr_ms[peak.row])),
        peak_sample=int(stretches.samples[peak.row]),
        reference_sample=int(stretches.samples[peak.reference_row]),
    )


def st_obstacle(
    findings: Findings,
) -> Literal["pacing", "left_block", "flutter", "gain", "noise"] | None:
    """Return why ST cannot be assessed in a Holter that has median beats, or None if it can."""
    measured = findings.measured
    if measured is None or measured.intervals.stretches.is_short_ecg:
        return None
    intervals, st = measured.intervals, measured.st
    if not intervals.stretches.has_st:
        return "gain"
    most = MOST_HIDDEN_SHARE * np.count_nonzero(intervals.is_conducted | intervals.is_paced)
    if np.count_nonzero(intervals.labels == Label.PACED.value) > most:
        return "pacing"
    if np.count_nonzero(intervals.is_in(measured.left_block)) > most:
        return "left_block"
    if np.count_nonzero(intervals.is_in(ranges_of(findings.tables[EpisodeKind.FLUTTER]))) > most:
        return "flutter"
    assessed_s = STRETCH_S * np.count_nonzero(np.isfinite(st.deviation_uv).any(axis=0)) if st else 0
    return "noise" if assessed_s < LEAST_ASSESSED_SHARE * findings.masks.analysable_s else None
