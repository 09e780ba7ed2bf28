"""What a report says about itself, besides the study."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

Paper = Literal["a4", "letter"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Signature:
    physician: str
    signed_at: datetime
    number: int  # 1 for the first report; a higher one is an amendment
    reason: str = ""  # for an amendment


@dataclass(frozen=True, slots=True, kw_only=True)
class Heading:
    study_id: int
    lab_name: str = ""
    logo: bytes | None = None  # a PNG
    paper: Paper = "a4"
    simulated: bool = False
    technician: str | None = None
    signature: Signature | None = None  # None makes the report preliminary


def moment(at: datetime) -> str:
    """In the zone that it was given in, and saying which."""
    return at.strftime("%Y-%m-%d %H:%M %Z").strip()
