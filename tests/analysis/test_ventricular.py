"""VT against VF, and V beats against conducted ones, through the whole scan."""

import numpy as np
import pytest

from overread import Recording, read, scan
from overread.core.beats import Label
from overread.core.scan import DECISIONS
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import Sinus, Vf, Vt, simulate
from tests.analysis.detection.excerpts import excerpt
from tests.shared_data import data_path


def lethal_episodes(*steps):
    findings = derive(Labels.of_scan(scan(simulate(steps, leads=("II",)).recording)))
    return [e for e in findings.episodes() if e.kind in (EpisodeKind.VT, EpisodeKind.VF)]


@pytest.mark.parametrize("detail", ["monomorphic", "polymorphic"])
def test_fast_vt_is_one_episode_of_its_type_and_whole_length(detail):
    vt = Vt(128, bpm=240, polymorphic=detail == "polymorphic")
    (episode,) = lethal_episodes(Sinus(20), vt, Sinus(20))
    assert (episode.kind, episode.detail) == (EpisodeKind.VT, detail)
    assert episode.duration_s == pytest.approx(32, abs=1.5)


@pytest.mark.parametrize(
    "steps",
    [
        (Vt(200, bpm=240, polymorphic=True), Vf(5), Sinus(20)),
        (Vt(60, bpm=240, polymorphic=True), Sinus(10), Vf(10), Sinus(20)),
        (Vt(60, bpm=240, polymorphic=True),),
        (Vt(60, bpm=280), Sinus(20)),
    ],
    ids=["degenerates", "VF soon after", "never ends", "flutter"],
)
def test_in_doubt_it_stays_vf(steps):
    assert {episode.kind for episode in lethal_episodes(Sinus(20), *steps)} == {EpisodeKind.VF}


def symbols_of(real):
    return scan(Recording.from_array(real.signal_mv, real.rate_hz)).beats.symbols


@pytest.mark.parametrize("name", ["112", "122"])
def test_leads_that_turn_over_for_twenty_seconds_make_no_ventricular_run(name):
    real = excerpt(name, start_s=400, seconds=150)
    real.signal_mv[:] -= np.median(real.signal_mv, axis=1, keepdims=True)
    real.signal_mv[:, real.beats[100] + 150 : real.beats[128] + 150] *= -1
    assert "VV" not in symbols_of(real)


def test_an_idioventricular_rhythm_at_the_sinus_rate_stays_ventricular():
    assert "V" * 20 in symbols_of(excerpt("802", start_s=1400, seconds=150, database="svdb"))


def test_narrower_premature_beats_in_bundle_branch_block_are_ventricular():
    real = excerpt("868", start_s=400, seconds=150, database="svdb")
    result = scan(Recording.from_array(real.signal_mv, real.rate_hz))
    is_v = real.symbols == "V"
    by_network = result.events[DECISIONS].columns["network_label"][is_v] == Label.VENTRICULAR
    found = result.beats.labels[is_v] == Label.VENTRICULAR
    assert found.mean() > max(0.75, by_network.mean() + 0.2)


@pytest.mark.parametrize("name", ["v836s", "v844s"])
def test_a_wide_run_amid_paced_beats_is_ventricular(name):
    assert "V" * 5 in scan(read(data_path(f"cinc2015/{name}.hea"))).beats.symbols
