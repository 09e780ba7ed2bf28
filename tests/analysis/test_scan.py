import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from overread.analysis import scan
from overread.analysis.evidence.qrs import candidates
from overread.analysis.methods import METHODS
from overread.core.errors import CannotScan
from overread.core.ranges import inside
from overread.core.recording import Recording
from overread.core.scan import Subject
from overread.core.spans import UNREADABLE_KINDS, SpanKind, merged_ranges
from overread.simulate import Artefact, Pause, Sinus, Vf, simulate


@pytest.fixture(scope="module")
def eventful():
    """Five simulated minutes with something awkward across most whole half-minutes."""
    steps = [Sinus(57, v_share=0.1), Pause(6), Sinus(110, s_share=0.1), Vf(15), Sinus(110)]
    artefacts = [
        Artefact("gap", 87, 6),
        Artefact("lead_off", 119.6, 1.1),
        Artefact("motion", 235, 10, rms_mv=4),
    ]
    return simulate(steps, artefacts=artefacts).recording


@pytest.fixture(scope="module")
def strip():
    return simulate([Sinus(30)])


def test_a_scan_says_what_made_it(strip):
    result = scan(strip.recording, leads=["v1"])
    assert (result.method, result.leads) == ("overread", ("V1",))
    assert len(result.beats) == len(strip.beats)
    assert result.version
    assert result.model_versions["detector"]
    assert {Subject.RATES, Subject.PAUSES, Subject.VF} <= result.assessed


def test_the_same_recording_always_gives_the_same_labels(eventful):
    first, second = scan(eventful), scan(eventful)
    np.testing.assert_equal(first.beats.columns(), second.beats.columns())
    assert first.spans == second.spans


def test_block_edges_leave_no_trace(eventful, monkeypatch):
    whole = scan(eventful)
    monkeypatch.setattr(candidates, "BLOCK_CELLS", 15)
    in_blocks = scan(eventful)
    assert {span.kind for span in whole.spans} >= {SpanKind.NOISE, SpanKind.NO_SIGNAL, SpanKind.VF}
    assert in_blocks.spans == whole.spans
    assert in_blocks.beats.samples.tolist() == whole.beats.samples.tolist()
    assert in_blocks.beats.symbols == whole.beats.symbols


def test_a_long_recording_is_read_in_bounded_windows_with_steady_progress():
    recording = simulate([Sinus(3 * 3600)], leads=("II",), sampling_rate_hz=128).recording
    windows, shares = [], []

    def source(start, stop):
        windows.append(stop - start)
        return recording.source(start, stop)

    scan(replace(recording, source=source), progress=shares.append)
    assert max(windows) < recording.sample_count / 3
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert np.diff([0, *shares]).max() < 0.3


def test_given_positions_are_kept_even_where_the_detector_sees_noise(eventful):
    in_noise = round(240 * eventful.sampling_rate_hz)
    given = sorted([*scan(eventful).beats.samples.tolist(), in_noise])
    result = scan(eventful, beat_samples=given)
    assert result.beats.samples.tolist() == given
    assert not inside(result.beats.samples, merged_ranges(result.spans, UNREADABLE_KINDS)).any()
    assert SpanKind.NO_SIGNAL in {span.kind for span in result.spans}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "guess"}, "no method 'guess'; choose from overread"),
        ({"leads": ["aVR"]}, "no lead aVR"),
        ({"beat_samples": [10, 10**9]}, "sample 1000000000, outside"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(strip, options, message):
    with pytest.raises(CannotScan, match=message):
        scan(strip.recording, **options)


@pytest.mark.parametrize(
    ("sample_count", "rate_hz", "message"), [(0, 250, "no samples"), (99, 25, "25 Hz")]
)
def test_a_recording_that_cannot_show_a_qrs_is_refused(sample_count, rate_hz, message):
    with pytest.raises(CannotScan, match=message):
        scan(Recording.from_array(np.zeros(sample_count), rate_hz))


@pytest.mark.parametrize("name", METHODS)
def test_every_method_loads(name):
    assert callable(METHODS[name].load())


def test_the_default_method_starts_without_the_slow_imports():
    program = "import sys, overread.analysis.pipeline; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"scipy", "numba", "pandas"}.isdisjoint(modules)
