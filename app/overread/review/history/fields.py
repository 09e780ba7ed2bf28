"""Changes to some fields of a note, so that two people's changes to one note can both hold."""

from collections.abc import Iterable, Iterator
from typing import Any

Json = dict[str, Any]

# Fields that are only valid together change together.
_TOGETHER = (("sample", "day_number", "clock_time"), ("start_sample", "stop_sample"))


def changed_fields(was: Json, now: Json) -> tuple[str, ...]:
    """Return the dotted names of the fields that differ, such as `patient.name`."""
    changed = set(_differing(was, now))
    for names in _TOGETHER:
        if changed.intersection(names):
            changed.update(name for name in names if name in now)
    return tuple(sorted(changed))


def with_fields(note: Json, source: Json, names: Iterable[str]) -> Json:
    """Return a copy of the note in which these fields have the values of `source`."""
    merged = dict(note)
    for name in names:
        head, _, rest = name.partition(".")
        merged[head] = with_fields(merged[head], source[head], [rest]) if rest else source[head]
    return merged


def _differing(was: Json, now: Json) -> Iterator[str]:
    for name, value in now.items():
        if isinstance(value, dict) and isinstance(was.get(name), dict):
            yield from (f"{name}.{inner}" for inner in _differing(was[name], value))
        elif value != was.get(name):
            yield name
