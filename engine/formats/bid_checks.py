"""Validating bids a column at a time, which is several times faster than one `Bid` for each."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from engine.formats.reading import BidColumns, Place, Reading
from engine.model.bid_table import COLUMNS, NO_BIDS, BidTable
from engine.model.orders import Bid
from engine.model.problems import CaseError
from engine.model.validation import field_faults, name_text, parse_row, unknown_key_text

_CHUNK = 20_000
_STAND_INS: dict[str, Any] = {"mw": 9999, "price": 0}
"""In place of a faulty value, so that the bid's references can still be checked."""


class CheckedBids(NamedTuple):
    bids: BidTable
    places: Sequence[Place]
    dropped_ids: set[str]
    """Of bids too faulty to keep. A link to one of them is no further problem."""


@cache
def _column_type(name: str) -> TypeAdapter[list[Any]]:
    field = Bid.model_fields[name]
    cell: Any = Annotated[(field.annotation, *field.metadata)] if field.metadata else field.annotation
    return TypeAdapter(list[cell | None], config=ConfigDict(coerce_numbers_to_str=True))


def as_columns(reading: Reading) -> BidColumns:
    """Take the reading's bids out of their rows."""
    rows, places = reading.rows.pop("bids", []), reading.places.pop("bids", [])
    keys = set[str]().union(*rows)
    if unknown := dict.fromkeys(keys.difference(COLUMNS), ""):
        for row, place in zip(rows, places, strict=True):
            for key in filter(unknown.__contains__, row):
                unknown[key] = unknown[key] or unknown_key_text(key, COLUMNS)
                reading.fault(unknown[key], place, name_text(key))
    return BidColumns({name: [row.get(name) for row in rows] for name in COLUMNS if name in keys}, places)


def check_bids(given: BidColumns, reading: Reading, start: datetime | None) -> CheckedBids:
    """Faults are noted in the reading."""
    if not given.places:
        return CheckedBids(NO_BIDS, [], set())
    columns: dict[str, list[Any]] = {}
    faulty: dict[str, set[int]] = defaultdict(set)
    for name, field in Bid.model_fields.items():
        default = start if name == "start" else None if field.is_required() else field.default
        if name not in given.columns and not field.is_required():
            continue
        values = given.columns.get(name, [None] * len(given.places))
        values = _valid_values(name, values, given.places, reading, faulty[name])
        if (default is not None or field.is_required()) and None in values:
            for position in (n for n, value in enumerate(values) if value is None) if default is None else ():
                if position not in faulty[name]:
                    _note(reading, given.places[position], [_missing(name)])
                    faulty[name].add(position)
            default = _STAND_INS.get(name, default)
            values = [default if value is None else value for value in values]
        columns[name] = values
    dropped = faulty["id"] | faulty["area"] | faulty["start"] | faulty["product"] | faulty["direction"]
    dropped_ids = {columns["id"][position] for position in dropped}
    kept = [position for position in range(len(given.places)) if position not in dropped] if dropped else None
    if kept is not None:
        columns = {name: [values[position] for position in kept] for name, values in columns.items()}
    places = given.places if kept is None else [given.places[position] for position in kept]
    bids = _table(columns)
    for position in np.flatnonzero(bids.min_mw > bids.mw).tolist():  # `Bid`'s one check across fields
        try:
            parse_row(Bid, dict(bids.row(position)))
        except CaseError as error:
            for problem in error.problems:
                reading.fault(problem.text, places[position], problem.field)
    return CheckedBids(bids, places, dropped_ids)


def _missing(name: str) -> ErrorDetails:
    return {"type": "missing", "loc": (name,), "msg": "", "input": None}


def _note(reading: Reading, place: Place, errors: list[ErrorDetails]) -> None:
    for field, text in field_faults(errors, Bid):
        reading.fault(text, place, field)


def _valid_values(
    name: str, values: list[Any], places: Sequence[Place], reading: Reading, faulty: set[int]
) -> list[Any]:
    """The values as `Bid` would hold them, with None for those at fault."""
    valid: list[Any] = []
    for offset in range(0, len(values), _CHUNK):
        chunk = values[offset : offset + _CHUNK]
        try:
            valid += _column_type(name).validate_python(chunk)
        except ValidationError as failure:
            errors: dict[int, list[ErrorDetails]] = defaultdict(list)
            for error in failure.errors(include_url=False):
                position = int(error["loc"][0])
                error["loc"] = (name, *error["loc"][1:])
                errors[position].append(error)
            for position, found in errors.items():
                _note(reading, places[offset + position], found)
                faulty.add(offset + position)
                chunk[position] = None
            valid += _column_type(name).validate_python(chunk)
    return valid


def _table(columns: dict[str, list[Any]]) -> BidTable:
    seconds = {start: int(start.timestamp()) for start in set(columns["start"])}
    columns["start"] = list(map(seconds.__getitem__, columns["start"]))
    if "conditions" in columns:
        columns["conditions"] = [[(link.bid, link.code) for link in links] for links in columns["conditions"]]
    return BidTable.from_columns(columns)
