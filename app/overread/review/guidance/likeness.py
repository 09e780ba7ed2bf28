"""Features of beats, in shape and timing, whose distances say how alike two beats are."""

from dataclasses import dataclass, replace
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np
import xxhash
from numpy.typing import NDArray

from overread.core.beats import Beats, Origin
from overread.core.matching import match_window_samples
from overread.core.scan import Scan
from overread.review.history.replay import nearest
from overread.review.state import StudyState

Rows = NDArray[np.intp]
Features = NDArray[np.float32]

USUAL_RR_BEATS = 8  # either side, for the local rhythm
UNSTATED_CONFIDENCE = 0.97  # for a method that gives none
SHAPE_WEIGHT = 3.0
TIMING_WEIGHT = 8.0
CONFIDENCE_WEIGHT = 0.4
BLOCK_BEATS = 4096
MOST_KEPT_BLOCKS = 40  # of one scan: a day and a half

# A relabel changes no feature, so they are kept by the block, under a hash of their inputs.
_kept_blocks: WeakKeyDictionary[Scan, dict[bytes, Features]] = WeakKeyDictionary()


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class BeatTable:
    """The beats that count, each with what the scan said of it."""

    state: StudyState
    beats: Beats
    scan_labels: NDArray[np.uint8]  # as they are counted; 0 for a beat that a person inserted
    doubt: NDArray[np.float32]  # the scan's own probability of being wrong
    reviewed: NDArray[np.bool_]

    @classmethod
    def of(cls, state: StudyState) -> Self:
        """Return the counted beats, with the scan's label and doubt for reviewed ones too."""
        beats, scan = state.findings.beats, state.scan
        reviewed = beats.origins != Origin.SCAN.value
        judged = np.flatnonzero(reviewed)
        scan_rows = _scan_rows(scan, beats.samples[judged])
        known, scan_rows = judged[scan_rows >= 0], scan_rows[scan_rows >= 0]
        scan_labels, doubt = beats.labels.copy(), 1 - beats.confidence
        scan_labels[judged] = 0
        as_scanned = replace(beats[known], labels=scan.beats.labels[scan_rows])
        scan_labels[known] = state.findings.masks.counted(as_scanned).labels
        doubt[known] = 1 - scan.beats.confidence[scan_rows]
        doubt[np.isnan(doubt)] = 1 - UNSTATED_CONFIDENCE
        return cls(
            state=state,
            beats=beats,
            scan_labels=scan_labels,
            doubt=doubt,
            reviewed=reviewed,
        )

    def features(self, rows: Rows) -> Features:
        """Return a row for each beat, scaled so that a distance of one is a clear difference."""
        if len(rows) < BLOCK_BEATS or np.ptp(rows) > 2 * len(rows):
            return self._features(rows)
        first, last = int(rows.min()) // BLOCK_BEATS, int(rows.max()) // BLOCK_BEATS
        blocks = [self._block(number * BLOCK_BEATS) for number in range(first, last + 1)]
        return np.concatenate(blocks).take(rows - first * BLOCK_BEATS, axis=0)

    def _block(self, start: int) -> Features:
        stop = min(start + BLOCK_BEATS, len(self.beats))
        near = slice(max(start - USUAL_RR_BEATS, 0), stop + USUAL_RR_BEATS)
        inputs = self.beats.samples[start:stop], self.state.findings.rr_s[near], self.doubt[near]
        digest = xxhash.xxh3_128_digest(b"".join(column.tobytes() for column in inputs))
        kept = _kept_blocks.setdefault(self.state.scan, {})
        if (block := kept.get(digest)) is None:
            if len(kept) >= MOST_KEPT_BLOCKS:
                kept.clear()
            block = kept[digest] = self._features(np.arange(start, stop))
        return block

    def _features(self, rows: Rows) -> Features:
        rr_s, shapes = self.state.findings.rr_s, self.state.scan.shapes
        around = np.arange(-USUAL_RR_BEATS, USUAL_RR_BEATS + 1)[:, None] + rows
        near_s = rr_s.take(around, mode="clip").astype(np.float32)
        counts = np.isfinite(near_s).sum(axis=0, dtype=np.uint8)
        usual_s = np.fmax(near_s, 0).sum(axis=0) / np.maximum(counts, 1)
        usual_s[usual_s == 0] = 1
        middle_s = near_s[USUAL_RR_BEATS - 1 : USUAL_RR_BEATS + 2]
        before, own, after = np.nan_to_num(np.log(middle_s / usual_s))
        timing = np.array([own + np.log(usual_s), own, 0.5 * after, 0.3 * before])
        doubt = np.clip(self.doubt[rows], 1e-3, 1 - 1e-3)
        parts = [TIMING_WEIGHT * timing.T, CONFIDENCE_WEIGHT * np.log(doubt / (1 - doubt))[:, None]]
        if shapes is not None and len(shapes):
            parts.append(
                shapes.take(self.scan_rows(rows), axis=0).astype(np.float32) * SHAPE_WEIGHT
            )
        return np.hstack(parts, dtype=np.float32)

    def scan_rows(self, rows: Rows) -> Rows:
        """Return these beats' rows in the scan, or -1 for one that the scan did not find."""
        return _scan_rows(self.state.scan, self.beats.samples[rows])


def squared_distances(these: Features, those: Features) -> NDArray[np.float32]:
    """Return the squared distance from each row of `these` to each row of `those`."""
    squares: Features = these @ (-2 * those.T)
    squares += np.einsum("ij,ij->i", these, these)[:, None]
    squares += np.einsum("ij,ij->i", those, those)
    return np.maximum(squares, 0, out=squares)


def _scan_rows(scan: Scan, samples: NDArray[np.int64]) -> Rows:
    return nearest(scan.beats.samples, samples, match_window_samples(scan.sampling_rate_hz))
