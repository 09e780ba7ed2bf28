"""Parsing XML within limits, expanding no entity and fetching nothing."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.decoding import USUAL_ENCODINGS, decode_text
from overread.formats.short_recordings import read_whole

_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")
# XML declares its encoding, so more can be told apart.
_ENCODINGS = (
    *USUAL_ENCODINGS,
    *(f"cp{page}" for page in (1250, 1251, *range(1253, 1259))),
    *(f"iso8859-{part}" for part in (*range(2, 10), 13, 15)),
)


class _LimitedBuilder:
    """A tree builder that limits size and drops namespaces, which vary between exports."""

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
    """Return the first element's name, if the text opens as XML does."""
    if not text.lstrip().startswith("<"):
        return None
    outside_comments = "".join(part.rpartition("-->")[2] for part in text.split("<!--"))
    found = re.search(r"<(?:[\w.-]{1,40}:)?([A-Za-z_][\w.-]*)[\s/>]", outside_comments)
    return found[1] if found else None


def parse_xml(path: Path) -> Element:
    """Return a file's root element, with no namespaces."""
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
    """Return the XML without its declaration, which an editor leaves when it changes encoding."""
    text = decode_text(content, _ENCODINGS)
    declaration = _DECLARATION.match(text)
    return text[declaration.end() if declaration else 0 :].rstrip("\0\x1a")


def text_at(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def attribute_at(element: Element, path: str, name: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "").strip()
