"""Looks at P waves only where the beats give cause, and from there as far as a finding reaches."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.atrial.conditioning import Mask, Times
from overread.analysis.atrial.conduction import Finding, Passage
from overread.analysis.atrial.waves import find_waves, runs
from overread.analysis.classification.templates import P_DIMENSIONS
from overread.core.beats import Label, has_label
from overread.core.recording import Recording
from overread.core.scan import Scan

TILE_BEATS = 8
MARGIN_BEATS = 3
BEFORE_S, AFTER_S = 1.0, 0.6  # of signal about a tile's beats
DROP_RATIO = 1.5  # an interval this much longer than a neighbour is always examined
HESITATION_RATIO = 1.25
HESITATION_SHARE = 0.01  # of the tiles: the most that are examined for a lesser step
SLOW_RR_S = 1.05
PROBE_EVERY_TILES = 30  # in a slow rhythm, which may be a block that began out of sight
FADED_P = 0.5  # of the usual P wave
FADED_SHARE = 0.003  # of the tiles, and two more: the most that are examined for that
UNEXPLAINED_RATIO = 1.45
WIDE_BEATS = 24  # on each side of a pause that its tile left unexplained
FRUITLESS_TRIES = 25
FEWEST_TILES = 40  # a recording with no more is examined whole


@dataclass(frozen=True, slots=True, eq=False)
class Conduction:
    findings: NDArray[np.uint8]  # Finding, for each beat
    delays_s: Times  # from its P wave; NaN if it has none, or was not examined


def search(recording: Recording, scan: Scan, follows: Mask) -> Conduction:
    """`follows`: the beats whose interval from the last is readable, and outside AF and flutter."""
    beats = scan.beats
    beats_s = beats.samples / recording.sampling_rate_hz
    found = Conduction(np.zeros(len(beats), np.uint8), np.full(len(beats), np.nan))
    tiles = _tiles(follows)
    has_cause = _causes(beats_s, beats.labels, follows, tiles)
    if scan.shapes is not None and not has_cause.all():
        has_cause[_faintest(scan.shapes[:, -P_DIMENSIONS:], beats.labels, tiles)] = True
    waiting = np.flatnonzero(has_cause).tolist()
    seen = set(waiting)
    while waiting:
        tile = waiting.pop()
        start, first, stop, end = tiles[tile].tolist()
        passage = _passage(recording, beats_s, beats.labels, start, end)
        findings, own = passage.findings(), slice(first - start, stop - start)
        found.findings[first:stop] = findings[own]
        found.delays_s[first:stop] = passage.delays_s[own]
        if (findings[findings != Finding.BLOCKED_PAC]).any():
            further = {max(tile - 1, 0), min(tile + 1, len(tiles) - 1)} - seen
            waiting += sorted(further)
            seen |= further
    _widen(recording, beats_s, beats.labels, follows, found)
    return found


def _passage(
    recording: Recording, beats_s: Times, labels: NDArray[np.uint8], start: int, end: int
) -> Passage:
    rate_hz = recording.sampling_rate_hz
    waves = find_waves(
        recording,
        max(round((beats_s[start] - BEFORE_S) * rate_hz), 0),
        min(round((beats_s[end - 1] + AFTER_S) * rate_hz), recording.sample_count),
    )
    return Passage(waves, beats_s[start:end], labels[start:end])


def _widen(
    recording: Recording,
    beats_s: Times,
    labels: NDArray[np.uint8],
    follows: Mask,
    found: Conduction,
) -> None:
    """Amid ectopy, or in blocked bigeminy, a tile has too few plain T waves to compare one with."""
    rr_s = np.diff(beats_s, prepend=np.nan)
    is_plain = has_label(labels, Label.NORMAL) & np.isfinite(found.delays_s) & follows
    steps = rr_s[1:] / rr_s[:-1]
    is_open = is_plain[1:] & is_plain[:-1] & (found.findings[1:] == Finding.NOTHING)
    pauses = np.flatnonzero(is_open & (steps > UNEXPLAINED_RATIO) & (rr_s[1:] > SLOW_RR_S)) + 1
    breaks, tries, reached = np.append(np.flatnonzero(~follows), len(follows)), FRUITLESS_TRIES, 0
    for beat in pauses.tolist():
        if beat < reached or not tries:
            continue
        after = np.searchsorted(breaks, beat)
        start, end = (
            max(breaks[after - 1], beat - WIDE_BEATS),
            min(breaks[after], beat + WIDE_BEATS),
        )
        findings = _passage(recording, beats_s, labels, start, end).findings()
        is_new = (findings == Finding.BLOCKED_PAC) & (found.findings[start:end] == Finding.NOTHING)
        found.findings[start:end][is_new] = Finding.BLOCKED_PAC
        tries, reached = tries - (not is_new.any()), beat + WIDE_BEATS // 2


def _tiles(follows: Mask) -> NDArray[np.int64]:
    """A row a tile: where its margin starts, its own beats start and stop, and its margin stops."""
    tables = [np.zeros((0, 4), np.int64)]
    for second, stop in runs(follows).tolist():
        firsts = np.arange(second - 1, stop, TILE_BEATS)[:, None]
        reach = (-MARGIN_BEATS, 0, TILE_BEATS, TILE_BEATS + MARGIN_BEATS)
        tables.append((firsts + reach).clip(second - 1, stop))
    tiles = np.concatenate(tables)
    return tiles[tiles[:, 3] - tiles[:, 0] >= 3]


def _causes(
    beats_s: Times, labels: NDArray[np.uint8], follows: Mask, tiles: NDArray[np.int64]
) -> Mask:
    if len(tiles) <= FEWEST_TILES:
        return np.ones(len(tiles), np.bool_)

    def in_tiles(values: NDArray[np.float64] | Mask) -> NDArray[np.float64]:
        return np.maximum.reduceat(np.append(values, 0), tiles[:, 1:3].ravel())[::2]

    # The pause after an ectopic beat needs no explaining, and its short interval is no yardstick.
    is_ectopic = has_label(labels, Label.SUPRAVENTRICULAR, Label.VENTRICULAR, Label.UNKNOWN)
    rr_s = np.where(follows & ~np.roll(is_ectopic, 1), np.diff(beats_s, prepend=np.nan), np.nan)
    plain_s = np.where(is_ectopic, np.nan, rr_s)
    steps = in_tiles(np.nan_to_num(rr_s / np.fmin(np.roll(plain_s, 1), np.roll(plain_s, -1))))
    # Wenckebach's short intervals can be taken for premature beats.
    after_s = follows & np.roll(has_label(labels, Label.SUPRAVENTRICULAR), 1)
    intervals_s = np.diff(beats_s, prepend=np.nan)
    is_long = after_s & (intervals_s > DROP_RATIO * np.roll(intervals_s, 1))
    is_escape = has_label(
        labels, Label.JUNCTIONAL_ESCAPE, Label.VENTRICULAR_ESCAPE, Label.ATRIAL_ESCAPE
    )
    is_sampled = (in_tiles(rr_s > SLOW_RR_S) > 0) | (in_tiles(is_long) > 0)
    is_sampled &= np.cumsum(is_sampled) % PROBE_EVERY_TILES == 1
    least_step = np.clip(np.quantile(steps, 1 - HESITATION_SHARE), HESITATION_RATIO, DROP_RATIO)
    return (steps >= least_step) | (in_tiles(is_escape) > 0) | is_sampled


def _faintest(
    p_shapes: NDArray[np.float16], labels: NDArray[np.uint8], tiles: NDArray[np.int64]
) -> NDArray[np.int64]:
    """The tiles of normal beats in which least is left of the usual P wave."""
    usual = np.median(p_shapes[:: len(p_shapes) // 2000 + 1].astype(np.float32), axis=0)
    sizes = p_shapes @ usual / (usual @ usual + np.finfo(np.float32).tiny)
    sizes[~has_label(labels, Label.NORMAL)] = 1
    totals = np.append(0, np.cumsum(sizes, dtype=np.float64))
    means = (totals[tiles[:, 2]] - totals[tiles[:, 1]]) / (tiles[:, 2] - tiles[:, 1])
    faintest = np.argsort(means, kind="stable")[: int(FADED_SHARE * len(tiles)) + 2]
    return faintest[means[faintest] < FADED_P]
