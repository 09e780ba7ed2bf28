"""Changing the protocol and the dose reminders."""

from copy import deepcopy

from overread.store.tables.lab import SettingRow
from tests.web.live.driving import Live

FORM, PROTOCOL = "/internal/live/protocol-form", "/api/v1/live/protocol"


def test_a_stale_form_keeps_a_colleagues_change_or_names_it(client_for):
    admin = client_for("admin")
    was = admin.get(FORM).json()["protocol"]

    def save(vt=(), *, overwrite=False, **limits):
        protocol = deepcopy(was) | limits
        protocol["rules"]["vt"].update(vt)
        return admin.put(FORM, json={"was": was, "protocol": protocol, "overwrite": overwrite})

    save({"alert_lockout_s": 0}, clinic_phone="555 0100")
    merged = save({"strip_lockout_s": 60}).json()["protocol"]
    assert (merged["clinic_phone"], merged["rules"]["vt"]["alert_lockout_s"]) == ("555 0100", 0)
    assert merged["rules"]["vt"]["strip_lockout_s"] == 60

    refused = save({"alert_lockout_s": None})
    assert refused.status_code == 409
    assert "Alert the staff: Ventricular tachycardia" in refused.json()["detail"]
    assert admin.get(PROTOCOL).json() == merged
    merged["rules"]["vt"]["alert_lockout_s"] = None
    assert save({"alert_lockout_s": None}, overwrite=True).json()["protocol"] == merged


def test_nonsense_is_refused_in_words(client_for):
    admin = client_for("admin")
    for nonsense, words in (
        ({"escalate_call_now_s": 600, "escalate_others_s": 60}, "would escalate later"),
        ({"low_battery_percent": 100}, "cannot be low at 100%"),
        ({"clinic_phone": "ask at the desk"}, "no number to dial"),
        ({"rules": {"couplet": {"interview_lockout_s": 0}}}, "Couplet: an interview needs"),
        ({"rules": {"vt": {"questions": [{"text": "Dizzy?"}] * 2}}}, "asked twice"),
    ):
        refused = admin.put(PROTOCOL, json=nonsense)
        assert (refused.status_code, words in refused.json()["detail"]) == (422, True)


def test_a_protocol_of_the_first_release_loads_with_a_warning(lab, client_for):
    texts = "Did you have chest pain?", "Were you exercising or upset?", "Dolore al petto?"
    questions = [{"text": text, "means_syncope": False} for text in texts]
    stored = {"low_battery_percent": 100, "rules": {"symptom": {"questions": questions}}}
    with lab.database.writing() as db:
        db.add(SettingRow(name="live_protocol", value=stored))
    admin = client_for("admin")
    form = admin.get(FORM).json()
    assert form["warnings"] == ["A battery cannot be low at 100%."]
    asked = form["protocol"]["rules"]["symptom"]["questions"]
    assert [question["alerts_staff"] for question in asked] == [True, False, True]
    assert admin.put(PROTOCOL, json=form["protocol"] | {"lost_contact_s": 30}).status_code == 200


def test_stale_dose_reminders_do_not_replace_a_colleagues(client_for):
    live = Live(client_for)

    def save(medicine):
        body = {"was": [], "doses": [{"medicine": medicine, "at": "08:00"}]}
        return live.staff.put(f"{live.study.url}/live/doses", json=body)

    assert save("Sotalol").status_code == save("Sotalol").status_code == 204
    assert "to: Sotalol at 08:00" in save("Flecainide").json()["detail"]
