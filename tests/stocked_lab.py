"""A small simulated lab with a study at each stage, made through the API as people would."""

import io
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from PIL import Image

from harness.labs import PASSWORD, StudyClient, run_scan, upload
from overread.formats import write_wfdb
from overread.formats.annotations import annotation_bytes
from overread.services.live.monitor import Monitor
from overread.simulate import Mark, Pattern, Pause, Sinus, Vt, simulate
from overread.store.live_signal import Stream

RATE_HZ, CHUNK = 125, 625
LEAD_NAME_LENGTH = 20  # the words can be too long for one
STEPS = (Sinus(9), Pattern("NVN"), Mark("Dizzy"), Sinus(3), Vt(7), Sinus(6), Pause(3.5), Sinus(18))


def stock(lab, client_for, words):
    """`words` goes into every field that takes a person's text."""
    tech, doctor, admin = map(client_for, ("tech", "doctor", "admin"))
    _set_up(admin, words)
    _ok(tech.post("/api/v1/me/tokens", json={"label": words, "password": PASSWORD}))

    def new_study(seed, steps=STEPS):
        study = StudyClient(tech, _upload(tech, steps, seed, words))
        run_scan(lab, study.id)
        return study

    signed, to_confirm, to_edit = new_study(1), new_study(2), new_study(3)
    for study, kind in ((signed, "holter"), (to_confirm, "strip"), (to_edit, "holter")):
        _write_notes(study, kind, words)
    for study in (signed, to_edit):
        _edit_and_scan_again(lab, study)
    _sign_and_amend(signed, StudyClient(doctor, signed.id), words)
    to_confirm.hand_over()
    closed = new_study(4, [Sinus(10)])
    closed.post("/close", reason=words, repeat=True)
    scanning = StudyClient(tech, _upload(tech, [Sinus(10)], 5, words))
    live, recorder_token, patient_token = _start_live(lab, client_for, words)
    studies = (signed, to_confirm, to_edit, closed, scanning, live)
    names = ("signed", "to_confirm", "to_edit", "closed", "scanning", "live")
    return SimpleNamespace(
        ids={name: study.id for name, study in zip(names, studies, strict=True)},
        recorder_token=recorder_token,
        patient_token=patient_token,
    )


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def _set_up(admin, words):
    settings = admin.get("/api/v1/settings").json()
    _ok(admin.put("/api/v1/settings", json=settings | {"name": words, "paper": "letter"}))
    logo = io.BytesIO()
    Image.new("RGB", (30, 10), "teal").save(logo, "PNG")
    _ok(admin.put("/api/v1/settings/logo", content=logo.getvalue()))
    protocol = admin.get("/api/v1/live/protocol").json()
    _ok(admin.put("/api/v1/live/protocol", json=protocol | {"low_battery_percent": 30}))
    for name in ("tech", "doctor"):
        _ok(admin.patch(f"/api/v1/users/{name}", json={"full_name": words}))
    visitor = {"name": "visitor@example.org", "roles": ["physician"], "single_sign_on": True}
    _ok(admin.post("/api/v1/users", json=visitor))
    _ok(admin.patch(f"/api/v1/users/{visitor['name']}", json={"disabled": True}))


def _simulated(steps, seed):
    start = datetime(2024, 3, 1, 9)
    return simulate(steps, leads=["II"], sampling_rate_hz=RATE_HZ, seed=seed, start=start)


def _upload(client, steps, seed, words):
    """The first scan is the simulator's truth, so the edits below find their beats."""
    made = _simulated(steps, seed)
    with TemporaryDirectory() as folder:
        header = write_wfdb(made.recording, Path(folder), "simulated")
        header.with_suffix(".atr").write_bytes(
            annotation_bytes(made.beats, made.spans, RATE_HZ, [])
        )
        for path in (header, header.with_suffix(".atr")):
            path.rename(path.with_stem(words.replace("/", "")))
        answer = upload(client, *Path(folder).iterdir(), method="annotations")
    return _ok(answer).json()["studies"][0]["id"]


def _details(kind, words):
    fields = ("identifier", "name", "medication", "device_mode", "referrer")
    patient = dict.fromkeys(fields, words) | {"birth_date": "1950-02-03", "device": "icd"}
    return {"patient": patient, "kind": kind, "indication": words}


def _write_notes(study, kind, words):
    start = {"start_date": "2024-03-01", "start_time": "09:00", "time_zone": "Europe/Rome"}
    study.edit("set_details", details=_details(kind, words) | start)
    study.edit("set_summary", text=words)
    study.edit("set_diary_entry", key="typed", entry={"text": words, "clock_time": "09:00:05"})
    strip = {"start_sample": 0, "stop_sample": 7 * RATE_HZ, "caption": words}
    study.edit("set_report_strip", key="chosen", strip=strip)
    call = {"outcome": "reached", "findings": ["pause"], "to_whom": words, "note": words}
    study.edit("record_call", call=call)


def _edit_and_scan_again(lab, study):
    beats = study.get("/beats")["samples"]
    study.edit("relabel", beats={"samples": [beats[1]]}, label="S")
    study.edit("relabel", beats={"samples": beats[2:4]}, label="Q")
    study.post("/undo")
    study.edit("delete", beats={"samples": [beats[4]]})
    study.post("/undo")
    study.post("/redo")
    study.edit("insert", sample=beats[4])
    study.edit("move", sample=beats[5], to_sample=beats[5] + 3)
    study.edit("set_attribute", beats={"samples": [beats[1]]}, attribute="aberrant")
    study.edit("regroup", beats={"samples": beats[6:8]})
    study.edit("add_span", span_kind="noise", start_sample=beats[-6], stop_sample=beats[-2])
    study.edit("remove_span", span_kind="noise", start_sample=beats[-4], stop_sample=beats[-2])
    study.edit("accept", beats={"labels": ["V"]})
    study.post("/scans")
    run_scan(lab, study.id, 2)
    study.edit("accept_range", start_sample=0, stop_sample=beats[8])
    study.edit("relabel", beats={"samples": [beats[0]]}, label="F")


def _sign_and_amend(technicians, physicians, words):
    technicians.hand_over()
    physicians.post("/return", reason=words)
    technicians.hand_over()
    physicians.sign()
    physicians.post("/amend", reason=words)
    physicians.edit("write_statement", key="added:1", text=words)
    physicians.sign()


def _start_live(lab, client_for, words):
    tech, device = client_for("tech"), client_for()
    leads = [{"name": words[:LEAD_NAME_LENGTH], "mv_per_count": 0.005}]
    stream = {"sampling_rate_hz": RATE_HZ, "chunk_samples": CHUNK, "leads": leads}
    body = {"stream": stream, "details": _details("holter", words)}
    started = _ok(tech.post("/api/v1/live", json=body)).json()
    recorder = bearer(started["recorder_token"])
    recording = _simulated([Sinus(30), Vt(7), Sinus(20)], 6).recording
    for number in range(9):
        counts = Stream(**stream).encode(recording.read_mv(number * CHUNK, (number + 1) * CHUNK))
        _ok(device.put(f"/api/v1/live/recorder/chunks/{number}", content=counts, headers=recorder))
    _ok(device.post("/api/v1/live/recorder/button", json={"sample": CHUNK}, headers=recorder))
    monitor = Monitor(lab)
    while monitor.step():
        pass
    study = StudyClient(tech, started["study_id"])
    return study, started["recorder_token"], started["patient_token"]


def _ok(response):
    assert response.is_success, response.text
    return response
