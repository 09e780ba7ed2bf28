"""What the patient reports reaches the staff, at its true time."""

from overread.services.live.monitor import Monitor
from tests.web.live.driving import RATE_HZ, Live, catch_up

CHEST_PAIN = {"question": "Did you have chest pain?", "yes": True}
FAINTED = (False, False, True, False, False)


def test_a_yes_to_chest_pain_alerts_after_an_acknowledgement_and_in_a_lockout(client_for, clock):
    live = Live(client_for)
    live.send([0])
    live.press()
    live.acknowledge(live.board()["alerts"])
    live.answer(True, False, False)
    assert live.alerts() == []  # palpitations alone wait for the report
    live.answer(True)
    (shown,) = live.board()["alerts"]
    assert CHEST_PAIN in shown["answers"]

    live.answer(True)  # and breathless, which the card on someone's screen does not say
    assert live.acknowledge([shown]).status_code == 404
    assert live.acknowledge(live.board()["alerts"]).status_code == 204

    clock.advance(60)
    live.press()
    assert live.alerts() == []
    live.answer(False, False, False, True)
    (alert,) = live.board()["alerts"]
    assert CHEST_PAIN in alert["answers"]


def test_presses_before_the_first_chunk_keep_their_times(lab, client_for, clock):
    live = Live(client_for, details={"time_zone": "UTC"})
    live.press()  # at 10:10:00
    live.answer(*FAINTED)
    clock.advance(1208)
    live.press()
    live.answer(*FAINTED)
    assert live.alerts() == ["syncope", "syncope", "symptom", "symptom"]

    clock.advance(12)
    for number in range(4):  # a backlog, recorded from 10:30:00
        live.send([number], age_s=15 - 5 * number)
    catch_up(Monitor(lab, clock))
    before, within = live.study.get("/diary")["rows"]
    assert (before["sample"], within["sample"]) == (-1200 * RATE_HZ, 8 * RATE_HZ)
    assert ("10:10:00" in before["time"], "10:30:08" in within["time"]) == (True, True)
    assert "not assessable" in before["finding"].lower()
    strips = live.study.get()["notes"]["strips"]
    assert before["entry"]["strip"] is None
    assert strips[within["entry"]["strip"]]["start_sample"] == 3 * RATE_HZ
    assert live.staff.get(f"{live.study.url}/report").status_code == 200


def test_a_press_sent_late_or_twice_is_one_entry_at_its_own_time(lab, client_for, clock):
    live = Live(client_for)
    live.send(range(4))
    catch_up(Monitor(lab, clock))
    clock.advance(40)
    live.press(age_s=45)
    clock.advance(30)
    live.press(age_s=75)
    live.press()
    assert [row["sample"] / RATE_HZ for row in live.study.get("/diary")["rows"]] == [15, 90]


def test_the_worklist_shows_a_live_patients_faint_and_critical_findings(lab, client_for, clock):
    live, monitor = Live(client_for), Monitor(lab, clock)

    def listed():
        (study,) = live.staff.get("/api/v1/studies").json()["studies"]
        return study["urgency"], study["awaiting_call"], study["critical_titles"]

    live.send(range(9))
    catch_up(monitor)
    assert listed() == ("read_today", False, ["VT of 6 beats or more"])
    live.answer(False, False, True, False)
    assert listed() == ("call_now", True, ["Syncope", "VT of 6 beats or more"])

    (key,) = live.study.get()["notes"]["diary"]
    call = {"outcome": "reached", "to_whom": "The patient", "findings": [f"diary:{key}"]}
    live.study.edit("record_call", call=call)
    live.send(range(9, 12))
    catch_up(monitor)
    assert listed()[:2] == ("call_now", False)
    live.send(range(12, 16))
    catch_up(monitor)
    assert listed() == ("call_now", True, ["Long pause", "Syncope", "VT of 6 beats or more"])


def test_the_pages_delete_no_study_whose_alert_waits(lab, client_for, clock):
    live = Live(client_for)
    live.press()
    live.answer(*FAINTED)
    live.study.try_post("/live/end")
    catch_up(Monitor(lab, clock))

    def delete():
        return live.staff.delete(live.study.url, params={"keep_if_alerting": True})

    assert "Acknowledge it on the Live board" in delete().json()["detail"]
    assert live.alerts() == ["syncope", "symptom"]
    live.acknowledge(live.board()["alerts"])
    assert delete().status_code == 204
