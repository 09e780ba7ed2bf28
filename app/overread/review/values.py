"""The base and the field types of values that are stored or cross the API."""

from typing import Annotated, Literal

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


class Value(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )
