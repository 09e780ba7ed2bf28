"""Parsing XML within limits, expanding no entity and fetching nothing."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.encodings import decode_text, encoding_of
from overread.formats.short_recordings import read_whole

_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']((?:iso-8859|windows)-\d+)", re.I)


class _LimitedBuilder:
    """Builds the tree without namespaces, which exports add, drop and rename at will."""

    def __init__(self) -> None:
        self._builder, self._depth, self._elements = TreeBuilder(), 0, 0
        self.data, self.close = self._builder.data, self._builder.close

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._elements += 1
        if self._depth > limits.MAX_XML_DEPTH:
            raise UnreadableFile(f"Its XML is nested over {limits.MAX_XML_DEPTH} deep, the limit.")
        if self._elements > limits.MAX_XML_ELEMENTS:
            raise UnreadableFile(f"It has over {limits.MAX_XML_ELEMENTS:,} elements, the limit.")
        self._builder.start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str) -> None:
        self._depth -= 1
        self._builder.end(tag.rpartition("}")[2])


def root_name(text: str) -> str | None:
    """The first element's name, if the text opens as XML does."""
    if not text.lstrip().startswith("<"):
        return None
    outside_comments = "".join(part.rpartition("-->")[2] for part in text.split("<!--"))
    found = re.search(r"<(?:[\w.-]{1,40}:)?([A-Za-z_][\w.-]*)[\s/>]", outside_comments)
    return found[1] if found else None


def parse_xml(path: Path) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    parser = DefusedXMLParser(target=_LimitedBuilder())
    parser.parser.specified_attributes = True  # a DTD's defaults could be copied a million times
    try:
        parser.feed(_text(read_whole(path)))
        return parser.close()
    except DefusedXmlException:
        raise UnreadableFile("Its XML declares entities, which are never expanded.") from None
    except ParseError as error:
        raise UnreadableFile(f"Its XML is damaged or cut short: {error}.") from None


def _text(content: bytes) -> str:
    """An editor that saves in another encoding leaves the declaration, so the bytes come first."""
    text = decode_text(content)
    declared = _DECLARED_ENCODING.match(content)
    if declared and encoding_of(content) == "cp1252":
        try:
            text = content.decode(declared[1].decode(), errors="replace")
        except LookupError:
            raise UnreadableFile(f"Its encoding, {declared[1].decode()}, is unknown.") from None
    declaration = _DECLARATION.match(text)
    return text[declaration.end() if declaration else 0 :].rstrip("\0\x1a")


def text_at(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def attribute_at(element: Element, path: str, name: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "").strip()
