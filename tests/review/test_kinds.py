"""The tables that follow from the kinds' specs are complete."""

import json
import re

import pytest

from harness.studies import Editor, make_labels, make_scan
from overread.core.spans import SpanKind
from overread.review.findings.derivation import derive
from overread.review.kinds import KIND_OF_SPAN, EpisodeKind
from overread.review.kinds.frontend import TABLE_FILE, frontend_table

MARKABLE = [kind for kind in EpisodeKind if kind.spec.keys is not None]


def test_every_kind_of_span_belongs_to_a_spec():
    assert set(KIND_OF_SPAN) == set(SpanKind)


def test_noise_drawn_over_a_rhythm_of_beats_erases_it():
    editor, bounds = (
        Editor(make_scan("N" * 400, 800)),
        {"start_sample": 60_000, "stop_sample": 90_000},
    )
    for span_kind in ("ectopic_atrial", "noise"):
        editor.edit("add_span", span_kind=span_kind, **bounds)
    assert [span.kind for span in editor.state.findings.labels.spans] == [SpanKind.NOISE]


def test_every_kind_is_derived():
    assert set(derive(make_labels("NNN")).tables) == set(EpisodeKind)


def test_the_front_ends_table_is_up_to_date():
    """If not, run `python -m overread.review.kinds.frontend`."""
    written = json.loads(TABLE_FILE.read_text(encoding="utf-8"))
    assert json.dumps(written) == json.dumps(frontend_table())


def test_every_colour_is_a_token():
    tokens = re.findall(r"--([\w-]+):", (TABLE_FILE.parents[1] / "ui/tokens.css").read_text())
    assert {kind.spec.colour for kind in EpisodeKind} <= set(tokens)


@pytest.mark.parametrize("kind", MARKABLE)
def test_a_range_marked_as_a_kind_is_one_episode_of_it_until_rejected(kind):
    editor = Editor(make_scan("N" * 400, 500 if kind.spec.is_run else 800))
    editor.edit("retype_episode", new_kind=kind, start_sample=60_000, stop_sample=100_000)
    (episode,) = editor.state.findings.episodes(kind)
    assert episode.duration_s == pytest.approx(
        0.8 if kind is EpisodeKind.SINUS_ARREST else 40, abs=1
    )
    bounds = {"start_sample": episode.start_sample, "stop_sample": episode.stop_sample}
    editor.edit("reject_episode", episode_kind=kind, **bounds)
    assert (editor.symbols, editor.state.findings.labels.spans) == ("N" * 400, ())
