"""The sections of an SCP-ECG record, and its rhythm strip."""

import binascii
import struct
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.contents import Contents
from overread.formats.failures import damaged
from overread.formats.leads import LEADS_BY_CODE
from overread.formats.scp import huffman
from overread.formats.scp.details import Details
from overread.formats.short_recordings import contents_of, read_whole

_DETAILS, _HUFFMAN, _LEADS, _BEAT_PLACES, _REFERENCE_BEAT, _RHYTHM, _MEASUREMENTS = range(1, 8)
_LONG_RHYTHM = 12
_SECTION_HEADER_BYTES = 16
_MOST_SAMPLES = 8 * 0xFFFF  # a lead's bytes are counted in 16 bits, and a sample takes a bit
_DAMAGED = "It is an SCP-ECG file, but is damaged or cut short."


@dataclass(frozen=True, slots=True, eq=False)
class _Block:
    """The samples of the rhythm strip, or of the reference beat."""

    leads_nv: list[NDArray[np.floating]]  # in counts, if it is not calibrated
    is_calibrated: bool
    interval_us: int
    is_bimodal: bool


def looks_like_scp(head: bytes) -> bool:
    """Return whether a file has SCP-ECG's signature, or a section 0 that points at itself."""
    size = int.from_bytes(head[10:14], "little")
    lists_sections = 0 < size < 10_000 and size % 10 == _SECTION_HEADER_BYTES % 10
    is_own_pointer = head[8:10] == head[22:24] == b"\0\0" and head[10:14] == head[24:28]
    return head[16:22] == b"SCPECG" or (lists_sections and is_own_pointer)


def read_scp(path: Path) -> Contents:
    content = read_whole(path)
    with damaged("an SCP-ECG file"):
        sections, is_sound = _sections(content)
        if _RHYTHM not in sections:
            if _LONG_RHYTHM in sections:
                raise UnreadableFile("It is a long SCP-ECG of version 3, which is not read.")
            raise UnreadableFile("It is an SCP-ECG file with no rhythm strip.")
        lead_count, flags = sections[_LEADS][:2]
        limits.require_at_most(lead_count, limits.MAX_LEADS, "ECG leads")
        ranges = list(struct.iter_unpack("<IIB", sections[_LEADS][2:][: 9 * lead_count]))
        last_sample = max(last for _, last, _ in ranges)
        limits.require_at_most(last_sample, _MOST_SAMPLES, "samples in an SCP-ECG lead")
        # Samples are numbered from 1, but some carts call the first 0.
        lates = [max(first, 1) - 1 for first, _, _ in ranges]
        counts = [last - late for late, (_, last, _) in zip(lates, ranges, strict=True)]
        rhythm = _block(sections, _RHYTHM, counts)
        is_cut = any(len(v) < count for v, count in zip(rhythm.leads_nv, counts, strict=True))
        leads_nv = [
            np.concatenate([np.full(late, np.nan), values])
            for late, values in zip(lates, rhythm.leads_nv, strict=True)
        ]
        # Bimodal compression thins the samples between beats, unless the intervals are the same.
        is_bimodal = rhythm.is_bimodal and content[15] < 30
        if is_bimodal and sections.get(_REFERENCE_BEAT, b"")[2:4] != sections[_RHYTHM][2:4]:
            raise UnreadableFile("It is SCP-ECG with bimodal compression, which is not read.")
        if flags & 1:
            _add_reference_beat(leads_nv, sections, rhythm)
        names = [LEADS_BY_CODE.get(code, f"Lead {code}" * bool(code)) for _, _, code in ranges]
        leads = list(zip(names, leads_nv, strict=True))
        details = Details(sections.get(_DETAILS, b""))
        return replace(
            contents_of("scp", leads, 1e6 / rhythm.interval_us, "nV" * rhythm.is_calibrated),
            start_date=details.start_date,
            start_time=details.start_time,
            patient=details.patient,
            pacing_s=_pacing_s(sections.get(_MEASUREMENTS, b"")),
            warnings=["A checksum is wrong, so some samples may be damaged."] * (not is_sound)
            + ["A lead is cut short; it is read up to the cut."] * is_cut,
        )


def _sections(content: bytes) -> tuple[dict[int, bytes], bool]:
    """Return each section's body by its number, and whether every checksum is right."""
    size, pointers_bytes, first_position = struct.unpack_from("<2xI4xI14xI", content)
    if first_position != 7 and content[16:22] != b"SCPECG":
        raise UnreadableFile(
            "It is a maker's own variant of SCP-ECG, as some handheld recorders write, which is "
            "not read. Export it from the maker's program in another format."
        )
    if size > len(content):
        raise UnreadableFile(_DAMAGED)
    sections, checked = {}, [content[:size]]
    for number, length, position in struct.iter_unpack("<HII", content[22 : 6 + pointers_bytes]):
        if length and _DETAILS <= number <= _LONG_RHYTHM and number not in sections:
            section = content[position - 1 : position - 1 + length]
            sections[number] = section[_SECTION_HEADER_BYTES:]
            if number <= _MEASUREMENTS:
                if len(section) < length or section[2:4] != number.to_bytes(2, "little"):
                    raise UnreadableFile(_DAMAGED)
                checked.append(section)
    sums = ((binascii.crc_hqx(part[2:], 0xFFFF), part[:2]) for part in checked)
    return sections, all(found.to_bytes(2, "little") == stated for found, stated in sums)


def _block(sections: dict[int, bytes], number: int, counts: list[int]) -> _Block:
    section = sections[number]
    nanovolts, interval_us, order, mode, *sizes = struct.unpack_from(
        f"<HHBB{len(counts)}H", section
    )
    at = 6 + 2 * len(counts)
    if order > 2 or at + sum(sizes) > len(section):
        raise UnreadableFile(_DAMAGED)
    tables = huffman.parse_tables(sections[_HUFFMAN]) if _HUFFMAN in sections else None
    leads_nv = []
    for size, count in zip(sizes, counts, strict=True):
        packed, at = section[at : at + size], at + size
        if tables is None:
            values = np.frombuffer(packed, "<i2", size // 2)[:count].astype(np.int64)
        else:
            values = huffman.decode(packed, count, tables)
        leads_nv.append(_summed(values, order) * float(nanovolts or 1))
    return _Block(leads_nv, nanovolts > 0, interval_us, bool(mode))


def _summed(values: NDArray[np.int64], order: int) -> NDArray[np.int16]:
    """Undo first or second differences, which begin with that many plain samples."""
    if order == 2 and len(values) > 1:
        values[1:] = np.cumsum([values[1] - values[0], *values[2:]])
    return (np.cumsum(values) if order else values).astype(np.int16)  # wraps, as a cart's sums do


def _add_reference_beat(
    leads_nv: list[NDArray[np.float64]], sections: dict[int, bytes], rhythm: _Block
) -> None:
    """Add back the beat that the cart subtracted around each complex of the commonest type."""
    length_ms, fiducial, beat_count = struct.unpack_from("<3H", sections[_BEAT_PLACES])
    count = round(length_ms * 1000 / rhythm.interval_us) or _MOST_SAMPLES
    reference = _block(sections, _REFERENCE_BEAT, [count] * len(leads_nv))
    places = list(struct.iter_unpack("<H3I", sections[_BEAT_PLACES][6:][: 14 * beat_count]))
    if not places or len(places) < beat_count or reference.interval_us != rhythm.interval_us:
        raise UnreadableFile(_DAMAGED)
    limits.require_at_most(beat_count, 2000, "beats in an SCP-ECG strip")
    for beat_type, first, own_fiducial, last in places:
        origin = own_fiducial - fiducial
        for lead, beat in zip(leads_nv, reference.leads_nv, strict=True):
            start, stop = max(first - 1, origin, 0), min(last, origin + len(beat), len(lead))
            if beat_type == 0 and start < stop:
                lead[start:stop] += beat[start - origin : stop - origin]


def _pacing_s(section: bytes) -> list[float]:
    beat_types, spike_count = section[:2].ljust(2, b"\0")
    spikes = struct.iter_unpack("<H2x", section[6 + 16 * beat_types :][: 4 * spike_count])
    return [time_ms / 1000 for (time_ms,) in spikes]
