"""Notifications through Apprise. They carry a link, and nothing about the patient or finding."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, timedelta

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType
from sqlalchemy.exc import IntegrityError

from overread.core.errors import OverreadError
from overread.integrations.dispatcher import Outcome
from overread.review.details import parse_zone
from overread.services.deliveries import SETTINGS
from overread.services.lab import Lab
from overread.services.live.board import is_escalated
from overread.services.live.protocols import lab_protocol
from overread.services.settings import lab_settings
from overread.store import outbox, studies
from overread.store.live import waiting_alerts
from overread.store.tables.base import now
from overread.store.tables.outbox import Channel, DeliveryStatus, MessageKind, OutboxRow

GIVEN_UP_AFTER = timedelta(hours=24)
_WORDS = {  # the title, the text, and the page that it links to
    MessageKind.CALL_NOW: (
        "Call now",
        "Study {study} has a finding that needs a call now. It was found at {at}.",
        "/studies/{study}",
    ),
    MessageKind.ESCALATED_ALERT: (
        "Live alert not acknowledged",
        "Nobody has acknowledged a live alert of study {study}. It escalated at {at}.",
        "/live",
    ),
    MessageKind.TEST: ("Test", "An administrator sent this test at {at}. Nothing is needed.", "/"),
}
# Apprise's defaults would have chat services fetch its logo from the internet.
_ASSET = AppriseAsset(
    app_id="Overread", app_desc="Overread", app_url="", image_url_mask="", image_url_logo=""
)


class Notifier:
    channel = Channel.NOTIFICATIONS

    def __init__(self, lab: Lab, urls: str, site_url: str) -> None:
        """Parse `urls`, which are Apprise's, with white space or commas between them."""
        self._lab, self._site_url = lab, site_url
        self._targets: dict[str, tuple[str, Apprise]] = {}  # a name and a service, by digest
        parts = re.split(r"\s*,\s*(?=[\w+-]+://)|,?\s+", urls.strip(", \n"))
        for number, url in enumerate(parts, start=1):
            service = Apprise(asset=_ASSET)
            if not service.add(url):  # which may hold a password, and so is not quoted
                raise OverreadError(
                    f"Address {number} of {SETTINGS[self.channel]} is not a URL that Apprise "
                    "knows, such as mailtos://user:password@mail.example.org?to=lab@example.org."
                )
            name = f"address {number} ({url.partition(':')[0]})"
            self._targets[hashlib.sha256(url.encode()).hexdigest()[:8]] = name, service

    def send(self, message: OutboxRow) -> Outcome:
        """Send to each address that has not had it. A test is tried once."""
        if message.attempts > 1 and self._is_settled(message):
            problem = "It was dealt with before every address had this."
            return Outcome(status=DeliveryStatus.SUPERSEDED, problem=problem)
        if now() - message.queued_at > GIVEN_UP_AFTER:
            problem = f"{message.problem} Given up after a day.".strip()
            return Outcome(status=DeliveryStatus.FAILED, problem=problem)
        title, body = self._words(message)
        is_test = message.kind == MessageKind.TEST
        severity = NotifyType.INFO if is_test else NotifyType.FAILURE

        def notify(key: str) -> bool:
            service = self._targets[key][1]
            return bool(service.notify(body, title, severity, body_format=NotifyFormat.TEXT))

        left = [key for key in self._targets if key not in message.reached]
        with ThreadPoolExecutor(len(self._targets)) as pool:
            results = dict(zip(left, pool.map(notify, left), strict=True))
        reached = tuple(key for key in left if results[key])
        if missed := [self._targets[key][0] for key in left if not results[key]]:
            return Outcome(
                status=DeliveryStatus.FAILED if is_test else DeliveryStatus.WAITING,
                problem=f"Not accepted by {' or '.join(missed)}.",
                reached=reached,
            )
        return Outcome(status=DeliveryStatus.DELIVERED, reached=reached)

    def _is_settled(self, message: OutboxRow) -> bool:
        with self._lab.database.reading() as db:
            if message.kind == MessageKind.ESCALATED_ALERT:
                return all(alert.id != message.alert_id for alert in waiting_alerts(db))
            study = studies.find_study(db, message.study_id or 0)
            return study is not None and not study.awaiting_call

    def _words(self, message: OutboxRow) -> tuple[str, str]:
        title, text, path = _WORDS[MessageKind(message.kind)]
        with self._lab.database.reading() as db:
            study = studies.find_study(db, message.study_id or 0)
            at = message.created_at.astimezone(parse_zone(lab_settings(db).time_zone) or UTC)
        facts = {"study": message.study_id, "at": f"{at:%Y-%m-%d %H:%M %Z}"}
        title += " (simulated)" * bool(study and study.simulated)
        return (
            f"Overread: {title}",
            f"{text.format(**facts)}\n{self._site_url}{path.format(**facts)}",
        )


def queue_escalations(lab: Lab) -> None:
    """Queue a notification for each live alert that has escalated and has had none."""
    with lab.database.reading() as db:
        if not (waiting := waiting_alerts(db)):
            return
        protocol, notified = lab_protocol(db), outbox.notified_alerts(db)
    for alert in waiting:
        if alert.id not in notified and is_escalated(alert, protocol, now()):
            # Another server may come first, or the study be deleted.
            with suppress(IntegrityError), lab.database.writing() as db:
                outbox.enqueue(db, MessageKind.ESCALATED_ALERT, alert.study_id, alert_id=alert.id)
