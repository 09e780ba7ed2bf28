"""The limits that turn beats into findings. Each study keeps its own copy."""

from typing import Annotated

from pydantic import Field

from overread.core.errors import OverreadError
from overread.review.values import Value

Seconds = Annotated[float, Field(ge=0.5, le=3600)]
Rate = Annotated[float, Field(ge=10, le=350)]
HourOfDay = Annotated[int, Field(ge=0, le=23)]


class Thresholds(Value):
    """The defaults are for adults."""

    pause_s: Seconds = 2.0
    long_pause_s: Seconds = 3.0
    bradycardia_bpm: Rate = 50
    tachycardia_bpm: Rate = 100
    rate_episode_s: Seconds = 15
    fast_run_bpm: Rate = 100
    """A faster run is SVT or VT."""
    accelerated_ivr_bpm: Rate = 50
    sustained_vt_s: Seconds = 30
    af_episode_s: Seconds = 30
    af_bridge_s: Seconds = 300
    high_v_burden_percent: Annotated[float, Field(ge=0, le=100)] = 10
    critical_pause_s: Seconds = 3.0
    critical_pause_in_af_s: Seconds = 5.0
    critical_fast_bpm: Rate = 180
    critical_slow_bpm: Rate = 40
    critical_rate_s: Seconds = 30
    urgent_vt_beats: Annotated[int, Field(ge=3, le=1000)] = 6
    urgent_svt_s: Seconds = 30
    urgent_af_bpm: Rate = 110
    long_pr_ms: Annotated[int, Field(ge=100, le=400)] = 200
    first_degree_s: Annotated[float, Field(ge=15, le=3600)] = 60
    wide_qrs_ms: Annotated[int, Field(ge=80, le=200)] = 120
    st_deviation_mv: Annotated[float, Field(ge=0.05, le=1)] = 0.1
    st_episode_s: Annotated[float, Field(ge=15, le=3600)] = 30
    critical_qtc_ms: Annotated[int, Field(ge=400, le=700)] = 500
    capture_ms: Annotated[int, Field(ge=100, le=300)] = 150
    """A pacing spike with no QRS beginning this soon has failed to capture."""
    refractory_ms: Annotated[int, Field(ge=150, le=500)] = 350
    """A spike this soon after the middle of a QRS cannot capture, and should not have come."""
    pacing_tolerance_percent: Annotated[float, Field(ge=1, le=100)] = 15
    """By how much an interval may exceed that of the pacemaker's lower rate limit."""
    assumed_lower_rate_bpm: Annotated[int, Field(ge=30, le=150)] = 60
    """Where none is recorded, unless slower steady pacing is seen."""
    night_start_hour: HourOfDay = 22
    night_stop_hour: HourOfDay = 6

    @property
    def shortest_pause_s(self) -> float:
        """The pause limit in force. One stored above a call-now limit would hide asystole."""
        return min(self.pause_s, self.critical_pause_s, self.critical_pause_in_af_s)


ADULT_THRESHOLDS = Thresholds()

_DEFINITIONS = {
    "pause_s": "Pause from, s",
    "long_pause_s": "Long pause from, s",
    "bradycardia_bpm": "Bradycardia under, bpm",
    "tachycardia_bpm": "Tachycardia over, bpm",
    "rate_episode_s": "Brady or tachy lasts, s",
    "fast_run_bpm": "SVT or VT over, bpm",
    "accelerated_ivr_bpm": "AIVR from, bpm",
    "sustained_vt_s": "Sustained VT over, s",
    "af_episode_s": "AF episode from, s",
    "af_bridge_s": "AF bridges noise of, s",
    "high_v_burden_percent": "High PVC burden from, %",
    "long_pr_ms": "Long PR over, ms",
    "capture_ms": "Capture within, ms",
    "refractory_ms": "Refractory after a QRS, ms",
    "pacing_tolerance_percent": "Failure to pace over, %",
    "assumed_lower_rate_bpm": "Assumed lower rate limit, bpm",
    "first_degree_s": "First-degree block lasts, s",
    "wide_qrs_ms": "Wide QRS from, ms",
    "st_deviation_mv": "ST episode from, mV",
    "st_episode_s": "ST episode lasts, s",
    "night_start_hour": "Night begins, hour",
    "night_stop_hour": "Night ends, hour",
}
_CALL_NOW = {
    "critical_pause_s": "Pause from, s",
    "critical_pause_in_af_s": "Pause in AF from, s",
    "critical_fast_bpm": "Rate over, bpm",
    "critical_slow_bpm": "Rate by day under, bpm",
    "critical_rate_s": "Either rate lasts, s",
    "critical_qtc_ms": "QTc from, ms",
}
_READ_TODAY = {
    "urgent_vt_beats": "VT from, beats",
    "urgent_svt_s": "SVT over, s",
    "urgent_af_bpm": "Known AF over, bpm",
}
# For messages: each field's label and group on the form.
THRESHOLD_LABELS = {
    name: f"“{label}”{group}"
    for group, labels in (
        ("", _DEFINITIONS),
        (" under Call now", _CALL_NOW),
        (" under Read today", _READ_TODAY),
    )
    for name, label in labels.items()
}

# The lower limit, the higher one, and whether they may be equal.
_ORDERINGS = (
    ("pause_s", "critical_pause_s", True),
    ("pause_s", "long_pause_s", True),
    ("critical_pause_s", "critical_pause_in_af_s", True),
    ("bradycardia_bpm", "tachycardia_bpm", False),
    ("critical_slow_bpm", "bradycardia_bpm", True),
    ("tachycardia_bpm", "critical_fast_bpm", True),
    ("accelerated_ivr_bpm", "fast_run_bpm", True),
)


def threshold_problems(thresholds: Thresholds) -> list[str]:
    """Return a sentence for each pair of limits that is in the wrong order."""
    problems = []
    for lower, higher, may_be_equal in _ORDERINGS:
        low, high = getattr(thresholds, lower), getattr(thresholds, higher)
        if low > high or (low == high and not may_be_equal):
            must = "cannot be above" if may_be_equal else "must be below"
            problems.append(
                f"{THRESHOLD_LABELS[lower]} ({low:g}) {must} {THRESHOLD_LABELS[higher]} ({high:g})."
            )
    return problems


def require_ordered(wanted: Thresholds, stored: Thresholds) -> None:
    """Refuse limits in the wrong order, except a pair that was stored so and is unchanged."""
    known = threshold_problems(stored)
    if problems := [text for text in threshold_problems(wanted) if text not in known]:
        raise OverreadError(" ".join(problems))


def threshold_warnings(stored: Thresholds) -> list[str]:
    """Return warnings about stored limits that an edit would now be refused for."""
    warnings = [f"Correct the limits: {text}" for text in threshold_problems(stored)]
    if stored.shortest_pause_s < stored.pause_s:
        warnings.append(f"Until then, pauses count from {stored.shortest_pause_s:g} s.")
    return warnings
