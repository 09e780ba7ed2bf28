"""Real patients' intervals and labels, from the databases that have no signal."""

import csv
import gzip
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from overread.core.ranges import inside, true_ranges
from overread.core.spans import SpanKind
from training.manifest import DATA_DIR, sources
from training.records import read_reference

RR_LIMITS_S = (0.25, 3)
FEWEST_BEATS = 120
MOST_AF_BEATS = 3000  # of one patient
IRREGULAR_STEP = 0.08  # the median change in log RR; vitaldb does not tell AF from flutter
USABLE_RHYTHMS = {"N", "SVTA", "VT", "SR-mPAC-BT", "SR-mPVC-BT", "SND", "MAT"}


class Timing(NamedTuple):
    rr_s: np.ndarray  # before each beat
    labels: np.ndarray  # N, S, V, or another letter for unknown
    in_af: np.ndarray

    @property
    def interest(self) -> np.ndarray:
        """Return a sampling weight for each beat: high for S beats and at the edges of AF."""
        is_ectopic = ((self.labels == "S") + 0.4 * (self.labels == "V")) * ~self.in_af
        return is_ectopic + 20 * np.diff(self.in_af, prepend=self.in_af[0]) + 0.03

    def eventful_part(self, beat_count: int, rng: np.random.Generator) -> "Timing":
        interest = self.interest
        middle = rng.choice(len(interest), p=interest / interest.sum())
        first = max(min(middle - beat_count // 2, len(interest) - beat_count), 0)
        return Timing(*(column[first : first + beat_count] for column in self))


@cache
def whole_days(fold: int) -> list[Timing]:
    """Return the fold's `ltafdb` records."""
    found = []
    for reference in (read_reference(s) for s in sources("ltafdb") if s.fold == fold):
        in_af = inside(reference.samples, reference.ranges(SpanKind.AF))
        labels = np.array([*reference.symbols.tobytes().decode().replace("A", "S")])
        found.append(
            Timing((np.diff(reference.samples) / 128).clip(*RR_LIMITS_S), labels[1:], in_af[1:])
        )
    return found


@cache
def operations(fold: int) -> list[Timing]:
    """Return the fold's stretches of `vitaldb` that are readable, and free of AF and AV block."""
    found = []
    for rr_s, labels, rhythms in _vitaldb(fold):
        is_usable = np.isin(rhythms, [*USABLE_RHYTHMS]) & (rr_s > RR_LIMITS_S[0]) & (rr_s < 4)
        for first, stop in true_ranges(is_usable).tolist():
            if stop - first >= FEWEST_BEATS:
                kept = slice(first, stop)
                found.append(Timing(rr_s[kept], labels[kept], np.zeros(stop - first, bool)))
    return found


@cache
def af_intervals_s(fold: int) -> np.ndarray:
    """Return the intervals in AF of all the fold's patients, end to end."""
    parts = [day.rr_s[day.in_af] for day in whole_days(fold)]
    for source in (s for s in sources("afdb") if s.fold == fold):
        samples = read_reference(source, ".qrs").samples
        in_af = inside(samples, read_reference(source).ranges(SpanKind.AF))
        parts.append((np.diff(samples) / 250)[in_af[1:]])
    for rr_s, _, rhythms in _vitaldb(fold):
        own_s = rr_s[(rhythms == "AFIB/AFL") & (rr_s > RR_LIMITS_S[0])]
        if len(own_s) > FEWEST_BEATS and np.median(abs(np.diff(np.log(own_s)))) > IRREGULAR_STEP:
            parts.append(own_s)
    return np.concatenate([part[:MOST_AF_BEATS] for part in parts]).clip(0.25, 2.5)


def _vitaldb(fold: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield each patient's intervals, labels and rhythms; no rhythm where the signal was bad."""
    for source in (s for s in sources("vitaldb") if s.fold == fold):
        times_s, labels, rhythms = map(np.array, zip(*_vitaldb_rows()[source.name], strict=True))
        yield np.diff(times_s), labels[1:], rhythms[1:]


@cache
def _vitaldb_rows() -> dict[str, list[tuple[float, str, str]]]:
    rows = defaultdict(list)
    with gzip.open(DATA_DIR / "vitaldb" / "beats.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            rhythm = row["rhythm"] if row["bad_signal"] == "0" else ""
            rows[row["patient"]].append((float(row["time_s"]), row["beat"], rhythm))
    return rows
