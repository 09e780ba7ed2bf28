"""The base and the field types of values that are stored or cross the API."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

_NO_NUL = r"^[^\x00]*$"  # PostgreSQL's text cannot hold it
LONGEST_TEXT = 10_000

Sample = Annotated[int, Field(ge=0, lt=2**53)]
Line = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200, pattern=_NO_NUL)]
Text = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=LONGEST_TEXT, pattern=_NO_NUL)
]
Key = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_:.-]{1,80}$")]
# A diary entry's statement has the entry's key after "diary:".
StatementKey = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_:.-]{1,86}$")]
Symbol = Literal["N", "S", "V", "F", "/", "j", "e", "E", "Q"]

MOST_SELECTED_BEATS = 2_500_000  # a fortnight at 120 a minute
MOST_LEADS = 1000


def at_most(count: int) -> Any:
    """Return the bound for a list in a request. Checking stops at its first bad item."""
    return Field(max_length=count, fail_fast=True)


Item = TypeVar("Item")
Choices = Annotated[list[Item], at_most(100)]  # from a short set, such as roles; repeats are fine
LeadNames = Annotated[list[Line], at_most(MOST_LEADS)]


class Value(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )
