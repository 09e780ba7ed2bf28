"""How soon a finding needs a person: as it is stored, and as the API names it."""

from enum import IntEnum
from typing import Literal


class Urgency(IntEnum):
    ROUTINE = 0
    READ_TODAY = 1
    CALL_NOW = 2


UrgencyName = Literal["routine", "read_today", "call_now"]
URGENCY_NAMES: dict[Urgency, UrgencyName] = {
    Urgency.ROUTINE: "routine",
    Urgency.READ_TODAY: "read_today",
    Urgency.CALL_NOW: "call_now",
}
