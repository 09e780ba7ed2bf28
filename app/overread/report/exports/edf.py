"""EDF+ with annotations (Kemp and Olivan 2003), written a few records at a time.

edfio would do, but it holds the whole signal in memory.

EDF+ has no missing value, so lost signal is 0 mV under the annotation `Missing samples:` and the
lead. Zeros fill the last data record from the annotation `Recording ends`. The header is ASCII:
accents are dropped and other letters become `?`. An unknown start time is written as midnight, with
`Starttime_X` in the recording field.
"""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, time

import numpy as np

from overread.core.ranges import merge_ranges
from overread.formats.edf import own_export
from overread.formats.gaps import missing_ranges
from overread.report.exports.study import ExportedStudy
from overread.review.kinds import EpisodeKind

COUNTS_PER_MV = 1000
_LARGEST = 32767
_FIELD = 8  # characters, in which a record's duration must fit
_SAMPLES_PER_CHUNK = 1 << 18
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NEAREST_GAPS_S = 0.25
_SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


def edf_plus(study: ExportedStudy) -> Iterator[bytes]:
    """Yield the EDF+ file in pieces: the header, then data records with their annotations."""
    signal, samples = study.signal, study.beats.samples
    per_record, record_s = _record_size(signal.sampling_rate_hz)
    record_count = math.ceil(signal.sample_count / per_record)
    # The header's start has whole seconds; the first record's onset carries the fraction.
    offset_s = (study.details.start_time or time()).microsecond / 1e6

    def annotation(sample: int, text: str, length: int | None = None) -> bytes:
        onset_s = offset_s + sample * record_s / per_record
        lasting = "" if length is None else f"\x15{length * record_s / per_record:.6f}"
        return f"+{onset_s:.6f}{lasting}\x14{text}\x14\0".encode()

    events: dict[int, bytes] = defaultdict(bytes)
    for sample, text, length in _events(study, record_count * per_record):
        events[min(sample // per_record, record_count - 1)] += annotation(sample, text, length)
    most_beats = int(np.bincount(samples // per_record, minlength=1).max())
    longest = len(annotation(record_count * per_record, "N"))
    note_bytes = longest * (1 + most_beats) + max(map(len, events.values()), default=0)
    note_bytes += note_bytes % 2

    yield _header(study, record_count, record_s, per_record, note_bytes // 2)
    step = max(_SAMPLES_PER_CHUNK // per_record, 1)
    for first in range(0, record_count, step):
        records = range(first, min(first + step, record_count))
        start, stop = records.start * per_record, records.stop * per_record
        notes = {n: annotation(n * per_record, "") + events.get(n, b"") for n in records}
        beats = study.beats.between(start, stop)
        for sample, symbol in zip(beats.samples.tolist(), beats.symbols, strict=True):
            notes[sample // per_record] += annotation(sample, symbol)
        scaled = np.rint(np.nan_to_num(signal.read_mv(start, stop)) * COUNTS_PER_MV)
        counts = scaled.clip(-_LARGEST, _LARGEST).astype("<i2")
        by_record = counts.reshape(len(counts), len(records), per_record).swapaxes(0, 1)
        yield b"".join(
            block.tobytes() + notes[n].ljust(note_bytes, b"\0")
            for n, block in zip(records, by_record, strict=True)
        )


def _record_size(rate_hz: float) -> tuple[int, float]:
    """Return the samples and the seconds in a data record.

    For a fractional rate it is the length whose duration, in eight characters, best gives that
    rate.
    """
    if rate_hz == round(rate_hz):
        return round(rate_hz), 1
    counts = np.arange(math.ceil(rate_hz), math.floor(5 * rate_hz))
    durations_s = np.round(counts / rate_hz, _FIELD - 2)
    best = np.abs(counts / durations_s - rate_hz).argmin()
    return int(counts[best]), float(durations_s[best])


def _events(study: ExportedStudy, padded_count: int) -> Iterator[tuple[int, str, int | None]]:
    """Yield each note but the beats': its first sample, its text and the samples that it lasts."""
    if study.rejection_notice:  # with a length, so that it is not read back as a diary entry
        yield 0, study.rejection_notice, study.signal.sample_count
    for episode in study.episodes:
        if episode.kind is not EpisodeKind.SHORT_SVT:
            length = episode.stop_sample - episode.start_sample
            yield (
                episode.start_sample,
                own_export.episode_note(episode.kind, episode.detail),
                length,
            )
    for mark in study.marks:
        yield mark.sample, own_export.DIARY + re.sub(r"[\x00-\x1f]", " ", mark.text), None
    signal = study.signal
    # Joined where they are close, so that a flickering lead cannot swell every record.
    reach = round(_NEAREST_GAPS_S * signal.sampling_rate_hz)
    for lead, ranges in zip(signal.leads, missing_ranges(signal), strict=True):
        for start, stop in merge_ranges((a, b + reach) for a, b in ranges.tolist()).tolist():
            yield start, own_export.MISSING + _label(lead), stop - reach - start
    if padded_count > signal.sample_count:
        yield signal.sample_count, own_export.PADDING, padded_count - signal.sample_count


def _header(
    study: ExportedStudy, record_count: int, record_s: float, per_record: int, note_samples: int
) -> bytes:
    details, patient, leads = study.details, study.details.patient, study.signal.leads
    day, start = details.start_date, details.start_time or time()
    sex = {"female": "F", "male": "M"}.get(patient.sex or "", "X")
    who = _word(patient.identifier)[:40], sex, _date(patient.birth_date), _word(patient.name)
    about = ["Startdate", _date(day), study.name, "X", own_export.EQUIPMENT]
    about[-1] += "_simulated" * study.simulated
    about += [own_export.NO_START_TIME] * (details.start_time is None)
    main = (
        ("0", 8),
        (" ".join(who), 80),
        (" ".join(about), 80),
        (_short_date(day), 8),
        (f"{start:%H.%M.%S}", 8),
        (256 * (len(leads) + 2), 8),
        ("EDF+C", 44),
        (record_count, 8),
        (f"{record_s:.7g}", 8),
        (len(leads) + 1, 4),
    )
    limit_mv = _LARGEST / COUNTS_PER_MV
    signals: list[Sequence[object]] = [
        (_label(lead), "", "mV", -limit_mv, limit_mv, -_LARGEST, _LARGEST, "", per_record, "")
        for lead in leads
    ]
    signals.append(
        ("EDF Annotations", "", "", -1, 1, -_LARGEST - 1, _LARGEST, "", note_samples, "")
    )
    fields = [(s[n], width) for n, width in enumerate(_SIGNAL_FIELD_WIDTHS) for s in signals]
    return "".join(str(value)[:width].ljust(width) for value, width in (*main, *fields)).encode()


def _short_date(day: date | None) -> str:
    """Return the header's own date field. EDFlib wants its day and month to be the full date's."""
    if day is None:
        return "01.01.85"
    return f"{day:%d.%m.}{day.year % 100:02}"


def _label(lead: str) -> str:
    return _ascii(lead if lead.upper().startswith("ECG") else f"ECG {lead}")[:16].strip()


def _ascii(text: str) -> str:
    """Return text for the header: accents are dropped, and other non-ASCII letters become "?"."""
    bare = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "?" for c in bare)


def _word(text: str) -> str:
    return _ascii(text).replace(" ", "_") or "X"


def _date(day: date | None) -> str:
    return f"{day.day:02}-{_MONTHS[day.month - 1]}-{day.year}" if day else "X"
