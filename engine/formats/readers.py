"""Telling formats apart by their content."""

from importlib import import_module
from typing import NamedTuple

from engine.formats.reading import Reading
from engine.formats.source import Kind, Source


class Format(NamedTuple):
    """A reader's module, which is imported only when a file of its kind turns up."""

    kind: Kind
    module: str
    recognises: str = "recognises"
    read: str = "read"


# The first that recognises a file reads it, so the project's own formats, which take anything, come last.
FORMATS = (
    Format("xml", "engine.formats.entsoe.reader"),
    Format("json", "engine.formats.elexon.reader", "is_reply", "read_reply"),
    Format("text", "engine.formats.elexon.reader", "is_table", "read_table"),
    Format("workbook", "engine.formats.elexon.reader", "is_table", "read_table"),
    Format("workbook", "engine.formats.regelleistung"),
    Format("text", "engine.formats.regelleistung"),
    Format("workbook", "engine.formats.netztransparenz"),
    Format("text", "engine.formats.netztransparenz"),
    Format("json", "engine.formats.case_document"),
    Format("workbook", "engine.formats.tables.reader"),
    Format("text", "engine.formats.tables.reader"),
)


def read_source(source: Source) -> list[Reading]:
    for known in FORMATS:
        if known.kind != source.kind:
            continue
        module = import_module(known.module)
        if getattr(module, known.recognises)(source):
            read: Reading | list[Reading] = getattr(module, known.read)(source)
            return read if isinstance(read, list) else [read]
    raise source.refusal("this is XML or a web page, but no ENTSO-E document that holds bids, needs or capacities")
