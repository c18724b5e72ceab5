"""Turning columns of cells into values. Each distinct cell is read once, and the whole sheet settles what it can."""

import re
from collections.abc import Callable, Hashable, Sequence
from datetime import datetime
from typing import Any

from engine.formats.number_spellings import OTHER_CURRENCY, UNIT_NAMES, UNITS, decimal_marks, unit_key
from engine.formats.options import DecimalMark, Options
from engine.formats.reading import Reading
from engine.formats.tables.body import Body
from engine.formats.tables.cells import Kind, cell_value
from engine.formats.tables.layouts import Layout
from engine.formats.tables.times import TimeReader
from engine.model.validation import shown

_OTHER_UNIT = re.compile(r".*(?:[kmg]?wh?|[km]va|/min|/h|%)")


class Unreadable:
    """Stands for a cell that could not be read, whose problem has been noted."""

    def __init__(self, error: ValueError) -> None:
        self.error = error.with_traceback(None)


class ColumnReader:
    def __init__(self, body: Body, layout: Layout, reading: Reading, options: Options, delimiter: str | None) -> None:
        self.body, self.layout, self.reading = body, layout, reading
        self.options, self.delimiter = options, delimiter

    def values(self, near: datetime | None = None) -> dict[str, list[Any]]:
        """None for an empty cell, and for one at fault."""
        kinds = {name: self.layout.kinds[name] for name in self.body.cells}
        marks = {
            name: decimal_marks(set(self.body.cells[name]))
            for name, kind in kinds.items()
            if kind.form in ("number", "count")
        }
        values = TimeReader(self.body, self.layout, self.reading, self.options, near, self.each).values()
        for name, kind in kinds.items():
            if kind.form != "time" and (name != "timezone" or self.layout.table == "settings"):
                values[name] = self._column(name, kind, self._decimal(name, marks) if name in marks else None)
        return values

    def _column(self, name: str, kind: Kind, decimal: DecimalMark | None) -> list[Any]:
        factor = self._factor(name, kind) if kind.form in ("number", "count") else "1"
        return self.each(name, self.body.cells[name], lambda cell: cell_value(cell, name, kind, decimal, factor))

    def each(self, name: str, cells: Sequence[Hashable], read: Callable[[Any], Any]) -> list[Any]:
        known: dict[Hashable, Any] = dict.fromkeys(cells)
        failed = False
        for cell in known:
            try:
                known[cell] = read(cell)
            except ValueError as error:
                known[cell], failed = Unreadable(error), True
        values = list(map(known.__getitem__, cells))
        for position, value in enumerate(values) if failed else ():
            if isinstance(value, Unreadable):
                self.reading.fault(str(value.error), self.body.numbers[position], name)
                values[position] = None
        return values

    def _decimal(self, name: str, marks: dict[str, set[DecimalMark]]) -> DecimalMark | None:
        """The column's other numbers settle it, then the sheet's, then the option, then a comma as the delimiter."""
        for found in (marks[name], set[DecimalMark]().union(*marks.values())):
            if len(found) == 1:
                return next(iter(found))
        has_comma = any(isinstance(cell, str) and "," in cell and cell[0] != "[" for cell in set(self.body.cells[name]))
        return self.options.decimal or ("." if self.delimiter == "," and not has_comma else None)

    def _factor(self, name: str, kind: Kind) -> str:
        unit_name = UNIT_NAMES[kind.quantity]
        for note in self.body.notes.get(name, ()) if kind.quantity != "plain" else ():
            unit = unit_key(note).removeprefix("in")
            if unit in UNITS[kind.quantity]:
                return UNITS[kind.quantity][unit]
            if kind.quantity == "price" and OTHER_CURRENCY.fullmatch(unit):
                self.reading.warn(f"{name} is in {shown(note)}; its figures are taken as {unit_name}, unconverted")
            elif _OTHER_UNIT.fullmatch(unit):
                self.reading.fault(f"the column is in {shown(note)}; give it in {unit_name}", field=name)
            elif note:
                self.reading.warn(
                    f"{shown(note)} in the header of {name} is no unit; the figures are taken as {unit_name}"
                )
        return "1"
