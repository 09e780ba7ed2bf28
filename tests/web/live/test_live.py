"""Live studies through the API, on both databases, with the monitor stepped by hand."""

import io
from base64 import b64decode
from dataclasses import replace
from datetime import UTC, timedelta

import numpy as np
import pytest
from pypdf import PdfReader

from harness.labs import StudyClient, run_scan
from overread.monitor.conditions import Condition, Occurrence
from overread.monitor.protocol import Protocol
from overread.review.urgency import Urgency
from overread.services.live.events import act_on
from overread.services.live.monitor import LEASE, Monitor
from overread.services.live.studies import while_live
from overread.services.studies.opening import open_signal
from overread.store.tables.base import now
from tests.web.live.driving import (
    CHUNK,
    RATE_HZ,
    RECORDER,
    STREAM,
    Live,
    catch_up,
    counts_of,
)


def test_a_study_goes_from_its_first_chunk_to_the_worklist(lab, client_for, clock):
    live, monitor = Live(client_for), Monitor(lab, clock)
    study = live.study
    live.send(range(9))
    catch_up(monitor)
    (alert,) = live.board()["alerts"]
    assert (alert["condition"], alert["urgency"]) == ("vt", "read_today")
    assert alert["detail"].startswith("7 beats at")
    (patient,) = live.board()["patients"]
    assert 65 < patient["rate_bpm"] < 75

    # It is read and edited meanwhile, but only as far as its labels are settled.
    assert study.get()["sample_count"] == patient["settled_samples"] == 40 * RATE_HZ
    assert len(study.episodes("vt")) == 1
    third = study.get("/beats", start_sample=0, stop_sample=CHUNK)["samples"][2]
    study.edit("relabel", beats={"samples": [third]}, label="S")
    assert study.try_edit("insert", sample=42 * RATE_HZ).status_code == 422
    assert study.try_post("/scans").status_code == 409
    last_reply = live.answer(True, False, False, False)
    assert live.phone.post("/internal/patient/answer", json=last_reply).json()["prompt"] is None

    # Another monitor waits for the first one's lease, and then repeats nothing.
    live.send(range(9, 18))
    other = Monitor(lab, clock)
    assert not other.step()
    clock.advance(LEASE.total_seconds() + 1)
    catch_up(other)
    assert not monitor.step()
    assert live.alerts() == ["asystole", "vt"]
    assert study.get("/summary")["duration_s"] == 85
    assert study.get("/tables")["hours"]

    assert live.recorder.post(f"{RECORDER}/end").status_code == 204
    assert live.put(17).status_code == 409
    catch_up(other)
    assert study.get()["state"] == "scanning"
    run_scan(lab, study.id, 2)
    ended = study.get()
    assert (ended["state"], ended["scan_number"], ended["urgency"]) == ("to_edit", 2, "call_now")
    assert study.get("/beats", start_sample=0, stop_sample=CHUNK)["labels"][2] == "S"
    (entry,) = ended["notes"]["diary"].values()
    assert entry["condition"] == "Ventricular tachycardia"
    assert [answer["yes"] for answer in entry["answers"]] == [True, False, False, False]
    strip = ended["notes"]["strips"][entry["strip"]]
    assert (
        entry["sample"] - strip["start_sample"] == strip["stop_sample"] - entry["sample"] == CHUNK
    )
    totals = {total["name"]: total for total in study.get("/live")["totals"]}
    assert totals["V beats"] == {"name": "V beats", "live": 7, "final": 7}
    assert totals["Beats"]["live"] == totals["Beats"]["final"]
    assert live.board()["patients"] == []
    assert len(live.alerts()) == 2
    assert live.page()["ended"]
    if lab.database.is_sqlite:
        pages = PdfReader(io.BytesIO(live.staff.get(f"{study.url}/report").content)).pages
        text = " ".join(" ".join(page.extract_text() for page in pages).split())
        assert "Did your heart race, pound or skip? Yes" in text
        assert ". Live: " in text


def test_chunks_are_kept_exactly_whatever_their_order(lab, client_for, clock):
    live, monitor = Live(client_for), Monitor(lab, clock)
    live.send([0, 1, 1, 4, 5])
    assert live.put(1, bytes(len(counts_of(1)))).json() == {"next_chunk": 6}
    catch_up(monitor)
    assert live.study.episodes("pause") == []
    assert "asystole" not in live.alerts()
    (gap,) = live.study.episodes("noise")
    assert gap["start_sample"] <= 2 * CHUNK
    assert gap["stop_sample"] >= 4 * CHUNK

    live.send([2])
    live.put(0, bytes(len(counts_of(0))))
    assert live.recorder.get(RECORDER).json()["next_chunk"] == 6
    live.study.try_post("/live/end")
    catch_up(monitor)
    sent = np.frombuffer(b"".join(map(counts_of, range(6))), "<i2").reshape(-1, 2).T.copy()
    sent[:, 3 * CHUNK : 4 * CHUNK] = -32768
    signal = open_signal(lab, live.study.id)
    assert np.array_equal(signal.read_counts(0, signal.header.sample_count), sent)


def test_bad_chunks_and_wrong_tokens_are_refused_with_the_cause(lab, client_for, clock):
    live, other = Live(client_for), Live(client_for)
    assert "has 7 bytes" in live.put(0, bytes(7)).json()["detail"]
    assert live.put(0, counts_of(0) * 2).status_code == 422
    assert live.put(0, bytes(2_000_000)).status_code == 413
    assert "hour ahead" in live.put(10**6, counts_of(0)).json()["detail"]
    twins = STREAM | {"leads": [{"name": "II"}, {"name": "ii"}]}
    assert "name of its own" in live.staff.post("/api/v1/live", json={"stream": twins}).text

    live.send([0])
    assert other.recorder.get(RECORDER).json()["next_chunk"] == 0
    for client in (live.recorder, live.phone):
        assert client.get(live.study.url).status_code == 401
    assert live.phone.get(RECORDER).status_code == 401
    assert live.recorder.get("/internal/patient").status_code == 401
    live.study.post("/live/token", holder="patient")
    assert live.phone.get("/internal/patient").status_code == 401

    other.study.try_post("/live/end")
    catch_up(Monitor(lab, clock))
    assert other.study.get()["state"] == "cancelled"


def test_critical_alerts_pass_any_protocol_and_escalate(lab, client_for, clock):
    admin, live, monitor = client_for("admin"), Live(client_for), Monitor(lab, clock)
    silent = {"rules": {"vt": {}, "asystole": {}, "lost_contact": {}}}
    assert admin.put("/api/v1/live/protocol", json=silent).status_code == 200
    live.send(range(15), battery_percent=9)
    catch_up(monitor)
    clock.advance(1)
    catch_up(monitor)
    assert live.alerts() == ["asystole", "vt", "low_battery"]
    assert live.page()["prompt"] is None
    assert live.page()["battery_is_low"]

    def alarm():
        return admin.get("/internal/live/alarm").json()

    assert alarm() == {"call_now": 1, "escalated": 0, "stalled": 0}
    clock.advance(60)
    assert alarm() == {"call_now": 1, "escalated": 1, "stalled": 1}
    assert live.board()["patients"][0]["rate_bpm"] is None
    catch_up(monitor)
    pause = live.board()["alerts"][0]
    live.staff.post("/api/v1/live/acknowledge", json={"alert_ids": [pause["id"]]})
    assert alarm() == {"call_now": 0, "escalated": 0, "stalled": 0}

    strip = live.study.get(f"/live/events/{pause['id']}/strip")
    seconds = (pause["strip_stop_sample"] - pause["strip_start_sample"]) / RATE_HZ
    assert 8 * len(b64decode(strip["leads"][0]["codes"])) == pytest.approx(400 * seconds, abs=8)


def test_the_patient_reports_is_reminded_and_is_asked_to_call(lab, client_for, clock):
    due = (clock.at + timedelta(minutes=5)).astimezone(UTC).strftime("%H:%M")
    live = Live(client_for, doses=[{"medicine": "Sotalol <80 mg>", "at": due}])
    bystander, monitor = Live(client_for), Monitor(lab, clock)
    live.send(range(3))
    bystander.send([0])
    catch_up(monitor)
    assert live.page()["prompt"] is None

    # Out of contact, a press still falls where the recorder has got to.
    clock.advance(300)
    catch_up(monitor)
    assert live.alerts() == ["lost_contact"] * 2
    for _ in range(2):
        live.phone.post("/internal/patient/symptom")
    live.answer(False, True, True, False, False)
    assert live.alerts()[0] == "syncope"
    assert live.page()["please_call"]
    assert not live.phone.post("/internal/patient/call-seen").json()["please_call"]
    assert "Sotalol <80 mg>" in live.page()["prompt"]["question"]
    live.answer(True)
    assert live.page()["prompt"] is None
    for _ in range(2):
        live.recorder.post(f"{RECORDER}/button", json={"sample": 100})

    pressed, symptom, dose = (row["entry"] for row in live.study.get("/diary")["rows"])
    assert (pressed["sample"], pressed["text"]) == (100, "Symptom button")
    assert (symptom["sample"], symptom["syncope"]) == (315 * RATE_HZ, True)
    assert dose["text"].startswith("Dose taken: Sotalol")
    drafted = " ".join(each["text"] for each in live.study.get("/statements")["statements"])
    assert ("faint" in drafted, "Sotalol" in drafted) == (True, False)
    assert bystander.page()["prompt"] is None
    assert not bystander.page()["please_call"]
    stolen = {"key": "symptom-100", "number": 0, "yes": True}
    assert bystander.phone.post("/internal/patient/answer", json=stolen).status_code == 409


def test_a_run_that_becomes_sustained_alerts_again_under_a_new_number(lab, client_for, clock):
    live, protocol = Live(client_for), Protocol()

    def see_run(seconds, urgency):
        run = replace(Occurrence.at(Condition.VT, 0, "", urgency), stop_sample=seconds * RATE_HZ)
        with while_live(lab, live.study.id) as rows:
            act_on(*rows, protocol, run, clock())
        (alert,) = live.board()["alerts"]
        return alert

    def acknowledge(alert):
        return live.staff.post("/api/v1/live/acknowledge", json={"alert_ids": [alert["id"]]})

    first = see_run(3, Urgency.READ_TODAY)
    assert acknowledge(first).status_code == 204
    sustained = see_run(31, Urgency.CALL_NOW)
    assert (sustained["strip_stop_sample"], sustained["asked"]) == (33 * RATE_HZ, True)
    assert acknowledge(first).status_code == 404
    assert live.alerts() == ["vt"]


def test_the_demo_patient_plays_by_itself(lab, client_for):
    staff = client_for("tech")
    study_id = staff.post("/internal/live/demo", json={"time_zone": "Asia/Tokyo"}).json()[
        "study_id"
    ]
    at = now() + timedelta(seconds=40)
    monitor = Monitor(lab, lambda: at)
    for _ in range(3):
        catch_up(monitor)
        at += timedelta(seconds=1)
    assert "vt" in [alert["condition"] for alert in staff.get("/api/v1/live").json()["alerts"]]
    study = StudyClient(staff, study_id).get()
    assert (study["simulated"], study["notes"]["details"]["time_zone"]) == (True, "Asia/Tokyo")
