"""Which encoding a text file was saved in."""

import codecs

_BY_MARK = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def encoding_of(head: bytes) -> str:
    """Unicode by its mark or its look; anything else is taken as Windows's Latin code page."""
    for mark, encoding in _BY_MARK:
        if head.startswith(mark):
            return encoding
    opening = head[:1024]
    even_zeros, odd_zeros = opening[::2].count(0), opening[1::2].count(0)
    if abs(even_zeros - odd_zeros) > 0.4 * len(opening):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)  # it may end inside a character
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode_text(content: bytes) -> str:
    return content.decode(encoding_of(content), errors="replace").lstrip("\ufeff")
