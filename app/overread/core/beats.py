"""A recording's beats as parallel arrays, so that a fortnight of them stays fast."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum, IntFlag
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

NO_TEMPLATE = -1
MATCH_WINDOW_S = 0.150  # ANSI/AAMI EC57: marks this close are the same beat


class Label(IntEnum):
    """A beat's class. The value is its WFDB symbol's character code, and is what gets stored."""

    NORMAL = ord("N")
    SUPRAVENTRICULAR = ord("S")
    VENTRICULAR = ord("V")
    FUSION = ord("F")
    PACED = ord("/")
    JUNCTIONAL_ESCAPE = ord("j")
    ATRIAL_ESCAPE = ord("e")
    VENTRICULAR_ESCAPE = ord("E")
    UNKNOWN = ord("Q")

    @property
    def symbol(self) -> str:
        return chr(self)


class Attribute(IntFlag):
    """A beat's properties besides its class. The values are stored: only add to them."""

    ABERRANT = 1
    BUNDLE_BRANCH_BLOCK = 2
    PRE_EXCITED = 4
    ATRIAL_PACED = 8
    VENTRICULAR_PACED = 16
    FAILURE_TO_CAPTURE = 32
    FAILURE_TO_SENSE = 64
    FAILURE_TO_PACE = 128
    POLYMORPHIC_VT = 256
    UNCERTAIN_ORIGIN = 512  # in a wide-complex tachycardia
    AFTER_SINUS_PAUSE = 1024  # a pause's cause is marked on the beat that ends it
    AFTER_AV_BLOCK = 2048
    AFTER_BLOCKED_PAC = 4096
    PACED_FUSION = 8192  # or pseudofusion


# The scan gives these to paced beats, and a beat that stops being paced loses them.
PACING_ATTRIBUTES = Attribute.ATRIAL_PACED | Attribute.VENTRICULAR_PACED | Attribute.PACED_FUSION


class Origin(IntEnum):
    """Who gave a beat its label."""

    SCAN = 0
    BULK_EDIT = 1
    SINGLE_EDIT = 2


def encode_labels(symbols: str) -> NDArray[np.uint8]:
    """Return the character codes of WFDB symbols such as "NNVN"."""
    return np.frombuffer(symbols.encode("ascii"), dtype=np.uint8)


def has_label(labels: NDArray[np.uint8], *wanted: Label) -> NDArray[np.bool_]:
    """Return a mask of the labels that are any of those wanted."""
    found = labels == wanted[0].value
    for label in wanted[1:]:
        found |= labels == label.value
    return found


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Beats:
    """One entry per beat in each array, in time order. The arrays are read-only."""

    samples: NDArray[np.int64]
    labels: NDArray[np.uint8]  # Label
    confidence: NDArray[np.float32]  # probability of a right label; NaN if not estimated
    templates: NDArray[np.int32]  # beats of one shape share a number, 0 for the commonest
    attributes: NDArray[np.uint16]  # Attribute
    origins: NDArray[np.uint8]  # Origin

    def __post_init__(self) -> None:
        for name, column in self.columns().items():
            if column.shape != self.samples.shape:
                raise ValueError(f"{len(column)} {name} were given for {len(self.samples)} beats")
            column.flags.writeable = False

    @classmethod
    def create(
        cls,
        samples: ArrayLike = (),
        labels: ArrayLike | str = Label.NORMAL,
        *,
        confidence: ArrayLike = np.nan,
        templates: ArrayLike = NO_TEMPLATE,
        attributes: ArrayLike = 0,
        origins: ArrayLike = Origin.SCAN,
    ) -> Self:
        """Copy and check the columns. One value serves for all beats; labels may be "NNVN"."""
        positions = np.array(samples, dtype=np.int64)
        if (np.diff(positions) <= 0).any():
            raise ValueError("beat positions must increase")

        def column(values: ArrayLike, dtype: type) -> NDArray[Any]:
            return np.broadcast_to(np.asarray(values), positions.shape).astype(dtype)

        return cls(
            samples=positions,
            labels=column(encode_labels(labels) if isinstance(labels, str) else labels, np.uint8),
            confidence=column(confidence, np.float32),
            templates=column(templates, np.int32),
            attributes=column(attributes, np.uint16),
            origins=column(origins, np.uint8),
        )

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Concatenate consecutive runs of beats."""
        if len(parts) <= 1:
            return parts[0] if parts else cls.create()
        return cls(**{n: np.concatenate([getattr(part, n) for part in parts]) for n in _COLUMNS})

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _COLUMNS}

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, which: slice | NDArray[np.bool_] | NDArray[np.integer]) -> Self:
        return type(self)(**{name: column[which] for name, column in self.columns().items()})

    def between(self, start_sample: int, stop_sample: int) -> Self:
        """Return the beats from `start_sample` up to, but excluding, `stop_sample`."""
        first, last = np.searchsorted(self.samples, (start_sample, stop_sample))
        return self[first:last]

    @property
    def symbols(self) -> str:
        return self.labels.tobytes().decode("ascii")


_COLUMNS = tuple(column.name for column in fields(Beats))
