"""From the health record's order to the result that it receives."""

from playwright.sync_api import expect

from harness import hospital
from harness.driving import assert_accessible, button, click
from harness.labs import StudyClient, on_sqlite, run_scan, upload
from overread.integrations.running import running_integrations
from tests.browser.own_server import enter, serving_here, watched_page
from tests.browser.signing import sign
from tests.ordering import export


@on_sqlite
def test_an_order_is_answered_though_its_result_is_refused_at_first(
    browser, lab, shared_app, client_for, tmp_path
):
    port, tech = hospital.free_port(), client_for("tech")
    with (
        hospital.receiving_results() as record,
        serving_here(shared_app) as url,
        running_integrations(
            lab,
            url,
            {"OVERREAD_HL7_LISTEN": str(port), "OVERREAD_HL7_SEND": f"127.0.0.1:{record.port}"},
        ),
        watched_page(browser, url) as doctor,
        watched_page(browser, url) as admin,
    ):
        with hospital.connect(port) as connection:
            assert b"MSA|AA" in hospital.ask(connection, hospital.order())
        enter(doctor, "doctor", "/orders")
        expect(doctor.get_by_role("row", name="A1")).to_contain_text("Müller")
        made = upload(tech, *export(tmp_path, "holter"), accession_number="A1")
        study = StudyClient(tech, made.json()["studies"][0]["id"])
        run_scan(lab, study.id)
        study.hand_over()
        StudyClient(client_for("doctor"), study.id).accept_statements()

        record.answer = lambda block: hospital.ack(block, "AE", "No visit is <b>open")
        doctor.goto(f"/studies/{study.id}/confirm")
        sign(doctor)
        click(button(doctor, "Report 1 not delivered"))
        expect(doctor.get_by_role("dialog")).to_contain_text("No visit is <b>open")

        record.answer = hospital.ack
        enter(admin, "admin", "/deliveries")
        click(button(admin, "Send again…"))
        button(admin, "Send again").dblclick()
        expect(admin.get_by_role("row", name="Report 1")).to_contain_text("Delivered")
        assert_accessible(admin)
        doctor.reload()
        expect(button(doctor, "Report 1 delivered")).to_be_visible()

    refused, accepted = record.received
    assert refused == accepted
    assert hospital.validated(accepted).msh.msh_9.value == "ORU^R01^ORU_R01"
    assert hospital.fields(accepted, "PID")[0][3].startswith("4711^")
    assert hospital.fields(accepted, "OBR")[0][2:4] == ["P1", "A1"]
    assert hospital.pdf_in(accepted) == tech.get(f"{study.url}/reports/1").content
