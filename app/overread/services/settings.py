"""What the lab sets for itself."""

from typing import Literal

from sqlalchemy.orm import Session

from overread.review.thresholds import Thresholds
from overread.review.values import Line, Value
from overread.store.tables import SettingRow

_LAB = "lab"


class LabSettings(Value):
    name: Line = ""
    paper: Literal["a4", "letter"] = "a4"
    thresholds: Thresholds = Thresholds()
    """Copied into each new study."""


def lab_settings(db: Session) -> LabSettings:
    row = db.get(SettingRow, _LAB)
    return LabSettings.model_validate(row.value if row else {})
