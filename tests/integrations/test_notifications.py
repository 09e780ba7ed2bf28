from contextlib import contextmanager
from datetime import timedelta
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

from harness.hospital import free_port
from harness.labs import on_sqlite
from overread.core.errors import OverreadError
from overread.integrations.dispatcher import Dispatcher
from overread.integrations.notifications import Notifier, queue_escalations
from overread.services.live.monitor import Monitor
from overread.store.tables.base import now
from overread.store.tables.studies import StudyRow
from tests.integrations.outbox import attempt
from tests.web.live.driving import Clock, Live, catch_up

DELIVERIES, SITE = "/api/v1/deliveries", "https://ecg.test"


class Mailbox(list):
    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        mail = message_from_bytes(envelope.content, policy=policy.default)
        self.append((mail["Subject"], mail.get_body(["plain"]).get_content().split()))
        return "250 OK"


@contextmanager
def mail_server(port):
    server = Controller(Mailbox(), "127.0.0.1", port, server_hostname="test", ready_timeout=60)
    server.start()
    try:
        yield server.handler
    finally:
        server.stop()


def notifying(lab, *ports):
    url = "mailto://127.0.0.1:{}?from=overread@lab.test&to=ann@lab.test&mode=insecure"
    urls = ",".join(map(url.format, ports))
    dispatcher = Dispatcher(lab, Notifier(lab, urls, SITE))
    dispatcher.announce()
    return dispatcher


@on_sqlite
def test_a_call_now_finding_and_its_escalation_each_send_a_link(lab, client_for, monkeypatch):
    clock, port = Clock(monkeypatch), free_port()
    dispatcher, monitor = notifying(lab, port), Monitor(lab, clock)
    live = Live(client_for, details={"patient": {"name": "Zoë Müller", "identifier": "4711"}})
    live.send(range(18))
    catch_up(monitor)
    live.recorder.post("/api/v1/live/recorder/end")
    catch_up(monitor)
    with monkeypatch.context() as later:
        later.setattr("overread.integrations.notifications.now", clock)
        for seconds, count in ((59, 1), (1, 2), (1, 2)):
            clock.advance(seconds)
            queue_escalations(lab)
            assert len(live.study.get("/deliveries")) == count

    with mail_server(port) as mails:
        while dispatcher.step():
            pass
    assert [(subject, words[-1]) for subject, words in mails] == [
        ("Overread: Call now", f"{SITE}/studies/{live.study.id}"),
        ("Overread: Live alert not acknowledged", f"{SITE}/live"),
    ]
    assert not any(word in str(mails).lower() for word in ("müller", "4711", "pause", "asystole"))


@on_sqlite
def test_only_the_address_that_missed_one_is_tried_again_and_the_call_is_timed(lab, request):
    up, down = free_port(), free_port()
    dispatcher = notifying(lab, up, down)
    tech = request.getfixturevalue("study_as")("tech")  # whose scan finds a long pause
    with mail_server(up) as first:
        dispatcher.step()
        assert tech.get("/deliveries")[0]["problem"] == "Not accepted by address 2 (mailto)."
        with mail_server(down) as second:
            attempt(lab, dispatcher)
    assert (len(first), len(second)) == (1, 1)

    call = {"outcome": "reached", "findings": ["pause"], "to_whom": "Dr Okafor"}
    tech.edit("record_call", call=call)
    faint = {"text": "Fainted", "syncope": True, "sample": 1000}
    tech.edit("set_diary_entry", key="faint", entry=faint)
    dispatcher.step()
    tech.edit("set_diary_entry", key="faint", entry=None)
    attempt(lab, dispatcher)  # nobody is paged late about a finding that has gone
    assert [message["status"] for message in tech.get("/deliveries")] == ["superseded", "delivered"]
    with lab.database.reading() as db:
        study = db.get_one(StudyRow, tech.id)
    assert study.uploaded_at < study.call_needed_at < study.called_at


@on_sqlite
def test_an_administrator_sends_a_test_and_turns_off_what_no_server_runs(
    lab, client_for, monkeypatch
):
    admin, port = client_for("admin"), free_port()
    assert "OVERREAD_NOTIFY_URLS" in admin.post(f"{DELIVERIES}/test").text
    dispatcher = notifying(lab, port)
    with mail_server(port) as mails:
        for _ in range(2):  # a double tap
            admin.post(f"{DELIVERIES}/test")
        assert (dispatcher.step(), dispatcher.step()) == (True, False)
    assert [subject for subject, _ in mails] == ["Overread: Test"]

    admin.post(f"{DELIVERIES}/test")
    dispatcher.step()
    channel = f"{DELIVERIES}/channels/notifications"
    assert admin.get(DELIVERIES).json()["channels"][1]["failed"] == 1
    assert "A server still runs" in admin.delete(channel).text
    monkeypatch.setattr("overread.services.deliveries.now", lambda: now() + timedelta(minutes=2))
    assert admin.delete(channel).is_success
    listed = admin.get(DELIVERIES).json()
    assert [channel["is_on"] for channel in listed["channels"]] == [False, False]
    assert [message["status"] for message in listed["messages"]] == ["withdrawn", "delivered"]


def test_a_wrong_address_is_named_without_its_password():
    with pytest.raises(OverreadError, match=r"^Address 2 of OVERREAD_NOTIFY_URLS") as refusal:
        Notifier(None, "json://127.0.0.1:1 pigeon://me:secret@loft", SITE)
    assert "secret" not in str(refusal.value)
