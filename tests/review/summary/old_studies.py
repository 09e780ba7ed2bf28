"""Studies with verdicts. Run under release 0.1.0, this module wrote `old_studies.json`."""

import json
from dataclasses import replace
from pathlib import Path

from harness.studies import Editor, make_scan
from overread.core.spans import Span, SpanKind
from overread.review.history.operations import OPERATIONS
from overread.review.summary.statements import current_statements
from tests.review.summary.test_measurements import resting_editor

LOGS = Path(__file__).with_suffix(".json")
QUIET = "N" * 100

SCANS = {
    # VT at 80 s, PVCs, a pause of 5.9 s that ends at 169.1 s, and AF from 300 s.
    "holter": make_scan(
        QUIET + "VVVV" + QUIET + "NV" + QUIET * 3 + "V" + QUIET,
        [800] * 100 + [400] * 4 + [800] * 102 + [5900] + [800] * 400,
        [Span(SpanKind.AF, 300_000, 360_000)],
    ),
    "junctional": make_scan(
        QUIET + "N" * 10 + QUIET,
        [800] * 100 + [480] * 10 + [800] * 100,
        [Span(SpanKind.JUNCTIONAL, 80_100, 84_900)],
    ),
    "brief_junctional": make_scan(QUIET * 2, spans=[Span(SpanKind.JUNCTIONAL, 79_900, 81_700)]),
    "resting": replace(resting_editor().state.scan, spans=(Span(SpanKind.AF, 0, 10_100),)),
}


def _accept_all(editor):
    keys = [statement.key for statement in current_statements(editor.state)]
    editor.edit("decide_statements", keys=keys, verdict="accepted")


def _holter(editor):
    for key, sample in (("quiet", 470_000), ("after_pause", 200_000), ("in_vt", 81_000)):
        editor.edit("set_diary_entry", key=key, entry={"text": "Dizzy", "sample": sample})
    editor.edit(
        "set_diary_entry", key="faint", entry={"text": "", "syncope": True, "sample": 20_000}
    )
    editor.edit(
        "record_call", call={"outcome": "reached", "to_whom": "Dr Lee", "findings": ["diary:faint"]}
    )
    _accept_all(editor)
    editor.edit("write_statement", key="vt", text="One salvo.")
    editor.edit("write_statement", key="rhythm", text="Sinus rhythm.", rhythm="sinus")
    editor.edit("decide_statements", keys=["af"], verdict="rejected")
    editor.edit("relabel", beats={"labels": ["V"], "start_sample": 400_000}, label="N")


def _resting(editor):
    editor.edit("write_statement", key="rhythm", text="Sinus rhythm.", rhythm="sinus")
    editor.edit("decide_statements", keys=["intervals"], verdict="accepted")


def open_old_study(name):
    """Return the study as 0.1.0 left it, and the status that 0.1.0 gave each statement."""
    editor, stored = Editor(SCANS[name]), json.loads(LOGS.read_text())[name]
    for action, operations in stored["log"]:
        editor.append(action, OPERATIONS.validate_python(operations))
    return editor, stored["statuses"]


if __name__ == "__main__":
    studies = {}
    for name, scan in SCANS.items():
        editor = Editor(scan)
        {"holter": _holter, "resting": _resting}.get(name, _accept_all)(editor)
        log = [
            (e.action, OPERATIONS.dump_python(e.operations, mode="json")) for e in editor.log[1:]
        ]
        statuses = {s.key: s.status for s in current_statements(editor.state)}
        studies[name] = {"log": log, "statuses": statuses}
    print(json.dumps(studies, ensure_ascii=False))
