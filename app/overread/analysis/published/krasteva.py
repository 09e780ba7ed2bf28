"""Krasteva, Jekova and Christov 2006, "Automatic detection of premature atrial contractions in
the electrocardiogram". Only QRS detection and delineation, which the paper cites, are ours.

Our choices, where the paper is silent or inconsistent:
- The leads are II and V1 if the recording has both, else the first two.
- The mean RR is of the five intervals before the beat's own. The first five beats are N.
- Absolute arrhythmia needs the ten intervals before a beat and the ten after to be irregular. With
  the ten before alone, a few atrial beats switch off the detection of the next.
- The first beat of a tachycardia is tested.
- Two pauses "within 15 s" count between their ends, where each is detected, so a long first pause
  does not shorten the run that can follow. The beat that ends a pause is the reference, and is not
  tested against itself.
- A beat that no test claims, "either N or V", is N. About half of all V beats so go unlabelled, and
  V beats count as not assessed.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.published.krasteva_qrs import QrsMeasures, measure_qrs
from overread.analysis.published.own_stages import intervals_s, own_beats, relabelled
from overread.analysis.signal.blocks import part_of
from overread.core.beats import Label
from overread.core.errors import CannotScan
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan, Subject

PAPERS_LEADS = ("II", "V1")
REFERENCE_BEATS = 5  # for the mean RR interval, and for the reference QRS

# "Test for Absolute Arrhythmia"
ARRHYTHMIA_INTERVALS = 10
ARRHYTHMIA_HALF_WINDOW = 0.01  # of the mean interval
MOST_REGULAR_WINDOWS = 6

# "Test for Supraventricular Tachycardia" and "Test for Pathologic Pause"
TACHYCARDIA_RR_S = 0.5
PAUSE_RR_S = 1.5
PAUSES_WITHIN_S = 15.0

# "Test for Single Premature Heartbeat"; all but the ratio are shares of the mean interval
LEAST_RR_DIFFERENCE = 0.15
SHORT_COUPLING = 0.9
LONG_RETURN = 1.1
RETURN_TO_COUPLING_RATIO = 1.2
ABRUPT_CHANGE = 0.75

# "Test for Premature Atrial Heartbeat": any one line of differences from the reference QRS
SAME_WIDTH = 0.05
CLOSE_WIDTH, CLOSE_AREA = 0.10, 0.25
SIMILAR_ANGLE_DEG, SIMILAR_AREA = 25.0, 0.50

_OWN_STAGES_SHARE = 0.8  # of a scan's time
_LIMITATION = (
    "The krasteva method calls a beat V only if it is early in a regular rhythm. "
    "It misses many, so V beats count as not assessed."
)


@dataclass(frozen=True, slots=True)
class _Differences:
    """Each beat's differences from its reference QRS: the paper's equations 2 to 4."""

    width: NDArray[np.float64]
    area: NDArray[np.float64]
    angle_deg: NDArray[np.float64]

    @property
    def similar(self) -> NDArray[np.bool_]:
        return (self.angle_deg < SIMILAR_ANGLE_DEG) & (self.area < SIMILAR_AREA)

    @property
    def atrial(self) -> NDArray[np.bool_]:
        close = (self.width < CLOSE_WIDTH) & (self.area < CLOSE_AREA)
        return (self.width < SAME_WIDTH) | close | self.similar


def scan(recording: Recording, beat_samples: NDArray[np.int64] | None, progress: Progress) -> Scan:
    """Label premature atrial and ventricular beats from two leads."""
    recording = _two_leads(recording)
    own = own_beats(recording, beat_samples, part_of(progress, 0, _OWN_STAGES_SHARE))
    qrs = measure_qrs(recording, own.beats.samples, part_of(progress, _OWN_STAGES_SHARE, 1))
    labels = label_beats(intervals_s(own), qrs)
    labelled = relabelled(own, "krasteva", labels, Subject.S_BEATS)
    return replace(labelled, warnings=(*own.warnings, _LIMITATION))


def label_beats(rr_s: NDArray[np.float64], qrs: QrsMeasures) -> NDArray[np.uint8]:
    """Label each beat by the first of the paper's tests that applies.

    `rr_s` ends at each beat.
    """
    if not len(rr_s):
        return np.empty(0, dtype=np.uint8)
    beats = np.arange(len(rr_s))
    recent = _median_of_previous(qrs)
    is_fast = rr_s < TACHYCARDIA_RR_S
    is_onset = is_fast & ~np.append(False, is_fast[:-1])
    onsets = np.maximum.accumulate(np.where(is_onset, beats, 0))
    between_pauses, after_pause = _between_pauses(rr_s)

    def atrial_if(passed: NDArray[np.bool_]) -> NDArray[np.int64]:
        return np.where(passed, Label.SUPRAVENTRICULAR, Label.VENTRICULAR)

    tests = [
        (np.isnan(recent.area) | is_absolute_arrhythmia(rr_s), np.array(Label.NORMAL)),
        (is_fast & ~np.isnan(recent.area[onsets]), atrial_if(_differ(qrs, recent[onsets]).similar)),
        (between_pauses, atrial_if(_differ(qrs, qrs[after_pause]).similar)),
        (is_premature(rr_s), atrial_if(_differ(qrs, recent).atrial)),
    ]
    applies, verdicts = zip(*tests, strict=True)
    return np.select(applies, verdicts, Label.NORMAL).astype(np.uint8)


def is_absolute_arrhythmia(rr_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return whether ten intervals spread over more than six windows on each side of a beat.

    A side that has fewer than ten leaves it to the other.
    """
    before = _previous(rr_s, ARRHYTHMIA_INTERVALS)
    after = _previous(rr_s[::-1], ARRHYTHMIA_INTERVALS)[::-1]
    return np.fmin(_count_windows(before), _count_windows(after)) > MOST_REGULAR_WINDOWS


def _count_windows(rr_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Count each row's windows once overlapping ones are merged; NaN if it has a gap."""
    window_s = 2 * ARRHYTHMIA_HALF_WINDOW * rr_s.mean(axis=1)
    separations = np.diff(np.sort(rr_s, axis=1), axis=1) > window_s[:, None]
    return np.where(np.isnan(window_s), np.nan, 1 + separations.sum(axis=1))


def is_premature(rr_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return the result of the paper's "Test for Single Premature Heartbeat" for each beat."""
    mean_s = _previous(rr_s, REFERENCE_BEATS).mean(axis=1)
    coupling, following = rr_s / mean_s, np.append(rr_s[1:], np.nan) / mean_s
    restricted = (
        (coupling < SHORT_COUPLING)
        | ((following > LONG_RETURN) & (coupling <= 1))
        | (following > RETURN_TO_COUPLING_RATIO * coupling)
    )
    abrupt = (coupling < ABRUPT_CHANGE) & (following < ABRUPT_CHANGE)
    return ((following - coupling > LEAST_RR_DIFFERENCE) & restricted) | abrupt


def _between_pauses(rr_s: NDArray[np.float64]) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
    """Return a mask of beats between two close pauses, and the beat that ended the first."""
    between, reference = np.zeros(len(rr_s), dtype=np.bool_), np.arange(len(rr_s))
    ends = np.flatnonzero(rr_s > PAUSE_RR_S).tolist()
    for first, second in pairwise(ends):
        if rr_s[first + 1 : second + 1].sum() <= PAUSES_WITHIN_S:
            between[first + 1 : second] = True
            reference[first + 1 : second] = first
    return between, reference


def _median_of_previous(qrs: QrsMeasures) -> QrsMeasures:
    angles_deg = _previous(qrs.angle_deg, REFERENCE_BEATS)
    # Angles wrap, so take them as turns away from their mean direction.
    mean_deg = np.angle(np.exp(1j * np.radians(angles_deg)).sum(axis=1), deg=True)
    return QrsMeasures(
        width_s=np.median(_previous(qrs.width_s, REFERENCE_BEATS), axis=1),
        area=np.median(_previous(qrs.area, REFERENCE_BEATS), axis=1),
        angle_deg=mean_deg + np.median(_turn_deg(angles_deg - mean_deg[:, None]), axis=1),
    )


def _differ(qrs: QrsMeasures, reference: QrsMeasures) -> _Differences:
    with np.errstate(divide="ignore", invalid="ignore"):
        return _Differences(
            width=np.abs(qrs.width_s / reference.width_s - 1),
            area=np.abs(qrs.area / reference.area - 1),
            angle_deg=np.abs(_turn_deg(qrs.angle_deg - reference.angle_deg)),
        )


def _turn_deg(angle_deg: NDArray[np.float64]) -> NDArray[np.float64]:
    return (angle_deg + 180) % 360 - 180


def _previous(values: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """Return rows of the `count` values before each value, with NaN before the first."""
    return sliding_window_view(np.concatenate((np.full(count, np.nan), values[:-1])), count)


def _two_leads(recording: Recording) -> Recording:
    if len(recording.leads) < 2:
        raise CannotScan(
            f"The krasteva method needs two leads for its vector angle, and has only "
            f"{recording.leads[0]}. Give it two, or choose another method."
        )
    has_papers_leads = set(PAPERS_LEADS) <= {lead.upper() for lead in recording.leads}
    return recording.with_leads(PAPERS_LEADS if has_papers_leads else recording.leads[:2])
