"""What the formats of a few seconds or minutes share: they are parsed whole, in memory."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.core.median_beat import LIMB_WEIGHTS
from overread.formats import limits
from overread.formats.contents import Channel, Contents, array_source
from overread.formats.leads import CHEST_LEADS, TWELVE_LEADS, standard_name

Lead = tuple[str, NDArray[np.floating]]


def read_whole(path: Path, limit_bytes: int = limits.MAX_WHOLE_FILE_BYTES) -> bytes:
    limits.require_size_at_most(path.stat().st_size, limit_bytes, "this format")
    return path.read_bytes()


def contents_of(format: str, leads: Sequence[Lead], rate_hz: float | None, unit: str) -> Contents:
    if not leads:
        raise UnreadableFile("It holds no ECG leads.")
    limits.require_at_most(len(leads), limits.MAX_CHANNELS, "channels")
    leads = _with_limb_leads(leads)
    return Contents(
        format=format,
        channels=[
            Channel(name=name, unit=unit, rate_hz=rate_hz or None, sample_count=len(values))
            for name, values in leads
        ],
        source=array_source([values for _, values in leads]),
        only_ecg=True,
    )


def _with_limb_leads(leads: Sequence[Lead]) -> Sequence[Lead]:
    """A cart may store only the eight independent leads of the twelve."""
    stored = {standard_name(name): values for name, values in leads}
    has_eight = len(stored) == len(leads) and {"I", "II", *CHEST_LEADS} <= set(stored)
    if not has_eight or set(LIMB_WEIGHTS) <= set(stored):
        return leads
    length = min(len(stored["I"]), len(stored["II"]))
    for name, (of_i, of_ii) in LIMB_WEIGHTS.items():
        stored.setdefault(name, of_i * stored["I"][:length] + of_ii * stored["II"][:length])
    return [(name, stored.pop(name)) for name in TWELVE_LEADS] + list(stored.items())
