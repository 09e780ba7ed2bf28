"""SCP-ECG's ways of packing samples that the public sample does not use."""

import binascii
import struct

import numpy as np
import pytest

from harness.files import assert_holds, ecg_uv, save
from overread.core.errors import UnreadableFile
from overread.formats import read

COUNTS = ecg_uv()


def with_checksum(rest):
    return struct.pack("<H", binascii.crc_hqx(rest, 0xFFFF)) + rest


def scp_bytes(bodies):
    def section(number, body):
        return with_checksum(
            struct.pack("<HIBB6s", number, 16 + len(body), 20, 20, b"SCPECG") + body
        )

    parts = {number: section(number, body) for number, body in bodies.items()}
    sizes = {0: 26 + 10 * len(parts)} | {number: len(part) for number, part in parts.items()}
    positions = 7 + np.cumsum([0, *sizes.values()])
    pointers = (
        struct.pack("<HII", *s, at) for s, at in zip(sizes.items(), positions, strict=False)
    )
    content = section(0, b"".join(pointers)) + b"".join(parts.values())
    return with_checksum(struct.pack("<I", 6 + len(content)) + content)


def leads(flags=0, firsts=(1, 1), last=1000):
    return bytes([2, flags]) + b"".join(
        struct.pack("<IIB", first, last, code) for code, first in enumerate(firsts, 1)
    )


def samples(packed, nanovolts=1000, order=0, mode=0):
    head = struct.pack("<HHBB2H", nanovolts, 4000, order, mode, *map(len, packed))
    return head + b"".join(packed)


def plain(counts):
    return [lead.astype("<i2").tobytes() for lead in counts]


def opened(folder, bodies):
    return read(save(folder / "rec", scp_bytes(bodies)))


def test_first_differences_a_late_lead_details_and_spikes(tmp_path):
    steps = [np.diff(COUNTS[0], prepend=0), np.diff(COUNTS[1, 500:], prepend=0)]
    tags = {0: "Иванов".encode("iso8859-5"), 4: b"\x1e\0\2", 8: b"\1", 14: bytes(16) + b"\x13"}
    details = b"".join(struct.pack("<BH", tag, len(value)) + value for tag, value in tags.items())
    spikes = bytes([0, 1, 0, 0, 0, 0]) + struct.pack("<H8x", 400)
    bodies = {1: details, 3: leads(firsts=(1, 501)), 6: samples(plain(steps), order=1), 7: spikes}
    recording = opened(tmp_path, bodies)
    assert_holds(recording, [COUNTS[0], np.r_[np.full(500, np.nan), COUNTS[1, 500:]]])
    patient = recording.patient
    assert (patient.name, patient.age_years, patient.sex) == ("Иванов", 2, "male")
    assert (recording.pacing_samples, recording.start_time, recording.warnings) == (
        (100,),
        None,
        (),
    )


def test_a_subtracted_reference_beat_is_added_back(tmp_path):
    beat, residue = COUNTS[:, 100:200] // 5, COUNTS.copy()
    residue[:, 410:490] -= 5 * beat[:, 10:90]
    places = struct.pack("<3H" + "H3I" * 2, 400, 30, 2, 0, 411, 430, 490, 1, 611, 630, 690)
    bodies = {3: leads(1), 4: places, 5: samples(plain(beat), 5000), 6: samples(plain(residue))}
    assert_holds(opened(tmp_path, bodies), COUNTS)


def test_a_carts_own_huffman_tables_can_switch(tmp_path):
    first = [(1, 1, 1, 7, 0b0), (2, 2, 0, 2, 0b01)]  # 0 is seven, and 10 switches tables
    second = [(1, 7, 1, 0, 0b1)]  # 1 is followed by six bits
    tables = struct.pack("<H", 2) + b"".join(
        struct.pack("<H", len(table)) + b"".join(struct.pack("<BBBhI", *code) for code in table)
        for table in (first, second)
    )
    packed = int("0" + "10" + "1111101" + "1000101" + "0000000", 2).to_bytes(3)
    bodies = {2: tables, 3: leads(last=3), 6: samples([packed, packed])}
    assert_holds(opened(tmp_path, bodies), [[7, -3, 5]] * 2)


def test_damage_and_bimodal_compression_are_named(tmp_path):
    content = scp_bytes({3: leads(), 6: samples(plain(COUNTS))})
    assert "checksum" in read(save(tmp_path / "rec", content[:-1] + b"\x07")).warnings[0]
    with pytest.raises(UnreadableFile, match="cut short"):
        read(save(tmp_path / "rec", content[:-100]))
    with pytest.raises(UnreadableFile, match="bimodal"):
        opened(tmp_path, {3: leads(), 6: samples(plain(COUNTS), mode=1)})
