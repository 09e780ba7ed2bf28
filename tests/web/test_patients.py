"""Patients and orders, and how studies follow them."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest

from harness.labs import StudyClient, on_sqlite, upload
from overread.services.studies.identity import could_be_one_name
from tests.ordering import ANNA, PIA, export, ok, place

PATIENTS, ORDERS = "/api/v1/patients", "/api/v1/orders"


def describe(study, **patient):
    return study.try_edit("set_details", details={"patient": patient})


def join(study, accession_number, **more):
    body = {"accession_number": accession_number, **more}
    return study.client.put(f"{study.url}/order", json=body)


@pytest.fixture
def ordered(study_as):
    """The sample study on Anna's order, and that order."""
    study = study_as("tech")
    order = place(study.client, "A1", referrer="Dr Neri", indication="=Syncope")
    assert join(study, "A1").json()["code"] == "another_patient"  # it says it is SIMULATED
    ok(join(study, "A1", despite_mismatch=True))
    return study, order


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("MULLER, ANNA", "Anna Müller", True),
        ("A. Müller", "Anna Maria Müller", True),
        ("", "Anna Müller", True),
        ("Pia Müller", "Anna Müller", False),
        ("Daniel Rossi", "Daniela Rossi", False),
    ],
)
def test_names_may_be_shortened_but_not_different(one, other, expected):
    assert could_be_one_name(one, other) is could_be_one_name(other, one) is expected


def test_an_order_placed_many_times_at_once_is_one_order_of_one_patient(client_for):
    with ThreadPoolExecutor(4) as pool:
        ids = set(pool.map(lambda _: place(client_for("tech"), "A1")["id"], range(4)))
    tech = client_for("tech")
    assert len(ids) == ok(tech.get(PATIENTS, params={"search": "muller, an"}))["total"] == 1
    for body in (
        {"accession_number": "A1", "patient": PIA},
        {"accession_number": "A1", "patient": ANNA, "referrer": "Another"},
        {"accession_number": "A2", "patient": PIA | {"identifiers": ANNA["identifiers"]}},
    ):
        assert tech.post(ORDERS, json=body).status_code == 409
    assert ok(tech.get(PATIENTS))["total"] == 1


def test_a_correction_reaches_a_study_until_it_is_signed(ordered, study_as):
    (study, order), doctor = ordered, study_as("doctor")
    url, seen = f"{PATIENTS}/{order['patient']['id']}", order["patient"]["revision"]
    married = ANNA | {"family_name": "Bianchi", "revision": seen}
    before = study.revision
    for _double_tap in range(2):
        ok(study.client.put(url, json=married))
    assert study.client.put(url, json=married | {"given_names": "Ann"}).status_code == 409
    assert (study.get()["patient_name"], study.revision) == ("Anna Bianchi", before + 1)
    assert study.get()["notes"]["details"]["patient"]["name"] == "Anna Bianchi"
    assert study.try_post("/undo").status_code == 422
    assert describe(study, identifier="H1", name="Pia Verdi").status_code == 409

    study.hand_over()
    doctor.sign()
    signed = study.get()["notes"], study.revision
    ok(study.client.put(url, json=ANNA))
    ok(study.client.put(f"{ORDERS}/{order['id']}", json={"referrer": "Dr Gallo"}))
    assert (study.get()["notes"], study.revision) == signed
    assert join(study, None).status_code == 409

    (row,) = csv.DictReader(io.StringIO(study.client.get("/api/v1/billing").text))
    said = [row[name] for name in ("accession_number", "patient_name", "indication")]
    assert said == ["A1", "Anna Bianchi", "'=Syncope"]
    hours = study.get()["sample_count"] / study.get()["sampling_rate_hz"] / 3600
    assert float(row["wear_hours"]) == pytest.approx(hours, abs=0.001)
    assert study.client.get("/api/v1/billing?until=2020-01-01").text.count("\n") == 1

    doctor.post("/amend", reason="Her name")
    assert "Anna Müller" in study.get()["warnings"][-1]
    assert join(study, "A1").status_code == 403
    assert ok(join(doctor, "A1"))["patient_name"] == "Anna Müller"


def test_a_merge_moves_everything_and_the_audit_log_names_nobody(ordered, client_for):
    study, order = ordered
    tech, anna = study.client, order["patient"]["id"]
    pia = ok(tech.post(PATIENTS, json=PIA))["id"]
    url, body = f"{PATIENTS}/{pia}/merge", {"duplicate_id": anna}
    assert tech.post(url, json=body).json()["code"] == "another_patient"
    for _double_tap in range(2):
        merged = ok(tech.post(url, json=body | {"despite_mismatch": True}))
    assert (merged["study_count"], merged["former_identifiers"]) == (1, ANNA["identifiers"])
    listed = ok(tech.get("/api/v1/studies", params={"patient_id": pia, "search": "a1"}))["studies"]
    assert [(s["patient_identifier"], s["patient_name"]) for s in listed] == [("H2", "Pia Verdi")]
    assert ok(tech.get(f"{ORDERS}/{order['id']}"))["patient"]["id"] == pia
    assert ok(tech.get(f"{PATIENTS}/{anna}"))["id"] == pia
    assert tech.put(f"{PATIENTS}/{anna}", json=ANNA).status_code == 409
    log = client_for("admin").get("/api/v1/audit").text
    assert log.count("merge_patients") == 1
    assert not any(word in log for word in ("Anna", "Verdi", "H1", "A1", "1950"))


@on_sqlite
def test_a_study_with_no_order_goes_with_the_patient_whom_it_describes(study_as):
    study = study_as("tech")
    tech, anna = study.client, ok(study.client.post(PATIENTS, json=ANNA))["id"]
    ok(describe(study, identifier="H1"))
    assert study.get()["patient_id"] != anna  # the number alone could be any issuer's
    ok(describe(study, identifier="X", name="Pia Verdi"))
    ok(describe(study, identifier="H1", name="Pia Verdi"))
    duplicates = ok(tech.get(f"{PATIENTS}/{anna}"))["possible_duplicates"]
    assert [patient["id"] for patient in duplicates] == [study.get()["patient_id"]]
    ok(describe(study, identifier="H1", name="MULLER, Anna"))
    assert study.get()["patient_id"] == anna
    assert ok(tech.get(PATIENTS))["total"] == 1
    study.post("/undo")
    assert study.get()["patient_id"] != anna
    tech.delete(study.url)
    assert [patient["id"] for patient in ok(tech.get(PATIENTS))["patients"]] == [anna]


def test_a_deleted_signed_study_takes_its_order_and_patient_along(ordered, study_as, client_for):
    (study, _), doctor, admin = ordered, study_as("doctor"), client_for("admin")
    ok(admin.put("/api/v1/settings", json={"retention_years": 0}))
    study.hand_over()
    doctor.sign()
    assert doctor.client.delete(study.url).is_success
    assert [ok(study.client.get(url))["total"] for url in (ORDERS, PATIENTS)] == [0, 0]


def test_a_recorder_goes_out_is_overdue_and_comes_back_with_its_recording(client_for, tmp_path):
    tech = client_for("tech")
    first, second = (f"{ORDERS}/{place(tech, n, planned_hours=48)['id']}" for n in ("A1", "A2"))
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=73)
    fitting = {"recorder_serial": "R7", "fitted_at": start.isoformat(), "revision": 0}
    for _double_tap in range(2):
        assert ok(tech.post(f"{first}/fit", json=fitting))["state"] == "overdue"
    assert tech.post(f"{first}/fit", json=fitting | {"recorder_serial": "R8"}).status_code == 409
    assert "still out on order A1" in tech.post(f"{second}/fit", json=fitting).text
    assert ok(tech.get(ORDERS, params={"state": "overdue", "search": "r7"}))["total"] == 1
    assert ok(tech.post(f"{first}/return"))["state"] == "returned"

    stale = export(tmp_path / "old", "x", start=datetime(2024, 3, 1, 9))
    assert "was fitted on" in upload(tech, *stale, accession_number="A1").text
    made = ok(upload(tech, *export(tmp_path, "a1")))["studies"][0]
    study = StudyClient(tech, made["id"])
    ok(tech.put(first, json={"indication": "Palpitations"}))  # before its scan
    details = study.get()["notes"]["details"]
    assert (made["accession_number"], made["patient_name"]) == ("A1", "Anna Müller")
    assert (details["start_time"], details["indication"]) == (f"{start:%X}", "Palpitations")
    assert tech.post(f"{first}/cancel").status_code == 409
    study.post("/close", reason="Leads off", repeat=True)
    assert ok(tech.get(first))["state"] == "returned"
    for url in (first, second):
        assert ok(tech.post(f"{url}/cancel"))["state"] == "cancelled"
    assert study.get()["accession_number"] is None
    assert tech.delete(f"{PATIENTS}/{made['patient_id']}").status_code == 409
    tech.delete(study.url)
    assert tech.delete(f"{PATIENTS}/{made['patient_id']}").is_success


@on_sqlite
def test_a_live_study_takes_its_details_from_its_order(client_for):
    tech = client_for("tech")
    place(tech, "A1")
    leads = [{"name": "II", "mv_per_count": 0.005}]
    stream = {"sampling_rate_hz": 125, "chunk_samples": 125, "leads": leads}
    body = {"stream": stream, "accession_number": "A1"}
    study = StudyClient(tech, ok(tech.post("/api/v1/live", json=body))["study_id"]).get()
    assert (study["patient_name"], study["birth_date"]) == ("Anna Müller", f"{date(1950, 2, 3)}")
    assert tech.post("/api/v1/live", json=body).status_code == 409


@on_sqlite
def test_adding_a_known_patient_again_fills_gaps_and_overwrites_nothing(client_for):
    tech = client_for("tech")
    anna = ok(tech.post(PATIENTS, json=ANNA))
    shouted = ANNA | {"identifiers": [{"value": "H1"}], "family_name": "MULLER", "sex": "female"}
    again = ok(tech.post(PATIENTS, json=shouted))
    assert (again["id"], again["family_name"], again["sex"]) == (anna["id"], "Müller", "female")
    elsewhere = PIA | {"identifiers": [{"value": "H1", "authority": "COUNTY"}]}
    assert ok(tech.post(PATIENTS, json=elsewhere))["id"] != anna["id"]
