"""Limits on a request's size and number of values, applied before it is parsed.

Parsing and validating JSON can take a thousand times the memory of its text, and FastAPI does
both whole, the first before it asks who is calling.
"""

import json
import re
from dataclasses import dataclass

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.types import Message, Receive

from overread.core.errors import OverreadError
from overread.review.values import MOST_SELECTED_BEATS
from overread.services.errors import TooLarge
from overread.web.access import identify_caller
from overread.web.errors import RefusedBody

LARGEST_BODY_BYTES = 16 << 20  # room for an edit that names every beat of a fortnight
LARGEST_USUAL_BODY_BYTES = 1 << 20  # of a larger one, nothing is kept from an unknown caller
LONGEST_QUERY_BYTES = 16 << 10
MOST_TOKENS = 20_000  # strings, commas and opening brackets


@dataclass(frozen=True, slots=True, kw_only=True)
class _Limit:
    most_bytes: int
    is_json: bool = True
    most_selected: int = 0
    """Of the numbers that select beats in an edit, which are not counted as tokens."""


# The first that matches holds. Uploads learn who is asking before they read, write to disk as
# they go, and have their own limit.
_LIMITS = {
    r"POST /api/v1/studies|PUT /api/v1/uploads/[^/]+/files/[^/]+": None,
    r"PUT /api/v1/(settings/logo|live/recorder/chunks/[^/]+)": _Limit(
        most_bytes=LARGEST_BODY_BYTES, is_json=False
    ),
    r"POST /api/v1/studies/[^/]+/edits": _Limit(
        most_bytes=LARGEST_BODY_BYTES, most_selected=MOST_SELECTED_BEATS
    ),
    r"\w+ /(api/v1|internal/studies|internal/live)/.*": _Limit(most_bytes=LARGEST_USUAL_BODY_BYTES),
}
_OTHERS = _Limit(most_bytes=64 << 10)  # every route that needs no account is among them

_TOKEN = re.compile(
    rb'"(?:samples|templates)"\s*+:\s*+\[(?P<numbers>[^]["{]*+)|"(?:[^"\\]++|\\.)*+"?|[\[{,]',
    re.DOTALL,
)


def limited_receive(request: Request, receive: Receive) -> Receive:
    """Return a `receive` that raises once the body passes its route's limits.

    Raises TooLarge at once if the address or the declared length is beyond them.
    """
    if len(request.scope["query_string"]) > LONGEST_QUERY_BYTES:
        raise TooLarge(f"The address's query can have {_size(LONGEST_QUERY_BYTES)} at most.")
    route = f"{request.method} {request.scope['path']}"
    limit = next((_LIMITS[rule] for rule in _LIMITS if re.fullmatch(rule, route)), _OTHERS)
    if limit is None:
        return receive
    _check_size(int(request.headers.get("content-length", 0)), limit)
    body, received_bytes = bytearray(), 0

    async def receive_checked() -> Message:
        nonlocal received_bytes
        message = await receive()
        piece = message.get("body", b"")
        before, received_bytes = received_bytes, received_bytes + len(piece)
        try:
            _check_size(received_bytes, limit)
            if limit.is_json:
                if before <= LARGEST_USUAL_BODY_BYTES < received_bytes:
                    await run_in_threadpool(identify_caller, request)
                body.extend(piece)
                if not message.get("more_body"):
                    _check_tokens(body, limit)
                    body.clear()
        except OverreadError as error:
            raise RefusedBody(error) from error
        return message

    return receive_checked


async def read_body(request: Request, most_bytes: int, refusal: str) -> bytes:
    """Return the body, for a route with a lower limit of its own."""
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > most_bytes:
            raise TooLarge(refusal)
    return bytes(body)


def _check_size(size_bytes: int, limit: _Limit) -> None:
    if size_bytes > limit.most_bytes:
        raise TooLarge(f"This request can have {_size(limit.most_bytes)} at most.")


def _check_tokens(body: bytearray, limit: _Limit) -> None:
    encoding = json.detect_encoding(bytes(body[:4]))
    text = body if encoding == "utf-8" else body.decode(encoding, "replace").encode()
    selected = 0
    for count, token in enumerate(_TOKEN.finditer(text), 1):
        if token.lastgroup:
            selected += text.count(b",", *token.span("numbers"))
        if limit.most_selected and selected >= limit.most_selected:
            raise TooLarge(f"An edit can name {limit.most_selected:,} beats at most.")
        if count + (0 if limit.most_selected else selected) > MOST_TOKENS:
            raise TooLarge("This request holds more values than any of its fields can take.")


def _size(size_bytes: int) -> str:
    return f"{size_bytes >> 20} MB" if size_bytes >> 20 else f"{size_bytes >> 10} kB"
