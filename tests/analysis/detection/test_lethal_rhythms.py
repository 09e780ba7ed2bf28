"""A true pause or VF is never written off as noise."""

import numpy as np
import pytest

from harness.artefacts import restful_beats, splice_pause
from overread.core.spans import SpanKind
from overread.simulate import AvBlock, Flutter, Sinus, Svt, Vf, Vt, simulate
from tests.analysis.detection.excerpts import Found, excerpt
from tests.shared_data import data_path
from training.manifest import Source
from training.records import read_labels, read_recording, vf_ranges

either_leads = pytest.mark.parametrize("leads", [("II",), ("II", "V1")])


def found_around(step, leads):
    simulation = simulate([Sinus(40), step, Sinus(40)], leads=leads)
    return Found(simulation.recording, simulation.beats.samples)


@pytest.mark.parametrize("leads", [1, 2])
@pytest.mark.parametrize("p_waves", [False, True])
@pytest.mark.parametrize("pause_s", [2.2, 3, 10, 60])
@pytest.mark.parametrize(
    ("database", "name"), [("mitdb", "101"), ("mitdb", "114"), ("mitdb", "115"), ("svdb", "802")]
)
def test_asystole_is_one_pause_of_its_true_length(database, name, pause_s, p_waves, leads):
    real = excerpt(name, start_s=400, database=database, leads=leads)
    restful = restful_beats(real.beats, real.symbols, real.rate_hz)
    signal_mv, beats = splice_pause(
        real.signal_mv, real.rate_hz, real.beats, restful, restful[45], pause_s, p_waves=p_waves
    )
    found = real.changed(signal_mv, beats=beats).detect()
    assert found.is_exact
    assert found.pauses_s == [pytest.approx(pause_s, abs=0.02)]


def test_asystole_that_lasts_to_the_end_is_a_pause_of_at_least_its_length():
    real = excerpt()
    restful = restful_beats(real.beats, real.symbols, real.rate_hz)
    signal_mv, beats = splice_pause(
        real.signal_mv, real.rate_hz, real.beats, restful, restful[45], 601, p_waves=False
    )
    found = real.changed(signal_mv[:, : beats[restful[45]] - round(real.rate_hz)]).detect()
    assert found.pauses_s == [pytest.approx(600, abs=0.1)]


@either_leads
@pytest.mark.parametrize(
    "step",
    [
        AvBlock(30, "complete"),
        AvBlock(30, "high_grade"),
        Flutter(30),
        Svt(60, bpm=230),
        Vt(40, bpm=160),
    ],
)
def test_every_beat_and_no_atrial_wave_is_found_in_simulated_rhythms(step, leads):
    assert found_around(step, leads).is_exact


@either_leads
@pytest.mark.parametrize("amplitude_mv", [0.12, 0.6])
def test_simulated_vf_whether_coarse_or_fine_is_one_episode(amplitude_mv, leads):
    found = found_around(Vf(20, amplitude_mv=amplitude_mv), leads)
    assert found.ranges_s(SpanKind.VF) == pytest.approx(np.array([[40, 60]]), abs=2)
    assert (found.unreadable_s, found.invented, found.pauses_s) == (0, 0, [])


@either_leads
def test_simulated_torsades_is_never_noise(leads):
    found = found_around(Vt(60, bpm=240, polymorphic=True), leads)
    assert found.unreadable_s == 0
    assert np.diff(found.ranges_s(SpanKind.VF, SpanKind.VT)).sum() > 10


@pytest.mark.parametrize("name", ["cu01", "cu05", "cu07"])
def test_real_vf_is_found_from_its_onset(name):
    data_path(f"cudb/{name}.hea")
    recording = read_recording(Source("cudb", name))
    onset_s = vf_ranges(read_labels("cudb", name), recording.sample_count)[0, 0] / 250
    episodes_s = Found(recording).ranges_s(SpanKind.VF)
    start_s, stop_s = episodes_s[episodes_s[:, 1] > onset_s + 10][0]
    assert start_s == pytest.approx(onset_s, abs=6)
    assert stop_s > onset_s + 30
