"""The options that say how to read a file, shared by the commands that open one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from overread.core.errors import MissingInformation, UnreadableFile

if TYPE_CHECKING:
    from overread.core.recording import Recording

RateOption = Annotated[
    float | None,
    typer.Option("--fs", metavar="HZ", help="The sampling rate, if the file has none or is wrong."),
]
UnitOption = Annotated[
    str | None,
    typer.Option("--unit", metavar="U", help="V, mV, uV or nV, if the file has none or is wrong."),
]
LeadsOption = Annotated[
    str | None,
    typer.Option("--leads", metavar="I,II", help="The channels to use; all ECG leads by default."),
]

_FLAGS = {"fs": "--fs HZ", "unit": "--unit V|mV|uV|nV", "leads": "--leads NAME,NAME"}


def split_names(*lists: str) -> tuple[str, ...]:
    """Return the names in one or more comma-separated lists."""
    return tuple(name.strip() for text in lists for name in text.split(",") if name.strip())


def open_recording(
    path: Path, fs: float | None, unit: str | None, leads: str | None
) -> "Recording":
    """Read a file. If that needs an answer from the user, the error names the flag."""
    from overread.formats import read

    try:
        return read(path, fs=fs, unit=unit, leads=split_names(leads or "") or None)
    except MissingInformation as error:
        flags = " and ".join(_FLAGS[need] for need in error.needs)
        raise UnreadableFile(f"{error} Give {flags}.") from None
