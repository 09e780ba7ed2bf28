"""What an EDF file says besides its signals: when each record starts, notes and button presses."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import fields, limits
from overread.formats.edf.header import Header, Signal

_SEPARATOR = 20
_ONSET = re.compile(rb"[+-]\d{1,12}(?:\.\d*)?")
_NOTE_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15([\d.]*))?\x14([^\x00]*)")
_BEAT_SYMBOLS = frozenset("NLRAaJSVFejE/fQ")  # notes that label beats, as WFDB's tools write them
_PACING_NOTE = re.compile(r"pac(e|er|ing|emaker)[ _]?(spike|pulse)?", re.IGNORECASE)
_BUTTON_LABELS = frozenset({"marker", "event", "button", "patient event"})


class Note(NamedTuple):
    onset_s: float
    duration_s: float  # 0 if it has none
    text: str


@dataclass(slots=True)
class Events:
    """A collector of record times, notes and presses, in seconds from the header's start.

    It must be given every data record, in order.
    """

    header: Header
    first_onset_s: float = 0.0
    # The record that opens each unbroken stretch, and its onset.
    breaks: list[tuple[int, float]] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    presses: list[tuple[int, float]] = field(default_factory=list)  # record, and seconds into it
    beat_onsets_s: "array[float]" = field(default_factory=lambda: array("d"))
    pacing_s: list[float] = field(default_factory=list)
    beat_symbols: bytearray = field(default_factory=bytearray)
    _was_pressed: bool = False

    @property
    def annotation_signals(self) -> list[Signal]:
        return [s for s in self.header.signals if s.is_annotations and s.per_record]

    @property
    def button(self) -> Signal | None:
        buttons = (s for s in self.header.signals if s.label.lower() in _BUTTON_LABELS)
        return next((signal for signal in buttons if signal.per_record), None)

    def add_annotations(self, first_record: int, records: NDArray[np.uint8]) -> None:
        """Collect the time stamps, beats, pacing marks and notes of a run of records."""
        for index, signal in enumerate(self.annotation_signals):
            texts = records[:, signal.first_byte : signal.last_byte]
            keeps_time = index == 0
            if keeps_time:
                timed = texts if self.header.is_discontinuous else texts[: first_record == 0]
                for record, text in enumerate(timed, first_record):
                    self._add_onset(record, text.tobytes())
            # A record's own time stamp has two separators; any more belong to notes.
            for text in texts[(texts == _SEPARATOR).sum(axis=1) > 2 * keeps_time]:
                for note in _notes(text.tobytes()):
                    if note.text in _BEAT_SYMBOLS:
                        self.beat_onsets_s.append(note.onset_s)
                        self.beat_symbols.append(ord(note.text))
                    elif _PACING_NOTE.fullmatch(note.text):
                        self.pacing_s.append(note.onset_s)
                    elif len(self.notes) < limits.MAX_EDF_NOTES:
                        self.notes.append(note)

    def add_button(self, first_record: int, counts: NDArray[np.signedinteger]) -> None:
        """Collect the presses in a run of the button channel's samples."""
        button = self.button
        assert button is not None
        pressed = counts * (button.gain or 1.0) + button.offset > 0.5
        starts = np.flatnonzero(pressed & ~np.append(self._was_pressed, pressed[:-1]))
        self._was_pressed = bool(pressed[-1])
        for start in starts[: limits.MAX_MARKS - len(self.presses)].tolist():
            record, sample = divmod(start, button.per_record)
            within_s = sample / button.per_record * self.header.record_s
            self.presses.append((first_record + record, within_s))

    def _add_onset(self, record: int, text: bytes) -> None:
        found = _ONSET.match(text)
        if found is None:
            if self.header.is_discontinuous:
                raise UnreadableFile(f"Its data record {record + 1} has no time stamp.")
            return
        onset_s = float(found[0])
        if record == 0:
            self.first_onset_s = onset_s
            self.breaks.append((record, onset_s))
            return
        opening_record, opening_s = self.breaks[-1]
        late_s = onset_s - opening_s - (record - opening_record) * self.header.record_s
        if late_s < -self.header.record_s / 2:
            raise UnreadableFile(f"Its data record {record + 1} starts before the one before it.")
        if late_s > 0.002:
            self.breaks.append((record, onset_s))


def _notes(text: bytes) -> Iterator[Note]:
    for onset, duration, notes in _NOTE_LIST.findall(text):
        duration_s = fields.number(duration.decode()) or 0.0
        for note in filter(None, map(fields.decode, notes.split(b"\x14"))):
            yield Note(float(onset), duration_s, note)
