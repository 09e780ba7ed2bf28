"""Kills servers and workers with SIGKILL in mid-work, and then looks for what was lost.

Two servers and two workers share each database in turn. Two people take simulated recordings from
upload to signature, repeating any request that got no answer, as the pages do. A kill counts only
if it broke a request that was under way, or took a worker that held an unfinished scan. Half of
the killed workers never come back under their name, so that another must take their scan over.
"""

import argparse
import hashlib
import json
import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from uuid import uuid4

import httpx

from benchmarks.cluster import DATABASES, new_lab, start_server, start_worker
from overread.formats import write_wfdb
from overread.services.access.accounts import add_user
from overread.services.access.credentials import create_token
from overread.services.people import READERS
from overread.simulate import Pattern, Sinus, simulate
from tests.labs import PASSWORD
from tests.servers import wait_until

PHASES = ("upload", "scan", "edit", "sign")
PEOPLE = 2
EDITS_PER_STUDY = 6
HEARTBEAT_S = 1  # a fifth of the product's, so that takeovers come sooner
STUCK_AFTER_S = 240


class Killer:
    """Keeps the lab's processes, and kills them until each phase has had its share."""

    def __init__(self, lab, kills, seed):
        self.lab, self.random = lab, random.Random(seed)
        self.owed = Counter(PHASES[n % len(PHASES)] for n in range(kills))
        self.kills, self.takeovers = Counter(), 0
        self.servers = [start_server(lab) for _ in range(2)]
        self.workers = [start_worker(lab, f"worker-{n}", HEARTBEAT_S) for n in range(2)]
        self._typical_s = {}
        self._one_at_a_time = threading.Lock()

    def send(self, client, phase, method, path, **content):
        """Gives the answer, or None if the server died first. It may be killed at any moment."""
        place = self.random.randrange(len(self.servers))
        server, answered, answer = self.servers[place], threading.Event(), None
        kind, started = (phase, method, path.rpartition("/")[2][:3]), time.monotonic()

        def kill_in_time():
            delay_s = self.random.uniform(0, 1.1 * self._typical_s.get(kind, 0.01))
            if answered.wait(delay_s):
                return False
            server.kill()
            return True

        armed = self._arm(phase)
        with ThreadPoolExecutor(1) as pool:
            killed = pool.submit(kill_in_time) if armed and server.process.is_alive() else None
            try:
                answer = client.request(method, f"{server.url}/api/v1{path}", **content)
                self._typical_s[kind] = time.monotonic() - started
            except httpx.TransportError:
                time.sleep(0.05)
            answered.set()
        if armed:
            try:
                if killed and killed.result():
                    self._count(phase, hit=answer is None)
                    self.servers[place] = start_server(self.lab)
            finally:
                self._one_at_a_time.release()
        return answer

    def strike_at_scan(self):
        if not self._arm("scan"):
            return
        try:
            time.sleep(self.random.uniform(0, self._typical_s.get("scan", 0.1)))
            holders = self.lab.jobs.holders().values()
            if victim := next((w for w in self.workers if w.id in holders), None):
                victim.kill()
                self._count("scan", hit=victim.id in self.lab.jobs.holders().values())
                name = victim.name if self.kills["scan"] % 2 == 0 else uuid4().hex
                self.takeovers += name != victim.name
                self.workers.remove(victim)
                self.workers.append(start_worker(self.lab, name, HEARTBEAT_S))
        finally:
            self._one_at_a_time.release()

    def note_scan_time(self, seconds):
        self._typical_s["scan"] = min(seconds, 2 * self._typical_s.get("scan", seconds))

    def stop(self):
        for member in (*self.servers, *self.workers):
            member.kill()

    def _arm(self, phase):
        """The phases take turns, so that the frequent requests do not use up the kills early."""
        if not self._one_at_a_time.acquire(blocking=False):
            return False
        if self.owed[phase] > max(0, max(self.owed.values(), default=0) - 3):
            return True
        self._one_at_a_time.release()
        return False

    def _count(self, phase, *, hit):
        self.kills[phase] += hit
        self.owed[phase] -= hit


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
        def attempt():
            answer = self.killer.send(self.client, phase, method, path, **content)
            if answer is not None and answer.is_server_error:
                self.errors.append(answer.text)
            return answer is not None and not answer.is_server_error and [answer]

        (answer,) = wait_until(attempt, STUCK_AFTER_S)
        assert answer.is_success or answer.status_code in also, answer.text
        return answer

    def get(self, path, **params):
        return self.ask("GET", path, params=params).json()

    def work(self):
        cases = []
        while not cases or self.killer.owed.total():
            cases.append(case := Case(f"r{uuid4().hex}"))
            try:
                self.upload(case)
                self.await_scan(case)
                self.edit(case)
                self.sign(case)
            except AssertionError as error:  # the check will find the study unfinished
                self.errors.append(f"Study {case.study_id}: {error}")
                break
        return cases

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
        """Counts what is lost, doubled or stuck."""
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


def run(database, kills, seed):
    with new_lab(database) as lab:
        recording = simulate([Sinus(60), Pattern("NVNNSN"), Sinus(60)], leads=("II",)).recording
        record = write_wfdb(recording, lab.folder.root.parent / "record", "simulated")
        killer, people = Killer(lab, kills, seed), []
        try:
            for name in (f"person-{n}" for n in range(PEOPLE)):
                add_user(lab, name, PASSWORD, READERS, by="benchmark")
                people.append(Person(killer, create_token(lab, name, by="benchmark"), record))
            with ThreadPoolExecutor(PEOPLE) as pool:
                cases = [case for own in pool.map(Person.work, people) for case in own]
            killer.owed.clear()
            for server in killer.servers:  # what follows is read from disk, by a new process
                server.kill()
            killer.servers = [start_server(lab)]
            faults = sum(map(people[0].check, cases), Counter())
        finally:
            killer.stop()
    errors = [error for person in people for error in person.errors]
    for error in errors:
        print(error, file=sys.stderr)
    return {
        "kills": killer.kills.total(),
        **{name: faults[name] for name in ("lost", "doubled", "stuck")},
        "errors": len(errors),
        "studies": len(cases),
        "edits": sum(len(case.edits) for case in cases),
        "takeovers": killer.takeovers,
        **{f"kills_in_{phase}": killer.kills[phase] for phase in PHASES},
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200, help="shared among the databases")
    parser.add_argument("--database", choices=DATABASES, help="only this one")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    databases = [options.database] if options.database else DATABASES
    results = {name: run(name, options.kills // len(databases), options.seed) for name in databases}
    totals = {key: sum(r[key] for r in results.values()) for key in results[databases[0]]}
    print(json.dumps(totals | results))


if __name__ == "__main__":
    main()
