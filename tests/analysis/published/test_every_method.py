"""What any published beat method must do with the recordings that clinics send."""

from dataclasses import replace

import numpy as np
import pytest

from overread.analysis import scan
from overread.core.matching import match_beats, match_window_samples
from overread.core.recording import Recording
from overread.core.scan import Rhythm, Subject
from overread.core.spans import UNREADABLE_KINDS, SpanKind, merged_ranges
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import Artefact, AtrialFibrillation, Pattern, Pause, Sinus, simulate

pytestmark = pytest.mark.parametrize(
    "method", ["aristotle", "artis-pattern", "artis", "krasteva", "mark-moody"]
)
LEADS = ("II", "V1")
ECTOPY = [Sinus(20), Pattern("NNNNNNNNSNNNNNNNNV", repeat=3), Sinus(10)]


@pytest.mark.parametrize("rate_hz", [125, 360, 1000])
def test_plain_ectopy_is_labelled_at_any_sampling_rate(method, rate_hz):
    truth = simulate(ECTOPY, leads=LEADS, sampling_rate_hz=rate_hz)
    found = scan(truth.recording, method=method)
    matching = match_beats(truth.beats.samples, found.beats.samples, match_window_samples(rate_hz))
    assert found.method == method
    assert len(matching.missed) + len(matching.extra) <= 1
    expected, called = truth.beats[matching.reference], found.beats[matching.test]
    assert called.symbols[5:] == expected.symbols[5:]


def test_given_positions_are_kept(method):
    truth = simulate(ECTOPY, leads=LEADS)
    positions = [0, *truth.beats.samples, truth.recording.sample_count - 1]
    assert (
        scan(truth.recording, method=method, beat_samples=positions).beats.samples.tolist()
        == positions
    )


def test_af_is_not_assessed_and_no_rhythm_is_claimed(method):
    found = scan(simulate([AtrialFibrillation(60)], leads=LEADS).recording, method=method)
    assert not found.assessed & {Subject.AF, Subject.FLUTTER, Subject.PACED_BEATS, Subject.AV_BLOCK}
    assert not [span for span in found.spans if span.kind == SpanKind.AF]
    assert found.underlying_rhythm == Rhythm.UNDETERMINED


def test_a_gap_is_no_pause_and_a_true_pause_is_one(method):
    gap = Artefact("gap", start_s=290, seconds=25)
    recording = simulate([Sinus(330), Pause(4), Sinus(20)], leads=LEADS, artefacts=[gap]).recording
    found = scan(recording, method=method)
    unreadable_s = merged_ranges(found.spans, UNREADABLE_KINDS) / recording.sampling_rate_hz
    assert unreadable_s.ravel() == pytest.approx([290, 315], abs=1.5)
    pauses = derive(Labels.of_scan(found)).episodes(EpisodeKind.PAUSE)
    assert [pause.duration_s for pause in pauses] == pytest.approx([4], abs=0.1)


@pytest.mark.parametrize("value_mv", [0.0, np.nan])
@pytest.mark.parametrize("sample_count", [1, 5000])
def test_a_recording_without_signal_has_no_beats(method, value_mv, sample_count):
    recording = Recording.from_array(np.full((2, sample_count), value_mv), 250)
    assert not len(scan(recording, method=method).beats)


def test_a_long_recording_is_never_read_whole(method):
    recording = simulate([Sinus(2 * 3600, bpm=60)], leads=LEADS, sampling_rate_hz=100).recording
    lengths = []

    def source(start, stop):
        lengths.append(stop - start)
        return recording.source(start, stop)

    scan(replace(recording, source=source), method=method)
    assert max(lengths) < recording.sample_count / 2
