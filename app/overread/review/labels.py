"""The beats and spans of a whole recording at one moment."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats
from overread.core.scan import PACING_SPIKES, Events, Scan
from overread.core.spans import Span
from overread.core.stretches import Stretches

MINUTES_PER_HOUR = 60


@dataclass(frozen=True, kw_only=True, eq=False)
class Labels:
    sampling_rate_hz: float
    sample_count: int
    beats: Beats
    spans: tuple[Span, ...] = ()
    spikes: Events | None = None  # the scan's pacing spikes; None if it could not look for any
    stretches: Stretches | None = None  # with their markers as people have moved them
    # Where people have drawn or erased a span of a measured kind, so that no measurement counts.
    overruled: tuple[Span, ...] = ()

    @classmethod
    def of_scan(cls, scan: Scan) -> Self:
        return cls(
            sampling_rate_hz=scan.sampling_rate_hz,
            sample_count=scan.sample_count,
            beats=scan.beats,
            spans=scan.spans,
            spikes=scan.events.get(PACING_SPIKES),
            stretches=scan.stretches,
        )

    @cached_property
    def minute_edges(self) -> NDArray[np.int64]:
        """Where each elapsed minute starts, and then the recording's end."""
        per_minute = 60 * self.sampling_rate_hz
        starts = np.round(np.arange(self.sample_count / per_minute) * per_minute).astype(np.int64)
        inner = starts[(starts > 0) & (starts < self.sample_count)]
        return np.concatenate(([0], inner, [self.sample_count]))
