from datetime import date

import pytest

from harness.files import apple_text, assert_holds, ecg_uv, save
from overread.core.errors import UnreadableFile
from overread.formats import read

LEAD_UV = ecg_uv()[1] + 0.125
ENGLISH = apple_text(LEAD_UV, rate="511.562 hertz")
FRENCH_KEYS = ("Date d'enregistrement", "Fréquence d'échantillonnage", "Unité")
FRENCH = apple_text(LEAD_UV, FRENCH_KEYS, mark=",", rate="511,562\xa0hertz")
JAPANESE = apple_text(LEAD_UV, ("記録日", "サンプルレート", "単位"), rate="511.562ヘルツ")
SAVED = {
    "english": ENGLISH.encode(),
    "french": FRENCH.encode("utf-8-sig"),
    "japanese": JAPANESE.encode(),
    "windows": FRENCH.replace("\n", ",\r\n").encode("cp1252"),
    "utf-16 with tabs": FRENCH.replace(",", "\t").encode("utf-16"),
    "split at its decimal commas": FRENCH.replace(",", '", "').replace("\n", '"\n"').encode(),
    "greek mu and a true minus": ENGLISH.replace("µ", "μ").replace("\n-", "\n−").encode(),
    "a title above": ("My ECG\n\n" + ENGLISH).encode(),
}


@pytest.mark.parametrize("saved", SAVED)
def test_every_language_and_resaving_gives_the_same_strip(tmp_path, saved):
    recording = read(save(tmp_path / "rec", SAVED[saved]))
    assert (recording.format, recording.sampling_rate_hz) == ("apple", 511.562)
    assert_holds(recording, LEAD_UV)
    assert f"{recording.start_date} {recording.start_time}" == "2024-12-31 23:59:58+01:00"
    assert (recording.patient.name, recording.warnings) == ("Test Patient", ())


def test_the_birth_date_is_read(tmp_path):
    assert read(save(tmp_path / "rec", ENGLISH)).patient.birth_date == date(1950, 3, 2)


def test_an_export_with_added_columns_is_refused(tmp_path):
    with pytest.raises(UnreadableFile, match="one sample on each line"):
        read(save(tmp_path / "rec", FRENCH.replace("\n", ",5\n")))
