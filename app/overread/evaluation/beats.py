"""Beat-by-beat comparison, counted as EC57, Artis and Krasteva each count it.

- EC57: a reference F or Q that is called V is no false V. A Q called S is no false S, but an F is.
- Artis: whole records, and the only errors are S called N and N called S.
- Krasteva: whole records, paced ones included. Se is the share of `A` beats called S, and Sp the
  share of normal, bundle-branch, paced and `V` beats not called S.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import encode_labels
from overread.core.confusion import Confusion, Tally
from overread.core.matching import match_beats
from overread.core.ranges import inside
from overread.core.spans import SpanKind
from overread.evaluation.agreement import Agreement
from overread.evaluation.labelling import CLASS_SYMBOLS, Labelling

NO_BEAT = "-"
CLASSES = (*CLASS_SYMBOLS, NO_BEAT)
KRASTEVA_ATRIAL_SYMBOLS = "A"
KRASTEVA_OTHER_SYMBOLS = "NLRB/V"

_CLASS_OF_SYMBOL = np.full(256, CLASSES.index(NO_BEAT), dtype=np.uint8)
for _index, _symbols in enumerate(CLASS_SYMBOLS.values()):
    _CLASS_OF_SYMBOL[encode_labels(_symbols)] = _index


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class BeatPairs:
    """Every beat of either side in time order, with both symbols; NO_BEAT where one has none."""

    samples: NDArray[np.int64]
    reference: NDArray[np.uint8]
    test: NDArray[np.uint8]

    def __getitem__(self, which: slice | NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        return type(self)(
            samples=self.samples[which], reference=self.reference[which], test=self.test[which]
        )

    @property
    def reference_classes(self) -> NDArray[np.uint8]:
        """Return each reference beat's index in CLASSES."""
        return _CLASS_OF_SYMBOL[self.reference]

    @property
    def test_classes(self) -> NDArray[np.uint8]:
        return _CLASS_OF_SYMBOL[self.test]

    def confusion(self) -> Confusion:
        return Confusion.from_indices(CLASSES, self.reference_classes, self.test_classes)


def pair_beats(reference: Labelling, test: Labelling, window_samples: int) -> BeatPairs:
    """Pair the whole record's beats, apart from those in the reference's VF."""
    matching = match_beats(reference.samples, test.samples, window_samples)
    called = np.full(len(reference.samples), ord(NO_BEAT), dtype=np.uint8)
    called[matching.reference] = test.symbols[matching.test]
    no_reference = np.full(len(matching.extra), ord(NO_BEAT), dtype=np.uint8)
    pairs = BeatPairs(
        samples=np.concatenate((reference.samples, test.samples[matching.extra])),
        reference=np.concatenate((reference.symbols, no_reference)),
        test=np.concatenate((called, test.symbols[matching.extra])),
    )
    pairs = pairs[np.argsort(pairs.samples, kind="stable")]
    return pairs[~inside(pairs.samples, reference.ranges(SpanKind.VF))]


def qrs_agreement(table: Confusion) -> Agreement:
    """Return EC57's QRS detection counts."""
    matched = table.count(CLASS_SYMBOLS, CLASS_SYMBOLS)
    return Agreement(
        reference=table.count(CLASS_SYMBOLS, CLASSES),
        found=matched,
        reported=table.count(CLASSES, CLASS_SYMBOLS),
        true=matched,
    )


def v_agreement(table: Confusion) -> Agreement:
    """Return EC57's V counts, in which a reference F or Q called V is no error."""
    return Agreement.from_tally(table.tally("V", excusing=("F", "Q")))


def s_agreement(table: Confusion) -> Agreement:
    """Return EC57's S counts, in which a reference Q called S is no error."""
    return Agreement.from_tally(table.tally("S", excusing=("Q",)))


def artis_agreement(table: Confusion) -> Agreement:
    """Return S counts as in Artis, Moody and Mark, Table 2: S against N only."""
    return Agreement.from_tally(table.without("V", "F", "Q", NO_BEAT).tally("S"))


def krasteva_tally(pairs: BeatPairs) -> Tally:
    """Count as Krasteva et al. 2006: `A` beats against normal, bundle-branch, paced and `V`."""
    is_atrial = np.isin(pairs.reference, encode_labels(KRASTEVA_ATRIAL_SYMBOLS))
    is_other = np.isin(pairs.reference, encode_labels(KRASTEVA_OTHER_SYMBOLS))
    called_atrial = pairs.test_classes == CLASSES.index("S")
    return Tally(
        true_positives=int(np.sum(is_atrial & called_atrial)),
        false_negatives=int(np.sum(is_atrial & ~called_atrial)),
        false_positives=int(np.sum(is_other & called_atrial)),
        true_negatives=int(np.sum(is_other & ~called_atrial)),
    )
