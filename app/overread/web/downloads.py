"""Files as responses."""

from typing import Any

from fastapi import Response

BINARY = "application/octet-stream"


def file_responses(media_type: str) -> dict[int | str, dict[str, Any]]:
    """For OpenAPI, which otherwise promises JSON."""
    return {200: {"content": {media_type: {"schema": {"type": "string", "format": "binary"}}}}}


BINARY_RESPONSE = file_responses(BINARY)


def download(
    content: bytes, file_name: str, media_type: str = BINARY, *, revision: int | None = None
) -> Response:
    """`file_name` is ours, never a user's text: names end up in browsers' histories and logs."""
    headers = {"Content-Disposition": f'attachment; filename="{file_name}"'}
    if revision is not None:
        headers["X-Revision"] = str(revision)
    return Response(content, media_type=media_type, headers=headers)
