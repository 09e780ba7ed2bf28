"""A release's data folder, zipped with what the API said of it then.

Answers are compared only where they give what is stored. What is derived anew, such as a current
episode, may change with the rules, and only has to be there.
"""

import hashlib
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi.testclient import TestClient

from harness.labs import PASSWORD, USERS, StudyClient
from overread.services.access.accounts import add_user
from overread.services.access.credentials import create_token
from overread.services.lab import Lab
from overread.store.tables.base import now
from overread.web.app import create_app
from tests.stocked_lab import bearer, stock

RELEASES = Path(__file__).parent / "releases"
RECORD, DATA = "record.json", "data"

OF_THE_LAB = ("audit", "users", "me/tokens", "settings", "settings/logo", "live/protocol")
STORED = (
    "/edits",
    "/signal?start_sample=0&stop_sample=500",
    *(f"/beats?view={view}" for view in ("scan", "current", "signed")),
    *(f"/{part}?view=signed" for part in ("summary", "episodes", "statements")),
    "/reports/1",
    "/reports/2",
)
STORED_OF_A_STUDY = ("state", "revision", "notes", "reports", "scans", "file_name", "step_note")
DERIVED = (
    "/summary",
    "/episodes",
    "/statements",
    "/tables",
    "/diary",
    "/checklist",
    "/annotations",
)


def open_lab(data_dir):
    """Always on the folder's own SQLite file, whatever the environment says."""
    return Lab.open(data_dir, f"sqlite:///{data_dir / 'overread.sqlite'}")


def clients_of(app, tokens):
    return lambda name=None: TestClient(app, headers=bearer(tokens[name]) if name else {})


def stored_answers(client_for, ids):
    admin, doctor = client_for("admin"), client_for("doctor")
    answers = {path: _content(admin.get(f"/api/v1/{path}")) for path in OF_THE_LAB}
    for name, study_id in ids.items():
        url = f"/api/v1/studies/{study_id}"
        study = doctor.get(url).json()
        answers[name] = {key: study[key] for key in STORED_OF_A_STUDY}
        for path in STORED + DERIVED:
            if (answer := doctor.get(url + path)).is_success:
                answers[name + path] = _content(answer) if path in STORED else "answered"
    answers |= {path: _content(doctor.get(f"/api/v1/{path}")) for path in ("patients", "orders")}
    answers["live/events"] = doctor.get(f"/api/v1/studies/{ids['live']}/live").json()["events"]
    return answers


def _content(answer):
    answer.raise_for_status()
    is_json = answer.headers["content-type"] == "application/json"
    return answer.json() if is_json else hashlib.sha256(answer.content).hexdigest()


def _add_an_order_and_notes(client_for, study_id):
    patient = {"family_name": "Simulated", "identifiers": [{"value": "S1", "authority": "LAB"}]}
    order = {"accession_number": "A1", "patient": patient, "indication": "Syncope"}
    client_for("tech").post("/api/v1/orders", json=order).raise_for_status()
    study = StudyClient(client_for("doctor"), study_id)
    study.edit("set_p_wave", sample=study.get("/beats")["samples"][2] - 20, present=True)
    study.edit("set_impression", text="Simulated pause.")


def write_release(archive):
    with TemporaryDirectory() as scratch:
        data_dir = Path(scratch) / DATA
        lab = open_lab(data_dir)
        for name, role in USERS.items():
            add_user(lab, name, PASSWORD, [role], by="tests")
        tokens = {name: create_token(lab, name, by="tests") for name in USERS}
        stocked = stock(lab, clients_of(create_app(lab), tokens), "Simulated Zoë")
        _add_an_order_and_notes(clients_of(create_app(lab), tokens), stocked.ids["to_confirm"])
        lab.close()
        with closing(sqlite3.connect(lab.folder.sqlite_file)) as database:
            database.executescript("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as zipped:
            for path in sorted(data_dir.rglob("*")):
                zipped.write(path, path.relative_to(scratch))
            # Reading adds to the audit log, so it comes after the folder has been kept.
            lab = open_lab(data_dir)
            answers = stored_answers(clients_of(create_app(lab), tokens), stocked.ids)
            lab.close()
            record = vars(stocked) | {"tokens": tokens, "password": PASSWORD, "answers": answers}
            zipped.writestr(RECORD, json.dumps(record | {"made_at": now().isoformat()}))
