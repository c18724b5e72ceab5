"""XML read as a stream, one series at a time. It expands no entity and opens no other file."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, Literal

from lxml import etree

from engine.formats.decoding import unicode_encoding
from engine.formats.published import Fault, shown
from engine.formats.source import Source
from engine.model.problems import CaseError

CHUNK_BYTES = 65_536
TAGS_IN_SERIES = 600_000
"""A series is held in memory whole. This leaves room for a point in every quarter hour of the longest case."""

_DECLARATION = re.compile(rb"\s*(<\?xml\s[^>]{0,300}\?>)")
_DECLARED_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.-]+)""")
_ROOT_NAMESPACE = re.compile(rb'(<\w{1,40}_MarketDocument) xmlns="[\w:.-]*"')
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_ENTITIES = "this XML declares entities or an outside DTD, which are never read; remove its DOCTYPE"
_HEADER_BRANCHES = ("docStatus", "Reason")
_REPEATED = "this element is there twice, with different values; keep one"
_TWICE = "\0"  # no XML text holds it


class _LocalNames(dict[str, str]):
    """By tag. It is asked for every element of a file, and a subscript is quicker than a call."""

    def __missing__(self, tag: str) -> str:
        if len(self) > 1000:
            self.clear()
        name = self[tag] = tag.rpartition("}")[2].replace("_Measure_Unit", "_Measurement_Unit")  # renamed in 7.3
        return name


_LOCAL_NAMES = _LocalNames()


class Node:
    """An element's children by local name, in whatever order they came."""

    __slots__ = ("branches", "get", "texts")

    def __init__(self, children: Iterable[Any] = ()) -> None:
        self.texts: dict[str, str] = {}
        self.branches: dict[str, list[Node]] = {}
        # Asked thirty times for each bid, so it is the dict's own method unless an element is repeated.
        self.get: Callable[[str], str | None] = self.texts.get
        self.add(children)

    def add(self, children: Iterable[Any]) -> None:
        texts = self.texts
        for child in children:
            name = _LOCAL_NAMES[child.tag]
            if len(child):
                self.branches.setdefault(name, []).append(Node(child[:]))
            elif not (text := child.text) or not (text := text.strip()):
                continue
            elif name not in texts:
                texts[name] = text
            elif texts[name] != text:
                texts[name], self.get = _TWICE, partial(_unrepeated, texts)

    def all(self, name: str) -> Sequence["Node"]:
        return self.branches.get(name, ())

    def within(self, branch: str, name: str) -> str | None:
        """The text of `branch/name`, or of `branch` where a writer left out the inner element."""
        if not (nodes := self.branches.get(branch)):
            return self.get(branch)
        if len(nodes) > 1 and len({node.get(name) for node in nodes}) > 1:
            raise Fault(branch, _REPEATED)
        return nodes[0].get(name)

    def text(self, name: str) -> str:
        if (text := self.get(name)) is None:
            raise Fault(name, "this element is missing or empty")
        return text

    def code(self, name: str) -> str | None:
        text = self.get(name)
        return text and text.upper()

    def optional_number(self, name: str) -> float | None:
        return None if (text := self.get(name)) is None else _number(name, text)

    def number(self, name: str) -> float:
        return _number(name, self.text(name))


def _unrepeated(texts: dict[str, str], name: str) -> str | None:
    if (text := texts.get(name)) == _TWICE:
        raise Fault(name, _REPEATED)
    return text


@lru_cache(maxsize=4096)
def _number(name: str, text: str) -> float:
    if not _DECIMAL.fullmatch(text):
        raise Fault(name, f"{shown(text)} is not a number; write it like 1234.5")
    return float(text)


class Series(Node):
    """A child of the root, which knows where it stands."""

    __slots__ = ("place",)

    def __init__(self, element: Any) -> None:
        super().__init__(element[:])
        name = self.texts.get("mRID", _TWICE)
        self.place = f"line {element.sourceline}" + ("" if name == _TWICE else f", series {name[:200]}")


def series_at(place: str | None) -> str | None:
    """The id of the series that has this `place`."""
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


def _parser(event: Literal["start", "end"], tags: Sequence[str] | None = None) -> Any:
    """Leave `collect_ids` as it is: turning it off makes libxml2 open an outside DTD in spite of `load_dtd`."""
    return etree.XMLPullParser(
        events=(event,),
        tag=tags,
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        huge_tree=False,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
    )


class Document:
    """An XML file. `kind` is the name of its root element."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._content = _as_utf8(source)
        self.kind = _LOCAL_NAMES[self._first_element().tag]
        self.header = Node()
        """What stands outside the series. It is whole once `series` has been read to its end."""

    def _chunks(self, size: int) -> Iterator[bytes]:
        """The text without its declaration, which may name a wrong encoding or follow blank lines."""
        opening = self._content[:size].removeprefix(codecs.BOM_UTF8)
        if declared := _DECLARATION.match(opening):
            opening = opening[: declared.start(1)] + b"\n" * declared[1].count(b"\n") + opening[declared.end() :]
        # Names are matched without their namespace, and short tags are read a tenth faster.
        yield _ROOT_NAMESPACE.sub(rb"\1", opening, count=1)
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

    def _move_to_header(self, elements: list[Any]) -> None:
        self.header.add([one for one in elements if not len(one) or _LOCAL_NAMES[one.tag] in _HEADER_BRANCHES])
        for element in elements:
            element.getparent().remove(element)

    def series(self, *names: str) -> Iterator[Series]:
        """The root's children of these names. Meanwhile `header` holds what stood before the latest."""
        parser = _parser("end", [f"{{*}}{name}" for name in names])
        read, held, previous, at_end = 0, 0, None, False
        try:
            for chunk in self._chunks(CHUNK_BYTES):
                parser.feed(chunk)
                read, held = read + len(chunk), held + chunk.count(b"<") + chunk.count(b"=")
                for _, element in parser.read_events():
                    if (root := element.getparent()) is not None and root.getparent() is None:
                        # The parser may still write behind the newest series, so that one is only emptied.
                        if (position := root.index(element)) == 1 and root[0] is previous:
                            del root[0]
                        else:
                            self._move_to_header(root[:position])
                        yield Series(element)
                        element.clear(keep_tail=True)
                        held, previous = 0, element
                if held > TAGS_IN_SERIES:
                    raise self.source.refusal(f"a series passes the limit of {TAGS_IN_SERIES:,} tags; split it")
                if read % (16 * CHUNK_BYTES) < CHUNK_BYTES:
                    self.source.report(read / len(self._content))
            at_end = True
            self._move_to_header(list(parser.close()))
        except etree.XMLSyntaxError as error:
            raise self._malformed(error, at_end=at_end) from None
