"""An ECG of any length, read a window at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import CannotScan

# Gives millivolts shaped (leads, stop - start), for 0 <= start < stop <= sample_count.
WindowSource = Callable[[int, int], NDArray[np.float32]]


@dataclass(frozen=True, slots=True, kw_only=True)
class FilePatient:
    """What the file says about the patient. Empty text and None mean that it does not say."""

    identifier: str = ""
    name: str = ""
    birth_date: date | None = None
    age_years: int | None = None
    sex: Literal["female", "male"] | None = None
    medication: str = ""
    has_pacemaker: bool | None = None


@dataclass(frozen=True, slots=True)
class EventMark:
    """A press of the patient's button, or a note in the file."""

    sample: int
    text: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """ECG leads at one rate, on an elapsed axis that includes gaps. Missing signal is NaN."""

    format: str
    sampling_rate_hz: float
    leads: tuple[str, ...]
    sample_count: int
    source: WindowSource = field(repr=False)
    start_date: date | None = None
    start_time: time | None = None  # carries a UTC offset only where the file has one
    patient: FilePatient = field(default=FilePatient(), repr=False)
    marks: tuple[EventMark, ...] = field(default=(), repr=False)
    pacing_samples: tuple[int, ...] = field(default=(), repr=False)  # the recorder's own flags
    is_calibrated: bool = True  # False if the gain was assumed, so that no level can be trusted
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_array(
        cls,
        signal_mv: NDArray[np.floating],
        sampling_rate_hz: float,
        leads: Sequence[str] | None = None,
    ) -> Self:
        """Wrap millivolts shaped (leads, samples), or one lead shaped (samples,)."""
        signal = np.atleast_2d(np.asarray(signal_mv, dtype=np.float32))
        names = tuple(leads or (f"ECG {n}" for n in range(1, len(signal) + 1)))
        if len(names) != len(signal):
            raise ValueError(f"{len(names)} lead names were given for {len(signal)} leads")
        return cls(
            format="array",
            sampling_rate_hz=float(sampling_rate_hz),
            leads=names,
            sample_count=signal.shape[1],
            source=lambda start, stop: signal[:, start:stop].copy(),
        )

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.sampling_rate_hz

    def read_mv(self, start_sample: int, stop_sample: int) -> NDArray[np.float32]:
        """Return millivolts shaped (leads, stop - start); NaN beyond the recording's ends."""
        first, last = max(start_sample, 0), min(stop_sample, self.sample_count)
        if first < last and (first, last) == (start_sample, stop_sample):
            return self.source(first, last)
        length = max(stop_sample - start_sample, 0)
        window = np.full((len(self.leads), length), np.nan, dtype=np.float32)
        if first < last:
            window[:, first - start_sample : last - start_sample] = self.source(first, last)
        return window

    def with_pacemaker(self, has_pacemaker: bool) -> Self:
        """Return the same recording, of a patient who is or is not known to have a pacemaker."""
        return replace(self, patient=replace(self.patient, has_pacemaker=has_pacemaker or None))

    def with_leads(self, names: Sequence[str]) -> Self:
        """Return the same recording with only these leads, named in either case."""
        rows_by_name = {lead.casefold(): row for row, lead in enumerate(self.leads)}
        unknown = [name for name in names if name.casefold() not in rows_by_name]
        if unknown or not names:
            problem = f"There is no lead {', '.join(unknown)}" if unknown else "No lead was chosen"
            raise CannotScan(f"{problem}; the recording has {', '.join(self.leads)}.")
        rows = list(dict.fromkeys(rows_by_name[name.casefold()] for name in names))
        return replace(
            self,
            leads=tuple(self.leads[row] for row in rows),
            source=lambda start, stop: self.source(start, stop)[rows],
        )
