"""The one check of a report before it is signed."""

from typing import Literal

from overread.review.values import Value


class ReportProblem(Value):
    key: str
    """Name it in `acknowledged` to sign in spite of it."""
    kind: Literal["contradiction", "overruled", "no_strip", "reversed", "identifiers"]
    message: str
    statement_key: str | None = None
    """The statement to look at."""
    remedy: Literal["correct", "acknowledge", "research_recording"] = "acknowledge"
    """What signing needs: that it is put right, acknowledged, or a research recording."""
