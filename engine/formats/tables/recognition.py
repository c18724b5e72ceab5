"""Finding a sheet's row of headers, and telling from them which table it holds."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import timedelta

from engine.formats.sheets import Cells, Sheet
from engine.formats.spellings import word_key
from engine.formats.tables.cells import Kind, is_blank
from engine.formats.tables.headers import Column, Header, header_for, heading_of
from engine.formats.tables.layouts import Layout, layouts
from engine.formats.time_spellings import written
from engine.model.quarters import QUARTER

AREA_COLUMN = "area:"
"""Begins the field of each area's column in a time series that has one for each."""

_TIME_FIELDS = {"start", "time", "date", "timezone", "end"}
_SERIES_WORDS = re.compile(r"(?i)(?<![a-z0-9])(?:afrr|mfrr|demand|need|signal|bedarf)s?(?![a-z0-9])")
_RESULT_HEADERS = ({"netpositionmw"}, {"deviationmwh"}, {"auction", "process", "at"})
_SURE = 3


def find_header(sheet: Sheet, file: str, table: str | None = None, given: Collection[str] = ()) -> Header | None:
    """The sheet's name, or else the file's, only breaks ties. `given` are fields that need no column."""
    candidates = [layout for layout in layouts() if table in (None, layout.table)]
    names = (word_key(sheet.name), word_key(file.rpartition("/")[2]))
    name = table or next((one for one in names if any(layout.is_named_in(one) for layout in candidates)), "")
    best: Header | None = None
    for number, cells in enumerate(sheet.head, 1):
        if not any(isinstance(cell, str) and cell for cell in cells):
            continue
        below = sheet.head[number:]
        headers = [header_for(layout, number, cells, below) for layout in candidates]
        header = max(headers, key=lambda one: _fit(one, name, below, given))
        if header.columns.keys() <= _TIME_FIELDS and table in (None, "signals", "demands"):
            if wide := _wide_series(number, cells, name, below):
                return wide
        elif _is_plausible(header, name) and (best is None or len(header.columns) > len(best.columns)):
            best = header
        if best and len(best.columns) >= _SURE and not best.missing:
            break
    return best


def holds_results(sheet: Sheet) -> bool:
    keys = {word_key(cell) for cells in sheet.head[:1] for cell in cells if isinstance(cell, str)}
    return any(headers <= keys for headers in _RESULT_HEADERS)


def _fit(header: Header, name: str, below: Sequence[Cells], given: Collection[str]) -> tuple[int, ...]:
    layout, columns = header.layout, header.columns
    missing = len(set(header.missing).difference(given))
    named = layout.is_named_in(name) and missing <= 1
    # Without a word on it, rows with a direction are bids, even if they lack a price.
    doubtful = layout.table == "demands" and "direction" in columns and not named
    return len(columns), not missing and _shows_in_rows(header, name, below), named, not doubtful and not missing


def _shows_in_rows(header: Header, name: str, below: Sequence[Cells]) -> bool:
    """Limits have the headers of borders, and a signal has those of demands: only their rows differ."""
    if header.layout.table == "limits":
        return any(re.search(r"[\[,;|+]", str(cell)) for key in ("from", "to") for cell in _cells(header, key, below))
    return header.layout.table == "signals" and header.layout.long and _is_signal(header, name, below)


def _cells(header: Header, field: str, rows: Sequence[Cells]) -> list[object]:
    position = header.columns[field].position if field in header.columns else -1
    return [row[position] for row in rows if 0 <= position < len(row) and not is_blank(row[position])]


def _is_signal(header: Header, name: str, below: Sequence[Cells]) -> bool:
    if header.layout.is_named_in(name + word_key("".join(map(str, header.cells)))):
        return True
    clocks: list[timedelta | None] = []
    for cell in _cells(header, "time" if "time" in header.columns else "date", below):
        with suppress(ValueError):
            clocks.append(written(cell, "dmy").clock)
    # One time off the quarter hour is more likely a slip in a table of demands.
    off_quarter = sum(bool(clock and clock % QUARTER) for clock in clocks)
    return off_quarter > len(clocks) / 3 and len(set(clocks)) > 1


def _is_plausible(header: Header, name: str) -> bool:
    found, headers = len(header.columns), sum(not is_blank(cell) for cell in header.cells)
    clues = (not header.missing) + header.layout.is_named_in(name) + (found == headers)
    return found > 0 and found + clues >= _SURE and (found > 1 or not header.missing)


def _wide_series(number: int, cells: Cells, name: str, below: Sequence[Cells]) -> Header | None:
    """A column of times and one of MW for each area: aFRR demand, or demands if the name says so."""
    by_table = {layout.table: layout for layout in layouts() if layout.long == (layout.table == "signals")}
    header = header_for(by_table["signals"], number, cells)
    table = "signals" if _is_signal(header, name, below) else "demands"
    if not header.columns.keys() & {"time", "date"} or (table == "demands" and not by_table[table].is_named_in(name)):
        return None
    kinds = {field: header.layout.kinds[field] for field in header.columns}
    for position in header.unused:
        heading = heading_of(str(cells[position]))
        area = _SERIES_WORDS.sub("", heading.words).strip(" _-:")
        figures = [row[position] for row in below if position < len(row) and not is_blank(row[position])]
        if area and any(re.match(r"[-+−( ]*[.,]?\d", str(figure)) for figure in figures):
            column = Column(position, heading)
            if (first := header.columns.setdefault(AREA_COLUMN + area, column)) is not column:
                header.repeated.append((first, column))
            kinds[AREA_COLUMN + area] = Kind("number", "power")
    header.layout = Layout(table, kinds, (), long=True)
    return header if any(field.startswith(AREA_COLUMN) for field in kinds) else None
