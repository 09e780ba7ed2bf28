"""Taking in a message: all of it is stored before it is acknowledged, or none of it."""

import hashlib
import json
import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

from pydantic import ValidationError
from sqlalchemy.orm import Session

from overread.core.errors import OverreadError
from overread.integrations.hl7 import mllp
from overread.integrations.hl7.acknowledgements import VERSIONS, Fault, Refusal, acknowledgement
from overread.integrations.hl7.encoding import Message, Unreadable, read_header, read_message
from overread.integrations.hl7.orders import apply_orders
from overread.integrations.hl7.patients import apply_merge, apply_registration
from overread.integrations.hl7.settings import Endpoint, Hl7Settings
from overread.services.errors import Conflict, WrongStage
from overread.services.lab import Lab
from overread.services.logs import log, log_error
from overread.services.outages import outage_of
from overread.store.patients import lock_patients
from overread.store.tables.hl7 import ReceivedRow

Handler = Callable[[Session, Message], None]

HANDLERS: dict[tuple[str, str], Handler] = {
    ("ORM", "O01"): apply_orders,
    ("ADT", "A04"): apply_registration,
    ("ADT", "A08"): apply_registration,
    ("ADT", "A40"): apply_merge,
}


def receiving(
    lab: Lab, endpoint: Endpoint, settings: Hl7Settings
) -> AbstractContextManager[Endpoint]:
    """Listen for messages while inside, and yield the address that was bound."""

    def refuse_size(beginning: bytes) -> bytes:
        reason = f"A message may be {mllp.LARGEST_BLOCK_BYTES:,} bytes at most."
        refusal = Refusal(Fault.UNREADABLE, reason)
        return acknowledgement(read_header(beginning), settings.charset, refusal)

    answer = partial(receive, lab, settings.charset)
    return mllp.listening(endpoint, answer, refuse_size, settings.admits)


def receive(lab: Lab, charset: str, block: bytes) -> bytes:
    """Store what a message says, and return its acknowledgement."""
    header = read_header(block)
    try:
        message = read_message(block, charset)
        header = message.header
        apply, sha256 = _handler_of(message), _fingerprint(message)
        with lab.database.writing() as db:
            lock_patients(db)
            if db.get(ReceivedRow, sha256) is None:
                apply(db, message)
                db.add(ReceivedRow(sha256=sha256))
    except Exception as error:
        refusal = _refusal_for(error)
        log("hl7_refused", logging.WARNING, fault=refusal.fault.name.lower())
        return acknowledgement(header, charset, refusal)
    return acknowledgement(header, charset)


def _handler_of(message: Message) -> Handler:
    header = message.header
    if header.text(12) not in VERSIONS:
        raise Refusal(Fault.VERSION, f"MSH-12 is not one of {', '.join(VERSIONS)}.")
    if not header.text(10):
        raise Refusal(Fault.MISSING, "MSH-10 has no control ID.")
    kind = header.text(9)
    event = header.text(9, 2) or ("O01" if kind == "ORM" else message.first("EVN").text(1))
    if (kind, event) not in HANDLERS:
        fault = Fault.EVENT if any(kind == known for known, _ in HANDLERS) else Fault.MESSAGE_TYPE
        raise Refusal(fault, f"MSH-9 is not one of {', '.join(map('^'.join, HANDLERS))}.")
    return HANDLERS[kind, event]


def _fingerprint(message: Message) -> str:
    """Return a hash of the sender, control ID and content, since senders reuse control IDs."""
    header = [message.header.field(number) for number in (3, 4, 9, 10)]
    content = [segment.fields for segment in message.segments[1:]]
    return hashlib.sha256(json.dumps([header, content]).encode()).hexdigest()


def _refusal_for(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case Unreadable():
            return Refusal(Fault.UNREADABLE, str(error))
        case Conflict():
            return Refusal(Fault.DUPLICATE_KEY, str(error))
        case WrongStage():
            return Refusal(Fault.LOCKED, str(error))
        case OverreadError():
            return Refusal(Fault.DATA_TYPE, str(error))
        case ValidationError():
            first = error.errors()[0]
            name = str(first["loc"][-1]).replace("_", " ")
            return Refusal(Fault.DATA_TYPE, f"The {name} cannot be stored: {first['msg']}.")
    if not outage_of(error):
        log_error("hl7_failed", error)
    return Refusal(Fault.INTERNAL, "Overread could not store this just now; send it again.")
