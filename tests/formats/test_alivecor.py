import pytest

from harness.files import assert_holds, atc_bytes, ecg_uv, save
from overread.formats import read

SIX = ("I", "II", "III", "aVR", "aVL", "aVF")
COUNTS = ecg_uv(SIX)


@pytest.mark.parametrize(
    ("started", "expected"),
    [
        ("2024-12-31T23:59:58.25-7:00", "2024-12-31 23:59:58.250000-07:00"),
        ("2024-12-31T23:59:58-0700", "2024-12-31 23:59:58-07:00"),
        ("2024-12-31T23:59:58+05:30", "2024-12-31 23:59:58+05:30"),
        ("", "None None"),
    ],
)
def test_the_strip_and_its_start_are_read(tmp_path, started, expected):
    recording = read(save(tmp_path / "rec", atc_bytes(COUNTS, started)))
    assert (recording.leads, recording.sampling_rate_hz, recording.warnings) == (SIX, 300, ())
    assert_holds(recording, COUNTS)
    assert f"{recording.start_date} {recording.start_time}" == expected


def test_a_cut_strip_opens_with_a_warning(tmp_path):
    recording = read(save(tmp_path / "rec", atc_bytes(COUNTS[:1])[:-205]))
    assert_holds(recording, COUNTS[0, :899])
    assert "cut short" in recording.warnings[0]


def test_a_changed_sample_fails_the_checksum(tmp_path):
    content = bytearray(atc_bytes(COUNTS[:1]))
    content[-100] ^= 1
    assert "checksum" in read(save(tmp_path / "rec", content)).warnings[0]
