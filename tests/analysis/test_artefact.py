"""Artefact is no finding. The files were rebuilt from public bug reports."""

import pytest

from benchmarks.strips import kinds_in
from overread import Recording, read, scan
from overread.core.spans import UNREADABLE_KINDS, merged_ranges
from overread.review.labels import Labels
from overread.simulate import Pattern, Sinus, Vf, simulate
from tests.shared_data import data_path

FALSE_KINDS = {"vf", "vt", "v_couplet", "junctional", "av_block", "pause", "af"}


def scanned(name):
    return scan(read(data_path(f"../failing/{name}")))


@pytest.mark.parametrize(
    "name",
    [
        *("startup_vf.csv", "glitch_vf.csv", "burst_junctional.hea", "pop_junctional.hea"),
        *("movement_couplets.hea", "noise_first_v.hea", "first_beat_j.hea"),
    ],
)
def test_artefact_makes_no_finding(name):
    result = scanned(name)
    assert not kinds_in(Labels.of_scan(result)) & FALSE_KINDS
    assert result.beats.symbols[0] == "N"


def test_a_switch_on_swing_is_unreadable_until_the_first_beat():
    result = scanned("startup_vf.csv")
    unreadable_s = merged_ranges(result.spans, UNREADABLE_KINDS) / result.sampling_rate_hz
    assert unreadable_s.tolist() == [pytest.approx([0, 17.5], abs=0.5)]


def test_a_glitch_costs_no_beat():
    assert scanned("glitch_vf.csv").beats.symbols == "N" * 63


@pytest.mark.parametrize("gain", [1, 1000], ids=["mV", "uV taken for mV"])
def test_a_glitch_changes_nothing_at_any_scale(gain):
    made = simulate([Sinus(20), Pattern("NVVN"), Sinus(20), Vf(10), Sinus(20)]).recording
    clean_mv = gain * made.read_mv(0, made.sample_count)
    spoilt_mv = clean_mv.copy()
    spoilt_mv[:, 2510:2515] = 200 * gain
    clean, spoilt = (scan(Recording.from_array(mv, 250)) for mv in (clean_mv, spoilt_mv))
    assert "NVVN" in spoilt.beats.symbols == clean.beats.symbols
    assert [span.kind for span in spoilt.spans] == [span.kind for span in clean.spans] == ["vf"]
