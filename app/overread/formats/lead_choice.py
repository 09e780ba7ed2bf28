"""Which of a file's channels become leads: those whose name or samples say ECG."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from overread.core.errors import MissingInformation
from overread.formats import limits
from overread.formats.contents import Contents, Holds
from overread.formats.leads import is_ecg, is_lead_name, is_other_signal, says_ecg, standard_name
from overread.formats.signal_kinds import SignalKind, signal_kind
from overread.formats.units import millivolts_per

_MOST_NAMED = 6
_MOSTLY = 0.75


@dataclass(frozen=True, slots=True)
class Choice:
    rows: list[int]  # none if a person must choose
    warnings: list[str] = field(default_factory=list)


def named_leads(names: Sequence[str], leads: Sequence[str]) -> Choice:
    rows_by_name = {name.casefold(): row for row, name in enumerate(names)}
    wanted = [standard_name(lead).casefold() for lead in leads]
    unknown = [lead for lead, key in zip(leads, wanted, strict=True) if key not in rows_by_name]
    if unknown:
        raise MissingInformation(
            f"There is no lead {', '.join(unknown)}; it has {', '.join(names)}.",
            needs=("leads",),
            channels=tuple(names),
        )
    return Choice(list(dict.fromkeys(rows_by_name[key] for key in wanted)))


def recognised_leads(contents: Contents, names: Sequence[str], rate_hz: float | None) -> Choice:
    """`rate_hz` is the one that a person gave. Only doubtful channels have their samples read."""
    filled = {row: c for row, c in enumerate(contents.channels) if c.sample_count}
    if contents.holds is Holds.ONLY_ECG:
        return Choice(list(filled))

    @cache
    def kind(row: int) -> SignalKind:
        known_hz = filled[row].rate_hz or rate_hz or 0
        is_usable = limits.MIN_RATE_HZ <= known_hz <= limits.MAX_RATE_HZ
        return signal_kind(contents, row, known_hz if is_usable else None)

    def label(row: int) -> str:
        return names[row] if filled[row].name else f"channel {row + 1}"

    def listed(rows: Sequence[int], *, with_kinds: bool = False) -> str:
        shown = [label(r) + f" ({kind(r).value})" * with_kinds for r in rows[:_MOST_NAMED]]
        return ", ".join(shown) + f" and {len(rows) - _MOST_NAMED} more" * (len(rows) > _MOST_NAMED)

    def left_out(rows: Sequence[int]) -> list[str]:
        return [f"Not used as leads: {listed(rows, with_kinds=True)}."] if rows else []

    def is_lead(row: int) -> bool:
        """Whether a name that suggests ECG holds: ECG_Rate is no lead, and D1 may be EEG."""
        name = filled[row].name
        if is_lead_name(name):
            return True
        return kind(row).may_be_ecg if says_ecg(name) else kind(row) is SignalKind.ECG

    suggested = [row for row, channel in filled.items() if is_ecg(channel.name)]
    unfamiliar = [
        row
        for row, channel in filled.items()
        if row not in suggested
        and not is_other_signal(channel.name)
        and (not channel.unit or millivolts_per(channel.unit))
    ]
    by_name = [row for row in suggested if is_lead(row)]
    is_certain = any(is_lead_name(filled[r].name) or says_ecg(filled[r].name) for r in by_name)
    if is_certain or (by_name and contents.holds is not Holds.BARE_COLUMNS):
        rows = [row for row in by_name if millivolts_per(filled[row].unit)] or by_name
        warnings = left_out([row for row in suggested if row not in by_name])
        if unused := [row for row in by_name if row not in rows]:
            warnings.append(f"{listed(unused)} was left out: its unit is not a voltage.")
        if alike := [r for r in unfamiliar[: limits.MAX_LEADS] if kind(r) is SignalKind.ECG]:
            warnings.append(
                f"Not used, though like ECG, for want of a lead's name: {listed(alike)}."
            )
        return Choice(rows, warnings)
    if contents.holds is Holds.ANY_SIGNALS:
        return Choice([])

    candidates = sorted(suggested + unfamiliar)
    possible = [row for row in candidates if kind(row).may_be_ecg]
    if contents.holds is Holds.ECG_BY_DEFAULT:
        rows = possible if any(kind(row) is SignalKind.ECG for row in possible) else candidates
    elif len(candidates) == 1:  # it may be VF or noise, which is for the scan to say
        rows = possible
    else:
        rows = [row for row in possible if kind(row) is not SignalKind.UNCLEAR]
        if len(rows) >= _MOSTLY * len(possible):  # the rest of a set of leads are noisy ones
            rows = possible
    warnings = left_out([row for row in candidates if row not in rows])
    if any(filled[row].name for row in rows):
        warnings.insert(
            0, f"No channel has an ECG lead's name, so these were used: {listed(rows)}."
        )
    return Choice(rows, warnings)
