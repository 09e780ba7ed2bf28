"""The scan's intervals and ST levels, kept where the current labels let them count."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import MATCH_WINDOW_S, Attribute, Beats, Label, has_label
from overread.core.ranges import covered_between, inside, sorted_inside
from overread.core.stretches import FRIDERICIA_POWER, Floats, Stretches, settled_rr_s
from overread.review.findings.span_masks import SpanMasks, ranges_of
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels

Mask = NDArray[np.bool_]

CONDUCTED = (Label.NORMAL, Label.SUPRAVENTRICULAR, Label.JUNCTIONAL_ESCAPE, Label.ATRIAL_ESCAPE)
LEAST_NORMAL_SHARE = 0.25  # of a short ECG's beats, for its median beat to be made of those
NO_BEAT = 0  # in place of a label
_RHYTHMS_WITHOUT_PR = (EpisodeKind.AV_BLOCK, EpisodeKind.JUNCTIONAL)  # besides AF and flutter
_PACING_SITES = (Attribute.ATRIAL_PACED | Attribute.VENTRICULAR_PACED).value
_RELEVANT_ATTRIBUTES = _PACING_SITES | Attribute.PRE_EXCITED.value


@dataclass(frozen=True, kw_only=True, eq=False)
class Intervals:
    """One value for each of the scan's stretches; NaN where there is none that counts."""

    stretches: Stretches
    rate_hz: float
    masks: SpanMasks = field(repr=False)
    beat_samples: NDArray[np.int64] = field(repr=False)
    beat_rows: NDArray[np.intp] = field(repr=False)  # of each typical beat; -1 if it was deleted
    labels: NDArray[np.uint8]  # of that beat
    attributes: NDArray[np.uint16]

    @classmethod
    def of(cls, labels: Labels, masks: SpanMasks, previous: Self | None = None) -> Self | None:
        """Return the intervals under these labels, or None without median beats.

        `previous` itself is returned if nothing that it depends on has changed.
        """
        stretches, beats, rate_hz = labels.stretches, labels.beats, labels.sampling_rate_hz
        if stretches is None or not len(beats):
            return None
        if previous and not (
            previous.stretches.samples is stretches.samples
            and previous.beat_samples is beats.samples
        ):
            previous = None
        if stretches.is_short_ecg:
            rows = _typical_of_short_ecg(beats)
        else:
            rows = previous.beat_rows if previous else _nearest(beats, stretches, rate_hz)
        now = np.where(rows < 0, NO_BEAT, beats.labels[rows]).astype(np.uint8)
        attributes = (beats.attributes[rows] & _RELEVANT_ATTRIBUTES).astype(np.uint16)
        if (
            previous
            and previous.stretches is stretches
            and previous.masks is masks
            and np.array_equal(previous.labels, now)
            and np.array_equal(previous.attributes, attributes)
        ):
            return previous
        return cls(
            stretches=stretches,
            rate_hz=rate_hz,
            masks=masks,
            beat_samples=beats.samples,
            beat_rows=rows,
            labels=now,
            attributes=attributes,
        )

    def counts_the_same_as(self, other: Self) -> bool:
        """Return whether the two differ at most in their RR intervals."""
        return self.stretches is other.stretches and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("labels", "attributes", "_is_readable", "has_pr")
        )

    def is_in(self, ranges: NDArray[np.int64]) -> Mask:
        """Return the stretches that these ranges cover: a short ECG, if they cover most of it."""
        starts, stops = self.stretches.starts, self.stretches.stops
        if self.stretches.is_short_ecg:
            return 2 * covered_between(starts, stops, ranges) > stops - starts
        return sorted_inside(self.stretches.samples, ranges)

    @cached_property
    def _is_readable(self) -> Mask:
        return ~self.is_in(self.masks.beatless)

    @cached_property
    def is_paced(self) -> Mask:
        """Which stretches are paced in the ventricle, or in a chamber that is not known."""
        is_atrial_only = self.attributes & _PACING_SITES == Attribute.ATRIAL_PACED.value
        return self._is_readable & (self.labels == Label.PACED.value) & ~is_atrial_only

    @cached_property
    def is_conducted(self) -> Mask:
        return self._is_readable & has_label(self.labels, *CONDUCTED, Label.PACED) & ~self.is_paced

    @cached_property
    def is_in_af(self) -> Mask:
        return self.is_in(self.masks.af_or_flutter)

    @cached_property
    def is_in_flutter(self) -> Mask:
        """Which of a Holter's stretches are in flutter, whose waves survive in a median beat."""
        in_flutter = self.is_in(ranges_of(self.masks.tables[EpisodeKind.FLUTTER]))
        return in_flutter & (not self.stretches.is_short_ecg)

    @cached_property
    def rr_s(self) -> Floats:
        """The mean interval that each QT is corrected by."""
        if self.stretches.is_short_ecg:
            rr_s = self.masks.intervals_s(self.beat_samples, self.rate_hz)
            is_known = (rr_s > 0) & ~inside(self.beat_samples, self.masks.beatless)
            return np.array([rr_s[is_known].mean() if is_known.any() else np.nan], np.float32)
        return settled_rr_s(self.beat_samples, self.beat_rows, self.masks.beatless, self.rate_hz)

    @cached_property
    def has_pr(self) -> Mask:
        without_pr = ranges_of(*(self.masks.tables[kind] for kind in _RHYTHMS_WITHOUT_PR))
        return has_label(self.labels, Label.NORMAL) & ~self.is_in_af & ~self.is_in(without_pr)

    @cached_property
    def pr_ms(self) -> Floats:
        return kept(self.stretches.pr_ms, self._is_readable & self.has_pr)

    @cached_property
    def qrs_ms(self) -> Floats:
        return kept(self.stretches.qrs_ms, self.is_conducted | self.is_paced)

    @cached_property
    def qt_ms(self) -> Floats:
        return kept(self.stretches.qt_ms, (self.is_conducted | self.is_paced) & ~self.is_in_flutter)

    def qtc_ms(self, power: float = FRIDERICIA_POWER, less_ms: Floats | float = 0) -> Floats:
        """Return each stretch's QT, less `less_ms`, divided by its RR in seconds to `power`."""
        return (self.qt_ms - less_ms) / self.rr_s ** np.float32(power)


def kept(values: Floats, is_kept: Mask) -> Floats:
    """Return the values, with NaN in place of those that are not kept."""
    return np.where(is_kept, values, np.float32(np.nan))


def median_ms(values_ms: Floats) -> int | None:
    """Return the rounded median of the finite values, or None if there are none."""
    known_ms = values_ms[np.isfinite(values_ms)]
    return round(float(np.median(known_ms))) if len(known_ms) else None


def _nearest(beats: Beats, stretches: Stretches, rate_hz: float) -> NDArray[np.intp]:
    reach = round(MATCH_WINDOW_S * rate_hz)
    rows = beats.samples.searchsorted(stretches.samples - reach).clip(max=len(beats) - 1)
    return np.where(np.abs(beats.samples[rows] - stretches.samples) <= reach, rows, -1)


def _typical_of_short_ecg(beats: Beats) -> NDArray[np.intp]:
    """Return the row of a beat with the label and attributes of those in its median beat."""
    is_typical = beats.labels == Label.NORMAL.value
    if is_typical.mean() < LEAST_NORMAL_SHARE:
        is_typical = beats.labels == np.bincount(beats.labels).argmax()
    is_typical &= beats.attributes == np.bincount(beats.attributes[is_typical]).argmax()
    return np.flatnonzero(is_typical)[:1]
