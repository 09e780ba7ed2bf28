"""The last step of a scan: intervals and ST from median beats, which need the beats' labels."""

from dataclasses import replace

import numpy as np

from overread.analysis.evidence.intervals.medians import Resampler, read_medians
from overread.analysis.evidence.intervals.members import choose_members
from overread.analysis.evidence.intervals.short_markers import with_final_markers
from overread.analysis.evidence.intervals.stretches import measure_stretches, short_ecg_stretch
from overread.analysis.models.wave_network import WaveNetwork
from overread.analysis.signal.wave_input import Floats
from overread.core.median_beat import STEP_MS, TIMES_MS
from overread.core.recording import Recording
from overread.core.scan import QRS_DIMENSIONS, Progress, Scan, Series, Subject
from overread.core.spans import BEATLESS_KINDS, merged_ranges
from overread.core.stretches import SHORTEST_ST_S, Stretches, settled_rr_s

ISOELECTRIC_REACH_MS = 8

_as_shown = Resampler.by_mean(TIMES_MS, STEP_MS)


def with_intervals(
    scan: Scan, recording: Recording, network: WaveNetwork, progress: Progress
) -> Scan:
    """Return the scan with its stretches and their series, if it has a median beat anywhere."""
    stretches = None
    if scan.median_beat:
        rr_ms = 1000 * float(np.median(np.diff(scan.beats.samples))) / scan.sampling_rate_hz
        median = with_final_markers(scan.median_beat, rr_ms, network)
        scan = replace(scan, median_beat=median)
        stretches = short_ecg_stretch(recording, scan.beats, median)
    elif recording.duration_s > SHORTEST_ST_S and scan.shapes is not None:
        qrs_shapes = scan.shapes[:, :QRS_DIMENSIONS]
        stretches = measure_stretches(recording, scan.beats, qrs_shapes, network, progress)
    if stretches is None:
        return scan
    beatless = merged_ranges(scan.spans, BEATLESS_KINDS)
    rows = scan.beats.samples.searchsorted(stretches.samples)
    rr_s = settled_rr_s(scan.beats.samples, rows, beatless, scan.sampling_rate_hz)
    series = {
        name: Series(unit=unit, lead=lead, samples=stretches.samples, values=values)
        for name, unit, lead, values in stretches.measurements(rr_s)
    }
    subjects = {Subject.INTERVALS, Subject.FIRST_DEGREE_BLOCK, Subject.BUNDLE_BRANCH_BLOCK}
    return replace(
        scan,
        assessed=scan.assessed | subjects | ({Subject.ST} if stretches.has_st else set()),
        stretches=stretches,
        series={**scan.series, **series},
    )


def median_beat_mv(
    scan: Scan, stretches: Stretches, recording: Recording, rows: slice
) -> tuple[Floats, int]:
    """Return the beat that these stretches were measured on, and the number of beats in it.

    It is shaped (the scan's leads, TIMES_MS), and is zero at the stretches' isoelectric point.
    """
    assert scan.shapes is not None
    recording, medians_mv, beat_count = recording.with_leads(scan.leads), [], 0
    for start in (stretches.samples[rows] // stretches.length * stretches.length).tolist():
        edges = (start, start + stretches.length)
        if members := choose_members(scan.beats, scan.shapes[:, :QRS_DIMENSIONS], edges):
            medians_mv.append(read_medians(recording, scan.beats, members.beats)()[0][:, 0])
            beat_count += int(members.counts[0])
    beat_mv = _as_shown(np.mean(medians_mv, axis=0), scan.sampling_rate_hz)
    is_near = np.abs(TIMES_MS - stretches.at_ms("isoelectric_ms")[rows][0]) <= ISOELECTRIC_REACH_MS
    return beat_mv - beat_mv[:, is_near].mean(axis=1, keepdims=True), beat_count
