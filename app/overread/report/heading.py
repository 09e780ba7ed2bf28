"""A report's lab, paper size, technician and signature, and its file name."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Literal

from overread.review.clock import full_date

Paper = Literal["a4", "letter"]


def pdf_file_name(study_id: int, number: int | None, *, is_superseded: bool = False) -> str:
    """Return the name of the signed report with this number, or with None of a preliminary one."""
    if number is None:
        return f"study-{study_id}-report-preliminary.pdf"
    return f"study-{study_id}-report-{number}{'-superseded' * is_superseded}.pdf"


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
    zone: tzinfo | None = UTC  # the lab's; None for the server's

    def moment(self, at: datetime) -> str:
        """Return the date and the lab's local time, with its zone."""
        local = at.astimezone(self.zone)
        return f"{full_date(local)} {local:%H:%M %Z}".strip()
