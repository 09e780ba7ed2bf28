import struct

import numpy as np
import pytest
import wfdb

from harness import files
from harness.files import ecg_uv, save, save_wfdb
from overread.core.beats import Beats
from overread.core.errors import UnreadableFile
from overread.core.spans import Span, SpanKind
from overread.formats import read
from overread.formats.annotations import annotation_bytes
from overread.formats.existing_labels import find_labels, labels_from

COUNTS = ecg_uv()


def beats_found(path, **options):
    beats = find_labels(path, read(path, **options)).beats
    return beats.samples.tolist(), beats.symbols


def test_labels_in_a_zip_stay_on_their_beats_when_the_rate_is_corrected(tmp_path):
    spans = (Span(SpanKind.AF, 50, 700),)
    content = annotation_bytes(Beats.create([100, 300, 5000], "NVN"), spans, 250)
    path = files.save_zip(tmp_path / "rec.zip", files.wfdb_files(COUNTS) | {"REC.ATR": content})
    assert beats_found(path, fs=360) == ([100, 300], "NV")
    assert find_labels(path, read(path)).spans == spans


def test_positions_in_frames_become_samples(tmp_path):
    save(tmp_path / "rec.dat", COUNTS[0].tobytes())
    header = save(tmp_path / "rec.hea", "rec 1 62.5 250\nrec.dat 16x4 1000 16 0 0 0 0 II")
    wfdb.wrann("rec", "qrs", np.array([25, 75]), ["N", "A"], write_dir=tmp_path)
    assert beats_found(header) == ([100, 300], "NS")


def test_ishne_annotations_are_read_beside_their_recording(tmp_path):
    content = files.ishne_bytes(COUNTS)
    steps = [(b"N", 60), (b"X", 50), (b"V", 150), (b"P", 200)]
    entries = b"".join(struct.pack("<cxH", *step) for step in steps)
    save(tmp_path / "rec.ann", b"ANN  1.0" + content[8:522] + struct.pack("<I", 40) + entries)
    assert beats_found(save(tmp_path / "rec.ecg", content)) == ([100, 300, 500], "NV/")


def test_beat_labels_inside_an_edf_are_labels_and_not_diary_marks(tmp_path):
    notes = {0: "+0.4\x14N\x14\0", 1: "+1.2\x14V\x14\0+1.5\x14Dizzy\x14\0"}
    content = files.edf_bytes([("ECG", "uV", 250, COUNTS[0])], onsets=range(4), notes=notes)
    path = save(tmp_path / "rec.edf", content)
    assert beats_found(path) == ([100, 300], "NV")
    assert [mark.text for mark in read(path).marks] == ["Dizzy"]


def test_other_files_are_not_taken_for_labels(tmp_path):
    header = save_wfdb(tmp_path, COUNTS)
    save(tmp_path / "rec.ecg", files.ishne_bytes(COUNTS))
    assert find_labels(header, read(header)) is None
    with pytest.raises(UnreadableFile, match=r"no rec\.atr beside it"):
        labels_from(header, read(header), "atr")
