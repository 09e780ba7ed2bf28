"""Each release's data folder opens whole after all migrations, and work goes on in it."""

import json
import zipfile
from datetime import datetime, timedelta

import pytest

from harness.labs import StudyClient, run_scan, sign_in
from overread.services.live.monitor import Monitor
from overread.store.tables.base import now
from overread.web.app import create_app
from tests.promises.released_lab import DATA, RECORD, RELEASES, clients_of, open_lab, stored_answers
from tests.stocked_lab import CHUNK, bearer


def as_far_as(new, old):
    """`new`, less the fields that have been added since `old`."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: as_far_as(new[key], old[key]) for key in new if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(as_far_as, new, old))
    return new


def test_there_is_a_released_lab():
    assert list(RELEASES.glob("*.zip"))


@pytest.mark.parametrize("archive", sorted(RELEASES.glob("*.zip")), ids=lambda path: path.stem)
def test_it_opens_whole_and_work_goes_on(archive, tmp_path):
    with zipfile.ZipFile(archive) as zipped:
        zipped.extractall(tmp_path)
    record = json.loads((tmp_path / RECORD).read_text())
    lab, ids, then = open_lab(tmp_path / DATA), record["ids"], record["answers"]
    client_for = clients_of(create_app(lab), record["tokens"])
    assert as_far_as(stored_answers(client_for, ids), then) == then
    assert sign_in(client_for(), "doctor", record["password"]).is_success

    edited = StudyClient(client_for("tech"), ids["to_edit"])
    assert edited.get("/beats")["labels"][0] == "F"
    edited.post("/undo")
    edited.post("/scans/1/adopt")
    assert edited.get("/beats")["labels"][:4] == list("NSNN")  # the simulator's, and one edit

    signed = StudyClient(client_for("doctor"), ids["signed"])
    signed.post("/amend", reason="After an upgrade")
    assert signed.sign()["number"] == 3
    assert client_for("admin").get("/api/v1/edit-rates").is_success

    run_scan(lab, ids["scanning"])
    assert StudyClient(client_for("tech"), ids["scanning"]).get()["state"] == "to_edit"

    device, recorder = client_for(), "/api/v1/live/recorder"
    assert device.get("/internal/patient", headers=bearer(record["patient_token"])).is_success
    device.headers.update(bearer(record["recorder_token"]))
    number = device.get(recorder).json()["next_chunk"]
    assert device.put(f"{recorder}/chunks/{number}", content=bytes(2 * CHUNK)).is_success
    later = max(now(), datetime.fromisoformat(record["made_at"])) + timedelta(hours=1)  # no lease
    monitor, live = Monitor(lab, lambda: later), StudyClient(client_for("tech"), ids["live"])
    before = live.get()["sample_count"]
    while monitor.step():
        pass
    assert live.get()["sample_count"] > before
    lab.close()
