"""What a method found in a recording. A scan never changes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats
from overread.core.median_beat import MedianBeat
from overread.core.spans import Span
from overread.core.stretches import Stretches

# Called with the share of a long job that is done, from 0 to 1.
Progress = Callable[[float], None]


def ignore_progress(share_done: float) -> None:
    """Do nothing: the default for callers that show no progress."""


class Rhythm(StrEnum):
    """The primary rhythm of a whole recording."""

    SINUS = "sinus"
    ECTOPIC_ATRIAL = "ectopic_atrial"
    AV_BLOCK = "av_block"
    FLUTTER = "flutter"
    FIBRILLATION = "fibrillation"
    NO_P = "no_p"
    PACED = "paced"
    UNDETERMINED = "undetermined"
    UNREADABLE = "unreadable"


class Subject(StrEnum):
    """What a method can look for. Whatever it does not declare is reported as not assessed."""

    RATES = "rates"
    PAUSES = "pauses"
    S_BEATS = "s_beats"
    V_BEATS = "v_beats"
    PACED_BEATS = "paced_beats"
    AF = "af"
    FLUTTER = "flutter"
    VF = "vf"
    AV_BLOCK = "av_block"
    JUNCTIONAL = "junctional"
    INTERVALS = "intervals"  # PR, QRS and QT
    PACEMAKER = "pacemaker"  # its capture and sensing, which need visible spikes
    LOWER_RATE = "lower_rate"  # that it keeps to its lower rate limit
    FIRST_DEGREE_BLOCK = "first_degree_block"
    BUNDLE_BRANCH_BLOCK = "bundle_branch_block"
    ST = "st"


class Reason(IntEnum):
    """What decided a beat's label. The values are stored: only add to them."""

    NETWORK = 0
    SAME_SHAPE = 1
    SHAPE_OF_RUN = 4
    TIMING_TESTS = 6
    WIDE_TACHYCARDIA = 7
    PAROXYSM = 11
    SINUS_ARRHYTHMIA = 12
    CUT_BEAT = 14
    P_ON_TIME = 16
    STRIP_WITHOUT_P = 17
    STRIP_RUN = 18
    IN_AF = 19
    PACING_SPIKE = 20
    JUNCTIONAL_RHYTHM = 21
    STEADY_TACHYCARDIA = 22
    SINUS_RUNS_ON = 23
    PREMATURE_ORIGIN = 24
    FAINT_P = 25
    SAME_RATE = 26
    LATE_BEAT = 27
    AS_WIDE_AS_PACED = 28


@dataclass(frozen=True, slots=True, eq=False)
class Events:
    """Point events of one kind, in time order, with named columns of values."""

    samples: NDArray[np.int64]
    columns: Mapping[str, NDArray[Any]]

    def __post_init__(self) -> None:
        for name, column in {"samples": self.samples, **self.columns}.items():
            if len(column) != len(self.samples):
                raise ValueError(f"{len(column)} {name} were given for {len(self.samples)} events")
            column.flags.writeable = False


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Series:
    """A quantity measured through a recording, in time order. NaN is a value not measured."""

    unit: str
    lead: str | None  # None if it comes from all the leads
    samples: NDArray[np.int64]
    values: NDArray[np.floating]

    def __post_init__(self) -> None:
        if len(self.values) != len(self.samples):
            raise ValueError(f"{len(self.values)} values were given at {len(self.samples)} times")
        self.samples.flags.writeable = self.values.flags.writeable = False


QRS_DIMENSIONS = 14  # a shape vector's first terms; the rest describe the P wave

# The names of a scan's events, and their columns. They are stored.
# Every P wave outside AF and flutter: "probability", "likeness" to the usual one, "is_conducted",
# and "is_presumed" for one before a plain sinus beat, which was placed and not sought.
P_WAVES = "p_waves"
# Every beat: the beat network's own "network_label" and "network_probability", and the "reason".
DECISIONS = "decisions"
# Each template's most typical beat: its "template", "morphology", "beat_count" and "is_v".
TEMPLATES = "templates"
NO_MORPHOLOGY = -1  # of a template whose beats are a mixture
# Every pacing spike: "is_atrial"; "follows_own_beat", if an unpaced beat came since the last spike
# of any chamber; and "interval_s", from that beat, or else from its chamber's last spike (NaN if
# unknown). A scan that could not look for spikes lacks these events.
PACING_SPIKES = "pacing_spikes"


@dataclass(frozen=True, kw_only=True, eq=False)
class Scan:
    """The result of one method's analysis of a recording."""

    method: str
    version: str
    sampling_rate_hz: float
    sample_count: int
    leads: tuple[str, ...]  # those that were analysed
    beats: Beats
    assessed: frozenset[Subject]
    spans: tuple[Span, ...] = ()
    # The rhythm outside the spans. AF, flutter and pacing become primary by their share of time.
    underlying_rhythm: Rhythm = Rhythm.UNDETERMINED
    # One row a beat: near rows look alike. None from a method that does not describe shapes.
    shapes: NDArray[np.float16] | None = field(default=None, repr=False)
    # One row a beat: its probability of being N, S (escapes included) and V, were it outside AF.
    class_probabilities: NDArray[np.float16] | None = field(default=None, repr=False)
    median_beat: MedianBeat | None = None  # of a short ECG
    stretches: Stretches | None = field(default=None, repr=False)
    events: Mapping[str, Events] = field(default_factory=dict, repr=False)
    series: Mapping[str, Series] = field(default_factory=dict, repr=False)
    model_versions: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def class_chances(self) -> NDArray[np.float16] | None:
        """`class_probabilities`, by its name in 0.1.0."""
        return self.class_probabilities

    def __post_init__(self) -> None:
        if self.shapes is not None:
            if len(self.shapes) != len(self.beats):
                raise ValueError(
                    f"{len(self.shapes)} shapes were given for {len(self.beats)} beats"
                )
            self.shapes.flags.writeable = False
