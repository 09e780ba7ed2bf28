"""The cardiologists' marks in LUDB and the QT Database."""

from dataclasses import dataclass

import numpy as np
import wfdb

from overread.core.recording import Recording
from overread.formats.annotations import read_annotations
from training.manifest import Source, sources
from training.records import read_recording, strip_labels

HELD_OUT_FOLD = 0  # the wave network never sees these patients
LUDB_UNITS_PER_MV = 1000  # its headers' gains are not true ones
_WAVE_OF_PEAK = {"p": "p", "t": "t", "u": "u"}


@dataclass(frozen=True)
class Marked:
    source: Source
    recording: Recording
    # For each lead, by "p", "qrs" and "t": a row a wave of onset, peak and offset in seconds.
    waves: list[dict[str, np.ndarray]]

    @property
    def is_paced(self) -> bool:
        is_ludb = self.source.database == "ludb"
        return is_ludb and bool(strip_labels("ludb")[self.source.name]["Cardiac pacing"])

    def beats(self, lead: int) -> np.ndarray:
        """Return one lead's marks as `marked_beats` rows."""
        return marked_beats(self.waves[lead])


def split(database, *, held_out):
    """Return the database's records that are held out of the wave network, or the others."""
    return [s for s in sources(database) if (s.fold == HELD_OUT_FOLD) == held_out]


def read_marked(source):
    if source.database == "qtdb":
        recording = read_recording(source)
        return Marked(source, recording, [_waves(source, "q1c", recording)] * 2)
    record = wfdb.rdrecord(str(source.path), physical=False)
    signal_mv = record.d_signal.T / LUDB_UNITS_PER_MV
    recording = Recording.from_array(signal_mv, record.fs, record.sig_name)
    return Marked(source, recording, [_waves(source, lead, recording) for lead in recording.leads])


def _waves(source, extension, recording):
    rate_hz = recording.sampling_rate_hz
    file = read_annotations(source.path.with_suffix(f".{extension}"), rate_hz)
    symbols, times_s = f" {file.symbols} ", np.pad(file.samples / rate_hz, 1)
    rows = {"p": [], "qrs": [], "t": [], "u": []}
    for index, symbol in enumerate(symbols):
        if symbol not in "() ":
            onset_s = times_s[index - 1] if symbols[index - 1] == "(" else np.nan
            offset_s = times_s[index + 1] if symbols[index + 1] == ")" else np.nan
            rows[_WAVE_OF_PEAK.get(symbol, "qrs")].append((onset_s, times_s[index], offset_s))
    return {wave: np.array(found).reshape(-1, 3) for wave, found in rows.items()}


def marked_beats(waves):
    """Return rows of P onset and offset, QRS onset, peak and offset, T offset; NaN if unmarked."""
    rows = []
    for onset_s, peak_s, offset_s in waves["qrs"]:
        p = waves["p"][(waves["p"][:, 1] < peak_s) & (waves["p"][:, 1] > peak_s - 0.42)]
        t = waves["t"][(waves["t"][:, 1] > peak_s) & (waves["t"][:, 1] < peak_s + 0.65)]
        p_s = p[-1, [0, 2]] if len(p) else (np.nan, np.nan)
        rows.append((*p_s, onset_s, peak_s, offset_s, t[0, 2] if len(t) else np.nan))
    return np.array(rows).reshape(-1, 6)


def marked_ranges_s(marked):
    """Return the (start, stop) rows within which every P wave is marked."""
    if marked.source.database == "ludb":
        peaks_s = marked.waves[1]["qrs"][:, 1]
        return np.array([[peaks_s[0], peaks_s[-1]]])
    peaks_s = marked.waves[0]["qrs"][:, 1]
    gaps_s = np.diff(peaks_s)
    follows = np.append(False, gaps_s < min(1.4 * np.quantile(gaps_s, 0.3), 1.8))
    return np.column_stack([np.where(follows, np.roll(peaks_s, 1), peaks_s - 0.35), peaks_s])
