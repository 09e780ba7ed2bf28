"""A live study driven through the API, with a clock and a monitor that are stepped by hand."""

from datetime import UTC, datetime, time, timedelta
from functools import cache

from harness.labs import StudyClient
from overread.simulate import Pause, Sinus, Vt, simulate
from overread.store.live_signal import Stream
from overread.store.tables.base import now

RATE_HZ, CHUNK_S = 250, 5
CHUNK = RATE_HZ * CHUNK_S
STREAM = {
    "sampling_rate_hz": RATE_HZ,
    "chunk_samples": CHUNK,
    "leads": [{"name": "II", "mv_per_count": 0.005}, {"name": "V1", "mv_per_count": 0.005}],
}
RECORDER = "/api/v1/live/recorder"


@cache
def signal_mv():
    """Sinus rhythm, with seven beats of VT at 31 s and a pause of 4 s at 64 s."""
    steps = [Sinus(30), Vt(7), Sinus(30), Pause(4), Sinus(30)]
    made = simulate(steps, leads=("II", "V1"), sampling_rate_hz=RATE_HZ)
    return made.recording.read_mv(0, 90 * RATE_HZ)


def counts_of(number):
    return Stream(**STREAM).encode(signal_mv()[:, number * CHUNK : (number + 1) * CHUNK])


class Live:
    """One live study, with a client for its staff, its recorder and its patient."""

    def __init__(self, client_for, **fields):
        self.staff = client_for("tech")
        started = self.staff.post("/api/v1/live", json={"stream": STREAM, **fields}).json()
        self.study = StudyClient(self.staff, started["study_id"])
        self.recorder, self.phone = client_for(), client_for()
        self.recorder.headers["Authorization"] = f"Bearer {started['recorder_token']}"
        self.phone.headers["Authorization"] = f"Bearer {started['patient_token']}"

    def put(self, number, counts=None, **params):
        counts = counts_of(number) if counts is None else counts
        return self.recorder.put(f"{RECORDER}/chunks/{number}", content=counts, params=params)

    def send(self, numbers, **params):
        assert {self.put(number, **params).status_code for number in numbers} == {200}

    def board(self):
        return self.staff.get("/api/v1/live").json()

    def alerts(self):
        return [alert["condition"] for alert in self.board()["alerts"]]

    def page(self):
        return self.phone.get("/internal/patient").json()

    def press(self, **params):
        assert self.phone.post("/internal/patient/symptom", params=params).status_code == 200

    def acknowledge(self, alerts):
        ids = [alert["id"] for alert in alerts]
        return self.staff.post("/api/v1/live/acknowledge", json={"alert_ids": ids})

    def answer(self, *replies):
        for yes in replies:
            prompt = self.page()["prompt"]
            reply = {"key": prompt["key"], "number": prompt["number"], "yes": yes}
            assert self.phone.post("/internal/patient/answer", json=reply).status_code == 200
        return reply


class Clock:
    """Stands still, so that no lease or contact lapses on a slow machine."""

    def __init__(self, monkeypatch):
        # After every row that the real clock stamps, and at one time of day in every run.
        self.at = datetime.combine(now().date() + timedelta(days=2), time(10, 10), UTC)
        for module in ("board", "patient", "recorder", "studies"):
            monkeypatch.setattr(f"overread.services.live.{module}.now", self)

    def __call__(self):
        return self.at

    def advance(self, seconds):
        self.at += timedelta(seconds=seconds)


def catch_up(monitor):
    while monitor.step():
        pass
