import numpy as np
import pytest

from harness.files import assert_holds, ecg_uv, edf_bytes, save, table_text
from overread.core.errors import MissingInformation
from overread.formats import read

ECG = ecg_uv(("II",), seconds=16)[0]
SAMPLES = np.arange(len(ECG))
NOISE = np.random.default_rng(0).normal(0, 200, (2, len(ECG))).round()
NOT_ECG = {
    "a counter": SAMPLES % 256,
    "a flag or a setting": (0.9 * ECG.max() < ECG).astype(int),
    "constant": np.full(len(ECG), 192),
    "a slow wave": (900 * np.sin(SAMPLES / 40) + 300 * np.sin(SAMPLES / 20)).round(),
}


def table(folder, columns):
    path = save(folder / "rec", table_text([columns, *zip(*columns.values(), strict=True)], "\t"))
    return read(path, fs=250, unit="uV")


@pytest.mark.parametrize("kind", NOT_ECG)
@pytest.mark.parametrize("names", [("a", "b"), ("ECG_extra", "ECG")])
def test_what_is_plainly_no_ecg_is_left_out_with_a_warning(tmp_path, kind, names):
    recording = table(tmp_path, dict(zip(names, (NOT_ECG[kind], ECG), strict=True)))
    assert_holds(recording, ECG)
    assert f"Not used as leads: {names[0]} ({kind})." in recording.warnings


@pytest.mark.parametrize(
    "columns", [*({"a": values} for values in NOT_ECG.values()), {"a": NOISE[0], "b": NOISE[1]}]
)
def test_with_no_sign_of_ecg_a_person_is_asked_and_shown_each_channel(tmp_path, columns):
    with pytest.raises(MissingInformation) as asked:
        table(tmp_path, columns)
    assert asked.value.needs == ("leads",)
    assert asked.value.previews == tuple(tuple(values[:2500]) for values in columns.values())


def test_a_lead_that_is_off_stays_a_lead_if_it_is_named(tmp_path):
    assert table(tmp_path, {"I": NOT_ECG["constant"], "II": ECG}).leads == ("I", "II")


def test_a_lone_column_of_fibrillation_is_scanned(tmp_path):
    waves = 500 * np.sin(2 * np.pi * np.cumsum(5.5 + NOISE[0] / 40) / 250)
    assert table(tmp_path, {"a": waves.round()}).leads == ("a",)


def test_noise_is_a_lead_only_among_several_clear_ones(tmp_path):
    assert table(tmp_path, {"a": ECG, "b": NOISE[0]}).leads == ("a",)
    assert len(table(tmp_path, {"a": ECG, "b": NOISE[0], "c": -ECG, "d": 2 * ECG}).leads) == 4


def test_a_name_that_electrodes_share_needs_the_samples_to_agree(tmp_path):
    signals = [("D1", "uV", 250, NOISE[0]), ("D2", "uV", 250, ECG), ("Aux", "uV", 250, ECG)]
    recording = read(save(tmp_path / "rec", edf_bytes(signals)))
    assert recording.leads == ("D2",)
    assert recording.warnings == (
        "Not used as leads: D1 (not clearly ECG).",
        "Not used, though like ECG, for want of a lead's name: Aux.",
    )
