import json

import numpy as np
import pytest
from typer.testing import CliRunner

from harness.files import atc_bytes, ecg_uv, save, save_wfdb, table_text
from overread.cli.main import app

COUNTS = ecg_uv()


def info(*arguments):
    return CliRunner().invoke(app, ["info", *map(str, arguments)])


def test_info_describes_a_recording(tmp_path):
    header = save_wfdb(tmp_path, COUNTS, start="23:59:58 31/12/2024")
    assert json.loads(info(header).stdout) == {
        "format": "wfdb",
        "fs": 250,
        "leads": ["I", "II"],
        "seconds": 4,
        "start": "2024-12-31T23:59:58",
        "range_mv": [COUNTS[0].min() / 1000, COUNTS[0].max() / 1000],
        "warnings": [],
    }


@pytest.mark.parametrize(("start", "printed"), [("8:26:04", "08:26:04"), ("", None)])
def test_the_start_is_a_time_alone_or_null(tmp_path, start, printed):
    assert json.loads(info(save_wfdb(tmp_path, COUNTS, start=start)).stdout)["start"] == printed


def test_the_start_keeps_its_zone(tmp_path):
    path = save(tmp_path / "rec", atc_bytes(COUNTS, "2024-12-31T23:59:58-0700"))
    assert json.loads(info(path).stdout)["start"] == "2024-12-31T23:59:58-07:00"


def test_a_lead_with_no_samples_has_no_range(tmp_path):
    header = save_wfdb(tmp_path, np.full_like(COUNTS, -32768))
    assert json.loads(info(header).stdout)["range_mv"] is None


def test_what_the_file_does_not_say_is_asked_for_by_flag(tmp_path):
    path = save(tmp_path / "strip.csv", table_text(COUNTS.T))
    assert "Give --fs HZ and --unit" in str(info(path).exception)
    assert "--fs" not in str(info(path, "--fs", 250).exception)
    assert json.loads(info(path, "--fs", 500, "--unit", "uV").stdout)["seconds"] == 2
