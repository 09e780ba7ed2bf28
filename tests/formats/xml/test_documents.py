from datetime import date, time

import numpy as np
import pytest

from harness.files import EIGHT_LEADS, aecg_text, assert_holds, ecg_uv, muse_text, save
from overread.core.errors import UnreadableFile
from overread.formats import read
from overread.formats.leads import TWELVE_LEADS

EIGHT = ecg_uv(EIGHT_LEADS)
MUSE = muse_text(EIGHT)


def test_muse_gives_its_rhythm_strip_with_the_limb_leads_derived(tmp_path):
    recording = read(save(tmp_path / "rec", muse_text(EIGHT, per_bit="4,88")))
    one, two = EIGHT[:2].astype(float)
    limbs = [one, two, two - one, -(one + two) / 2, one - two / 2, two - one / 2]
    assert (recording.leads, recording.sampling_rate_hz) == (TWELVE_LEADS, 250)
    assert_holds(recording, np.vstack([limbs, EIGHT[2:]]) * 4.88)
    assert (recording.start_date, recording.start_time) == (date(2024, 12, 1), time(23, 59, 58))
    assert (recording.patient.birth_date, recording.patient.sex) == (date(1950, 3, 2), "female")
    assert (recording.pacing_samples, recording.warnings) == ((100,), ())


@pytest.mark.parametrize(
    ("age", "unit", "years"), [(74, "YEARS", 74), (200, "DAYS", 0), (130, "MONTHS", 10)]
)
def test_muse_gives_an_age_in_any_unit_as_years(tmp_path, age, unit, years):
    stated = f"<PatientAge>{age}</PatientAge><AgeUnits>{unit}</AgeUnits><Gender>"
    recording = read(save(tmp_path / "rec", MUSE.replace("<Gender>", stated)))
    assert recording.patient.age_years == years


def test_muse_with_a_masked_date_and_a_wrong_checksum_still_opens(tmp_path):
    text = MUSE.replace("12-01-2024", "XX-XX-XXXX").replace("<LeadDataCRC32>", "<LeadDataCRC32>1")
    recording = read(save(tmp_path / "rec", text))
    assert recording.start_date is None
    assert "checksum" in recording.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        MUSE.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        MUSE.encode("cp1252"),
        MUSE.encode("utf-16"),
        MUSE.encode("utf-16-be"),
        MUSE.replace("UTF-8", "UTF-16").encode("utf-8-sig"),
        ("\r\n" + MUSE.replace("<!DOC", "<!-- <b>saved</b> --><!DOC")).encode(),
    ],
    ids=range(6),
)
def test_xml_is_read_in_the_encoding_it_was_saved_in(tmp_path, content):
    assert read(save(tmp_path / "rec", content)).patient.name == "Test Müller"


def test_aecg_strips_lie_at_their_times(tmp_path):
    counts = EIGHT[:2]
    text = aecg_text(("20250101000004.5", counts), ("20241231235958", counts))
    recording = read(save(tmp_path / "rec", text))
    assert (recording.start_date, recording.start_time) == (date(2024, 12, 31), time(23, 59, 58))
    assert_holds(recording, np.hstack([counts, np.full((2, 625), np.nan), counts]))


def test_aecg_with_a_masked_start_uses_the_other_date_field(tmp_path):
    other = '<effectiveTime><center value="20240102030405"/></effectiveTime><component>'
    text = aecg_text(("xxxx", EIGHT[:2])).replace("<component>", other, 1)
    assert read(save(tmp_path / "rec", text)).start_date == date(2024, 1, 2)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('<!DOCTYPE RestingECG [<!ENTITY a "b">]><RestingECG>&a;</RestingECG>', "entities"),
        ('<!DOCTYPE RestingECG [<!ENTITY a SYSTEM "rec">]><RestingECG>&a;</RestingECG>', "entit"),
        ("<RestingECG>" + "<a>" * 100_000, "nested over 64 deep"),
        (MUSE[:-900], "cut short"),
        (MUSE.replace("Rhythm", "Median"), "no rhythm strip"),
        (MUSE.replace("<WaveFormData>", "<WaveFormData>!"), "lead I are damaged"),
        (aecg_text(("2024", EIGHT[:2])).replace("</digits>", " x 1</digits>"), "not all numbers"),
        ("<html><body>1</body></html>", r"XML \(<html>\), but not"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_xml_is_refused_with_the_reason(tmp_path, text, reason):
    with pytest.raises(UnreadableFile, match=reason):
        read(save(tmp_path / "rec", text))


def test_xml_may_declare_another_alphabet(tmp_path):
    content = MUSE.replace("UTF-8", "windows-1251").replace("Müller", "Иванов").encode("cp1251")
    assert read(save(tmp_path / "rec", content)).patient.name == "Test Иванов"
