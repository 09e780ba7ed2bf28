"""The counts behind a sensitivity and a positive predictivity."""

from dataclasses import astuple, dataclass
from typing import Self

from overread.core.confusion import Tally, share


@dataclass(frozen=True, slots=True, kw_only=True)
class Agreement:
    """Counts for each side separately, since episodes do not pair one to one."""

    reference: float = 0
    found: float = 0  # of those in the reference
    reported: float = 0
    true: float = 0  # of those reported

    @classmethod
    def from_tally(cls, tally: Tally) -> Self:
        return cls(
            reference=tally.true_positives + tally.false_negatives,
            found=tally.true_positives,
            reported=tally.true_positives + tally.false_positives,
            true=tally.true_positives,
        )

    def __add__(self, other: Self) -> Self:
        reference, found, reported, true = map(sum, zip(astuple(self), astuple(other), strict=True))
        return type(self)(reference=reference, found=found, reported=reported, true=true)

    @property
    def sensitivity(self) -> float | None:
        return share(self.found, self.reference)

    @property
    def positive_predictivity(self) -> float | None:
        return share(self.true, self.reported)
