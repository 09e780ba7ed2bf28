"""Kills each part of a lab in mid-work, and then looks for what was lost. A fault gives status 1.

Two servers and two workers share each database in turn. A hospital sends orders and takes results,
and two people take simulated recordings from upload to signature, repeating any request that got
no answer, as the pages do. Then a live study is sent. `killer.py` says when a kill counts.
"""

import argparse
import hashlib
import json
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from uuid import uuid4

import httpx
import numpy as np

from benchmarks.cluster import DATABASES, new_lab_and_postgres
from benchmarks.killer import Killer
from benchmarks.tables import print_table
from harness import hospital
from harness.labs import PASSWORD
from harness.servers import wait_until
from overread.formats import write_wfdb
from overread.services.access.accounts import add_user
from overread.services.access.credentials import create_token
from overread.services.people import READERS
from overread.services.upkeep.verifying import verify
from overread.simulate import Pattern, Pause, Sinus, simulate
from overread.store.live_signal import Stream
from overread.store.orders import find_order
from overread.store.outbox import IS_WAITING, count_messages

PHASES = {
    "order": "A server, taking an order by HL7",
    "upload": "A server, in an upload",
    "scan": "A worker, in a scan",
    "edit": "A server, in an edit",
    "sign": "A server, in signing",
    "delivery": "A server, delivering a result",
    "database": "PostgreSQL, in an edit",
    "chunk": "A server, taking a live chunk",
    "monitor": "The live monitor, with signal to analyse",
}
OUTCOMES = {
    "studies": "Orders, studies and results",
    "edits": "Acknowledged relabels",
    "chunks": "Acknowledged live chunks",
    "repeated_results": "Results repeated byte for byte",
    "lost": "Lost",
    "doubled": "Doubled",
    "stuck": "Stuck",
    "errors": "Server errors",
}
LIVE_PHASES = ("chunk", "monitor")
FAULTS = ("lost", "doubled", "stuck")
PEOPLE = 2
LIVE_RATE_HZ, CHUNK_S, CHUNKS_PER_ROUND = 250, 5, 8
EDITS_PER_STUDY = 6
STUCK_AFTER_S = 240


@dataclass
class Case:
    """One recording, and all that the servers acknowledged of it."""

    name: str
    study_id: int | None = None
    edits: dict[int, int] = field(default_factory=dict)  # revisions by the beat's sample
    pdf_sha256: str | None = None


class Person:
    def __init__(self, killer, token, record):
        self.killer, self.record, self.errors = killer, record, []
        headers = {"Authorization": f"Bearer {token}"}
        self.client = httpx.Client(headers=headers, timeout=STUCK_AFTER_S)

    def ask(self, method, path, phase=None, also=(), **content):
        """Send a request, and repeat it until a server answers without a server error."""

        def attempt():
            answer = self.killer.send(self.client, phase, method, path, **content)
            if answer is not None and answer.is_server_error:
                if "database_unavailable" in answer.text and self.killer.postgres:
                    return False
                self.errors.append(answer.text)
            return answer is not None and not answer.is_server_error and [answer]

        (answer,) = wait_until(attempt, STUCK_AFTER_S)
        assert answer.is_success or answer.status_code in also, answer.text
        return answer

    def get(self, path, **params):
        return self.ask("GET", path, params=params).json()

    def work(self):
        """Take studies from order to signature until no kills are left, and return their cases."""
        cases = []
        while not cases or self.killer.owed.total():
            cases.append(case := Case(f"r{uuid4().hex}"))
            try:
                self.order(case)
                self.upload(case)
                self.await_scan(case)
                self.edit(case)
                self.sign(case)
            except AssertionError as error:  # the check will find the study unfinished
                self.errors.append(f"Study {case.study_id}: {error}")
                break
        return cases

    def order(self, case):
        block = hospital.order(placer="", filler=case.name)
        wait_until(lambda: b"MSA|AA|" in (self.killer.send_hl7(block) or b""), STUCK_AFTER_S)

    def upload(self, case):
        path = f"/uploads/{self.ask('POST', '/uploads').json()['id']}"
        for file in (self.record, self.record.with_suffix(".dat")):
            name = f"{case.name}.hea" if file == self.record else file.name
            phase = None if file == self.record else "upload"
            self.ask("PUT", f"{path}/files/{name}", phase, content=file.read_bytes())
        # An upload that is gone was finished by a server that died before it could say so.
        self.ask("POST", f"{path}/finish", "upload", also=[404], json={})
        found = self.get("/studies", search=case.name)["studies"]
        assert found, "the upload made no study"
        case.study_id = found[0]["id"]

    def await_scan(self, case):
        def status():
            return self.get("/studies", search=case.name)["studies"][0]["latest_scan"]["status"]

        wait_until(lambda: status() != "queued", STUCK_AFTER_S)
        started = time.monotonic()
        self.killer.strike_at_scan()
        wait_until(lambda: time.sleep(0.2) or status() in ("done", "failed"), STUCK_AFTER_S)
        self.killer.note_scan_time(time.monotonic() - started)

    def edit(self, case):
        path = f"/studies/{case.study_id}"
        for sample in self.get(f"{path}/beats")["samples"][2::3][:EDITS_PER_STUDY]:
            edit = {"kind": "relabel", "beats": {"samples": [sample]}, "label": "Q"}
            body = {"id": str(uuid4()), "base_revision": 1, "edit": edit}
            receipt = self.ask("POST", f"{path}/edits", "edit", json=body).json()
            case.edits[sample] = receipt["revision"]

    def sign(self, case):
        path = f"/studies/{case.study_id}"
        body = {"revision": self.get(path)["revision"], "all_seen": True}
        self.ask("POST", f"{path}/hand-over", json=body, also=[409])  # a repeat is refused
        keys = [statement["key"] for statement in self.get(f"{path}/statements")["statements"]]
        edit = {"kind": "decide_statements", "keys": keys, "verdict": "accepted"}
        body = {"id": str(uuid4()), "base_revision": self.get(path)["revision"], "edit": edit}
        revision = self.ask("POST", f"{path}/edits", "edit", json=body).json()["revision"]
        body = {"revision": revision, "password": PASSWORD}
        case.pdf_sha256 = self.ask("POST", f"{path}/sign", "sign", json=body).json()["pdf_sha256"]

    def check(self, case):
        """Return the counts of what is lost, doubled or stuck."""
        found = self.get("/studies", search=case.name)["studies"]
        if not found:
            return Counter(lost=1)
        faults = Counter(doubled=len(found) - 1, stuck=sum(s["state"] != "signed" for s in found))
        if not found[0]["revision"]:
            return faults
        path = f"/studies/{found[0]['id']}"
        log, beats = self.get(f"{path}/edits")["entries"], self.get(f"{path}/beats")
        labels = dict(zip(beats["samples"], beats["labels"], strict=True))
        for sample, revision in case.edits.items():
            own = [e for e in log if (e["action"], e["start_sample"]) == ("relabel", sample)]
            is_there = revision in [e["revision"] for e in own] and labels.get(sample) == "Q"
            faults.update(lost=not is_there, doubled=max(len(own) - 1, 0))
        steps = Counter(entry["action"] for entry in log if entry["action"] != "relabel")
        faults.update(doubled=steps.total() - len(steps))
        if case.pdf_sha256:
            pdf = self.ask("GET", f"{path}/reports/1", also=[404]).content
            faults.update(lost=hashlib.sha256(pdf).hexdigest() != case.pdf_sha256)
        return faults


def check_interface(lab, cases, results):
    """Return the counts of orders and results that are lost, doubled or stuck.

    A result may come again, but only as the same bytes, and so with the same control ID.
    """

    def count_waiting():
        with lab.database.reading() as db:
            return count_messages(db, IS_WAITING)

    with suppress(AssertionError):
        wait_until(lambda: not count_waiting(), STUCK_AFTER_S)
    faults = Counter(stuck=count_waiting())
    received = Counter(hashlib.sha256(hospital.pdf_in(b)).hexdigest() for b in set(results()))
    with lab.database.reading() as db:
        faults.update(lost=sum(find_order(db, case.name) is None for case in cases))
    for count in (received[case.pdf_sha256] for case in cases if case.pdf_sha256):
        faults.update(lost=not count, doubled=max(count - 1, 0))
    return faults


def run_live(person, owed):
    """Return the counts of chunks and pauses that are lost or doubled, and of the chunks sent."""
    killer, round_s = person.killer, CHUNK_S * CHUNKS_PER_ROUND
    killer.owed = owed
    made = simulate([Sinus(15), Pause(4), Sinus(30)], leads=("II",), sampling_rate_hz=LIVE_RATE_HZ)
    parts_mv = np.split(made.recording.read_mv(0, round_s * LIVE_RATE_HZ), CHUNKS_PER_ROUND, axis=1)
    length = CHUNK_S * LIVE_RATE_HZ
    stream = Stream(sampling_rate_hz=LIVE_RATE_HZ, chunk_samples=length, leads=[{"name": "II"}])
    started = person.ask("POST", "/live", json={"stream": stream.model_dump()}).json()
    recorder = Person(killer, started["recorder_token"], None)
    path = f"/studies/{started['study_id']}"

    def settled_samples():
        return person.get(path)["sample_count"]

    sent = 0
    while not sent or killer.owed.total():
        before = settled_samples()
        for part_mv in parts_mv:
            content = stream.encode(part_mv)
            recorder.ask("PUT", f"/live/recorder/chunks/{sent}", "chunk", content=content)
            sent += 1
        killer.strike_at_monitor(started["study_id"])
        wait_until(lambda before=before: settled_samples() > before, STUCK_AFTER_S)
    recorder.ask("POST", "/live/recorder/end")
    wait_until(lambda: person.get(path)["state"] != "live", STUCK_AFTER_S)
    person.errors += recorder.errors
    faults = Counter()
    for number in range(sent):
        window = {"start_sample": number * length, "stop_sample": (number + 1) * length}
        stored_mv = np.array(person.get(f"{path}/signal", **window)["mv"], float)
        sent_mv = parts_mv[number % CHUNKS_PER_ROUND]
        faults.update(lost=not np.allclose(stored_mv, sent_mv, atol=0.001))
    extra = person.get(f"{path}/episodes", kind="pause")["total"] - sent // CHUNKS_PER_ROUND
    return faults + Counter(lost=max(-extra, 0), doubled=max(extra, 0)), sent


def run(database, kills, phases, seed):
    """Work through studies while processes are killed, and return counts of kills and faults."""
    with new_lab_and_postgres(database) as (lab, postgres):
        owed = Counter({phase: kills for phase in phases if postgres or phase != "database"})
        live_owed = Counter({phase: owed.pop(phase) for phase in LIVE_PHASES if phase in owed})
        recording = simulate([Sinus(60), Pattern("NVNNSN"), Sinus(60)], leads=("II",)).recording
        record = write_wfdb(recording, lab.folder.root.parent / "record", "simulated")
        with closing(Killer(lab, postgres, owed, seed)) as killer:
            people = []
            for name in (f"person-{n}" for n in range(PEOPLE)):
                add_user(lab, name, PASSWORD, READERS, by="benchmark")
                people.append(Person(killer, create_token(lab, name, by="benchmark"), record))
            with ThreadPoolExecutor(PEOPLE) as pool:
                cases = [case for own in pool.map(Person.work, people) for case in own]
            killer.keep_one_new_server()
            faults, chunks = run_live(people[0], live_owed) if live_owed else (Counter(), 0)
            faults = sum(map(people[0].check, cases), faults)
            faults += check_interface(lab, cases, killer.results)
            faults.update(lost=len(verify(lab).damage))
            results = killer.results()
    errors = [error for person in people for error in person.errors]
    for error in errors:
        print(error, file=sys.stderr)
    return {
        "kills": killer.kills.total(),
        **{name: faults[name] for name in FAULTS},
        "errors": len(errors),
        "studies": len(cases),
        "edits": sum(len(case.edits) for case in cases),
        "chunks": chunks,
        "repeated_results": len(results) - len(set(results)),
        "takeovers": killer.takeovers,
        **{f"kills_in_{phase}": killer.kills[phase] for phase in PHASES},
    }


def print_tables(results):
    names = [{"sqlite": "SQLite", "postgresql": "PostgreSQL"}[name] for name in results]

    def rows(titles):
        return [[title, *(own[key] for own in results.values())] for key, title in titles.items()]

    print_table(["Killed", *names], rows({f"kills_in_{p}": words for p, words in PHASES.items()}))
    print_table(["Outcome", *names], rows(OUTCOMES))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=10, help="in each phase, on each database")
    parser.add_argument("--phases", nargs="+", choices=PHASES, default=list(PHASES))
    parser.add_argument("--database", choices=DATABASES, help="only this one")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    databases = [options.database] if options.database else DATABASES
    results = {name: run(name, options.kills, options.phases, options.seed) for name in databases}
    totals = {key: sum(r[key] for r in results.values()) for key in results[databases[0]]}
    print_tables(results)
    print(json.dumps(totals | results))
    sys.exit(int(any(totals[name] for name in (*FAULTS, "errors"))))


if __name__ == "__main__":
    main()
