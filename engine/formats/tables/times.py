"""Columns of times, which may lean on a column of dates, on one of zones, on their header and on their order."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from engine.formats.options import DateOrder, DoubledHour, Options, option_hint
from engine.formats.reading import Reading
from engine.formats.tables.body import Body
from engine.formats.tables.cells import Kind, tidied
from engine.formats.tables.layouts import Layout
from engine.formats.time_spellings import (
    DoubledHourError,
    Written,
    date_orders,
    moment_of,
    split_range,
    written,
    zone_named,
)
from engine.model.fields import to_moment
from engine.model.quarters import DAY, HOUR, MARKET_ZONE, QUARTER
from engine.model.validation import shown

LENGTH = "length"
"""The field that holds how many quarter hours lie between a row's start and its end."""

MARKET_TIME_WARNING = (
    f"times without an offset are read as market time, {MARKET_ZONE}; "
    f"name another zone with {option_hint('timezone', 'UTC')}"
)

Each = Callable[[str, Sequence[Hashable], Callable[[Any], Any]], list[Any]]

_OPTIONAL = Kind("time")
_SERIES_FIELDS = ("area", "border", "from", "to", "unit", "product", "direction")
_ORDER_NOTES: dict[DateOrder, str] = {"dmy": r"(?i)^(?:dd?|tt|jj)\W+mm?\W", "mdy": r"(?i)^mm?\W+dd?\W"}


class Doubled(NamedTuple):
    """A local time that comes twice, until the order of the rows says which is meant."""

    first: datetime
    second: datetime
    error: str


class TimeReader:
    def __init__(
        self, body: Body, layout: Layout, reading: Reading, options: Options, near: datetime | None, each: Each
    ) -> None:
        self.body, self.layout, self.reading, self.options, self.near, self.each = (
            body, layout, reading, options, near, each,
        )  # fmt: skip
        self.cells = {name: cells for name, cells in body.cells.items() if layout.kinds[name].form == "time"}
        self._zones = body.cells.get("timezone") if layout.table != "settings" else None
        self._order = self._date_order()

    def values(self) -> dict[str, list[Any]]:
        main = "start" if "start" in self.layout.kinds else "time"
        fields = {name: name for name in self.cells if name not in ("date", "end")}
        if "date" in self.cells and not fields.keys() & {main, "at"}:
            fields[main] = "date"
            self.reading.field_names[main] = self.reading.field_names.get("date", "date")
        values = {}
        for name, column in fields.items():
            zone = self._zone(column)
            others = [self.cells.get("date") if column != "date" else None, self._zones]
            cells = self._joined(self.cells[column], *others)
            found = self.each(name, cells, lambda cell, zone=zone: self._moment(cell, zone))  # type: ignore[misc]
            values[name] = self._settled(name, found) if Doubled in set(map(type, found)) else found
            if name == "start" and "end" in self.layout.kinds:
                values |= self._lengths(cells, values[name], zone)
        return values

    @staticmethod
    def _joined(cells: list[Any], dates: list[Any] | None, zones: list[Any] | None) -> list[Any]:
        if dates is None and zones is None:
            return cells
        return list(zip(cells, dates or [None] * len(cells), zones or [None] * len(cells), strict=True))

    def _date_order(self) -> DateOrder | None:
        notes = [note for name in self.cells for note in self.body.notes[name]]
        stated = {order for order, form in _ORDER_NOTES.items() for note in notes if re.search(form, note)}
        found = stated or date_orders({cell for cells in self.cells.values() for cell in cells})
        return next(iter(found)) if len(found) == 1 else self.options.date_order

    def _zone(self, name: str) -> tzinfo | None:
        """The zone that the header names, or else the option's."""
        notes = (*self.body.notes[name], *self.body.notes.get("date", ()))
        named = next(filter(None, map(zone_named, notes)), None)
        return named or (ZoneInfo(self.options.timezone) if self.options.timezone else None)

    def _written(self, cell: Any) -> Written | None:
        own, day, zone = (tidied(part, _OPTIONAL) for part in (cell if isinstance(cell, tuple) else (cell, None, None)))
        if own is None:
            if day is not None and "at" not in self.cells:
                raise ValueError("the row has a date but no time")
            return None
        parts = written(split_range(own)[0], self._order)
        if day is not None and (parts.day is None or parts.day.year <= 1900):
            parts = parts._replace(day=written(day, self._order).day)
        elif (
            day is not None
            and (text := "the column of dates is ignored where a time has its own") not in self.reading.warnings
        ):
            self.reading.warn(text)
        if isinstance(zone, float):
            zone = f"{zone:+g}"
        return parts._replace(zone=parts.zone or (None if zone is None else str(zone)))

    def _moment(self, cell: Any, zone: tzinfo | None) -> datetime | Doubled | None:
        if isinstance(cell, str) and cell[10:11] == "T" and cell.endswith("Z"):
            with suppress(ValueError):
                return to_moment(cell)
        if self.near and isinstance(cell, str) and cell.strip().lower() == "now":
            return self.near
        if (parts := self._written(cell)) is None:
            return None
        if zone is None and parts.zone is None and MARKET_TIME_WARNING not in self.reading.warnings:
            self.reading.warn(MARKET_TIME_WARNING)
        try:
            return moment_of(parts, zone or MARKET_ZONE, None, self.near)
        except DoubledHourError as error:
            first, second = (moment_of(parts, zone or MARKET_ZONE, one, self.near) for one in ("first", "second"))
            return Doubled(first, second, str(error))

    def _settled(self, name: str, found: list[Any]) -> list[Any]:
        """Rows that pass through the whole doubled hour twice, in order, say themselves which is which."""
        keys = [self.body.cells[field] for field in _SERIES_FIELDS if field in self.body.cells]
        series: dict[Hashable, list[int]] = defaultdict(list)
        for position, key in enumerate(zip(*keys, strict=True)):
            series[key].append(position)
        for positions in (list(range(len(found))), *series.values()):
            for position, moment in _in_passing_order([(n, found[n]) for n in positions if found[n] is not None]):
                found[position] = moment
                self.reading.warn("the hour that comes twice in autumn is read in the order of the rows")
        choice: DoubledHour | None = self.options.doubled_hour
        for position, moment in enumerate(found):
            if isinstance(moment, Doubled):
                found[position] = getattr(moment, choice) if choice else None
                if choice is None:
                    self.reading.fault(moment.error, self.body.numbers[position], name)
        return found

    def _lengths(self, cells: list[Any], starts: list[Any], zone: tzinfo | None) -> dict[str, list[Any]]:
        if "end" not in self.cells and not any(split_range(_own(cell))[1] for cell in set(cells)):
            return {}
        ends = self.cells.get("end", [None] * len(cells))
        rows = list(zip(cells, starts, ends, strict=True))
        name = "end" if "end" in self.cells else "start"
        return {LENGTH: self.each(name, rows, lambda row: self._length(*row, zone=zone or MARKET_ZONE))}

    def _length(self, cell: Any, start: datetime | None, end: Any, *, zone: tzinfo) -> int | None:
        end = tidied(end, _OPTIONAL)
        end = split_range(_own(cell))[1] if end is None else end
        if start is None or end is None or (begins := self._written(cell)) is None:
            return None
        ends = written(end, self._order)
        on_clock = (ends.clock or timedelta()) - (begins.clock or timedelta())
        on_clock = on_clock + (ends.day - begins.day) if ends.day and begins.day else on_clock % DAY
        # Across a change of the clocks, the face of the clock and the time that passes differ; the shorter is meant.
        lengths = [on_clock] if ends.zone in (None, begins.zone) else []
        for choice in ("first", "second"):
            with suppress(ValueError):
                parts = ends._replace(zone=ends.zone or begins.zone)
                lengths.append(moment_of(parts, zone, choice, near=start) - start)
        length = min((one for one in lengths if one > timedelta()), default=None)
        if length is None or length % QUARTER:
            raise ValueError(f"the end {shown(end)} must lie a whole number of quarter hours after the start")
        return length // QUARTER


def is_local(cell: object) -> bool:
    """Whether the cell is a time that names no zone."""
    try:
        return written(cell, "dmy").zone is None
    except ValueError:
        return False


def _own(cell: Any) -> Any:
    return cell[0] if isinstance(cell, tuple) else cell


def _in_passing_order(rows: list[tuple[int, datetime | Doubled]]) -> list[tuple[int, datetime]]:
    doubled = [(position, moment) for position, moment in rows if isinstance(moment, Doubled)]
    turns = [n for n, (one, other) in enumerate(pairwise(doubled), 1) if other[1].first < one[1].first]
    if len(turns) != 1 or doubled[turns[0] - 1][1].first - doubled[turns[0]][1].first < HOUR - QUARTER:
        return []
    chosen = {position: moment.first if n < turns[0] else moment.second for n, (position, moment) in enumerate(doubled)}
    moments = [chosen[position] if isinstance(moment, Doubled) else moment for position, moment in rows]
    return list(chosen.items()) if moments == sorted(moments) else []
