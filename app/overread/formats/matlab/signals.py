"""Finding the ECG among a MAT file's variables."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import fields, limits
from overread.formats.contents import Channel, Contents, Holds, missing
from overread.formats.failures import damaged
from overread.formats.leads import is_ecg, is_other_signal
from overread.formats.matlab.variables import Variable, variables_in

_RATE_NAME = re.compile(r"fs|sf|s?freq|srate|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?", re.I)
_UNIT_NAME = re.compile(r"units?", re.I)
_LABELS_NAME = re.compile(
    r"labels?|titles?|desc(ription)?|((ch(an(nel)?)?|lead|sig)_?)(s|names?)", re.I
)
_BLOCK_STARTS_NAME = re.compile(r"data_?start", re.I)
_FEWEST_SAMPLES = 50
_ALL = slice(None)


def read_matlab(path: Path) -> Contents:
    with damaged("a MATLAB file"):
        variables = variables_in(path)
        numbers = [variable for variable in variables if not variable.is_text]
        length = max((max(variable.shape) for variable in numbers), default=0)
        if length < _FEWEST_SAMPLES:
            raise UnreadableFile("It is a MATLAB file with no array long enough to be an ECG.")
        # Every array that long may be signal; its longer axis is time.
        arrays = [variable for variable in numbers if max(variable.shape) == length]
        limits.require_at_most(sum(min(a.shape) for a in arrays), limits.MAX_CHANNELS, "channels")
        if any(_BLOCK_STARTS_NAME.fullmatch(v.name) and max(v.shape) > 1 for v in numbers):
            raise UnreadableFile(
                "It holds several channels or blocks end to end in one array, as LabChart exports "
                "them. Export the ECG channel's one block alone, or export it as text."
            )
        rows = [(array, row) for array in arrays for row in range(min(array.shape))]
        labels, units = _texts(variables, _LABELS_NAME), _texts(variables, _UNIT_NAME)
        if len(labels) != len(rows) or len(arrays) > 1:
            labels = [""] * len(rows)
        if len(units) != len(rows) or len(arrays) > 1:
            units = [units[0] if len(set(units)) == 1 else ""] * len(rows)
        described = [d for d in zip(rows, labels, units, strict=True) if not _is_time_axis(*d[0])]
        rows = [row for row, _, _ in described]
        rates = [v for v in numbers if _RATE_NAME.fullmatch(v.name) and v.shape == (1, 1)]
        rate_hz = float(rates[0].read(_ALL, _ALL)[0, 0]) if rates else None

    def source(wanted: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        window = missing(len(wanted), stop - start)
        with damaged("a MATLAB file"):
            for values, index in zip(window, wanted, strict=True):
                stored = _samples(*rows[index], start, stop)
                values[: len(stored)] = stored
        return window

    is_alone = len({array for array, _ in rows}) == 1
    return Contents(
        format="mat",
        channels=[
            Channel(
                name=label or _channel_name(array.name, is_alone),
                unit=unit,
                rate_hz=rate_hz if rate_hz and rate_hz > 0 else None,
                sample_count=length,
            )
            for (array, _), label, unit in described
        ],
        source=source,
        warnings=[
            f"The array {variable.name} is shorter than the others, and was left out."
            for variable in numbers
            if is_ecg(variable.name) and length / 50 < max(variable.shape) < length
        ],
        holds=Holds.BARE_COLUMNS if is_alone else Holds.ANY_SIGNALS,
    )


def _channel_name(variable_name: str, is_alone: bool) -> str:
    """Return the variable's name, or "" for a lone array with a name like "data" or "ecg"."""
    says_something = is_other_signal(variable_name) or (
        is_ecg(variable_name) and variable_name.lower() != "ecg"
    )
    return variable_name if says_something or not is_alone else ""


def _samples(array: Variable, row: int, start: int, stop: int) -> NDArray[np.number]:
    one, times = slice(row, row + 1), slice(start, stop)
    time_runs_across = array.shape[1] >= array.shape[0]
    return (array.read(one, times) if time_runs_across else array.read(times, one)).ravel()


def _is_time_axis(array: Variable, row: int) -> bool:
    opening = _samples(array, row, 0, 5000)
    return bool((opening[1:] > opening[:-1]).all())


def _texts(variables: Sequence[Variable], name: re.Pattern[str]) -> list[str]:
    """Return the strings of that name, whether the rows of a character array or cells."""
    texts = []
    for variable in variables:
        if variable.is_text and name.fullmatch(variable.name):
            for codes in variable.read(slice(0, limits.MAX_CHANNELS), slice(0, 80)):
                is_bytes = codes.dtype == np.uint8
                text = (
                    fields.decode(codes.tobytes())
                    if is_bytes
                    else "".join(map(chr, map(int, codes)))
                )
                texts.append(text.strip(" \0"))
    return texts
