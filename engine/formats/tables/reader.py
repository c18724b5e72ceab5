"""Reading the tables of a case from CSV files and workbooks."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from engine.formats.options import Options
from engine.formats.reading import Reading, UnknownFormatError
from engine.formats.sheets import Sheet
from engine.formats.source import Source
from engine.formats.spellings import word_key
from engine.formats.tables.body import Body, BodyReader
from engine.formats.tables.cells import is_blank, kinds_of
from engine.formats.tables.columns import ColumnReader
from engine.formats.tables.fields import field_values
from engine.formats.tables.headers import Header, header_for
from engine.formats.tables.layouts import layouts
from engine.formats.tables.recognition import find_header, holds_results
from engine.formats.tables.shapes import add_table
from engine.formats.tables.times import MARKET_TIME_WARNING, is_local
from engine.model.problems import Problem
from engine.model.validation import command_types, name_text, shown, suggestion, unknown_key_text

_EXAMPLE = "a table of bids, for one, has the columns id, area, start, direction, mw and price"


def recognises(source: Source) -> bool:
    return True


def read(source: Source) -> list[Reading]:
    """One reading for each sheet. A sheet that holds no table is a warning, as long as another does."""
    readings, strangers = [], []
    sheets = [sheet for sheet in source.sheets if not all(is_blank(cell) for cells in sheet.rows() for cell in cells)]
    total, done = sum(sheet.length for sheet in sheets) or 1, 0
    for sheet in sheets:
        reading = Reading(f"{source.name}, sheet {name_text(sheet.name)}" if sheet.name else source.name)
        readings.append(reading)
        if holds_results(sheet):
            raise source.refusal("these are results, which cannot be played again; load the case that they came from")
        header = None if sheet.hidden else find_header(sheet, source.name)
        if header is None:
            strangers.append(sheet)
            reading.warn("left out, as it is hidden" if sheet.hidden else "left out, as it holds no table of a case")
            continue
        _tell_doubts(reading, header, word_key(sheet.name + source.name.rpartition("/")[2]))

        def report(share: float, done: int = done, length: int = sheet.length) -> None:
            source.report(0.8 * (done + share * length) / total)

        read_sheet(sheet, header, reading, source.options, report=report)
        done += sheet.length
    if len(strangers) == len(sheets):
        raise UnknownFormatError(Problem(_unknown_text(strangers), source.name))
    return readings


def _unknown_text(sheets: list[Sheet]) -> str:
    rows = [cells for sheet in sheets for cells in sheet.head if not all(map(is_blank, cells))]
    if not rows:
        return "the file is empty, or has no headers in its first 50 rows"
    found = ", ".join(shown(cell) for cell in [cell for cell in rows[0] if not is_blank(cell)][:6])
    return f"unknown format: no row has the headers of a case's table. It begins with {found}; {_EXAMPLE}"


def _tell_doubts(reading: Reading, header: Header, name: str) -> None:
    """Say so where the headers would also fit another reading."""
    table, columns = header.layout.table, header.columns
    if table == "demands" and "price" in columns and ("direction" in columns or not header.layout.is_named_in(name)):
        why = "by its name" if "direction" in columns else "since it has no `direction`, as bids would"
        reading.warn(f"read as demands, {why}")
    if table in ("bids", "demands") and "product" not in columns and "afrr" in name:
        reading.warn(f"read as mFRR {table}; for aFRR add a `product` column")
    if table == "signals" and header.layout.long:
        reading.warn("read as a time series of aFRR demand, in which each value holds until the next")


def read_sheet(
    sheet: Sheet,
    header: Header,
    reading: Reading,
    options: Options,
    *,
    near: datetime | None = None,
    defaults: Mapping[str, Any] | None = None,
    report: Callable[[float], None] = lambda share: None,
) -> None:
    """`defaults` are values for the fields that a row leaves empty."""
    reading.typed = True
    if not _has_sound_header(header, reading, defaults or {}):
        return
    layout = header.layout
    reading.field_names = {
        name: name if column.heading.text == name else name_text(f"{column.heading.text} ({name})")
        for name, column in header.columns.items()
        if ":" not in name
    }
    body = BodyReader(sheet, header, reading).read(report)
    if not body.numbers:
        reading.warn(f"the table `{layout.table}` has no rows")
    elif layout.table == "script":
        _add_commands(reading, body, options)
    elif layout.table == "settings" and layout.long:
        _add_listed_settings(reading, body, options)
    else:
        _drop_measuring_unit(reading, body)
        values = ColumnReader(body, layout, reading, options, sheet.delimiter).values(near)
        for name, default in (defaults or {}).items():
            if name in layout.kinds:
                column = values.get(name, [None] * len(body.numbers))
                values[name] = [default if value is None else value for value in column]
        reading.needs_ids = layout.table if "id" not in values and layout.table in ("bids", "demands") else None
        add_table(reading, layout, values, body.numbers)


def _has_sound_header(header: Header, reading: Reading, defaults: Mapping[str, Any]) -> bool:
    table, place = header.layout.table, header.number or None
    for first, second in header.repeated:
        both = f"{name_text(first.heading.text)} and {name_text(second.heading.text)}"
        reading.fault(f"the columns {both} mean the same; remove or rename one", place)
    # Another file may give the rest of a unit or a border.
    completed = {"units": ("area",), "borders": ("from", "to") if "id" in header.columns else ()}.get(table, ())
    unused = {word_key(header.text(position)): header.text(position) for position in header.unused[:100]}
    for name in header.missing:
        if name not in defaults and name not in completed:
            hint = suggestion(name, unused.values()).replace("did you mean", "is it")
            if not hint and (table, header.missing) == ("bids", ["price"]):
                hint = "; if these are demands, say so in the name of the file or sheet"
            reading.fault(f"the table `{table}` needs this column, which is missing{hint}", place, name)
    return not reading.problems


def _drop_measuring_unit(reading: Reading, body: Body) -> None:
    if "direction" in body.cells and set(body.cells.get("unit", ())) in ({"MW"}, {"MAW"}):
        reading.warn("the column `unit` holds the unit of measure and names no generating unit, so it is ignored")
        del body.cells["unit"]


def _add_commands(reading: Reading, body: Body, options: Options) -> None:
    """A column may hold text for one command and a whole row for another."""
    any_kinds = next(layout.kinds for layout in layouts() if layout.table == "script")
    for position, number in enumerate(body.numbers):
        texts = {name: cells[position] for name, cells in body.cells.items()}
        named, _ = field_values({"do": any_kinds["do"]}, {"do": texts["do"]}, options)
        if (model := command_types().get(named.get("do", ""))) is None:
            hint = suggestion(texts["do"], command_types())
            reading.fault(f"{shown(texts['do'])} is not a command{hint}", number, "do")
            continue
        command, problems = field_values(kinds_of(model), texts | named, options)
        for problem in problems:
            reading.fault(problem.text, number, problem.field)
        reading.add("script", command, number)
        _tell_market_time(reading, texts["at"], options)


def _tell_market_time(reading: Reading, cell: Any, options: Options) -> None:
    if options.timezone is None and is_local(cell):
        reading.warn(MARKET_TIME_WARNING)


def _add_listed_settings(reading: Reading, body: Body, options: Options) -> None:
    """One setting in each row, with its name and its value."""
    layout = next(one for one in layouts() if one.table == "settings" and not one.long)
    values: dict[str, list[Any]] = {}
    for number, key, text in zip(body.numbers, body.cells["setting"], body.cells["value"], strict=True):
        name = next(iter(header_for(layout, number, [str(key)]).columns), None)
        if name is None or name in values:
            reading.fault(
                "this is given twice" if name else unknown_key_text(key, layout.kinds), number, name_text(key)
            )
            continue
        found, problems = field_values(layout.kinds, {name: text}, options)
        values[name] = [found.get(name)]
        for problem in problems:
            reading.fault(problem.text, number, name)
        _tell_market_time(reading, text if name == "start" else None, options)
    add_table(reading, layout, values, body.numbers[:1])
