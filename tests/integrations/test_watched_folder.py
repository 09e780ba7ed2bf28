from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from itertools import count

import pytest

from harness.labs import on_sqlite
from overread.integrations import watched_folder
from overread.integrations.watched_folder import Watcher
from overread.services.intake import arrivals
from overread.services.lab import Lab
from overread.services.upkeep.backup import back_up, restore
from tests.ordering import ANNA, PIA, export, ok, place

BORN = date.fromisoformat(ANNA["birth_date"])
WAITING = "/internal/arrivals"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "exports").mkdir()
    return tmp_path / "exports"


def watch(lab, folder, for_s=200):
    """Start a watcher, as a server does, and let this long pass."""
    watcher = Watcher(lab, folder, count(step=for_s).__next__)
    watcher.step()
    watcher.step()


def studies(client):
    return [
        (s["accession_number"], s["patient_name"])
        for s in ok(client.get("/api/v1/studies"))["studies"]
    ]


def test_a_file_joins_by_its_name_or_its_patient_once_with_two_servers(lab, client_for, folder):
    tech = client_for("tech")
    place(tech, "A1", PIA)
    place(tech, "A2")
    for _dropped_again in range(2):
        export(folder, "a1")
        export(folder / "inner", "x", seed=1, identifier="H1", birth_date=BORN)
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda _: watch(lab, folder), range(2)))
        assert studies(tech) == [("A1", "Pia Verdi"), ("A2", "Anna Müller")]
        assert not list(folder.rglob("*.*"))
    assert ok(tech.get(WAITING))["total"] == 0
    assert not list(lab.folder.arrivals.glob("*/"))


@on_sqlite
def test_anything_less_sure_waits_for_a_person(lab, client_for, folder):
    tech = client_for("tech")
    for number, patient in (("A1", ANNA), ("A2", ANNA), ("A3", PIA), ("A4", PIA)):
        order = place(tech, number, patient)
    tech.post(f"/api/v1/orders/{order['id']}/cancel")
    cases = {
        "two": ({"identifier": "H1", "birth_date": BORN}, "more than one order: A1 and A2"),
        "A1": ({"identifier": "H2"}, "identifier is H2, but order A1 has H1"),
        "A2": ({"name": "Pia Müller"}, "name is Pia Müller"),
        "A3": ({"age_years": 23, "start": datetime(2024, 3, 1)}, "23 years, but order A3 has 62"),
        "unborn": ({"identifier": "H2"}, "no birth date confirms"),
        "twin": ({"identifier": "H2", "birth_date": BORN}, "birth date is 1950-02-03"),
        "A4": ({}, "cancelled"),
        "stranger": ({}, "No order"),
    }
    for stem, (patient, _) in cases.items():
        export(folder, stem, **patient)
    watch(lab, folder)
    files = {
        file["file_name"].removesuffix(".hea"): file for file in ok(tech.get(WAITING))["files"]
    }
    assert not studies(tech)
    for stem, (_, reason) in cases.items():
        assert reason in files[stem]["reason"]

    def accept(stem, user="tech", **body):
        return client_for(user).post(f"{WAITING}/{files[stem]['id']}/accept", json=body)

    assert accept("A1", accession_number="A1").json()["code"] == "another_patient"
    with ThreadPoolExecutor(2) as pool:
        answers = pool.map(lambda n: accept("two", accession_number=n).status_code, ("A1", "A2"))
    assert sorted(answers) == [201, 404]
    assert ok(accept("stranger"))["patient_id"] is None
    assert tech.delete(f"{WAITING}/{files['A4']['id']}").is_success
    export(folder, "A3")
    watch(lab, folder)
    assert "the signal of study 1" in ok(tech.get(WAITING))["files"][-1]["reason"]


@on_sqlite
def test_a_file_is_left_until_it_is_whole_and_a_refused_one_is_set_aside(lab, client_for, folder):
    tech = client_for("tech")
    place(tech, "A1")
    _, signal = export(folder, "A1")
    whole = signal.read_bytes()
    signal.write_bytes(whole[: len(whole) // 2])
    (folder / "letter.pdf").write_bytes(b"%PDF-1.7")
    (folder / "next.edf.part").write_bytes(b"0")
    watch(lab, folder, for_s=60)
    assert signal.exists()
    (refused,) = ok(tech.get(WAITING))["files"]
    aside = folder / watched_folder.SET_ASIDE / str(refused["id"])
    assert (aside / "letter.pdf").exists()
    assert "It is a PDF" in (aside / "letter.pdf.reason.txt").read_text()
    signal.write_bytes(whole)
    watch(lab, folder, for_s=1)
    assert not studies(tech)
    watch(lab, folder, for_s=5)
    assert studies(tech) == [("A1", "Anna Müller")]
    assert sorted(path.name for path in folder.iterdir()) == ["next.edf.part", "set-aside"]


class Killed(BaseException):
    pass


@on_sqlite
@pytest.mark.parametrize(
    "step",
    ["arrivals.sync", "arrivals._try_matching", "new_studies.queue_scan", "arrivals._forget"],
)
def test_a_crash_at_any_step_gives_one_study(lab, client_for, folder, monkeypatch, step):
    def die(*_):
        raise Killed

    place(client_for("tech"), "A1")
    export(folder, "A1")
    with monkeypatch.context() as patched:
        patched.setattr(f"overread.services.intake.{step}", die)
        with pytest.raises(Killed):
            watch(lab, folder)
    watch(lab, folder)
    assert studies(client_for("tech")) == [("A1", "Anna Müller")]
    assert not list(folder.iterdir())
    assert arrivals.list_arrivals(lab).total == 0


@on_sqlite
def test_a_backup_keeps_orders_and_waiting_files(lab, client_for, folder, tmp_path):
    place(client_for("tech"), "A1")
    export(folder, "unnamed")
    watch(lab, folder)
    back_up(lab.folder.root, tmp_path / "backup")
    restore(tmp_path / "backup", tmp_path / "restored")
    restored = Lab.open(tmp_path / "restored")
    (file,) = arrivals.list_arrivals(restored).files
    options = arrivals.IntakeOptions(accession_number="A1")
    assert arrivals.accept_arrival(restored, file.id, arrivals.WATCHER, options) == 1
    restored.close()
