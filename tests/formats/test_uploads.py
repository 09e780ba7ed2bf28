import stat
import zipfile

import pytest

from harness.files import assert_holds, ecg_uv, ishne_bytes, save, save_wfdb, save_zip, wfdb_files
from overread.core.errors import UnreadableFile
from overread.formats import files_of, find_recordings, limits, read

COUNTS = ecg_uv()
RECORD = wfdb_files(COUNTS)


def test_each_recording_is_found_once_among_loose_files_and_zips(tmp_path):
    save_wfdb(tmp_path, COUNTS, "part")
    save(tmp_path / "whole.hea", "whole/2 2 250\npart 1000\npart 1000")
    save(tmp_path / "holter.ECG", ishne_bytes(COUNTS))
    save(tmp_path / "README.txt", "Recorded on ward 7.")
    save(tmp_path / "RECORDS", "\n".join(map(str, range(100, 150))))
    save_zip(tmp_path / "letter.docx", {"[Content_Types].xml": ""})
    clutter = {"__MACOSX/Müller 1/._rec.hea": RECORD["rec.hea"], ".DS_Store": b"\0", "empty/": b""}
    inner = save_zip(
        tmp_path / "inner.zip", {f"Müller 1/{n}": c for n, c in RECORD.items()} | clutter
    )
    save_zip(tmp_path / "outer.ZIP", {"inner.zip": inner.read_bytes()})
    inner.unlink()
    entries = find_recordings(tmp_path)
    assert [path.name for path in entries] == ["holter.ECG", "rec.hea", "whole.hea"]
    assert [len(files_of(path)) for path in entries] == [1, 2, 3]
    assert entries[1].parent.name == "Müller 1"
    assert_holds(read(entries[1]), COUNTS)
    assert find_recordings(tmp_path) == entries


@pytest.mark.parametrize(("present", "absent"), [("rec.hea", "rec.dat"), ("rec.dat", "rec.hea")])
def test_a_missing_companion_is_named_even_beside_a_good_recording(tmp_path, present, absent):
    save_wfdb(tmp_path, COUNTS, "good")
    save(tmp_path / present, RECORD[present])
    with pytest.raises(UnreadableFile, match=f"needs {absent}"):
        find_recordings(tmp_path)


def test_an_upload_with_no_recording_says_why(tmp_path):
    save(tmp_path / "report.pdf", b"%PDF-1.7")
    with pytest.raises(UnreadableFile, match=r"report\.pdf: It is a PDF"):
        find_recordings(tmp_path)


def test_a_spreadsheet_is_sent_back_for_csv(tmp_path):
    save_zip(tmp_path / "ecg.xlsx", {"[Content_Types].xml": ""})
    with pytest.raises(UnreadableFile, match="as CSV"):
        find_recordings(tmp_path)


@pytest.mark.parametrize("name", ["../x", "a/../../x", "..\\x", "{outside}/x", "C:\\x"])
def test_no_name_in_a_zip_reaches_outside_it(tmp_path, name):
    upload = tmp_path / "upload"
    upload.mkdir()
    archive = save_zip(upload / "rec.zip", RECORD | {name.format(outside=tmp_path): "x"})
    with pytest.raises(UnreadableFile, match="points outside"):
        find_recordings(upload)
    assert set(tmp_path.rglob("*")) == {upload, archive}


def test_a_link_in_a_zip_is_not_followed(tmp_path):
    outside = save_wfdb(tmp_path / "outside", COUNTS).with_suffix(".dat")
    link = zipfile.ZipInfo("rec.dat")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    (tmp_path / "upload").mkdir()
    save_zip(tmp_path / "upload" / "rec.zip", {"rec.hea": RECORD["rec.hea"], link: str(outside)})
    signal = files_of(find_recordings(tmp_path / "upload")[0])[1]
    assert signal.read_text() == str(outside)


def test_a_zip_that_expands_too_far_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_ZIP_BYTES", limits.MIB)
    archive = save_zip(tmp_path / "rec.zip", {"zeros": bytes(8 * limits.MIB)})
    with pytest.raises(UnreadableFile, match="over 200 times its size"):
        find_recordings(tmp_path)
    assert list(tmp_path.iterdir()) == [archive]


def test_zips_nested_too_deep_are_refused(tmp_path):
    archive = save_zip(tmp_path / "rec.zip", RECORD)
    for _ in range(2):
        save_zip(archive, {"rec.zip": archive.read_bytes()})
    with pytest.raises(UnreadableFile, match="nested only 2 deep"):
        find_recordings(tmp_path)


def test_a_zip_with_a_password_says_so(tmp_path):
    content = bytearray(save_zip(tmp_path / "rec.zip", RECORD).read_bytes())
    content[content.index(b"PK\x01\x02") + 8] |= 1
    with pytest.raises(UnreadableFile, match="password"):
        read(save(tmp_path / "rec.zip", content))
