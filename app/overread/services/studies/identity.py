"""Comparing and splitting patients' names and birth dates."""

import re
from datetime import date
from typing import Protocol

from overread.core.folding import folded


class Identity(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def birth_date(self) -> date | None: ...


def name_words(name: str) -> list[str]:
    """Return a name's words, less their order, case and accents, on which systems differ."""
    return sorted(filter(None, re.split(r"[\s,.^_-]+", folded(name))))


def could_be_one_name(one: str, other: str) -> bool:
    """Return whether one name is the other with words left out or reduced to initials."""

    def is_within(short: list[str], full: list[str]) -> bool:
        left = list(full)
        for word in sorted(short, key=len, reverse=True):
            found = next((whole for whole in left if word in (whole, whole[0])), None)
            if found is None:
                return False
            left.remove(found)
        return True

    ours, theirs = name_words(one), name_words(other)
    return is_within(ours, theirs) or is_within(theirs, ours)


def split_name(name: str) -> tuple[str, str]:
    """Return the family and given names of "Family, Given" or "Given Family"."""
    if "," in name:
        family, _, given = name.partition(",")
    else:
        given, _, family = name.strip().rpartition(" ")
    return family.strip(), given.strip()


def disagreements(one: Identity, other: Identity) -> list[str]:
    """Return which of "name" and "birth date" both give, and give differently."""
    return [what for what, ours, theirs in _pairs(one, other) if ours and theirs and ours != theirs]


def is_confirmed(one: Identity, other: Identity) -> bool:
    """Return whether the name or the birth date matches, and neither disagrees."""
    matches = any(ours and ours == theirs for _, ours, theirs in _pairs(one, other))
    return matches and not disagreements(one, other)


def is_same(one: Identity, other: Identity) -> bool:
    """Return whether the name and the birth date both match, or are absent from both."""
    return all(ours == theirs for _, ours, theirs in _pairs(one, other))


def _pairs(one: Identity, other: Identity) -> list[tuple[str, object, object]]:
    return [
        ("name", name_words(one.name), name_words(other.name)),
        ("birth date", one.birth_date, other.birth_date),
    ]
