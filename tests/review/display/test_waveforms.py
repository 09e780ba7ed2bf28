from dataclasses import replace

import numpy as np
import pytest

from harness.studies import make_scan
from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.review.display.templates import Box, passes_through, representatives, template_groups
from overread.review.display.traces import thinned_mv


def test_thinning_keeps_a_spikes_height_and_a_gap_and_takes_out_the_level():
    mv = np.full(60_000, 3.0)
    mv[20_000], mv[40_000:45_000] = 5, np.nan
    thinned = thinned_mv(Recording.from_array(mv, 1000), 0, 0, 60_000, columns=60)
    assert np.nanmax(thinned) == pytest.approx(2, abs=0.01)
    assert np.nanmin(thinned) == pytest.approx(0, abs=0.01)
    assert np.flatnonzero(np.isnan(thinned)).tolist() == list(range(80, 90))


def test_a_template_with_two_labels_is_two_groups_listed_by_class():
    beats = Beats.create(
        range(6), "VNNVNN", templates=[0, 0, 1, 0, 1, -1], origins=[1, 0, 0, 0, 0, 2]
    )
    groups = [(g.label, g.template, g.count, g.reviewed_count) for g in template_groups(beats)]
    assert groups == [("N", 1, 2, 0), ("N", -1, 1, 1), ("N", 0, 1, 0), ("V", 0, 2, 1)]
    assert template_groups(Beats.create()) == []


def test_an_overlay_of_a_few_beats_includes_the_stranger():
    scan = make_scan("N" * 1000)
    shapes = np.zeros((1000, 20), np.float16)
    shapes[617] = 1
    samples = scan.beats.samples
    assert samples[617] in representatives(samples, replace(scan, shapes=shapes), 8)


def test_a_box_picks_the_beats_that_cross_it_whatever_their_baseline():
    mv = np.repeat([0.0, 4, -4], 2000)
    mv[3100:3140] += 1
    box = Box(lead=0, start_ms=90, stop_ms=130, low_mv=0.4, high_mv=0.6)
    assert passes_through(np.array([1000, 3000, 5000]), box, mv.take, 1000).tolist() == [0, 1, 0]
