"""From a sheet's values to rows of the case: signs, lengths, and points gathered into lists."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from engine.formats.reading import BidColumns, RawRow, Reading
from engine.formats.tables.layouts import HEADING, Layout
from engine.formats.tables.recognition import AREA_COLUMN
from engine.formats.tables.signals import add_signals
from engine.formats.tables.times import LENGTH
from engine.model.fields import SIGN
from engine.model.quarters import QUARTER

Values = dict[str, list[Any]]
Rows = list[tuple[int, RawRow]]

LONGEST_ROW_QUARTERS = 3000

# A long table's key, and for each list that it builds, the columns of one item.
_GATHERED: dict[str, tuple[tuple[str, ...], dict[str, tuple[str, str]]]] = {
    "units": (("id",), {name: ("time", name) for name in ("fpn", "mel", "mil")}),
    "imbalances": (("area",), {name: ("time", name) for name in ("actual", "forecast")}),
    "acceptances": (("unit", "at"), {"points": ("time", "mw")}),
    "ladders": (("unit", "start"), {"steps": ("mw", "price")}),
}


def add_table(reading: Reading, layout: Layout, values: Values, numbers: Sequence[int]) -> None:
    table = layout.table
    if "quarters" in layout.kinds and LENGTH in values:
        _quarters_from_length(reading, values, numbers)
    if table == "bids":
        _minimum_from_divisibility(reading, values, numbers)
        reading.bid_columns = BidColumns(values, numbers)
        return
    rows = [(number, _given(values, position)) for position, number in enumerate(numbers)]
    if layout.long and "area" not in layout.kinds and table in ("signals", "demands"):
        rows = list(_by_area(rows, "time" if table == "signals" else "start"))
    if table in ("settings", "scenario"):
        _add_single_row(reading, layout, rows)
    elif layout.long and table == "signals":
        add_signals(reading, _complete(reading, rows, ("area", "time", "mw")))
    else:
        for number, row in _gathered(reading, table, rows) if layout.long and table in _GATHERED else rows:
            for one in _case_rows(reading, table, row, number):
                reading.add(table, one, number)


def _given(values: Values, position: int) -> RawRow:
    return {name: value for name, column in values.items() if (value := column[position]) is not None}


def _complete(reading: Reading, rows: Rows, needed: Sequence[str]) -> Rows:
    for number, row in rows:
        for name in needed:
            if name not in row:
                reading.fault("this is missing", number, name)
    return [(number, row) for number, row in rows if row.keys() >= set(needed)]


def _quarters_from_length(reading: Reading, values: Values, numbers: Sequence[int]) -> None:
    quarters = values.setdefault("quarters", [None] * len(numbers))
    for position, length in enumerate(values.pop(LENGTH)):
        if length is not None and quarters[position] not in (None, length):
            reading.fault(
                f"the row ends after {length} quarter hours; make the two agree", numbers[position], "quarters"
            )
        quarters[position] = quarters[position] if length is None else length


def _minimum_from_divisibility(reading: Reading, values: Values, numbers: Sequence[int]) -> None:
    for name, whole_only in (("divisible", False), ("indivisible", True)):
        for position, flag in enumerate(values.pop(name, ())):
            if flag is whole_only and "mw" in values:
                minimums, mw = values.get("min_mw") or [None] * len(numbers), values["mw"][position]
                if minimums[position] not in (None, 0, mw) and mw is not None:
                    reading.fault(
                        "an indivisible bid has no minimum of its own; leave it empty", numbers[position], "min_mw"
                    )
                minimums[position], values["min_mw"] = mw, minimums


def _by_area(rows: Rows, time_field: str) -> Iterator[tuple[int, RawRow]]:
    for number, row in rows:
        when = {time_field: row["time"]} if "time" in row else {}
        for name, mw in row.items():
            if name.startswith(AREA_COLUMN):
                yield number, {"area": name.removeprefix(AREA_COLUMN), "mw": mw} | when


def _case_rows(reading: Reading, table: str, row: RawRow, number: int) -> Iterator[RawRow]:
    if table == "demands" and (direction := row.pop("direction", None)) and "mw" in row:
        if row["mw"] < 0 < SIGN[direction]:
            reading.fault("a negative volume contradicts the direction up; leave out one of them", number, "mw")
        row["mw"] = abs(row["mw"]) * SIGN[direction]
    if table in ("borders", "capacities") and row.keys() >= {"from", "to"}:
        name = f"{row['from']}-{row['to']}"
        if table == "borders":
            row.setdefault("id", name)
        else:
            reading.imply(
                "borders", {"id": row.setdefault("border", name), "from": row.pop("from"), "to": row.pop("to")}
            )
    if (length := row.pop(LENGTH, 1)) > LONGEST_ROW_QUARTERS:
        reading.fault(f"a row lasts at most {LONGEST_ROW_QUARTERS:,} quarter hours", number, "end")
    elif length > 1:
        yield from (row | {"start": row["start"] + quarter * QUARTER} for quarter in range(length))
    else:
        yield row


def _gathered(reading: Reading, table: str, rows: Rows) -> Rows:
    key, lists = _GATHERED[table]
    in_lists = {name for pair in lists.values() for name in pair}
    needed = sorted(in_lists if len(lists) == 1 else {"time"})
    gathered: dict[tuple[Any, ...], tuple[int, RawRow]] = {}
    items: dict[tuple[Any, ...], dict[str, list[list[Any]]]] = defaultdict(lambda: defaultdict(list))
    for number, row in _complete(reading, rows, needed):
        identity = tuple(row.get(name) for name in key)
        first, whole = gathered.setdefault(identity, (number, {}))
        for name, value in row.items():
            if name not in in_lists and whole.setdefault(name, value) != value:
                reading.fault(f"row {first} gives another value for the same {' and '.join(key)}", number, name)
        for name, pair in lists.items():
            if pair[1] in row:
                items[identity][name].append([row[column] for column in pair])
    for identity, (_, whole) in gathered.items():
        for name, found in items[identity].items():
            whole[name] = sorted(found, key=lambda item: item[0]) if isinstance(found[0][0], datetime) else found
    return list(gathered.values())


def _add_single_row(reading: Reading, layout: Layout, rows: Rows) -> None:
    for number, _ in rows[1:]:
        reading.fault(f"`{layout.table}` has a single row under its headers", number)
    for _, row in rows[:1]:
        if layout.table == "settings":
            reading.keys |= {key: row.pop(key) for key in HEADING if key in row}
        reading.keys[layout.table] = row
