"""XML read as a stream, one series at a time. It expands no entity and opens no other file."""

import codecs
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import lru_cache
from typing import Any

from lxml import etree

from engine.formats.decoding import unicode_encoding
from engine.formats.published import Fault, shown
from engine.formats.reading import Reading
from engine.formats.source import Source
from engine.model.problems import CaseError

CHUNK_BYTES = 65_536
SERIES_BYTES = 20_000_000
"""A series is held in memory whole. One with a point for every quarter hour of the longest case is half as large."""

_DECLARATION = re.compile(rb"\s*(<\?xml\s[^>]{0,300}\?>)")
_DECLARED_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.-]+)""")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_ENTITIES = "this XML declares entities or an outside DTD, which are never read; remove its DOCTYPE"
_TWICE = "\0"  # no XML text holds it


@lru_cache(maxsize=512)
def _local_name(tag: str) -> str:
    return tag.rpartition("}")[2].replace("_Measure_Unit", "_Measurement_Unit")  # renamed in ReserveBid 7.3


class Node:
    """An element's children by local name, in whatever order they came."""

    __slots__ = ("branches", "line", "texts")

    def __init__(self, element: Any) -> None:
        self.line: int = element.sourceline or 0
        self.texts: dict[str, str] = {}
        self.branches: dict[str, list[Node]] = {}
        texts = self.texts
        for child in element:
            name = _local_name(child.tag)
            if len(child):
                self.branches.setdefault(name, []).append(Node(child))
            elif (text := child.text) and (text := text.strip()) and texts.setdefault(name, text) != text:
                texts[name] = _TWICE

    def all(self, name: str) -> Sequence["Node"]:
        return self.branches.get(name, ())

    def get(self, name: str) -> str | None:
        if (text := self.texts.get(name)) == _TWICE:
            raise Fault(name, "this element is there twice, with different values; keep one")
        return text

    def within(self, branch: str, name: str) -> str | None:
        """The text of `branch/name`, or of `branch` where a writer left out the inner element."""
        found = {node.get(name) for node in self.all(branch)}
        if len(found) > 1:
            raise Fault(branch, "this element is there twice, with different values; keep one")
        return found.pop() if found else self.get(branch)

    def text(self, name: str) -> str:
        if (text := self.get(name)) is None:
            raise Fault(name, "this element is missing or empty")
        return text

    def code(self, name: str) -> str | None:
        text = self.get(name)
        return text and text.upper()

    def optional_number(self, name: str) -> float | None:
        if (text := self.get(name)) is None:
            return None
        if not _DECIMAL.fullmatch(text):
            raise Fault(name, f"{shown(text)} is not a number; write it like 1234.5")
        return float(text)

    def number(self, name: str) -> float:
        if (number := self.optional_number(name)) is None:
            raise Fault(name, "this element is missing or empty")
        return number


@contextmanager
def within_series(reading: Reading, series: Node) -> Iterator[str]:
    """Give the series' place, and note a fault there so that reading can go on."""
    series_id = series.texts.get("mRID", _TWICE)
    place = f"line {series.line}" + ("" if series_id == _TWICE else f", series {series_id[:200]}")
    try:
        yield place
    except Fault as fault:
        reading.fault(fault.text, place, fault.field)


def series_at(place: str | None) -> str | None:
    """The id of the series at a place that `within_series` gave."""
    found = re.fullmatch(r"line \d+, series (.+)", place or "", re.DOTALL)
    return found[1] if found else None


def _is_utf8(content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for offset in range(0, len(content), 64 * CHUNK_BYTES):
            decoder.decode(content[offset : offset + 64 * CHUNK_BYTES])
    except UnicodeDecodeError:
        return False
    return True


def _as_utf8(source: Source) -> bytes:
    """Editors change a file's encoding without its declaration, so the bytes go before what is declared."""
    content, marked = source.content, unicode_encoding(source.content)
    if marked in (None, "utf-8-sig") and (content.isascii() or _is_utf8(content)):
        return content
    declared = None if marked or source.options.encoding else _DECLARED_ENCODING.search(content[:300])
    if declared and not declared[1].lower().startswith(b"utf"):
        try:
            return content.decode(declared[1].decode()).encode()
        except (LookupError, ValueError):
            raise source.refusal(f"the text is not in the encoding {declared[1].decode()} that it declares") from None
    return source.text.encode()


def _parser(event: str, tags: Sequence[str] | None = None) -> Any:
    """Leave `collect_ids` as it is: turning it off makes libxml2 open an outside DTD in spite of `load_dtd`."""
    return etree.XMLPullParser(
        events=(event,),
        tag=tags,
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        huge_tree=False,
        remove_comments=True,
        remove_pis=True,
    )


class Document:
    """An XML file. `kind` is the name of its root element."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._content = _as_utf8(source)
        self._root = self._first_element()
        self.kind = _local_name(self._root.tag)
        self.header = Node(etree.Element("header"))
        """What stands outside the series. It is whole once `series` has been read to its end."""

    def _chunks(self, size: int) -> Iterator[bytes]:
        """The text without its declaration, which may name a wrong encoding or follow blank lines."""
        opening = self._content[:size].removeprefix(codecs.BOM_UTF8)
        if declared := _DECLARATION.match(opening):
            opening = opening[: declared.start(1)] + b"\n" * declared[1].count(b"\n") + opening[declared.end() :]
        yield opening
        for offset in range(size, len(self._content), size):
            yield self._content[offset : offset + size]

    def _first_element(self) -> Any:
        if "<!ENTITY" in re.sub(r"<!--.*?(-->|\Z)", "", self.source.head, flags=re.DOTALL).partition("]>")[0]:
            raise self.source.refusal(_ENTITIES)
        parser, read, at_end = _parser("start"), 0, False
        try:
            for chunk in self._chunks(1024):
                if (read := read + len(chunk)) > 16 * CHUNK_BYTES:
                    raise self.source.refusal("this XML has no element in its first megabyte")
                parser.feed(chunk)
                for _, root in parser.read_events():
                    return self._without_entities(root)
            at_end = True
            return self._without_entities(parser.close())
        except etree.XMLSyntaxError as error:
            for _, root in parser.read_events():  # the fault lies further on, and is reported if that is read
                return self._without_entities(root)
            raise self._malformed(error, at_end=at_end) from None

    def _without_entities(self, root: Any) -> Any:
        about = root.getroottree().docinfo
        if about.system_url or (about.internalDTD is not None and about.internalDTD.entities()):
            raise self.source.refusal(_ENTITIES)
        return root

    def _malformed(self, error: etree.XMLSyntaxError, *, at_end: bool) -> CaseError:
        said = re.sub(r", line \d+, column \d+$", "", error.msg or "").strip()
        if "depth" in said:
            text = "the XML is nested deeper than the limit of 256 levels"
        elif said.startswith("Extra content"):
            text = "more follows the end of the XML document; give each document a file of its own"
        elif at_end:
            text = "the XML ends too early; the file seems cut off"
        else:
            text = f"this is not well-formed XML: {said[:200]}"
        return self.source.refusal(text, f"line {error.lineno}" if error.lineno else None)

    def _elements(self, names: Sequence[str]) -> Iterator[Any]:
        parser = _parser("end", [f"{{*}}{name}" for name in names])
        read, held, done, at_end = 0, 0, None, False
        try:
            for chunk in self._chunks(CHUNK_BYTES):
                parser.feed(chunk)
                read, held = read + len(chunk), held + len(chunk)
                for _, element in parser.read_events():
                    if (root := element.getparent()) is None or root.getparent() is not None:
                        continue
                    if done is not None:  # the parser may still write behind the newest, so that one stays
                        root.remove(done)
                    self._root, done, held = root, element, 0
                    yield element
                    element.clear(keep_tail=True)
                if held > SERIES_BYTES:
                    raise self.source.refusal(f"a series passes the limit of {SERIES_BYTES // 10**6} MB; split it")
                if read % (16 * CHUNK_BYTES) < CHUNK_BYTES:
                    self.source.report(read / len(self._content))
            at_end = True
            self._root = parser.close()
        except etree.XMLSyntaxError as error:
            raise self._malformed(error, at_end=at_end) from None

    def _read_header(self, before: Any = None) -> None:
        shell = etree.Element("header")
        children = self._root if before is None else before.itersiblings(preceding=True)
        shell.extend(deepcopy(child) for child in children)
        self.header = Node(shell)

    def series(self, *names: str) -> Iterator[Node]:
        """The root's children of these names. `header` holds what stood before the first."""
        for count, element in enumerate(self._elements(names)):
            if count == 0 and not self.header.texts:
                self._read_header(before=element)
            yield Node(element)
        self._read_header()
