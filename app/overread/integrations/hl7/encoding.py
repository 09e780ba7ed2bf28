"""Between a message's bytes and its fields' plain text.

python-hl7 splits and joins. Escapes are done here, because it writes every letter beyond ASCII as
a code point in hexadecimal, reads hexadecimal as Latin-1, and drops the text after a lone `\\`.
"""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any

import hl7

from overread.core.errors import OverreadError

UTF8 = "UNICODE UTF-8"
# HL7 table 0211. Senders that say Latin-1 often mean Windows-1252, which is read in its place.
CHARSETS = {
    UTF8: "utf-8",
    "UNICODE": "utf-8",
    "UTF-8": "utf-8",
    "ASCII": "ascii",
    **{f"8859/{part}": f"iso8859-{part}" for part in (*range(1, 10), 15)},
    "GB 18030-2000": "gb18030",
    "BIG-5": "big5",
    "KS X 1001": "euc_kr",
}
NULL = '""'  # a field's order to forget its value; an empty field says nothing

_HEADER = re.compile(rb"MSH([^\w\s])[^\w\s]{4}\1")
_ESCAPE_CODE = r"[FSTREHN]|X(?:[0-9A-Fa-f]{2})+|\.(?:br|sp|fi|nf|in|ti|sk|ce)[ +\d-]*"
_ESCAPES = {"|": "F", "^": "S", "&": "T", "~": "R", "\\": "E"}
_ESCAPED = str.maketrans(
    dict.fromkeys(map(chr, range(32)), " ") | {c: f"\\{code}\\" for c, code in _ESCAPES.items()}
)
_PLAINER = {"–": "-", "—": "-", "−": "-", "≥": ">=", "≤": "<=", "×": "x", "±": "+/-", "µ": "u"}
_PLAINER |= {"‘": "'", "’": "'", "“": '"', "”": '"', "·": ".", "→": "->"}

Field = str | Sequence["Field"]
"""Text, or a field's components, each of them text or subcomponents."""


class Repeats(tuple[Field, ...]):
    """A field's repetitions."""


class Unreadable(OverreadError):
    """The bytes are not an HL7 message in a known character set."""


@dataclass(frozen=True, slots=True)
class Segment:
    name: str
    fields: list[list[list[list[str]]]]  # by HL7's number; repetitions, components, subcomponents

    def repeats(self, field: int) -> list[list[list[str]]]:
        return self.fields[field] if field < len(self.fields) else []

    def field(self, field: int) -> list[list[str]]:
        """Return the components of the first repetition."""
        return next(iter(self.repeats(field)), [])

    def text(self, field: int, component: int = 1) -> str:
        return text_of(self.field(field), component)

    def is_null(self, field: int) -> bool:
        return self.field(field) == [[NULL]]


@dataclass(frozen=True, slots=True)
class Message:
    segments: list[Segment]

    @property
    def header(self) -> Segment:
        return self.segments[0]

    def first(self, name: str) -> Segment:
        """Return the first segment of a name, or an empty one."""
        return next((s for s in self.segments if s.name == name), Segment(name, []))

    def groups(self, leader: str) -> list["Message"]:
        """Return each run of segments from one named `leader` up to the next."""
        starts = [n for n, segment in enumerate(self.segments) if segment.name == leader]
        stops = [*starts[1:], None]
        return [Message(self.segments[a:b]) for a, b in zip(starts, stops, strict=False)]


def text_of(components: Sequence[Sequence[str]], component: int = 1, part: int = 1) -> str:
    """Return a subcomponent, counting from 1. It is empty if it is absent or null."""
    parts = components[component - 1] if component <= len(components) else ()
    text = parts[part - 1].strip() if part <= len(parts) else ""
    return "" if text == NULL else text


def read_header(block: bytes) -> Segment:
    """Return MSH as far as it can be read without knowing the character set; empty if absent."""
    line = next(iter(_trimmed(block).splitlines()), b"")
    if not _HEADER.match(line):
        return Segment("MSH", [])
    return _parse(line.decode("latin-1"), partial(bytes.decode, encoding="latin-1"))[0]


def read_message(block: bytes, default_charset: str, *, lenient: bool = False) -> Message:
    """Parse a message. `lenient`, for text that is only shown, replaces undecodable bytes."""
    header = read_header(block)
    if not header.fields:
        raise Unreadable("This is not an HL7 v2 message: it does not begin with an MSH segment.")
    charset = header.text(18).upper() or default_charset
    if charset not in CHARSETS and not lenient:
        raise Unreadable(f"The character set in MSH-18 is not one of {', '.join(CHARSETS)}.")
    codec = "cp1252" if charset == "8859/1" else CHARSETS.get(charset, "utf-8")
    decode = partial(bytes.decode, encoding=codec, errors="replace" if lenient else "strict")
    try:
        return Message(_parse(decode(_trimmed(block)), decode))
    except UnicodeDecodeError:
        raise Unreadable(f"The text is not {charset}: name its character set in MSH-18.") from None


def _trimmed(block: bytes) -> bytes:
    return block.lstrip().removeprefix(codecs.BOM_UTF8)


def _parse(text: str, decode: Callable[[bytes], str]) -> list[Segment]:
    lines = [line for line in re.split("[\r\n]+", text) if line.strip()]
    if any(line.startswith(("MSH", "BHS", "FHS")) for line in lines[1:]):
        raise Unreadable("Send one message in each MLLP block, and no batches.")
    parsed = hl7.parse("\r".join(lines))
    _, field, repeat, component, subcomponent = parsed.separators
    plain = {"F": field, "S": component, "T": subcomponent, "R": repeat, "E": parsed.esc}
    mark = re.escape(parsed.esc)
    sequence = re.compile(f"{mark}({_ESCAPE_CODE}){mark}")

    def unescaped(found: re.Match[str]) -> str:
        code = found[1]
        if code[0] == "X":
            return decode(bytes.fromhex(code[1:]))
        return plain.get(code) or "\n" * code.startswith((".br", ".sp", ".ce"))

    def nested(node: Any, depth: int) -> Any:
        """Return a node as lists `depth` deep: the library omits levels below a plain value."""
        if depth:
            return [nested(part, depth - 1) for part in ([node] if isinstance(node, str) else node)]
        return sequence.sub(unescaped, node)

    return [Segment(str(segment[0]), nested(segment, 4)) for segment in parsed]


def write_message(segments: Iterable[tuple[str, Mapping[int, Field]]], charset: str) -> bytes:
    """Return the bytes of segments, each given as its name and its fields by number."""
    message = hl7.Message()
    for name, fields in segments:
        texts = {n: text for n, value in fields.items() if (text := _written(value))}
        written = [texts.get(n, "") for n in range(1, max(texts) + 1)]
        if name == "MSH":
            written[:2] = "|", "^~\\&"
        message.append(hl7.Segment(sequence=[name, *written]))
    return str(message).encode(CHARSETS[charset], "overread.plainer")


def _written(value: Field, separators: str = "^&") -> str:
    if isinstance(value, str):
        return value.translate(_ESCAPED)
    if isinstance(value, Repeats):
        return "~".join(map(_written, value))
    separator, inner = separators[0], separators[1:]
    return separator.join(_written(part, inner) for part in value).rstrip(separator)


def _plainer(error: UnicodeError) -> tuple[str, int]:
    """Replace a sign that the character set lacks by its usual spelling, or else by `?`."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return (_PLAINER.get(sign) or unaccented or "?").translate(_ESCAPED), error.start + 1


codecs.register_error("overread.plainer", _plainer)


def timestamp(at: datetime) -> str:
    return f"{at.astimezone(UTC):%Y%m%d%H%M%S}+0000"
