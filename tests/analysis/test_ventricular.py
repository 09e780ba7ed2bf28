"""VT against VF, and V beats against conducted ones, through the whole scan."""

import pytest

from overread import scan
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import Sinus, Vf, Vt, simulate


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
