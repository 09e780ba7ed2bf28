"""Many live patients at once, in real time, against a real server.

    scripts/bench live [--patients N] [--seconds S]
    scripts/bench live --hours H      one patient as fast as it goes, for memory over a long study

An alert's delay runs from when the recorder took the sample that completed its condition, by the
reference, to the first answer of the board that shows it. The recorders, every patient's phone and
a board are played from this process, on the same machine.
"""

import argparse
import asyncio
import json
import os
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import cycle, islice
from pathlib import Path

import numpy as np

import overread
from benchmarks.live_engines import excerpt, reference_conditions
from harness.site import running_site
from overread.cli.recorder import stream_for
from overread.core.spans import SpanKind
from overread.evaluation.labelling import Labelling
from overread.monitor.conditions import Condition
from overread.simulate import Pause, Sinus, scenario, simulate
from training.manifest import CHECK_SET, DATA_DIR

WARM_UP_S = 80  # until the windows have their full length, and their full cost
GRACE_S = 15  # after the last condition
BOARD_PAUSE_S, TRACES_PAUSE_S, PHONE_PAUSE_S = 0.5, 1, 4  # as on the pages
TILES_IN_VIEW = 15
VT_RECORDS = ("106", "124", "203", "205", "207", "208", "215", "223")
VF_AFTER_S = PAUSE_AFTER_S = 3
NEAR_S = {Condition.VT: 1.5, Condition.VF: 20, Condition.ASYSTOLE: 1.5}


@dataclass
class Patient:
    recording: overread.Recording
    start_s: int
    expected: list[tuple[Condition, float]]  # in seconds of the live study
    chunks: list[bytes] = field(default_factory=list)
    started: dict = field(default_factory=dict)
    began_s: float = 0


def vt_patients(times_s):
    """Real runs, taken from each record in turn. Every other run in the excerpt counts too."""
    records = []
    for name in VT_RECORDS:
        recording, truth = excerpt(f"mitdb/{name}", 30)
        runs = [c for c in reference_conditions(truth, recording) if c.condition is Condition.VT]
        runs_s = [run.at_sample / recording.sampling_rate_hz for run in runs if run.rate_bpm > 100]
        if usable_s := [s for s in runs_s if max(times_s) < s < 1800 - max(times_s)]:
            records.append((recording, runs_s, cycle(usable_s)))
    for at_s, (recording, runs_s, chosen_s) in zip(times_s, cycle(records)):
        start_s = int(next(chosen_s) - at_s)
        yield Patient(recording, start_s, [(Condition.VT, s - start_s) for s in runs_s])


def vf_patients(times_s):
    onsets = []
    for header in sorted((DATA_DIR / "cudb").glob("*.hea")):
        recording = overread.read(header)
        rate_hz = recording.sampling_rate_hz
        truth = Labelling.read(header.with_suffix(".atr"), rate_hz, recording.sample_count)
        for start, stop in truth.ranges(SpanKind.VF)[:1].tolist():
            if start / rate_hz > max(times_s) and stop - start > 10 * rate_hz:
                onsets.append((recording, start / rate_hz + VF_AFTER_S))
    for at_s, (recording, vf_s) in zip(times_s, cycle(onsets)):
        yield Patient(recording, int(vf_s - at_s), [(Condition.VF, vf_s - int(vf_s - at_s))])


def pause_patients(times_s, seconds):
    """Simulated, since no record here has both long pauses and labelled beats."""
    for seed, at_s in enumerate(times_s):
        made = simulate([Sinus(at_s), Pause(8), Sinus(seconds)], leads=("II", "V1"), seed=seed)
        last = made.beats.samples[np.diff(made.beats.samples).argmax()]
        pause_s = last / made.recording.sampling_rate_hz + PAUSE_AFTER_S
        yield Patient(made.recording, 0, [(Condition.ASYSTOLE, pause_s)])


def make_patients(count, seconds):
    """A fifth with VT, a tenth with VF, a tenth with asystole; the rest are SVDB's patients."""
    first_s, last_s = min(WARM_UP_S, seconds / 2), seconds - GRACE_S

    def times_s(share):
        return np.linspace(first_s + 2, last_s - 5, max(round(share * count), 1)).tolist()

    patients = [
        *vt_patients(times_s(0.2)),
        *vf_patients(times_s(0.1)),
        *pause_patients(times_s(0.1), seconds),
    ]
    others = [h for h in sorted((DATA_DIR / "svdb").glob("*.hea")) if h.stem not in CHECK_SET]
    for number, header in enumerate(islice(cycle(others), max(count - len(patients), 0))):
        patients.append(Patient(overread.read(header), 10 * number, []))
    for patient in patients:
        patient.expected = [(c, s) for c, s in patient.expected if first_s <= s <= last_s]
    return patients[:count]


def enrol(staff, patient, seconds, chunk_s=1):
    stream = stream_for(patient.recording, chunk_s)
    first = round(patient.start_s * stream.sampling_rate_hz)
    length = stream.chunk_samples
    signal_mv = patient.recording.read_mv(first, first + seconds // chunk_s * length)
    patient.chunks = [stream.encode(part) for part in np.hsplit(signal_mv, seconds // chunk_s)]
    patient.started = staff.post("/api/v1/live", json={"stream": stream.model_dump()}).json()


class Line:
    """Bare HTTP/1.1, so that playing 200 clients leaves the cores to the server."""

    def __init__(self, url, token):
        self.host, self.token = url.removeprefix("http://"), token
        self.reader = self.writer = None

    async def ask(self, method, path, body=b""):
        head = f"{method} {path} HTTP/1.1\r\nHost: {self.host}\r\nContent-Length: {len(body)}\r\n"
        request = f"{head}Authorization: Bearer {self.token}\r\n\r\n".encode() + body
        while True:
            if self.writer is None:
                self.reader, self.writer = await asyncio.open_connection(*self.host.split(":"))
            try:
                self.writer.write(request)
                answer = (await self.reader.readuntil(b"\r\n\r\n")).lower()
                break
            except (asyncio.IncompleteReadError, ConnectionError):  # closed for being idle
                self.writer.close()
                self.writer = None
        length = int(answer.partition(b"content-length:")[2].partition(b"\r")[0])
        content = await self.reader.readexactly(length)
        assert answer.startswith(b"http/1.1 200"), content
        return content


def usage():
    """The resident megabytes and CPU seconds of every process that this one has started."""
    stats = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            stats[int(path.parent.name)] = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue

    def is_ours(pid):
        parent = int(stats[pid][1])
        return parent == os.getpid() or (parent in stats and is_ours(parent))

    ours = [stat for pid, stat in stats.items() if is_ours(pid)]
    pages, ticks = sum(int(s[21]) for s in ours), sum(int(s[11]) + int(s[12]) for s in ours)
    return round(pages * os.sysconf("SC_PAGE_SIZE") / 1e6), ticks / os.sysconf("SC_CLK_TCK")


async def play(site, patients, seconds):
    token = site.clients["tech"].headers["Authorization"].split()[1]
    start_s, shown, acknowledged_s, usages, behind_s = time.monotonic(), {}, [], [], []

    async def record(patient):
        line = Line(site.url, patient.started["recorder_token"])
        for number, counts in enumerate(patient.chunks):
            due_s = patient.began_s + number + 1
            if time.monotonic() > start_s + seconds + 1:  # the server has fallen behind
                break
            await asyncio.sleep(due_s - time.monotonic())
            await line.ask("PUT", f"/api/v1/live/recorder/chunks/{number}", counts)
            acknowledged_s.append(time.monotonic() - due_s)

    async def poll(secret, path, pause_s, wait_s=0, read=None):
        line = Line(site.url, secret)
        await asyncio.sleep(wait_s)
        while time.monotonic() < start_s + seconds:
            content = await line.ask("GET", path)
            if read:
                read(json.loads(content))
            await asyncio.sleep(pause_s)

    def read_board(board):
        for alert in board["alerts"]:
            shown.setdefault(alert["id"], (alert, time.monotonic()))
        behind_s.append(
            max(
                (each["received_samples"] - each["analysed_samples"]) / each["sampling_rate_hz"]
                for each in board["patients"]
            )
        )

    async def weigh():
        for part in range(1, 9):
            await asyncio.sleep(start_s + part * seconds / 8 - time.monotonic())
            usages.append(usage())

    tiles = "&".join(f"study={each.started['study_id']}" for each in patients[:TILES_IN_VIEW])
    jobs = [weigh(), poll(token, "/api/v1/live", BOARD_PAUSE_S, read=read_board)]
    jobs.append(poll(token, f"/internal/live/traces?{tiles}", TRACES_PAUSE_S))
    for place, patient in enumerate(patients):
        share = place / len(patients)
        patient.began_s = start_s + share
        phone = patient.started["patient_token"], "/internal/patient", PHONE_PAUSE_S
        jobs += [record(patient), poll(*phone, wait_s=share * PHONE_PAUSE_S)]
    await asyncio.gather(*jobs)
    return list(shown.values()), acknowledged_s, usages, behind_s


def delays_by_condition(patients, shown):
    """None for a condition that never reached the board."""
    delays_s = defaultdict(list)
    for patient in patients:
        rate_hz = patient.recording.sampling_rate_hz
        for condition, at_s in patient.expected:
            times_s = [
                shown_s - patient.began_s - at_s
                for alert, shown_s in shown
                if (alert["study_id"], alert["condition"])
                == (patient.started["study_id"], condition)
                and abs(alert["sample"] / rate_hz - at_s) <= NEAR_S[condition]
            ]
            delays_s[condition].append(max(min(times_s), 0) if times_s else None)
    return delays_s


def measure_load(site, count, seconds):
    patients = make_patients(count, seconds)
    every_run = {"rules": {"vt": {"alert_lockout_s": 0, "strip_lockout_s": 600}}}
    site.clients["admin"].put("/api/v1/live/protocol", json=every_run).raise_for_status()
    for patient in patients:
        enrol(site.clients["tech"], patient, seconds)
    shown, acknowledged_s, usages, behind_s = asyncio.run(play(site, patients, seconds))
    delays_s = delays_by_condition(patients, shown)
    for condition, each in delays_s.items():
        print(
            condition,
            sorted(round(float(s), 1) for s in each if s is not None),
            each.count(None),
            "missed",
        )
    found_s = [s for each in delays_s.values() for s in each if s is not None]
    return {
        "patients": len(patients),
        "alert_s": round(np.percentile(found_s, 95), 1),
        "alert_median_s": round(np.median(found_s), 1),
        "alert_longest_s": round(max(found_s), 1),
        "conditions": sum(map(len, delays_s.values())),
        "missed": sum(each.count(None) for each in delays_s.values()),
        "chunk_ms": round(1000 * np.percentile(acknowledged_s, 95)),
        "most_behind_s": round(max(behind_s)),
        "cores": round((usages[-1][1] - usages[3][1]) / (seconds / 2), 2),
        "memory_mb": [megabytes for megabytes, _ in usages],
    }


def measure_length(site, hours):
    staff, chunk_s, memory_mb = site.clients["tech"], 30, []
    patient = Patient(scenario("holter", hours=hours, leads=("II", "V1")).recording, 0, [])
    enrol(staff, patient, round(3600 * hours), chunk_s)
    headers = {"Authorization": f"Bearer {patient.started['recorder_token']}"}
    for numbers in np.array_split(np.arange(len(patient.chunks)), 8):
        for number in numbers.tolist():
            path, counts = f"/api/v1/live/recorder/chunks/{number}", patient.chunks[number]
            staff.put(path, content=counts, headers=headers).raise_for_status()
        while (each := staff.get("/api/v1/live").json()["patients"][0]) and (
            each["received_samples"] - each["analysed_samples"] > chunk_s * each["sampling_rate_hz"]
        ):
            time.sleep(0.5)
        memory_mb.append(usage()[0])
    return {"patients": 1, "hours": hours, "memory_mb": memory_mb}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--patients", type=int, default=100)
    parser.add_argument("--seconds", type=int, default=160)
    parser.add_argument("--hours", type=float)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, running_site(Path(folder) / "data") as site:
        if options.hours:
            result = measure_length(site, options.hours)
        else:
            result = measure_load(site, options.patients, options.seconds)
    print(json.dumps(result))


if __name__ == "__main__":
    main()
