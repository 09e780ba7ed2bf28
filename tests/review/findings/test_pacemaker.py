"""Pacemaker failures from spikes and beats written out in milliseconds."""

from dataclasses import replace

import numpy as np
import pytest

from harness.studies import Editor, make_scan
from overread.analysis.decode.pacing import spike_events
from overread.core.beats import Attribute, Beats
from overread.core.scan import PACING_SPIKES, Subject
from overread.core.spans import Span, SpanKind
from overread.report.content import compose_report
from overread.review.details import Patient, StudyDetails
from overread.review.display.ladder import ladder
from overread.review.edit_rates.study_changes import measure_edits
from overread.review.findings.derivation import derive
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.guidance.checklist import checklist
from overread.review.guidance.queue import build_queue
from overread.review.summary.critical import critical_groups, study_urgency
from overread.review.summary.pacing import pacing_summary
from overread.review.summary.statements import current_statements
from overread.review.thresholds import Thresholds
from overread.review.urgency import Urgency
from tests.report.studies import exported, flat_signal, observations, page_texts, pdf_of

V, A = Attribute.VENTRICULAR_PACED, Attribute.ATRIAL_PACED
# Each symbol's beat, its attributes, and its spikes as (ms before the beat, is atrial).
CYCLES = {
    "/": ("/", V, [(60, False)]),
    "D": ("/", A | V, [(220, True), (60, False)]),
    "A": ("/", A, [(220, True)]),
    "x": ("", 0, [(60, False)]),  # a spike alone
    "b": ("V", 0, [(20, True), (-140, False)]),  # a PVC in the blanking period
    "N": ("N", 0, []),
    "V": ("V", 0, []),
}


def editor_of(*middle, lower_rate_bpm=60, around=80, cycle=("/", 1000), spans=()):
    """Return a study of these (symbol, ms since the last) among steady pacing."""
    symbols, steps_ms = zip(*[cycle] * around, *middle, *[cycle] * around, strict=True)
    timed = list(zip(np.cumsum(steps_ms), map(CYCLES.get, symbols), strict=True))
    samples, labels, marks = zip(*((at, *c[:2]) for at, c in timed if c[0]), strict=True)
    beats = Beats.create(samples, "".join(labels), attributes=marks, templates=0)
    spikes = np.array([(at - ms, is_a) for at, c in timed for ms, is_a in c[2]]).reshape(-1, 2)
    own, nowhere = beats.samples[beats.attributes == 0], np.zeros((0, 2), np.int64)
    events = spike_events(spikes[:, 0].astype(np.int64), spikes[:, 1] == 1, own, nowhere, 1000)
    scan = replace(
        make_scan("", spans=spans),
        sample_count=int(samples[-1]) + 500,
        beats=beats,
        events={PACING_SPIKES: events},
    )
    return Editor(scan, details=StudyDetails(patient=Patient(device_lower_rate_bpm=lower_rate_bpm)))


def failures(editor):
    return [f"{e.detail} {e.kind[11:]}" for e in editor.state.findings.episodes(*FAILURE_KINDS)]


def texts(editor):
    return {statement.key: statement.text for statement in current_statements(editor.state)}


def bounds(editor):
    (episode,) = editor.state.findings.episodes(*FAILURE_KINDS)
    return {"start_sample": episode.start_sample, "stop_sample": episode.stop_sample}


@pytest.mark.parametrize("lower_rate_bpm", [60, None])
@pytest.mark.parametrize(
    ("middle", "expected"),
    [
        ([("x", 1000)], ["suspected capture"]),
        ([("x", 1000), ("/", 1000), ("x", 1000)], ["suspected capture"]),
        ([("N", 700), ("x", 300)], ["suspected sense"]),
        ([("N", 500), ("/", 500)], ["suspected sense"]),
        ([("/", 1160)], ["suspected pace"]),
        ([("x", 1000), ("/", 2000)], ["suspected capture", "suspected pace"]),
        ([("/", 1140)], []),
        ([("N", 900), ("x", 130)], []),
        ([("V", 450), ("/", 1000)] * 5, []),
        ([("b", 900)], []),
        ([("/", 600), ("D", 700), ("A", 800)], []),
        ([("/", 1200)] * 5, []),
        ([("N", 800), ("/", 1260)] * 3, []),
    ],
    ids=[
        *("no QRS", "twice is one episode", "in the ST-T", "at a fixed rate", "late", "both"),
        *("within tolerance", "pseudofusion", "bigeminy", "blanking", "tracking", "night rate"),
        "hysteresis",
    ],
)
def test_failures_and_normal_function(middle, expected, lower_rate_bpm):
    assert failures(editor_of(*middle, lower_rate_bpm=lower_rate_bpm, around=6)) == expected


def test_nothing_is_suspected_in_unreadable_signal():
    noise = Span(SpanKind.NOISE, 80_500, 81_500)
    assert failures(editor_of(("x", 1000), spans=[noise])) == []


def test_a_suspicion_follows_the_beats_the_lower_rate_and_the_labs_limits():
    editor = editor_of(("x", 1000))
    editor.edit("insert", sample=81_000, label="/")
    assert failures(editor) == []
    editor.edit("delete", beats={"samples": [20_000]})
    assert failures(editor) == ["suspected capture"]

    labels = editor_of(("/", 1300)).state.findings.labels
    for limits, bpm, count in (({}, 60, 1), ({}, 50, 0), ({"pacing_tolerance_percent": 35}, 60, 0)):
        findings = derive(labels, Thresholds(**limits), lower_rate_bpm=bpm)
        assert len(findings.episodes(*FAILURE_KINDS)) == count


def test_blocks_and_their_reuse_do_not_change_the_failures():
    editor = editor_of(
        *[("x", 1000), ("/", 1000), ("N", 500), ("/", 500), ("/", 1300)] * 30, around=9
    )
    labels = editor.state.findings.labels
    by_minute = derive(labels, lower_rate_bpm=60, block_minutes=1)
    for kind, table in editor.state.findings.suspected_failures.items():
        assert table["start"].tolist() == by_minute.suspected_failures[kind]["start"].tolist()
        assert len(table) == 30
    slower = derive(labels, lower_rate_bpm=40, previous=by_minute, block_minutes=1)
    assert not slower.episodes(FAILURE_KINDS[2])


@pytest.mark.parametrize(
    ("middle", "urgency"),
    [
        ([("x", 1000)], Urgency.CALL_NOW),
        ([("/", 1500)], Urgency.CALL_NOW),
        ([("N", 700), ("x", 300)], Urgency.READ_TODAY),
    ],
)
def test_a_suspicion_is_read_today_and_accepting_it_confirms_it(middle, urgency):
    editor = editor_of(*middle)
    first = build_queue(editor.state).items[0]
    assert (first.title[:20], first.urgency) == ("Suspected failure to", "read_today")
    editor.edit("accept_range", **bounds(editor))
    assert failures(editor)[0].startswith("confirmed")
    assert study_urgency(critical_groups(editor.state)) is urgency
    assert [check.accepted for check in checklist(editor.state) if check.group == "critical"] == [
        True
    ]
    editor.undo()
    assert failures(editor)[0].startswith("suspected")


@pytest.mark.parametrize("is_confirmed", [False, True])
def test_a_rejected_failure_stays_away_hides_no_signal_and_counts_as_an_edit(is_confirmed):
    editor = editor_of(("x", 1000))
    if is_confirmed:
        editor.edit("accept_range", **bounds(editor))
    editor.edit("reject_episode", episode_kind="failure_to_capture", **bounds(editor))
    assert (failures(editor), editor.kinds) == ([], ["pause"])
    assert texts(editor)["pacemaker_function"].startswith("No failure to capture, sense or pace")
    assert measure_edits(editor.state).episodes["failure_to_capture"] == (1, 1, 0, 0)


def test_the_statements_the_page_and_the_export_agree():
    editor = editor_of(*[("D", 1000)] * 38, ("x", 1000), ("N", 900), ("N", 900))
    editor.edit("set_attribute", beats={"samples": [5000]}, attribute="paced_fusion")
    assert texts(editor)["paced_beats"] == (
        "198 paced beats (99.0% of beats): ventricular 80.0%, dual-chamber 19.0%,"
        " with fusion or pseudofusion in 1 beat."
    )
    assert texts(editor)["failure_to_capture"].startswith("Suspected failure to capture: 1 episode")
    assert texts(editor)["pacemaker_function"] == (
        "No failure to sense or pace (against a lower rate limit of 60 bpm)."
    )
    summary = pacing_summary(editor.state)
    assert (sum(summary.spike_to_qrs.atrial), sum(summary.spike_to_qrs.ventricular)) == (38, 198)
    text = " ".join(page_texts(pdf_of(editor.state)))
    for words in ("Dual-chamber 38 19.0%", "Failure to capture 1 suspected", "Spike to QRS, ms"):
        assert words in text
    found = observations(exported(editor.state, flat_signal(editor.state.scan)))
    assert found["failure_to_capture_count"]["valueQuantity"]["value"] == 1


def test_a_beat_that_stops_being_paced_loses_its_chamber():
    editor = editor_of(around=3)
    editor.edit("relabel", beats={"samples": [2000]}, label="V")
    assert editor.state.findings.beats.attributes.tolist() == [V, 0, V, V, V, V]
    assert "pacing_sites" not in texts(editor)


def test_pacemaker_function_is_not_assessed_without_spikes_or_in_an_older_scan():
    def words(editor):
        return [
            phrase for phrase in compose_report(editor.state).unassessed_words if "pacem" in phrase
        ]

    assert words(editor_of()) == words(editor_of(cycle=("N", 800), lower_rate_bpm=None)) == []
    unseen = editor_of(cycle=("N", 800))
    assert words(unseen) == ["pacemaker function (spikes not seen)"]
    assert "pacemaker_function" not in texts(unseen)

    scan = editor_of(("/", 1500)).state.scan
    older = replace(
        scan, events={}, assessed=scan.assessed - {Subject.PACEMAKER, Subject.LOWER_RATE}
    )
    editor = Editor(older, details=unseen.state.notes.details)
    assert (words(editor), failures(editor)) == (["pacemaker function"], [])
    assert "Longer than the pacemaker allows" in [check.title for check in checklist(editor.state)]


def test_the_ladder_of_dual_chamber_pacing_runs_from_spike_to_spike():
    found = ladder(editor_of(cycle=("D", 1000), around=8).state, 2000, 6000)
    assert {mark.tone for mark in found.marks} == {"paced"}
    assert [1780, 1940] in [line.samples for line in found.lines]
