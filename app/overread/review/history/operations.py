"""The steps that the edit log stores. Their JSON is a stored format: only add to it."""

import base64
import zlib
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter

from overread.core.spans import SpanKind
from overread.core.stretches import Marker
from overread.review.values import Value


def _packed(dtype: str, *, as_steps: bool) -> tuple[PlainValidator, PlainSerializer]:
    """Return a validator and a serialiser that store an array as compressed Base64.

    One edit can touch a million beats. With `as_steps`, the differences are stored.
    """

    def unpack(value: Any) -> NDArray[Any]:
        if not isinstance(value, str):
            return np.asarray(value, dtype=dtype)
        array = np.frombuffer(zlib.decompress(base64.b64decode(value)), dtype=dtype)
        return np.cumsum(array) if as_steps else array

    def pack(array: NDArray[Any]) -> str:
        stored = np.diff(array, prepend=0) if as_steps else array
        return base64.b64encode(zlib.compress(stored.astype(dtype).tobytes(), 1)).decode()

    return PlainValidator(unpack), PlainSerializer(pack)


_POSITIONS = _packed("<i8", as_steps=True)
_TIMES = _packed("<i2", as_steps=False)
_CODES = _packed("u1", as_steps=False)
Positions = Annotated[NDArray[np.int64], _POSITIONS[0], _POSITIONS[1]]  # in increasing order
LabelCodes = Annotated[NDArray[np.uint8], _CODES[0], _CODES[1]]
Times = Annotated[NDArray[np.int16], _TIMES[0], _TIMES[1]]

NO_WAVE_MS = -(2**15)
P_WAVES_FIELD = "p_waves"  # of `Notes`; its keys are positions


class SetLabels(Value):
    """Where a single position finds no beat, it becomes one: this is also how beats are added."""

    op: Literal["set_labels"] = "set_labels"
    samples: Positions
    labels: LabelCodes
    singly: bool


class InsertBeats(Value):
    """Adds a beat at each position that finds none. They count as labelled in bulk."""

    op: Literal["insert_beats"] = "insert_beats"
    samples: Positions
    labels: LabelCodes


class DeleteBeats(Value):
    op: Literal["delete_beats"] = "delete_beats"
    samples: Positions
    singly: bool


class SetAttribute(Value):
    op: Literal["set_attribute"] = "set_attribute"
    samples: Positions
    attribute: int
    present: bool


class Regroup(Value):
    """Templates belong to one scan, so this lies dormant under any other."""

    op: Literal["regroup"] = "regroup"
    samples: Positions
    template: int
    scan_number: int


class PaintSpan(Value):
    op: Literal["paint_span"] = "paint_span"
    kind: SpanKind
    start_sample: int
    stop_sample: int
    detail: str = ""


class EraseSpan(Value):
    op: Literal["erase_span"] = "erase_span"
    kind: SpanKind
    start_sample: int
    stop_sample: int


class MoveMarkers(Value):
    """Sets markers of the median beat in the stretch that holds each position."""

    op: Literal["move_markers"] = "move_markers"
    samples: Positions
    times_ms: dict[Marker, Times]


class SetNote(Value):
    """Sets a field of `Notes`, or one key of it; None removes the key."""

    op: Literal["set_note"] = "set_note"
    field: str
    key: str | None = None
    value: Any
    only: tuple[str, ...] | None = None
    """The dotted names of the fields to take from `value`, if the note exists; None for all."""


class Redirect(Value):
    """Sends the edits of one beat, made after a revision, to another position or to none."""

    op: Literal["redirect"] = "redirect"
    sample: int
    to_sample: int | None
    after_revision: int


class AdoptScan(Value):
    op: Literal["adopt_scan"] = "adopt_scan"
    scan_number: int


BeatOperation = SetLabels | InsertBeats | DeleteBeats | SetAttribute | Regroup
SpanOperation = PaintSpan | EraseSpan
Operation = BeatOperation | SpanOperation | MoveMarkers | SetNote | Redirect | AdoptScan

OPERATIONS: TypeAdapter[tuple[Operation, ...]] = TypeAdapter(
    tuple[Annotated[Operation, Field(discriminator="op")], ...]
)
