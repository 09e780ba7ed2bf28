"""Case and accent folding, for searches."""

import unicodedata

# Letters that Unicode does not split into a base and an accent, as they are typed without one.
_PLAIN_LETTERS = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "đ": "d", "ð": "d", "þ": "th", "ł": "l", "ħ": "h"}
    | {"\N{LATIN SMALL LETTER DOTLESS I}": "i", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}
)


def folded(text: str) -> str:
    """Return text without case or accents, so that "Müller" and "muller" are equal.

    Both the stored text and the words sought are folded here, so every database agrees.
    """
    parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    return "".join(c for c in parts if not unicodedata.combining(c)).translate(_PLAIN_LETTERS)
