"""What people see of the outbox, and what an administrator can do about it."""

from datetime import datetime, timedelta

from sqlalchemy.orm import Session

from overread.review.values import Value
from overread.services.audit import audit
from overread.services.errors import Conflict, NotFound, NotReady
from overread.services.lab import Lab
from overread.services.people import READERS, Person
from overread.store import outbox, studies
from overread.store.outbox import IS_FAILED, IS_UNSETTLED, IS_WAITING, count_messages
from overread.store.tables.base import now
from overread.store.tables.outbox import (
    UNSETTLED,
    Channel,
    ChannelRow,
    DeliveryStatus,
    MessageKind,
    OutboxRow,
)

SERVED_EVERY = timedelta(seconds=20)
OVERDUE_AFTER = timedelta(minutes=5)
MOST_UNSETTLED, MOST_SETTLED = 500, 50  # in the administrator's list
SETTINGS = {Channel.RESULTS: "OVERREAD_HL7_SEND", Channel.NOTIFICATIONS: "OVERREAD_NOTIFY_URLS"}


class Delivery(Value):
    id: int
    kind: MessageKind
    study_id: int | None
    report_number: int | None
    control_id: str
    """A result's MSH-10, the same at every attempt."""
    status: DeliveryStatus
    created_at: datetime
    delivered_at: datetime | None
    attempts: int
    problem: str
    """Why the last attempt did not deliver it."""
    answer: str
    """The receiver's own reason. It may name the patient, so it is empty for one who is only an
    administrator."""


class ChannelState(Value):
    name: Channel
    setting: str
    """The environment variable that turns it on."""
    is_on: bool
    is_served: bool
    """Whether a server with that setting runs. Without one, messages wait."""
    waiting: int
    failed: int


class Deliveries(Value):
    channels: list[ChannelState]
    messages: list[Delivery]
    """Up to 500 that failed or wait, then the latest 50 others; each part the newest first."""


def list_deliveries(lab: Lab, person: Person) -> Deliveries:
    with lab.database.reading() as db:
        rows = [
            *outbox.messages(db, IS_UNSETTLED, limit=MOST_UNSETTLED),
            *outbox.messages(db, ~IS_UNSETTLED, limit=MOST_SETTLED),
        ]
        return Deliveries(
            channels=[_describe_channel(db, channel) for channel in Channel],
            messages=[_describe(row, person) for row in {row.id: row for row in rows}.values()],
        )


def deliveries_of_study(lab: Lab, study_id: int, person: Person) -> list[Delivery]:
    with lab.database.reading() as db:
        if studies.find_study(db, study_id) is None:
            raise NotFound(f"There is no study {study_id}.")
        rows = outbox.messages(db, OutboxRow.study_id == study_id)
        return [_describe(row, person) for row in rows]


def count_undelivered(db: Session) -> int:
    """Count the messages that failed or are overdue, not including tests."""
    is_overdue = IS_WAITING & (OutboxRow.queued_at < now() - OVERDUE_AFTER)
    return count_messages(db, IS_FAILED | is_overdue, OutboxRow.kind != MessageKind.TEST)


def send_again(lab: Lab, message_id: int, person: Person) -> Delivery:
    """Queue a message anew, with the same control ID. One that already waits is left as it is."""
    with lab.database.writing() as db:
        row = _require_message(db, message_id)
        if row.status != DeliveryStatus.WAITING:
            _require_on(db, Channel(row.channel))
            if row.report_number and studies.reports_of(db, row.study_id or 0)[row.report_number :]:
                raise Conflict(
                    f"Report {row.report_number} has been amended since; sent now, it would "
                    "replace its own correction."
                )
            if row.status == DeliveryStatus.DELIVERED:
                row.reached = []
            row.status, row.problem, row.answer = DeliveryStatus.WAITING, "", ""
            row.attempts, row.rejections, row.delivered_at = 0, 0, None
            row.queued_at = row.due_at = now()
            audit(db, person.name, "send_again", row.study_id, f"{row.kind} {row.control_id}")
        return _describe(row, person)


def withdraw(lab: Lab, message_id: int, person: Person) -> Delivery:
    """Give up a message that waits or failed, as when its report has gone on paper."""
    with lab.database.writing() as db:
        row = _require_message(db, message_id)
        if row.status == DeliveryStatus.DELIVERED:
            raise Conflict("That message has been delivered.")
        if row.status in UNSETTLED:
            _withdraw(db, row, person)
        return _describe(row, person)


def send_test(lab: Lab, person: Person) -> Delivery:
    """Queue a test notification, unless one still waits."""
    with lab.database.writing() as db:
        _require_on(db, Channel.NOTIFICATIONS)
        db.get(ChannelRow, Channel.NOTIFICATIONS, with_for_update=True)
        is_waiting_test = IS_WAITING & (OutboxRow.kind == MessageKind.TEST)
        if not count_messages(db, is_waiting_test):
            outbox.enqueue(db, MessageKind.TEST)
            audit(db, person.name, "send_test")
        return _describe(outbox.messages(db, is_waiting_test)[0], person)


def turn_off(lab: Lab, channel: Channel, person: Person) -> None:
    """Stop queueing for a channel that no server runs, and withdraw what it has not delivered."""
    with lab.database.writing() as db:
        row = db.get(ChannelRow, channel, with_for_update=True)
        if row is None:
            return
        if _is_served(row):
            raise NotReady(
                f"A server still runs with {SETTINGS[channel]}. Start it without that, and try "
                "again after a minute."
            )
        for message in outbox.messages(db, IS_UNSETTLED, OutboxRow.channel == channel):
            _withdraw(db, message, person)
        db.delete(row)
        audit(db, person.name, "change_settings", detail=f"{channel} off")


def _withdraw(db: Session, row: OutboxRow, person: Person) -> None:
    row.status = DeliveryStatus.WITHDRAWN
    audit(db, person.name, "withdraw", row.study_id, f"{row.kind} {row.control_id}")


def _require_message(db: Session, message_id: int) -> OutboxRow:
    if row := outbox.find_message(db, message_id, lock=True):
        return row
    raise NotFound(f"There is no message {message_id}.")


def _require_on(db: Session, channel: Channel) -> None:
    if not outbox.is_on(db, channel):
        raise NotReady(f"No {channel} are sent: start the server with {SETTINGS[channel]}.")


def _is_served(row: ChannelRow) -> bool:
    return now() - row.served_at < 3 * SERVED_EVERY


def _describe_channel(db: Session, channel: Channel) -> ChannelState:
    row, is_its = db.get(ChannelRow, channel), OutboxRow.channel == channel
    return ChannelState(
        name=channel,
        setting=SETTINGS[channel],
        is_on=row is not None,
        is_served=row is not None and _is_served(row),
        waiting=count_messages(db, is_its, IS_WAITING),
        failed=count_messages(db, is_its, IS_FAILED),
    )


def _describe(row: OutboxRow, person: Person) -> Delivery:
    fields = {name: getattr(row, name) for name in Delivery.model_fields}
    sees_patients = not set(person.roles).isdisjoint(READERS)
    return Delivery.model_validate(fields | {"answer": row.answer if sees_patients else ""})
