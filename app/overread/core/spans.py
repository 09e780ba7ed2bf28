"""Labelled stretches of a recording, such as AF or noise, which beat labels cannot express."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum

from overread.core.ranges import Ranges, merge_ranges


class SpanKind(StrEnum):
    AF = "af"
    FLUTTER = "flutter"
    VF = "vf"  # ventricular flutter or fibrillation; no beats are counted inside
    VT = "vt"  # where its complexes are not marked as beats; none is counted inside
    AV_BLOCK = "av_block"
    JUNCTIONAL = "junctional"
    ECTOPIC_ATRIAL = "ectopic_atrial"
    SINUS_ARRHYTHMIA = "sinus_arrhythmia"
    SINUS_ARREST = "sinus_arrest"  # the interval in which the sinus node did not fire
    BLOCKED_PAC = "blocked_pac"  # the interval that holds a premature P wave with no QRS
    # A person's verdict on a pacemaker failure, or the live monitor's suspicion of one.
    FAILURE_TO_CAPTURE = "failure_to_capture"
    FAILURE_TO_SENSE = "failure_to_sense"
    FAILURE_TO_PACE = "failure_to_pace"
    # A scan gives none of the next four: review measures them, and people draw and erase them.
    FIRST_DEGREE_BLOCK = "first_degree_block"
    BUNDLE_BRANCH_BLOCK = "bundle_branch_block"
    ST_DEPRESSION = "st_depression"
    ST_ELEVATION = "st_elevation"
    NOISE = "noise"  # there is signal, but no lead can be read
    NO_SIGNAL = "no_signal"  # a gap, or every lead constant or saturated


UNREADABLE_KINDS = frozenset({SpanKind.NOISE, SpanKind.NO_SIGNAL})
BEATLESS_KINDS = UNREADABLE_KINDS | {SpanKind.VF, SpanKind.VT}

# The detail of an unreadable span that might hide something lethal, for a person to see.
POSSIBLE_ASYSTOLE = "possible_asystole"
POSSIBLE_VF = "possible_vf"


@dataclass(frozen=True, slots=True)
class Span:
    kind: SpanKind
    start_sample: int
    stop_sample: int  # excluded
    detail: str = ""  # a doubt from above, or a type of AV block such as "mobitz_2"
    confidence: float | None = None


def merged_ranges(spans: Iterable[Span], kinds: Collection[SpanKind]) -> Ranges:
    """Return the union of the spans of these kinds."""
    return merge_ranges((s.start_sample, s.stop_sample) for s in spans if s.kind in kinds)
