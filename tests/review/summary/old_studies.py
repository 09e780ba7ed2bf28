"""Studies with verdicts. Run under release 0.1.0, this module wrote `old_studies.json`."""

import json
from dataclasses import replace
from pathlib import Path

from harness.studies import Desk, make_scan
from overread.core.spans import Span, SpanKind
from overread.review.history.operations import OPERATIONS
from overread.review.summary.statements import current_statements
from tests.review.summary.test_measurements import resting_desk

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
    "resting": replace(resting_desk().state.scan, spans=(Span(SpanKind.AF, 0, 10_100),)),
}


def _accept_all(desk):
    keys = [statement.key for statement in current_statements(desk.state)]
    desk.edit("decide_statements", keys=keys, verdict="accepted")


def _holter(desk):
    for key, sample in (("quiet", 470_000), ("after_pause", 200_000), ("in_vt", 81_000)):
        desk.edit("set_diary_entry", key=key, entry={"text": "Dizzy", "sample": sample})
    desk.edit("set_diary_entry", key="faint", entry={"text": "", "syncope": True, "sample": 20_000})
    desk.edit(
        "record_call", call={"outcome": "reached", "to_whom": "Dr Lee", "findings": ["diary:faint"]}
    )
    _accept_all(desk)
    desk.edit("write_statement", key="vt", text="One salvo.")
    desk.edit("write_statement", key="rhythm", text="Sinus rhythm.", rhythm="sinus")
    desk.edit("decide_statements", keys=["af"], verdict="rejected")
    desk.edit("relabel", beats={"labels": ["V"], "start_sample": 400_000}, label="N")


def _resting(desk):
    desk.edit("write_statement", key="rhythm", text="Sinus rhythm.", rhythm="sinus")
    desk.edit("decide_statements", keys=["intervals"], verdict="accepted")


def open_old_study(name):
    """Return the study as 0.1.0 left it, and the status that 0.1.0 gave each statement."""
    desk, stored = Desk(SCANS[name]), json.loads(LOGS.read_text())[name]
    for action, operations in stored["log"]:
        desk.append(action, OPERATIONS.validate_python(operations))
    return desk, stored["statuses"]


if __name__ == "__main__":
    studies = {}
    for name, scan in SCANS.items():
        desk = Desk(scan)
        {"holter": _holter, "resting": _resting}.get(name, _accept_all)(desk)
        log = [(e.action, OPERATIONS.dump_python(e.operations, mode="json")) for e in desk.log[1:]]
        statuses = {s.key: s.status for s in current_statements(desk.state)}
        studies[name] = {"log": log, "statuses": statuses}
    print(json.dumps(studies, ensure_ascii=False))
