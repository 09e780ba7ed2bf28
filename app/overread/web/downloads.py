"""Files as responses."""

from collections.abc import Iterator
from typing import Any

from fastapi import Response
from fastapi.responses import StreamingResponse

BINARY = "application/octet-stream"


def file_responses(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """Return an OpenAPI description of a file response, in place of the default JSON."""
    file = {"schema": {"type": "string", "format": "binary"}}
    return {200: {"content": dict.fromkeys(media_types, file)}}


BINARY_RESPONSE = file_responses(BINARY)


def download(
    content: bytes | Iterator[bytes],
    file_name: str,
    media_type: str = BINARY,
    *,
    revision: int | None = None,
) -> Response:
    """Return content as an attachment.

    `file_name` is ours, never a user's text: names end up in browsers' histories and logs.
    """
    headers = {"Content-Disposition": f'attachment; filename="{file_name}"'}
    if revision is not None:
        headers["X-Revision"] = str(revision)
    if isinstance(content, bytes):
        return Response(content, media_type=media_type, headers=headers)
    return StreamingResponse(content, media_type=media_type, headers=headers)
