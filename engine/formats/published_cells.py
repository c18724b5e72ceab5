"""Numbers and dates of a publisher's table, also after a spreadsheet has saved it in its own spelling."""

import math
from collections.abc import Callable, Iterable
from datetime import date
from functools import cache

from engine.formats.number_spellings import Quantity, decimal_marks, spelled_number
from engine.formats.options import DecimalMark, Options
from engine.formats.published import Fault, shown
from engine.formats.time_spellings import date_orders, written
from engine.model.fields import YEARS


def number_reader(
    cells: Iterable[str], options: Options, usual: DecimalMark | None = None
) -> Callable[[object, str, Quantity], float]:
    """Reads the numbers among `cells` by the decimal mark that they show, or else by the option, or the usual one."""
    marks = decimal_marks(set(cells))
    mark = marks.pop() if len(marks) == 1 else options.decimal or (None if marks else usual)
    from_text = cache(lambda text, quantity: spelled_number(text, mark, quantity))

    def read(cell: object, column: str, quantity: Quantity) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
            return float(cell)
        if not (text := str(cell).strip()):
            raise Fault(column, "this cell is empty")
        try:
            return from_text(text, quantity)
        except ValueError as error:
            raise Fault(column, str(error)) from None

    return read


def date_reader(cells: Iterable[str], options: Options) -> Callable[[object, str], date]:
    """Reads the dates among `cells` in the order of day and month that they show. With dots, the day is first."""
    orders = date_orders(set(cells))
    order = orders.pop() if len(orders) == 1 else options.date_order

    @cache
    def read(cell: object, column: str) -> date:
        if not str(cell).strip():
            raise Fault(column, "this cell is empty")
        try:
            day = written(cell, order or ("dmy" if "." in str(cell) else None)).day
        except ValueError as error:
            raise Fault(column, str(error)) from None
        if day is None or day.year not in YEARS:
            raise Fault(column, f"{shown(cell)} is not a day of the years {YEARS[0]} to {YEARS[-1]}")
        return day

    return read
