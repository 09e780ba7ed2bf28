import pytest
import wfdb
from typer.testing import CliRunner

from overread.cli.main import app
from overread.core.errors import OverreadError
from overread.simulate import SCENARIOS, scenario


def simulate(*arguments):
    return CliRunner().invoke(app, ["simulate", *map(str, arguments)])


def test_the_record_and_its_truth_open_in_the_wfdb_package(tmp_path):
    options = ["--scenario", "atrial", "--hours", 0.1, "--leads", "ii,v1", "--fs", 128, "--seed", 4]
    assert simulate("--out", tmp_path / "new", *options).stdout.strip().endswith("atrial.hea")
    record = wfdb.rdrecord(tmp_path / "new" / "atrial")
    truth = wfdb.rdann(str(tmp_path / "new" / "atrial"), "atr")
    assert (record.sig_name, record.fs, record.sig_len) == (["II", "V1"], 128, 360 * 128)
    assert "Simulated" in record.comments[0]
    assert [note for note in truth.aux_note if note][:4] == ["(N", "(SVTA", "(N", "(AFIB"]
    expected = scenario("atrial", hours=0.1, seed=4).beats.symbols
    assert "".join(truth.symbol).replace("+", "") == expected


def test_the_help_names_every_scenario():
    assert all(name in simulate("--help").stdout for name in SCENARIOS)


@pytest.mark.parametrize("option", [("--hours", 0), ("--fs", "nan"), ("--name", "../x")])
def test_a_bad_option_is_refused_and_nothing_is_written(tmp_path, option):
    assert isinstance(simulate("--out", tmp_path / "new", *option).exception, OverreadError)
    assert not list(tmp_path.iterdir())
