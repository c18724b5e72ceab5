"""Rows that several files give, joined field by field."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from engine.formats.reading import Place, RawRow, Reading, place_text
from engine.model.fields import Row, to_moment
from engine.model.market import Market
from engine.model.references import ROW_KEYS
from engine.model.validation import name_text, shown

MERGED_TABLES = ("areas", "borders", "capacities", "units", "imbalances")


class Origin(NamedTuple):
    reading: Reading
    place: Place | None

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.reading.file, place_text(self.place))))

    def fault(self, text: str, field: str | None = None) -> None:
        self.reading.fault(text, self.place, field)


@dataclass
class Draft:
    """A row that is not yet validated, and where each of its fields came from."""

    values: RawRow
    origin: Origin
    elsewhere: dict[str, Origin] = field(default_factory=dict)

    def origin_of(self, path: str | None) -> Origin:
        return self.elsewhere.get((path or "").partition("[")[0], self.origin)

    def take(self, other: "Draft", subject: str) -> None:
        """Add the fields that `other` gives, and refuse a second value for one."""
        for key, value in other.values.items():
            if key not in self.values:
                self.values[key], self.elsewhere[key] = value, other.origin
            elif _comparable(value) != _comparable(self.values[key]):
                here, there = shown(value), shown(self.values[key])
                there = "another" if here == there else there
                text = f"{subject} has {here} here, but {there} in {self.origin_of(key)}; keep one of them"
                other.origin.fault(text, name_text(key))


def _comparable(value: Any) -> Hashable:
    """The same for values that differ only in how they are written."""
    if isinstance(value, list | tuple):
        return tuple(map(_comparable, value))
    if isinstance(value, dict):
        return frozenset((key, _comparable(inner)) for key, inner in value.items())
    if isinstance(value, datetime) or (isinstance(value, str) and value[4:5] == "-"):
        with suppress(ValueError):
            return to_moment(value)
    comparable: Hashable = value.strip() if isinstance(value, str) else value
    return comparable


def merged(table: str, drafts: Iterable[Draft]) -> list[Draft]:
    """One row for each key. A file that repeats an id keeps both rows, which are refused later as duplicates."""
    rows: list[Draft] = []
    by_key: dict[Hashable, Draft] = {}
    fields = ROW_KEYS[table]
    for draft in drafts:
        key = tuple(_comparable(draft.values.get(name)) for name in fields)
        first = by_key.setdefault(key, draft)
        if first is draft or None in key or (fields == ("id",) and first.origin.reading is draft.origin.reading):
            rows.append(draft)
        else:
            first.take(draft, name_text(draft.values[fields[0]]))
    return rows


def with_implied(table: str, stated: list[Draft], readings: list[Reading], market: Market | None) -> list[Draft]:
    """Add what readers imply, where neither a file nor the market states it."""
    held = getattr(market, table, ()) if table != "capacities" else ()
    by_id = {draft.values["id"]: draft for draft in stated if isinstance(draft.values.get("id"), str)}
    added: dict[str, Draft] = {}
    for reading in readings:
        for name, row in reading.implied.get(table, {}).items():
            if name not in held:
                draft = by_id.get(name) or added.setdefault(name, Draft({}, Origin(reading, None)))
                draft.values = {key: value for key, value in row.items() if value is not None} | draft.values
    return stated + [added[name] for name in sorted(added)]


def over_market(table: str, draft: Draft, market: Market) -> None:
    """What a file leaves out of a row stays as the market has it."""
    name = draft.values.get(ROW_KEYS[table][0])
    if not isinstance(name, str):
        return
    held: Row | None
    if table == "capacities":
        start = _comparable(draft.values.get("start"))
        held = market.quarter(start).capacities.get(name) if isinstance(start, datetime) else None
    elif table == "units":
        held = market.units[name].unit if name in market.units else None
    else:
        held = getattr(market, table).get(name)
    if held is not None:
        draft.values = held.to_dict() | draft.values
