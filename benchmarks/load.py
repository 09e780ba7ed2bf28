"""Twenty technicians each edit once a second, with 10,000 studies stored and a scan running.

Each has a 24-hour study of their own, joined from MIT-BIH records. After every edit they read what
the page reads: the summary, the study, the beats on screen, the offer of like beats, and every
three seconds the timeline. Every five seconds they report what they have seen, and one of them
loads the worklist each second. A 24-hour scan runs throughout. The stored studies are rows with
made-up logs, and no files.

An edit is timed from the moment when it was due, so a slow answer also delays the next.
"""

import argparse
import http.client
import json
import os
import random
import shutil
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from uuid import uuid4

import numpy as np
from sqlalchemy import insert, inspect, text

from benchmarks.cluster import DATABASES, new_lab
from benchmarks.long_recording import RATE_HZ, write_long_recording
from benchmarks.report import add_signed_studies
from benchmarks.tables import print_table
from harness.labs import PASSWORD, run_scan
from harness.servers import serving, wait_until
from overread.services.access.accounts import add_user
from overread.services.access.credentials import create_token
from overread.services.intake.new_studies import IntakeOptions, create_studies
from overread.services.people import Role
from overread.store.tables.base import now
from overread.store.tables.lab import AuditRow
from overread.store.tables.studies import EntryRow, ScanRow, ScanStatus, StudyRow

FIRST_STORED_ID = 1000
ENTRIES_PER_STORED_STUDY = 10
TILE_SAMPLES = 120 * RATE_HZ
TIMELINE_EVERY, VISIT_EVERY = 3, 5
OFFER_DELAY_S = 0.2


def fill_lab(lab, *, editors, stored, hours):
    """Return each technician's token, by the number of their study. Study 1 is left for scans."""
    people = [
        add_user(lab, f"technician-{n}", PASSWORD, [Role.TECHNICIAN], by="benchmark")
        for n in range(editors)
    ]
    record = write_long_recording(lab.folder.root.parent / "record", hours)
    create_studies(lab, people[0], record.parent, IntakeOptions())
    run_scan(lab, 1)
    tokens = {_copy_of_first(lab): create_token(lab, p.name, by="benchmark") for p in people}
    add_signed_studies(lab, stored, FIRST_STORED_ID)
    _add_histories(lab, range(FIRST_STORED_ID, FIRST_STORED_ID + stored))
    return tokens


def _copy_of_first(lab):
    def copy(row, **changes):
        values = {name: getattr(row, name) for name in inspect(type(row)).columns.keys()}  # noqa: SIM118
        return type(row)(**values | changes)

    with lab.database.writing() as db:
        first = db.get_one(StudyRow, 1)
        db.add(study := copy(first, id=None, folder=uuid4().hex))
        db.flush()
        db.add_all(copy(db.get_one(row, (1, 1)), study_id=study.id) for row in (ScanRow, EntryRow))
    roots = (lab.folder.study(row.folder).root for row in (first, study))
    shutil.copytree(*roots, copy_function=os.link)
    return study.id


def _add_histories(lab, study_ids):
    scan = {"number": 1, "method": "overread", "leads": [], "status": ScanStatus.DONE}
    scan |= {"requested_by": "", "requested_as": ""}
    entry = dict.fromkeys(("action", "author", "role", "description"), "made up")
    entry |= {"at": now(), "operations": "x" * 200, "notices": []}
    steps = [(study, n + 1) for study in study_ids for n in range(ENTRIES_PER_STORED_STUDY)]
    with lab.database.writing() as db:
        db.execute(insert(ScanRow), [scan | {"study_id": study} for study in study_ids])
        db.execute(
            insert(EntryRow),
            [entry | {"study_id": s, "revision": n, "client_id": uuid4().hex} for s, n in steps],
        )
        db.execute(
            insert(AuditRow), [{"study_id": s, "user_name": "", "action": "edit"} for s, _ in steps]
        )
        if not lab.database.is_sqlite:
            db.execute(text("ANALYZE"))  # as its autovacuum would have by now


class Technician:
    """One editor. It uses the standard library's client, which leaves the cores to the server."""

    def __init__(self, url, study_id, token):
        self.connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=120)
        self.headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        self.api, self.internal = f"/api/v1/studies/{study_id}", f"/internal/studies/{study_id}"
        self.random, self.times_s, self.errors = random.Random(study_id), defaultdict(list), 0

    def ask(self, kind, path, body=None, since=None):
        """Time a request, and return its body, or None if it failed."""
        started = since or time.perf_counter()
        try:
            method, content = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
            self.connection.request(method, path, content, self.headers)
            response = self.connection.getresponse()
            answer = response.read() if response.status < 300 else None
        except (OSError, http.client.HTTPException):
            answer = None
        self.times_s[kind].append(time.perf_counter() - started)
        if answer is None:
            self.errors += 1
            self.connection.close()
        return answer

    def open_study(self, edit_count):
        """Open the study, and pick the beats to edit from all over it."""
        study = json.loads(self.ask("open", self.api))
        self.ask("open", f"{self.internal}/trends")
        self.revision, self.samples = study["revision"], []
        while len(self.samples) < edit_count:
            tile = self._tile(self.random.randrange(study["sample_count"]))
            samples = json.loads(self.ask("open", tile))["samples"]
            self.samples += self.random.sample(samples, min(len(samples), 5))
        del self.samples[edit_count:]
        self.times_s.clear()
        self.connection.close()  # the server would drop it while the others open theirs

    def edit_each_second(self, start, editors):
        """Send an edit each second, and the requests that a page sends after it."""
        start += self.random.random()
        turn = self.random.randrange(editors)
        for second, sample in enumerate(self.samples):
            due = start + second
            time.sleep(max(due - time.perf_counter(), 0))
            edit = {"kind": "relabel", "beats": {"samples": [sample]}}
            edit["label"] = self.random.choice("VSQ")
            body = {"id": str(uuid4()), "base_revision": self.revision, "edit": edit}
            if receipt := self.ask("edit", f"{self.api}/edits", body, since=due):
                self.revision = json.loads(receipt)["revision"]
            self.ask("summary", f"{self.api}/summary")
            self.ask("study", self.api)
            self.ask("beats", self._tile(sample))
            if (second + turn) % TIMELINE_EVERY == 0:
                self.ask("timeline", f"{self.internal}/trends")
            time.sleep(max(due + OFFER_DELAY_S - time.perf_counter(), 0))
            self.ask("offer", f"{self.internal}/offer?revision={self.revision}")
            if (second + turn) % VISIT_EVERY == 0:
                self.ask("visit", f"{self.internal}/visit", {"seen": [[sample, sample + 3600]]})
            if second % editors == turn:
                self.ask("worklist", "/api/v1/studies?limit=50")

    def _tile(self, sample):
        start = sample // TILE_SAMPLES * TILE_SAMPLES
        return f"{self.api}/beats?start_sample={start}&stop_sample={start + TILE_SAMPLES}"


def keep_scanning(client, stopping):
    """Start each scan as the last ends. Return the share of polls at which one was running."""
    polls = []
    while not stopping.is_set():
        status = scan_status(client)
        polls.append(status == "running")
        if status == "done":
            client.ask("scan", f"{client.api}/scans", {})
        stopping.wait(0.5)
    return float(np.mean(polls))


def scan_status(client):
    return json.loads(client.ask("scan", client.api))["latest_scan"]["status"]


def cpu_s(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def measure(lab, tokens, *, seconds, server_count):
    """Return response times while technicians edit and a scan runs."""
    with ExitStack() as stack:
        address = {"OVERREAD_DATABASE_URL": lab.database.url_text}
        servers = [
            stack.enter_context(serving(lab.folder.root, *["--no-worker"][:n], **address))
            for n in range(server_count)
        ]
        technicians = [
            Technician(servers[study_id % server_count].url, study_id, token)
            for study_id, token in tokens.items()
        ]
        for technician in technicians:
            technician.open_study(seconds)
        scanner = Technician(servers[0].url, 1, next(iter(tokens.values())))
        scanner.ask("scan", f"{scanner.api}/scans", {})
        wait_until(lambda: scan_status(scanner) == "running")
        pool, stopping = stack.enter_context(ThreadPoolExecutor(len(tokens) + 1)), threading.Event()
        stack.callback(stopping.set)
        scanning, start = pool.submit(keep_scanning, scanner, stopping), time.perf_counter()
        server_cpu_s = -sum(cpu_s(server.process.pid) for server in servers)
        list(pool.map(lambda t: t.edit_each_second(start, len(tokens)), technicians))
        server_cpu_s += sum(cpu_s(server.process.pid) for server in servers)
        stopping.set()
        return summary(technicians, server_cpu_s) | {"scan_running": round(scanning.result(), 2)}


def summary(technicians, server_cpu_s):
    times_s = defaultdict(list)
    for technician in technicians:
        for kind, own in technician.times_s.items():
            times_s[kind] += own

    def percentile_ms(seconds, percent):
        return round(1000 * np.percentile(seconds, percent))

    edits_s, all_s = times_s["edit"], np.concatenate(list(times_s.values()))
    return {
        "editors": len(technicians),
        "p95_ms": percentile_ms(edits_s, 95),
        "errors": sum(technician.errors for technician in technicians),
        "median_ms": percentile_ms(edits_s, 50),
        "edits": len(edits_s),
        "requests": len(all_s),
        "all_requests_p95_ms": percentile_ms(all_s, 95),
        "p95_ms_by_request": {kind: percentile_ms(own, 95) for kind, own in times_s.items()},
        "server_cpu_ms_per_edit": round(1000 * server_cpu_s / len(edits_s), 1),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=DATABASES, default="postgresql")
    parser.add_argument("--servers", type=int, default=2, help="each can use one core")
    parser.add_argument("--editors", type=int, default=20)
    parser.add_argument("--stored", type=int, default=10_000)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--hours", type=float, default=24, help="the length of each open study")
    options = parser.parse_args()
    with new_lab(options.database) as lab:
        tokens = fill_lab(lab, editors=options.editors, stored=options.stored, hours=options.hours)
        result = measure(lab, tokens, seconds=options.seconds, server_count=options.servers)
    print_table(
        (f"{options.editors} editors for {options.seconds} s", "Result"),
        [
            ("An edit: median / 95th percentile, ms", [result["median_ms"], result["p95_ms"]]),
            ("All requests: 95th percentile, ms", result["all_requests_p95_ms"]),
            ("Requests / errors", [result["requests"], result["errors"]]),
            ("Server CPU time for an edit and its reads, ms", result["server_cpu_ms_per_edit"]),
        ],
    )
    print(json.dumps(result | {"database": options.database, "stored": options.stored}))


if __name__ == "__main__":
    main()
