"""Many live patients at once, in real time, against a real server.

    scripts/bench live [--patients N] [--seconds S] [--trained]
    scripts/bench live --hours H      one patient as fast as it goes, for memory over a long study

No model was trained on the patients: they are the check set's, or simulated. With `--trained` the
VT and VF are all real instead, from records that the models have seen.

An alert's delay runs from when the recorder took the sample that completed its condition, by the
reference, to the first answer of the board that shows it. The recorders, every patient's phone and
a board are played from this process, on the same machine.
"""

import argparse
import asyncio
import json
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import cycle, islice
from pathlib import Path

import numpy as np

import overread
from benchmarks.live_engines import adult_limits, excerpt, reference_conditions
from benchmarks.processes import child_usage, total_mb
from benchmarks.tables import print_table
from harness.site import running_site
from overread.cli.recorder import stream_for
from overread.core.spans import SpanKind
from overread.evaluation.labelling import Labelling
from overread.monitor.conditions import CONDITION_NAMES, Condition, Occurrence
from overread.monitor.rhythms import find_conditions
from overread.review.labels import Labels
from overread.simulate import Pause, Sinus, Vf, Vt, scenario, simulate
from training.manifest import CHECK_SET, DATA_DIR

WARM_UP_S = 80  # until the windows have their full length, and their full cost
GRACE_S = 15  # after the last condition
BOARD_PAUSE_S, TRACES_PAUSE_S, PHONE_PAUSE_S = 0.5, 1, 4  # as on the pages
TILES_IN_VIEW = 15
TRAINED_VT = [f"mitdb/{n}" for n in (106, 203, 205, 207, 208, 215, 223)]
UNSEEN = [f"svdb/{name}" for name in CHECK_SET]
VF_AFTER_S = 3
FALSE_BEYOND_S = 3  # from any such condition in the reference
NEAR_S = {Condition.VT: 1.5, Condition.VF: 20, Condition.ASYSTOLE: 1.5}


@dataclass
class Patient:
    recording: overread.Recording
    start_s: int
    reference: list[Occurrence]  # in the recording's samples
    is_labelled: bool = True  # beat by beat, so that an alert outside the reference is false
    chunks: list[bytes] = field(default_factory=list)
    started: dict = field(default_factory=dict)
    began_s: float = 0

    def live_s(self, sample):
        """Return a sample of the recording as seconds of the live study."""
        return sample / self.recording.sampling_rate_hz - self.start_s


@cache
def real_patient(name):
    recording, truth = excerpt(name, 30)
    return Patient(recording, 0, reference_conditions(truth, recording))


def is_timed(occurrence):
    is_slow_run = occurrence.condition is Condition.VT and occurrence.rate_bpm <= 100
    return occurrence.condition in NEAR_S and not is_slow_run


def real_vt_patients(names, times_s):
    """Yield patients with a real run at each time, taken from each record in turn."""
    records = []
    for patient in map(real_patient, names):
        runs = [each for each in patient.reference if each.condition is Condition.VT]
        runs_s = [patient.live_s(each.at_sample) for each in filter(is_timed, runs)]
        if usable_s := [s for s in runs_s if max(times_s) < s < 1800 - max(times_s)]:
            records.append((patient, cycle(usable_s)))
    for at_s, (patient, runs_s) in zip(times_s, cycle(records)):
        yield replace(patient, start_s=int(next(runs_s) - at_s))


def real_vf_patients(times_s):
    onsets = []
    for header in sorted((DATA_DIR / "cudb").glob("*.hea")):
        recording = overread.read(header)
        rate_hz = recording.sampling_rate_hz
        truth = Labelling.read(header.with_suffix(".atr"), rate_hz, recording.sample_count)
        for start, stop in truth.ranges(SpanKind.VF)[:1].tolist():
            if start / rate_hz > max(times_s) and stop - start > 10 * rate_hz:
                onsets.append((recording, start + round(VF_AFTER_S * rate_hz)))
    for at_s, (recording, sample) in zip(times_s, cycle(onsets)):
        start_s = int(sample / recording.sampling_rate_hz - at_s)
        yield Patient(recording, start_s, [Occurrence.at(Condition.VF, sample)], is_labelled=False)


def simulated_patients(step, times_s, seconds):
    for at_s in times_s:
        script = [Sinus(at_s), step, Sinus(seconds)]
        made = simulate(script, leads=("II", "V1"), seed=round(100 * at_s), noise_mv=0.02)
        rate_hz, length = made.recording.sampling_rate_hz, made.recording.sample_count
        labels = Labels(
            sampling_rate_hz=rate_hz, sample_count=length, beats=made.beats, spans=made.spans
        )
        yield Patient(made.recording, 0, find_conditions(labels, 0, adult_limits(rate_hz)))


def timed_range_s(seconds):
    return min(WARM_UP_S, seconds / 2), seconds - GRACE_S


def make_patients(count, seconds, *, trained):
    """Return a fifth with VT, a tenth with VF, a tenth with asystole, and the check set's rest."""
    first_s, last_s = timed_range_s(seconds)
    times_s = np.linspace(first_s + 2, last_s - 6, 4 * max(round(count / 10), 1)).tolist()
    real_vt_s, other_vt_s, vf_s, pause_s = (times_s[group::4] for group in range(4))
    patients = list(simulated_patients(Pause(8), pause_s, seconds))
    if trained:
        patients += [*real_vt_patients(TRAINED_VT, real_vt_s + other_vt_s), *real_vf_patients(vf_s)]
    else:
        patients += real_vt_patients(UNSEEN, real_vt_s)
        patients += simulated_patients(Vt(7), other_vt_s, seconds)
        patients += simulated_patients(Vf(seconds), vf_s, seconds)
    for number, name in enumerate(islice(cycle(UNSEEN), max(count - len(patients), 0))):
        start_s = number // len(UNSEEN) * 2 * seconds % (1800 - seconds)
        patients.append(replace(real_patient(name), start_s=start_s))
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

    async def sample_usage():
        for part in range(1, 9):
            await asyncio.sleep(start_s + part * seconds / 8 - time.monotonic())
            usages.append(child_usage())

    tiles = "&".join(f"study={each.started['study_id']}" for each in patients[:TILES_IN_VIEW])
    jobs = [sample_usage(), poll(token, "/api/v1/live", BOARD_PAUSE_S, read=read_board)]
    jobs.append(poll(token, f"/internal/live/traces?{tiles}", TRACES_PAUSE_S))
    for place, patient in enumerate(patients):
        share = place / len(patients)
        patient.began_s = start_s + share
        phone = patient.started["patient_token"], "/internal/patient", PHONE_PAUSE_S
        jobs += [record(patient), poll(*phone, wait_s=share * PHONE_PAUSE_S)]
    await asyncio.gather(*jobs)
    return list(shown.values()), acknowledged_s, usages, behind_s


def judge(patient, shown, seconds):
    """Return each timed condition with its alert's delay (None if missed), and the false alerts."""
    rate_hz, (first_s, last_s) = patient.recording.sampling_rate_hz, timed_range_s(seconds)
    alerts = [
        (Condition(alert["condition"]), alert["sample"] / rate_hz, shown_s - patient.began_s)
        for alert, shown_s in shown
        if alert["study_id"] == patient.started["study_id"]
    ]
    delays = []
    for each in filter(is_timed, patient.reference):
        if first_s <= (at_s := patient.live_s(each.at_sample)) <= last_s:
            waits_s = [
                max(shown_s - at_s, 0)
                for condition, alert_s, shown_s in alerts
                if condition is each.condition and abs(alert_s - at_s) <= NEAR_S[condition]
            ]
            delays.append((each, min(waits_s, default=None)))
    false = {
        (condition, alert_s)  # one that turns more urgent is shown twice
        for condition, alert_s, _ in alerts
        if patient.is_labelled
        and not any(
            each.condition is condition
            and patient.live_s(each.start_sample) - FALSE_BEYOND_S < alert_s
            and alert_s < patient.live_s(each.stop_sample) + FALSE_BEYOND_S
            for each in patient.reference
        )
    }
    return delays, false


def opens_vf(patient, condition, alert_s):
    """Return whether this is an alert of VT in VF that is still too brief to be known."""
    onsets = (each.start_sample for each in patient.reference if each.condition is Condition.VF)
    since_s = (alert_s - patient.live_s(onset) for onset in onsets)
    return condition is Condition.VT and any(0 <= s <= VF_AFTER_S for s in since_s)


def delay_figures(delays_s):
    """Return how many there were and were missed, and the median, 95th percentile and longest."""
    found_s = [s for s in delays_s if s is not None]
    points_s = np.percentile(found_s, (50, 95, 100)).round(1).tolist() if found_s else [None] * 3
    return [len(delays_s), delays_s.count(None), *points_s]


def cores_used(before, after):
    """Return the cores that the monitor, the busiest process under the server, and all used."""
    spent_s = {pid: each.cpu_s - before[pid].cpu_s for pid, each in after.items() if pid in before}
    wall_s = next(iter(after.values())).at_s - next(iter(before.values())).at_s
    monitor_s = max(cpu_s for pid, cpu_s in spent_s.items() if not after[pid].is_own_child)
    return round(monitor_s / wall_s, 2), round(sum(spent_s.values()) / wall_s, 2)


def measure_load(site, count, seconds, *, trained):
    patients = make_patients(count, seconds, trained=trained)
    every_run = {"rules": {"vt": {"alert_lockout_s": 0, "strip_lockout_s": 600}}}
    site.clients["admin"].put("/api/v1/live/protocol", json=every_run).raise_for_status()
    for patient in patients:
        enrol(site.clients["tech"], patient, seconds)
    shown, acknowledged_s, usages, behind_s = asyncio.run(play(site, patients, seconds))
    delays_s, false, opening_vf, missed = defaultdict(list), Counter(), 0, set()
    for patient in patients:
        delays, false_alerts = judge(patient, shown, seconds)
        false.update(condition for condition, _ in false_alerts)
        opening_vf += sum(opens_vf(patient, *alert) for alert in false_alerts)
        missed |= {(patient.recording, each) for each, delay_s in delays if delay_s is None}
        for each, delay_s in delays:
            delays_s[each.condition].append(delay_s)
    overall = delay_figures([s for each in delays_s.values() for s in each])
    print_table(
        ["Alert", "Timed", "Missed", "Median delay, s", "95th percentile", "Longest", "False"],
        [
            *(
                [name, *delay_figures(delays_s[condition]), false[condition]]
                for condition, name in CONDITION_NAMES.items()
                if delays_s[condition] or false[condition]
            ),
            ["All", *overall, false.total()],
        ],
    )
    monitor_cores, cores = cores_used(usages[3], usages[-1])
    names = ("conditions", "missed", "alert_median_s", "alert_s", "alert_longest_s")
    result = {
        "patients": len(patients),
        **dict(zip(names, overall, strict=True)),
        "false_alerts": false.total(),
        "chunk_ms": round(1000 * np.percentile(acknowledged_s, 95)),
        "most_behind_s": round(max(behind_s)),
        "monitor_cores": monitor_cores,
        "cores": cores,
        "memory_mb": [total_mb(usage) for usage in usages],
    }
    hours = sum(patient.is_labelled for patient in patients) * seconds / 3600
    print_table(
        [f"{len(patients)} patients for {seconds} s", "Figure"],
        [
            ["False alerts in a patient's hour", round(false.total() / hours, 1)],
            ["False alerts that are VT in the first 3 s of VF", f"{opening_vf} of {false.total()}"],
            ["Different events among those missed", len(missed)],
            ["The monitor's use of its core, in the second half", f"{monitor_cores:.0%}"],
            ["Cores used by the server and its monitor", cores],
            ["A chunk is acknowledged, 95th percentile, ms", result["chunk_ms"]],
            ["Oldest signal awaiting a routine analysis, s", result["most_behind_s"]],
            ["Memory at the start / end, MB", [total_mb(usages[0]), total_mb(usages[-1])]],
        ],
    )
    return result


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
        memory_mb.append(total_mb(child_usage()))
    return {"patients": 1, "hours": hours, "memory_mb": memory_mb}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--patients", type=int, default=100)
    parser.add_argument("--seconds", type=int, default=160)
    parser.add_argument("--trained", action="store_true")
    parser.add_argument("--hours", type=float)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, running_site(Path(folder) / "data") as site:
        if options.hours:
            result = measure_length(site, options.hours)
        else:
            result = measure_load(site, options.patients, options.seconds, trained=options.trained)
    print(json.dumps(result))


if __name__ == "__main__":
    main()
