"""Takes a channel's messages from the outbox, and tries each until it is delivered or refused.

Any number of servers may run one. A message is claimed by putting off the time at which it is
due, again and again while it is being sent, so a killed server's claim lapses by itself. The
outcome is stored after the receiver answers: a crash can repeat a message, but never lose one.
"""

import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Protocol

from sqlalchemy.orm import Session

from overread.services.audit import audit
from overread.services.chores import repeating
from overread.services.deliveries import SERVED_EVERY
from overread.services.lab import Lab
from overread.services.logs import log, log_error
from overread.services.outages import outage_of, passing_over_outages
from overread.store import outbox
from overread.store.tables.base import now
from overread.store.tables.outbox import Channel, DeliveryStatus, OutboxRow

CLAIM = timedelta(seconds=6)
IDLE_S = 0.5
AFTER_ERROR_S = 5
LONGEST_PAUSE_S = 30  # between attempts, which start a second apart
OUTBOX = "(outbox)"  # stands where a user's name would


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """The result of one attempt to send a message."""

    status: DeliveryStatus  # waiting, to try again
    problem: str = ""
    answer: str = ""
    is_rejection: bool = False
    reached: tuple[str, ...] = ()


class Sender(Protocol):
    channel: Channel

    def send(self, message: OutboxRow) -> Outcome: ...


class Dispatcher:
    def __init__(self, lab: Lab, sender: Sender) -> None:
        self._lab, self._sender = lab, sender
        self._served_at: datetime | None = None

    def announce(self) -> None:
        """Turn the channel on, and record that this server runs it."""
        if self._served_at is None or abs(now() - self._served_at) >= SERVED_EVERY:
            with self._lab.database.writing() as db:
                outbox.mark_served(db, self._sender.channel)
            self._served_at = now()

    def step(self) -> bool:
        """Attempt the next message that is due, and return whether there was one."""
        self.announce()
        message = self._claim()
        if message is None:
            return False
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(self._send, message)
            while not wait([sending], CLAIM.total_seconds() / 3).done:
                with passing_over_outages():
                    self._renew_claim(message)
        with self._lab.database.writing() as db:
            if row := outbox.find_message(db, message.id, lock=True):
                _record(db, row, sending.result())
        return True

    def _claim(self) -> OutboxRow | None:
        with self._lab.database.reading() as db:
            message_id = outbox.next_due(db, self._sender.channel, now())
        if message_id is None:
            return None
        with self._lab.database.writing() as db:
            row = outbox.find_message(db, message_id, lock=True)
            if row is None or row.status != DeliveryStatus.WAITING or row.due_at > now():
                return None  # another server came first
            row.attempts, row.due_at = row.attempts + 1, now() + CLAIM
            return row

    def _renew_claim(self, message: OutboxRow) -> None:
        self.announce()
        with self._lab.database.writing() as db:
            if row := outbox.find_message(db, message.id, lock=True):
                row.due_at = now() + CLAIM

    def _send(self, message: OutboxRow) -> Outcome:
        try:
            return self._sender.send(message)
        except Exception as error:
            if outage_of(error):
                raise
            log_error("message_not_made", error, study_id=message.study_id)
            problem = "Overread could not make this message; its log says where it failed."
            return Outcome(status=DeliveryStatus.FAILED, problem=problem)


def _record(db: Session, row: OutboxRow, outcome: Outcome) -> None:
    is_delivered = outcome.status is DeliveryStatus.DELIVERED
    if row.status != DeliveryStatus.WAITING and not is_delivered:
        return  # it was withdrawn meanwhile
    if not is_delivered and (outcome.status, outcome.problem) != (row.status, row.problem):
        facts = {"kind": row.kind, "study_id": row.study_id, "status": outcome.status}
        log("not_delivered", logging.WARNING, **facts, problem=outcome.problem)
    row.status, row.problem, row.answer = outcome.status, outcome.problem, outcome.answer
    row.rejections += outcome.is_rejection
    row.reached = sorted({*row.reached, *outcome.reached})
    row.due_at = now() + timedelta(seconds=min(2 ** (row.attempts - 1), LONGEST_PAUSE_S))
    if is_delivered:
        row.delivered_at = now()
        audit(db, OUTBOX, "deliver", row.study_id, f"{row.kind} {row.control_id}")
    if is_delivered and row.report_number:
        for earlier in outbox.results_of(db, row.study_id):
            if earlier.id < row.id and earlier.status == DeliveryStatus.FAILED:
                earlier.status = DeliveryStatus.SUPERSEDED


# An attempt that is cut short by stopping is made again.
polling = partial(repeating, pause_s=IDLE_S, after_error_s=AFTER_ERROR_S, join_s=AFTER_ERROR_S)


@contextmanager
def dispatching(lab: Lab, sender: Sender) -> Iterator[None]:
    """Send a channel's messages in the background while inside."""
    dispatcher = Dispatcher(lab, sender)
    with passing_over_outages():
        dispatcher.announce()  # before the first request, which may sign a report
    with polling(sender.channel, dispatcher.step):
        yield
