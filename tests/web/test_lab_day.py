"""A technician and a physician edit, undo, lose the server, hand over and sign, in any order.

OVERREAD_TEST_DAYS sets how many such days are tried.
"""

import os
from dataclasses import dataclass, field, replace
from datetime import datetime
from io import BytesIO
from typing import get_args
from uuid import uuid4

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from pypdf import PdfReader

from harness.labs import PASSWORD, StudyClient, new_study, on_sqlite, run_scan
from harness.studies import scan_of_truth
from overread.formats import write_wfdb
from overread.monitor.rhythms import Limits, live_urgency
from overread.report.check import check_report
from overread.report.content import compose_report
from overread.review.edit_commands.edits import AttributeName
from overread.review.kinds import EpisodeKind
from overread.review.summary.critical import critical_groups, study_urgency
from overread.services.studies.opening import open_study, require_study
from overread.simulate import AtrialFibrillation, Pattern, Pause, Sinus, Svt, Vt, simulate
from overread.store.scan_file import save_scan
from overread.store.signal_file import convert
from tests.report.agreement import assert_outputs_agree

DAYS = int(os.environ.get("OVERREAD_TEST_DAYS", "6"))
STEPS = (
    *(Sinus(15), Pattern("NVVVN"), Sinus(10), Vt(7), Sinus(15), Pause(3.5), Sinus(10)),
    *(Svt(9), Sinus(10), AtrialFibrillation(45), Sinus(25)),
)
MARKS = [
    {"new_kind": kind.value, "detail": detail}
    for kind in EpisodeKind
    if kind.spec.keys is not None
    for detail in ["", *(key for key, each in kind.spec.subtypes.items() if each.is_chosen)]
]
people = st.sampled_from(["tech", "doctor"])
places = st.integers(0, 11)  # few, so that the two often meet


@dataclass
class Page:
    """What one person was last shown, and their changes that the server has not answered."""

    api: StudyClient
    is_online: bool = True
    waiting: list = field(default_factory=list)
    edit_ids: list = field(default_factory=list)

    def look(self):
        study = self.api.get()
        self.revision, self.notes = study["revision"], study["notes"]
        self.samples, self.episodes = self.api.get("/beats")["samples"], self.api.episodes()
        self.statements = self.api.get("/statements")["statements"]


def pick(items, place):
    return items[place * len(items) // 12]


def range_of(episode):
    return {name: episode[name] for name in ("start_sample", "stop_sample")}


def label_at(state, sample):
    return state.findings.labels.beats.between(sample, sample + 1).symbols


class LabDay(RuleBasedStateMachine):
    def __init__(self, lab, clients, study_id):
        super().__init__()
        self.lab, self.study_id = lab, study_id
        self.pages = {name: Page(StudyClient(clients[name], study_id)) for name in clients}
        self.receipts, self.checked_revision = {}, None
        for page in self.pages.values():
            page.look()

    @property
    def state(self):
        return open_study(self.lab, self.study_id).state

    @property
    def stage(self):
        return open_study(self.lab, self.study_id).row.stage

    def edit(self, name, kind, **fields):
        page, edit_id = self.pages[name], str(uuid4())
        edit = {"kind": kind, **fields}
        page.edit_ids.append(edit_id)
        self.send(name, "/edits", {"id": edit_id, "base_revision": page.revision, "edit": edit})

    def send(self, name, *request):
        page = self.pages[name]
        page.waiting += [request] * bool(request)
        while page.is_online and page.waiting:
            self.deliver(name, *page.waiting.pop(0))

    def deliver(self, name, path, body):
        before, answer = self.state, self.pages[name].api.try_post(path, **body)
        after = self.state
        if body["id"] in self.receipts:  # its first answer was lost
            assert (answer.json(), after.revision) == (self.receipts[body["id"]], before.revision)
        elif answer.is_success:
            self.receipts[body["id"]] = answer.json()
            assert answer.json()["revision"] == after.revision == before.revision + 1
            if path == "/edits":
                self.assert_nothing_unseen_is_overwritten(name, body, before, after)
            elif path == "/undo":
                assert after.log[-1].cancels == self.receipts[body["edit_id"]]["revision"]
        else:
            assert answer.status_code in (403, 409, 422), answer.text
            assert answer.json()["detail"]
            assert after.revision == before.revision

    def assert_nothing_unseen_is_overwritten(self, name, body, before, after):
        for entry in before.log[body["base_revision"] :]:
            for op in entry.operations if entry.author != name else ():
                for sample in getattr(op, "samples", ()):
                    assert label_at(after, sample) == label_at(before, sample)
        edit = body["edit"]
        if edit["kind"] == "set_details":
            old, new = (state.notes.details.patient.model_dump() for state in (before, after))
            wanted, was = edit["details"]["patient"], edit["was"]["patient"]
            assert new == old | {key: wanted[key] for key in wanted if wanted[key] != was[key]}

    @rule(name=people)
    def look(self, name):
        if self.pages[name].is_online:
            self.pages[name].look()

    @rule(name=people, place=places, count=st.sampled_from([1, 4, 40]), to=st.sampled_from("NSV-"))
    def edit_beats(self, name, place, count, to):
        samples = self.pages[name].samples
        beats = {"samples": samples[place * len(samples) // 12 :][:count]}
        if to == "-":
            self.edit(name, "delete", beats=beats)
        else:
            self.edit(name, "relabel", beats=beats, label=to)

    @rule(name=people, place=places, attribute=st.sampled_from(get_args(AttributeName)))
    def mark_a_beat(self, name, place, attribute):
        beats = {"samples": [pick(self.pages[name].samples or [0], place)]}
        self.edit(name, "set_attribute", beats=beats, attribute=attribute)

    @rule(name=people, place=places, is_move=st.booleans())
    def place_a_beat(self, name, place, is_move):
        sample = pick(self.pages[name].samples or [0], place)
        if is_move:
            self.edit(name, "move", sample=sample, to_sample=sample + 70)
        else:
            self.edit(name, "insert", sample=sample + 70)

    @rule(
        name=people,
        place=places,
        seconds=st.sampled_from([2, 12, 45, 500]),
        mark=st.sampled_from(MARKS),
    )
    def mark_a_range(self, name, place, seconds, mark):
        scan = self.state.scan
        start = place * scan.sample_count // 12
        stop = min(start + round(seconds * scan.sampling_rate_hz), scan.sample_count)
        self.edit(name, "retype_episode", start_sample=start, stop_sample=stop, **mark)

    @rule(name=people, place=places, verdict=st.sampled_from(["accept", "reject", *MARKS[::3]]))
    def judge_an_episode(self, name, place, verdict):
        if not self.pages[name].episodes:
            return
        episode = pick(self.pages[name].episodes, place)
        fields = {"episode_kind": episode["kind"], **range_of(episode)}
        if verdict == "accept":
            self.edit(name, "accept_range", **range_of(episode))
        elif verdict == "reject":
            self.edit(name, "reject_episode", **fields)
        else:
            self.edit(name, "retype_episode", **fields, **verdict)

    @rule(name=people, key=st.sampled_from(["name", "identifier", "known_af"]))
    def correct_a_detail(self, name, key):
        was = self.pages[name].notes["details"]
        value = not was["patient"][key] if key == "known_af" else f"By {name}"
        details = {**was, "patient": {**was["patient"], key: value}}
        self.edit(name, "set_details", details=details, was=was)

    @rule(name=people, place=places, syncope=st.booleans())
    def write_in_the_diary(self, name, place, syncope):
        page, key = self.pages[name], f"entry{place % 2}"
        entry = {"text": "Dizzy", "syncope": syncope, "sample": pick(page.samples or [0], place)}
        self.edit(name, "set_diary_entry", key=key, entry=entry, was=page.notes["diary"].get(key))

    @rule(name=people, place=places)
    def undo(self, name, place):
        if edit_ids := self.pages[name].edit_ids:
            self.send(name, "/undo", {"id": str(uuid4()), "edit_id": pick(edit_ids, place)})

    @rule(name=people)
    def redo(self, name):
        self.send(name, "/redo", {"id": str(uuid4())})

    @rule(name=people, is_answer_lost=st.booleans())
    def lose_or_regain_the_server(self, name, is_answer_lost):
        page = self.pages[name]
        if page.waiting and is_answer_lost:
            self.deliver(name, *page.waiting[0])
        page.is_online = not page.is_online
        self.send(name)

    @rule()
    def restart_the_server(self):
        report = compose_report(self.state)
        self.lab.states.forget(self.study_id)
        assert compose_report(self.state) == report

    @precondition(lambda self: self.stage == "to_edit")
    @rule(looks_first=st.booleans())
    def hand_over(self, looks_first):
        page, revision = self.pages["tech"], self.state.revision
        if looks_first:
            page.look()
        answer = page.api.try_post("/hand-over", revision=page.revision, all_seen=True)
        assert answer.is_success == (page.revision == revision), answer.text

    @precondition(lambda self: self.stage == "to_confirm")
    @rule(place=places, verdict=st.sampled_from(["accepted", "rejected"]))
    def answer_a_statement(self, place, verdict):
        key = pick(self.pages["doctor"].statements, place)["key"]
        self.edit("doctor", "decide_statements", keys=[key], verdict=verdict)

    @precondition(lambda self: self.stage == "to_confirm")
    @rule(looks_first=st.booleans())
    def sign(self, looks_first):
        page = self.pages["doctor"]
        if looks_first:
            page.look()
            if keys := [s["key"] for s in page.statements if s["status"] == "open"]:
                page.api.edit("decide_statements", keys=keys, verdict="accepted")
                page.look()
        answer = page.api.try_post("/sign", revision=page.revision, password=PASSWORD)
        assert answer.is_success or not looks_first, answer.text
        if answer.is_success:
            assert page.api.get("/statements", view="signed")["statements"] == page.statements
            pdf = page.api.client.get(f"{page.api.url}/reports/{answer.json()['number']}")
            printed = "".join(
                "".join(p.extract_text().split()) for p in PdfReader(BytesIO(pdf.content)).pages
            )
            for statement in page.statements:
                if statement["status"] != "rejected" and not statement["key"].startswith("diary:"):
                    assert "".join(statement["text"].split()) in printed

    @precondition(lambda self: self.stage == "signed")
    @rule()
    def amend(self):
        self.pages["doctor"].api.post("/amend", reason="A second look")

    @invariant()
    def the_study_is_consistent(self):
        state = self.state
        if state.revision == self.checked_revision:
            return
        self.checked_revision = state.revision
        for receipt in self.receipts.values():
            assert state.log[receipt["revision"] - 1].description == receipt["description"]

        drafted = replace(state, notes=state.notes.model_copy(update={"decisions": {}}))
        problems = check_report(compose_report(drafted))
        assert [problem.message for problem in problems if problem.kind != "identifiers"] == []
        assert_outputs_agree(state)

        notes = state.notes
        limits = Limits(
            thresholds=notes.thresholds, known_af=notes.details.patient.known_af, clock=state.clock
        )
        of_labels = [g for g in critical_groups(state) if not g.rule.startswith("syncope")]
        assert live_urgency(state.findings.labels, limits) == study_urgency(of_labels)

    def teardown(self):
        """Every day ends with all that waited sent, and a signed report."""
        for name, page in self.pages.items():
            page.is_online = True
            self.send(name)
        self.the_study_is_consistent()
        if self.stage == "to_edit":
            self.hand_over(looks_first=True)
        if self.stage == "to_confirm":
            self.sign(looks_first=True)
        assert self.stage == "signed"


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    made = simulate(STEPS, leads=("II",), start=datetime(2024, 3, 1, 21, 59))
    return write_wfdb(made.recording, tmp_path_factory.mktemp("record"), "day"), made


@on_sqlite
def test_nothing_wrong_is_signed_and_no_work_is_lost(lab, client_for, record):
    clients = {name: client_for(name) for name in ("tech", "doctor")}

    def new_day():
        study_id = new_study(clients["tech"], record).id
        with lab.database.reading() as db:
            files = lab.folder.study(require_study(db, study_id).folder)
        convert(record[1].recording, files.signal)
        save_scan(scan_of_truth(record[1]), files.scan(1))
        run_scan(lab, study_id)
        return LabDay(lab, clients, study_id)

    # Shrinking a day takes minutes; the steps of one that fails are printed as they are.
    days = settings(max_examples=DAYS, stateful_step_count=40, phases=[Phase.generate])
    run_state_machine_as_test(new_day, settings=days)
