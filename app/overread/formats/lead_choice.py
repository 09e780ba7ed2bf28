"""Which of a file's channels become leads: those whose name or samples say ECG.

A lead's own name is enough (`II`, `ECG 1`, `CM5`), and another signal's (`Resp`) rules a channel
out. `ECG_raw` must not be a counter, flag, constant or slow wave; `D1`, which is also an EEG
electrode, must look like ECG. With no such name, text and MATLAB use the columns that show repeated
QRS complexes. An unclear column is used only if it is alone, or if three quarters of the columns
are clear.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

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
    """Choose the channels that a person named; raise MissingInformation for an unknown one."""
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


class _Channels:
    """A file's channels that hold samples, by row. Their samples are read only on demand."""

    def __init__(self, contents: Contents, names: Sequence[str], rate_hz: float | None) -> None:
        self._contents, self._names, self._rate_hz = contents, names, rate_hz
        self._kinds: dict[int, SignalKind] = {}
        self.by_row = {row: c for row, c in enumerate(contents.channels) if c.sample_count}
        self.suggested = [row for row, channel in self.by_row.items() if is_ecg(channel.name)]
        self.unfamiliar = [
            row
            for row, channel in self.by_row.items()
            if not (is_ecg(channel.name) or is_other_signal(channel.name))
            and (not channel.unit or millivolts_per(channel.unit))
        ]

    def kind(self, row: int) -> SignalKind:
        if row not in self._kinds:
            rate_hz = self.by_row[row].rate_hz or self._rate_hz or 0
            is_usable = limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ
            self._kinds[row] = signal_kind(self._contents, row, rate_hz if is_usable else None)
        return self._kinds[row]

    def warning(self, opening: str, rows: Sequence[int], *, with_kinds: bool = False) -> list[str]:
        """Return a warning that lists the rows, or none if there are none."""
        shown = [
            (self._names[row] if self.by_row[row].name else f"channel {row + 1}")
            + (f" ({self.kind(row).value})" if with_kinds else "")
            for row in rows[:_MOST_NAMED]
        ]
        more = f" and {len(rows) - len(shown)} more" * (len(rows) > len(shown))
        return [f"{opening}: {', '.join(shown)}{more}."] if rows else []


def recognised_leads(contents: Contents, names: Sequence[str], rate_hz: float | None) -> Choice:
    """Choose by name, and failing that by samples. `rate_hz` is the one that a person gave."""
    channels = _Channels(contents, names, rate_hz)
    if contents.holds is Holds.ONLY_ECG:
        return Choice(list(channels.by_row))
    named = [row for row in channels.suggested if _is_name_confirmed(channels, row)]
    # Among a table's bare columns, one called "d" or "AI" has no better claim than the others.
    has_plain_name = any(is_lead_name(names[row]) or says_ecg(names[row]) for row in named)
    if named and (has_plain_name or contents.holds is not Holds.BARE_COLUMNS):
        return _by_name(channels, named)
    if contents.holds is Holds.ANY_SIGNALS:
        return Choice([])
    return _by_samples(channels, contents.holds)


def _is_name_confirmed(channels: _Channels, row: int) -> bool:
    """Return whether a name that suggests ECG is right: ECG_x may be a flag, and D1 may be EEG."""
    name = channels.by_row[row].name
    if is_lead_name(name):
        return True
    return channels.kind(row).may_be_ecg if says_ecg(name) else channels.kind(row) is SignalKind.ECG


def _by_name(channels: _Channels, named: list[int]) -> Choice:
    rows = [row for row in named if millivolts_per(channels.by_row[row].unit)] or named
    contradicted = [row for row in channels.suggested if row not in named]
    not_in_volts = [row for row in named if row not in rows]
    unnamed = channels.unfamiliar[: limits.MAX_LEADS]
    alike = [row for row in unnamed if channels.kind(row) is SignalKind.ECG]
    warnings = [
        *channels.warning("Not used as leads", contradicted, with_kinds=True),
        *channels.warning("Not used, since the unit is not a voltage", not_in_volts),
        *channels.warning("Not used, though like ECG, for want of a lead's name", alike),
    ]
    return Choice(rows, warnings)


def _by_samples(channels: _Channels, holds: Holds) -> Choice:
    candidates = sorted(channels.suggested + channels.unfamiliar)
    possible = [row for row in candidates if channels.kind(row).may_be_ecg]
    clear = [row for row in possible if channels.kind(row) is not SignalKind.UNCLEAR]
    if holds is Holds.ECG_BY_DEFAULT:
        has_ecg = any(channels.kind(row) is SignalKind.ECG for row in clear)
        rows = possible if has_ecg else candidates
    elif len(candidates) == 1 or len(clear) >= _MOSTLY * len(possible):
        rows = possible  # a lone column may be VF, and the rest of a set of leads noisy ones
    else:
        rows = clear
    described = rows if any(channels.by_row[row].name for row in rows) else []
    left_out = [row for row in candidates if row not in rows]
    warnings = [
        *channels.warning("No channel has an ECG lead's name, so these were used", described),
        *channels.warning("Not used as leads", left_out, with_kinds=True),
    ]
    return Choice(rows, warnings)
