"""Writing the ACK for a message that came in, and reading the ACK of a result."""

import secrets
from dataclasses import dataclass
from enum import Enum
from typing import Self

from overread.core.errors import OverreadError
from overread.integrations.hl7.encoding import (
    CHARSETS,
    UTF8,
    Field,
    Segment,
    Unreadable,
    read_message,
    text_of,
    timestamp,
    write_message,
)
from overread.store.tables.base import now

APPLICATION = "OVERREAD"
VERSIONS = ("2.3", "2.3.1", "2.4", "2.5", "2.5.1")
LONGEST_REASON = 250  # in ERR-8; MSA-3 holds 80
LONGEST_ANSWER = 500


class Fault(Enum):
    """HL7 table 0357, each with its acknowledgement code."""

    SEQUENCE = "100", "Segment sequence error", "AE"
    MISSING = "101", "Required field missing", "AE"
    DATA_TYPE = "102", "Data type error", "AE"
    UNREADABLE = "102", "Data type error", "AR"
    TABLE_VALUE = "103", "Table value not found", "AE"
    MESSAGE_TYPE = "200", "Unsupported message type", "AR"
    EVENT = "201", "Unsupported event code", "AR"
    VERSION = "203", "Unsupported version id", "AR"
    UNKNOWN_KEY = "204", "Unknown key identifier", "AE"
    DUPLICATE_KEY = "205", "Duplicate key identifier", "AE"
    LOCKED = "206", "Application record locked", "AE"
    INTERNAL = "207", "Application internal error", "AR"


class Refusal(OverreadError):
    """A reason to refuse a message, with its HL7 error code."""

    def __init__(self, fault: Fault, reason: str) -> None:
        super().__init__(reason)
        self.fault = fault


def reply_header(
    asked: Segment, kind: tuple[str, str, str], control_id: str, sent_at: str, charset: str
) -> dict[int, Field]:
    """Return an MSH addressed to the sender of `asked`, in its version. `asked` may be empty."""
    version = asked.text(12) if asked.text(12) in VERSIONS else VERSIONS[-1]
    return {
        3: asked.field(5) if asked.text(5) else APPLICATION,
        4: asked.field(6),
        5: asked.field(3),
        6: asked.field(4),
        7: sent_at,
        9: kind[:2] if version == "2.3" else kind,
        10: control_id,
        11: asked.text(11) or "P",
        12: version,
        18: charset,
    }


def acknowledgement(asked: Segment, charset: str, refusal: Refusal | None = None) -> bytes:
    """Return an original-mode ACK, in the character set of the message if that is known."""
    charset = asked.text(18).upper() if asked.text(18).upper() in CHARSETS else charset
    kind = "ACK", asked.text(9, 2), "ACK"
    header = reply_header(asked, kind, secrets.token_hex(10).upper(), timestamp(now()), charset)
    if refusal is None:
        return write_message([("MSH", header), ("MSA", {1: "AA", 2: asked.text(10)})], charset)
    (number, words, code), reason = refusal.fault.value, str(refusal)
    error: dict[int, Field] = {1: ["", "", "", [number, reason[:LONGEST_REASON], "HL70357"]]}
    if header[12] in ("2.5", "2.5.1"):
        error = {3: [number, words, "HL70357"], 4: "E", 8: reason[:LONGEST_REASON]}
    answer: dict[int, Field] = {1: code, 2: asked.text(10), 3: reason[:80]}
    return write_message([("MSH", header), ("MSA", answer), ("ERR", error)], charset)


@dataclass(frozen=True, slots=True, kw_only=True)
class Acknowledgement:
    code: str  # AA, AE or AR; a commit's CA, CE or CR
    control_id: str
    fault: str  # the name of its code in table 0357, if it gives one
    reason: str

    @classmethod
    def read(cls, block: bytes, charset: str = UTF8) -> Self | None:
        """Parse an ACK, or return None if the block is not one."""
        try:
            message = read_message(block, charset, lenient=True)
        except Unreadable:
            return None
        answer, error = message.first("MSA"), message.first("ERR")
        if answer.text(1) not in ("AA", "AE", "AR", "CA", "CE", "CR"):
            return None
        older = text_of(error.field(1), 4, 2)
        texts = error.text(8), error.text(7), answer.text(3), older, error.text(3, 2)
        reason = next(filter(None, texts), "").replace("\0", "")[:LONGEST_ANSWER]
        number = error.text(3) or text_of(error.field(1), 4) or answer.text(6)
        fault = next((fault.value[1] for fault in Fault if fault.value[0] == number), "")
        return cls(code=answer.text(1), control_id=answer.text(2), fault=fault, reason=reason)

    @property
    def accepts(self) -> bool:
        return self.code.endswith("A")

    def answers(self, control_id: str) -> bool:
        """Return whether it is about this message. A refusal that quotes no ID counts."""
        return self.control_id == control_id or not (self.control_id or self.accepts)
