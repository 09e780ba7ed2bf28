"""What a method found in a recording. A scan never changes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats
from overread.core.median_beat import MedianBeat
from overread.core.spans import Span

# Told the share of a long job that is done, from 0 to 1.
Progress = Callable[[float], None]


def ignore_progress(share_done: float) -> None:
    """The default for callers that show no progress."""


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


@dataclass(frozen=True, kw_only=True, eq=False)
class Scan:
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
    # One row a beat: its chance of being N, S (escapes included) and V, were it outside AF.
    class_chances: NDArray[np.float16] | None = field(default=None, repr=False)
    median_beat: MedianBeat | None = None  # of a short ECG
    model_versions: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.shapes is not None:
            if len(self.shapes) != len(self.beats):
                raise ValueError(
                    f"{len(self.shapes)} shapes were given for {len(self.beats)} beats"
                )
            self.shapes.flags.writeable = False
