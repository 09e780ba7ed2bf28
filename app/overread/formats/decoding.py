"""Bytes as text. chardet tells the encoding."""

from collections.abc import Sequence

import chardet

# A table of numbers has too few letters to choose among more: its µ would be taken for Thai.
USUAL_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def encoding_of(
    content: bytes, candidates: Sequence[str] = USUAL_ENCODINGS, default: str = "cp1252"
) -> str:
    """Return the likeliest candidate, or `default` for bytes that favour none, such as ASCII."""
    found = chardet.detect(content, include_encodings=candidates, no_match_encoding=default)
    return found["encoding"] or default


def decode_text(content: bytes, candidates: Sequence[str] = USUAL_ENCODINGS) -> str:
    return content.decode(encoding_of(content, candidates), errors="replace")
