"""The case document in JSON."""

from typing import Any

from engine.formats.reading import Reading
from engine.formats.source import Source
from engine.model.case import Case
from engine.model.tables import FORMAT, ROW_TYPES
from engine.model.validation import document_keys, format_fault, name_text, shown, unknown_key_text

LISTS = (*ROW_TYPES, "bids", "script", "outcomes")

_LOOK_ALIKES = {
    "auctions": "a results document, which cannot be played again; load the case that it came from",
    "$defs": "a JSON Schema, not a case",
    "openapi": "the description of an HTTP API, not a case",
    "nbformat": "a Jupyter notebook, not a case",
    "do": "a single command; put it in the `script` of a case",
    "case": "a command or test that holds a case under `case`; save that part as a file of its own",
}


def recognises(source: Source) -> bool:
    return True


def read(source: Source) -> Reading:
    document, known = source.json, document_keys(Case)
    if not isinstance(document, dict):
        raise source.refusal('a case is a JSON object, not a list; put rows under their table, as in {"bids": […]}')
    for key, kind in _LOOK_ALIKES.items():
        if key in document and not (key in ("do", "case") and document.keys() & set(LISTS)):
            raise source.refusal(f"this is {kind}")
    if text := format_fault(document.get("format")):
        raise source.refusal(text, field="format")
    if not document:
        raise source.refusal("the JSON object is empty, so it holds no case")
    reading = Reading(source.name, keys={"format": FORMAT})
    if not document.keys() & known:
        reading.fault("this JSON document is not a case: it has none of a case's keys")
    for key, value in document.items():
        if key == "$schema" or (value is None and key in known):
            continue
        if key not in known:
            reading.fault(unknown_key_text(key, known), field=name_text(key))
        elif key not in LISTS:
            reading.keys[key] = value
        elif isinstance(value, list):
            _add_rows(reading, key, value)
        else:
            reading.fault(f"must be a list of rows, not {shown(value)}", field=key)
    return reading


def _add_rows(reading: Reading, table: str, rows: list[Any]) -> None:
    reading.check_counts(bids=len(rows) if table == "bids" else 0, areas=len(rows) if table == "areas" else 0)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            reading.fault(f"must be an object with named fields, not {shown(row)}", f"{table} row {number}")
            continue
        name = row.get("id", row.get("do"))
        reading.rows[table].append(row)
        reading.places[table].append(f"{table} row {number}" + ("" if name is None else f" ({name_text(name)})"))
