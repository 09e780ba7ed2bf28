import re
import ssl
from contextlib import closing
from pathlib import Path

import pytest
import trustme

from harness.hospital import (
    PID,
    ack,
    fields,
    free_port,
    message,
    order,
    pdf_in,
    receiving_results,
    validated,
)
from harness.labs import PASSWORD, on_sqlite
from overread.integrations.dispatcher import Dispatcher
from overread.integrations.hl7.encoding import UTF8
from overread.integrations.hl7.inbound import receive
from overread.integrations.hl7.outbound import MOST_REJECTIONS, ResultSender
from overread.integrations.hl7.settings import Hl7Settings
from overread.services.lab import DATABASE_URL_VARIABLE, Lab
from overread.services.upkeep.backup import back_up, restore
from overread.services.upkeep.postgres_migration import move_to_postgres
from overread.store.tables.studies import StudyRow
from tests.integrations.outbox import attempt

APP = Path(__file__).parents[2] / "app"
DELIVERIES = "/api/v1/deliveries"
PATIENT = {"identifier": "4711", "name": "Zoë Anna Müller", "birth_date": "1962-03-14"}


def dispatcher_to(lab, address, **given):
    environment = {f"OVERREAD_HL7_{n}": v for n, v in ({"SEND": address} | given).items()}
    settings = Hl7Settings.from_environment(environment)
    dispatcher = Dispatcher(lab, ResultSender(lab, settings.send, settings.charset))
    dispatcher.announce()
    return dispatcher


@pytest.fixture
def hospital():
    with receiving_results() as receiver:
        yield receiver


@pytest.fixture
def doctor(lab, study_as):
    """The physician's client for a study that answers an order from HL7, ready to sign."""
    assert b"MSA|AA" in receive(lab, UTF8, order(placer="P1^EHR", obr={"f31": "^Falls"}))
    tech = study_as("tech")
    start = {"start_date": "2025-03-01", "start_time": "09:00", "time_zone": "Europe/Rome"}
    tech.edit("set_details", details={"patient": PATIENT, **start})
    with lab.database.writing() as db:
        study = db.get_one(StudyRow, tech.id)
        study.order_id, study.simulated = 1, False
    tech.hand_over()
    return study_as("doctor")


@pytest.fixture
def quick_pdf(monkeypatch):
    monkeypatch.setattr("overread.services.studies.signing.render_report", lambda *_: b"%PDF-")


def amend(doctor):
    doctor.post("/amend", reason="A typing error")
    doctor.sign()


def statuses(study):
    return [delivery["status"] for delivery in study.get("/deliveries")]


@on_sqlite
def test_a_signed_report_reaches_the_hospital_as_a_valid_result(lab, doctor, hospital):
    dispatcher = dispatcher_to(lab, f"127.0.0.1:{hospital.port}")
    doctor.edit("set_impression", text="VT | pause ≥ 3 s & R^R ~ \\.br\\\nSee Zoë soon.")
    doctor.sign()
    assert statuses(doctor) == ["waiting"]
    assert (dispatcher.step(), dispatcher.step(), statuses(doctor)) == (True, False, ["delivered"])

    (block,) = hospital.received
    header = validated(block).msh
    assert [getattr(header, f"msh_{n}").value for n in (3, 5, 9, 11, 18)] == [
        *("HOLTER", "EHR", "ORU^R01^ORU_R01", "P", UTF8)
    ]
    assert "|".join(fields(block, "PID")[0]).startswith(PID)
    (request,), results = fields(block, "OBR"), fields(block, "OBX")
    assert request[2:5] == ["P1^EHR", "A1", "93224^Holter^C4"]
    assert (request[7], request[25]) == ("20250301090000+0100", "F")
    assert results[0][5] == r"VT \F\ pause ≥ 3 s \T\ R\S\R \R\ \E\.br\E\~See Zoë soon."
    statements = [obx[5] for obx in results if obx[3].startswith("statement")]
    assert statements == [s["text"] for s in doctor.get("/statements")["statements"]]
    figures = {obx[3].partition("^")[0]: obx[5:7] for obx in results}
    assert figures["vt_count"] == ["2", "1^^UCUM"]
    assert float(figures["longest_pause_s"][0]) == pytest.approx(3.5, abs=0.05)
    assert figures["mean_bpm"][1] == "/min^^UCUM"
    assert pdf_in(block) == doctor.client.get(f"{doctor.url}/reports/1").content

    report, patient, *_ = (e["resource"] for e in doctor.get("/export", format="fhir")["entry"])
    assert report["basedOn"][0]["identifier"]["value"] == "A1"
    assert patient["identifier"][0]["system"] == "urn:overread:authority:STMARY"
    assert not re.search(
        'A1"|4711"|STMARY', str(doctor.get("/export", format="fhir", deidentify=True))
    )


@on_sqlite
def test_results_keep_their_order_and_control_ids_through_outages(lab, doctor, quick_pdf):
    port = free_port()
    dispatcher = dispatcher_to(lab, f"127.0.0.1:{port}", CHARSET="8859/1")
    receive(lab, UTF8, order("XO", version="2.3"))
    doctor.sign()
    amend(doctor)
    assert (dispatcher.step(), dispatcher.step()) == (True, False)
    second, first = doctor.get("/deliveries")
    assert (first["problem"], second["attempts"]) == (f"127.0.0.1:{port} cannot be reached.", 0)

    receive(lab, UTF8, message("ADT^A40", PID.replace("4711", "5000"), "MRG|4711^^^STMARY"))
    with receiving_results(port) as hospital:
        for hospital.answer in (lambda _: None, lambda block: ack(block, "AR"), ack, ack):
            assert attempt(lab, dispatcher)
    sent = [
        (fields(b, "MSH", "latin-1")[0], fields(b, "OBR", "latin-1")[0]) for b in hospital.received
    ]
    assert [(header[10], request[25]) for header, request in sent] == [
        *[(first["control_id"], "F")] * 3,
        (second["control_id"], "C"),
    ]
    last = hospital.received[-1]
    assert validated(last, "latin-1").version == "2.3"
    assert fields(last, "PID", "latin-1")[0][3:6] == ["5000^^^STMARY", "", "Müller^Zoë^Anna"]
    assert b"supersedes report 1. Reason: A typing error" in last
    assert statuses(doctor) == ["delivered"] * 2


@on_sqlite
def test_a_refused_result_is_listed_until_it_is_settled(
    lab, doctor, hospital, client_for, quick_pdf, monkeypatch
):
    dispatcher, admin = dispatcher_to(lab, f"127.0.0.1:{hospital.port}"), client_for("admin")
    doctor.sign()
    hospital.answer = lambda block: ack(block, "AE", "No visit for Müller")
    dispatcher.step()
    (seen,), (listed,) = doctor.get("/deliveries"), admin.get(DELIVERIES).json()["messages"]
    assert (seen["status"], seen["answer"]) == ("failed", "No visit for Müller")
    assert listed["problem"] == "The receiver refused it (AE: Unknown key identifier)."
    assert listed["answer"] == ""
    assert "undelivered" in admin.get("/api/v1/ready").json()["problems"]
    admin.put("/api/v1/settings", json={"retention_years": 0})

    def delete():
        return doctor.client.delete(doctor.url)

    assert "has not reached the health record" in delete().text

    again = f"{DELIVERIES}/{listed['id']}/send-again"
    assert [admin.post(again).status_code for _ in range(2)] == [202, 202]
    monkeypatch.setattr("overread.integrations.hl7.mllp.BLOCK_TIMEOUT_S", 0.3)
    hospital.answer = lambda block: ack(block, control_id="another")
    attempt(lab, dispatcher)
    assert doctor.get("/deliveries")[0]["problem"].endswith("did not acknowledge it in time.")
    monkeypatch.setattr("overread.integrations.hl7.mllp.BLOCK_TIMEOUT_S", 60)
    hospital.answer = lambda block: ack(block, "AR")
    assert sum(attempt(lab, dispatcher) for _ in range(9)) == MOST_REJECTIONS
    assert len(set(hospital.received)) == 1

    amend(doctor)
    assert "would replace its own correction" in admin.post(again).text
    hospital.answer = ack
    dispatcher.step()
    assert statuses(doctor) == ["delivered", "superseded"]
    assert "undelivered" not in admin.get("/api/v1/ready").json()["problems"]
    assert delete().is_success
    assert admin.get(DELIVERIES).json()["messages"] == []


@on_sqlite
def test_nothing_is_sent_that_is_damaged_or_for_no_patient(lab, study_as, hospital, quick_pdf):
    study_as("tech").edit("set_details", details={})
    study_as("tech").hand_over()
    doctor = study_as("doctor")
    doctor.sign()
    dispatcher = dispatcher_to(lab, f"127.0.0.1:{hospital.port}")
    doctor.post("/amend", reason="For a trial")
    doctor.post("/sign", revision=doctor.revision, password=PASSWORD, research_recording=True)
    assert statuses(doctor) == []  # the first was signed while results were off

    amend(doctor)
    dispatcher.step()
    amend(doctor)
    for pdf in lab.folder.studies.rglob("report.pdf"):
        pdf.write_bytes(b"%PDF")
    dispatcher.step()
    damaged, nameless = (delivery["problem"] for delivery in doctor.get("/deliveries"))
    assert ("is damaged" in damaged, "no patient identifier" in nameless) == (True, True)
    assert (statuses(doctor), hospital.received) == (["failed", "failed"], [])


@on_sqlite
def test_a_waiting_result_survives_a_restore_and_a_move_and_goes_by_tls(
    lab, doctor, quick_pdf, postgres, tmp_path, monkeypatch
):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with receiving_results(tls=tls) as hospital:
        address = f"tls://127.0.0.1:{hospital.port}"
        distrusting = dispatcher_to(lab, address)
        doctor.sign()
        distrusting.step()
        (waiting,) = doctor.get("/deliveries")
        assert "has a certificate that is not trusted" in waiting["problem"]

        back_up(lab.folder.root, tmp_path / "backup")
        restore(tmp_path / "backup", tmp_path / "restored")
        monkeypatch.setenv(DATABASE_URL_VARIABLE, postgres.url(postgres.new_database()))
        move_to_postgres(tmp_path / "restored")
        with closing(Lab.open(tmp_path / "restored")) as moved:
            dispatcher = dispatcher_to(moved, address, TLS_CA=str(tmp_path / "ca.pem"))
            assert (attempt(moved, dispatcher), attempt(moved, dispatcher)) == (True, False)
    (block,) = hospital.received
    assert fields(block, "MSH")[0][10] == waiting["control_id"]
    assert fields(block, "OBR")[0][2] == "P1^EHR"


def test_only_one_function_changes_a_studys_stage_and_one_its_call_flag():
    assignment = re.compile(r"\.(stage|awaiting_call)(, [\w.]+)* \|?= ")
    files = [path.name for path in APP.rglob("*.py") if assignment.search(path.read_text("utf-8"))]
    assert files == ["transitions.py"]
