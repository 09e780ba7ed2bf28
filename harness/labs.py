"""Fixtures: a lab on each real database, with one user for each role and a client for each."""

import shutil
from unittest.mock import patch
from uuid import uuid4

import pytest
from argon2 import PasswordHasher
from fastapi.testclient import TestClient

from harness.postgres import running_postgres
from harness.studies import scan_of_truth
from overread.formats import write_wfdb
from overread.services.access.accounts import add_user
from overread.services.access.credentials import create_token
from overread.services.jobs import scan_job
from overread.services.lab import Lab
from overread.services.people import Role
from overread.simulate import Pattern, Pause, Sinus, Vt, simulate
from overread.store.scan_file import save_scan
from overread.store.signal_file import convert
from overread.web.app import create_app
from overread.web.limits import Allowances
from overread.web.policy import Policy

PASSWORD = "correct horse battery"
USERS = {
    "tech": Role.TECHNICIAN,
    "tech2": Role.TECHNICIAN,
    "doctor": Role.PHYSICIAN,
    "admin": Role.ADMIN,
}
# For tests that would learn nothing from a second database.
on_sqlite = pytest.mark.parametrize("lab_template", ["sqlite"], indirect=True)


def quick_hashing():
    """Return a patch that makes passwords cheap to hash, and so to check later."""
    return patch("overread.services.access.passwords._HASHER", PasswordHasher(1, 8, 1))


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def lab_template(request, tmp_path_factory):
    """Return a migrated lab's folder, server, database and tokens, for each test to copy."""
    server = request.getfixturevalue("postgres") if request.param == "postgresql" else None
    folder, database = tmp_path_factory.mktemp("lab"), server and server.new_database()
    lab = Lab.open(folder, server and server.url(database))
    with quick_hashing():
        for name, role in USERS.items():
            add_user(lab, name, PASSWORD, [role], by="tests")
    tokens = {name: create_token(lab, name, by="tests") for name in USERS}
    lab.close()
    return folder, server, database, tokens


@pytest.fixture
def lab(lab_template, tmp_path):
    folder, server, database, _ = lab_template
    shutil.copytree(folder, tmp_path / "lab")
    lab = Lab.open(tmp_path / "lab", server and server.url(server.new_database(database)))
    yield lab
    lab.close()


@pytest.fixture(scope="session")
def shared_app():
    return create_app(None)


@pytest.fixture
def client_for(shared_app, lab, lab_template):
    """Return a function that makes a client with a user's API token, or with none."""
    shared_app.state.lab, shared_app.state.policy = lab, Policy()
    shared_app.state.allowances = Allowances()

    def client(name=None, **options):
        headers = {"Authorization": f"Bearer {lab_template[3][name]}"} if name else {}
        return TestClient(shared_app, headers=headers, **options)

    return client


@pytest.fixture(scope="session")
def sample_record(tmp_path_factory):
    """Return the header's path and the truth of a simulated record of ninety seconds.

    It has a three-beat VT, a seven-beat VT and a pause of 3.5 s.
    """
    steps = [Sinus(20), Pattern("NVVVN"), Sinus(20), Vt(7), Sinus(20), Pause(3.5), Sinus(20)]
    simulation = simulate(steps, leads=("II", "V1"))
    return write_wfdb(simulation.recording, tmp_path_factory.mktemp("record"), "sample"), simulation


def sign_in(client, name="tech", password=PASSWORD):
    return client.post("/internal/session", json={"name": name, "password": password})


def signed_in(client, name="tech"):
    """Sign the client in with a session, as a page does, and return it."""
    client.headers["X-CSRF-Token"] = _json(sign_in(client, name))["csrf_token"]
    return client


def upload(client, *paths, **fields):
    files = [("files", (path.name, path.read_bytes())) for path in paths]
    return client.post("/api/v1/studies", files=files, data=fields)


def run_scan(lab, study_id, number=1):
    """Run and finish a study's scan in this process, as a worker would."""
    scan_job.finish_scan(lab, study_id, number, scan_job.make_scan_file(lab, study_id, number))


class StudyClient:
    """One user's requests about one study. `get`, `post` and `edit` insist on success."""

    def __init__(self, client, study_id):
        self.client, self.id, self.url = client, study_id, f"/api/v1/studies/{study_id}"

    def get(self, path="", **params):
        return _json(self.client.get(self.url + path, params=params))

    def post(self, path, **body):
        return _json(self.try_post(path, **body))

    def try_post(self, path, **body):
        return self.client.post(self.url + path, json=body)

    def edit(self, kind, **fields):
        return _json(self.try_edit(kind, **fields))

    def try_edit(self, kind, base_revision=None, id=None, **fields):
        base = self.revision if base_revision is None else base_revision
        edit = {"kind": kind, **fields}
        return self.try_post("/edits", id=id or str(uuid4()), base_revision=base, edit=edit)

    @property
    def revision(self):
        return self.get()["revision"]

    def episodes(self, *kinds, view="current"):
        return self.get("/episodes", kind=list(kinds), view=view)["episodes"]

    def hand_over(self):
        return self.post("/hand-over", revision=self.revision, all_seen=True)

    def accept_statements(self):
        keys = [statement["key"] for statement in self.get("/statements")["statements"]]
        return self.edit("decide_statements", keys=keys, verdict="accepted")

    def sign(self):
        self.accept_statements()
        return _json(self.try_sign())

    def try_sign(self):
        return self.try_post("/sign", revision=self.revision, password=PASSWORD)


def new_study(client, sample_record):
    """Upload the sample record, and return the client of its study, not yet scanned."""
    made = _json(upload(client, *sample_record[0].parent.iterdir()))
    return StudyClient(client, made["studies"][0]["id"])


def _json(response):
    assert response.is_success, response.text
    return response.json()


@pytest.fixture
def study_as(lab, client_for, sample_record):
    """Return a function that makes a user's client for the sample study.

    The study's scan is the simulator's truth.
    """
    study_id, simulation = new_study(client_for("tech"), sample_record).id, sample_record[1]
    (folder,) = lab.folder.studies.iterdir()
    files = lab.folder.study(folder.name)
    convert(simulation.recording, files.signal)
    save_scan(scan_of_truth(simulation), files.scan(1))
    run_scan(lab, study_id)
    return lambda name: StudyClient(client_for(name), study_id)
