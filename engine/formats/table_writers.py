"""Tables as CSV, workbooks and ZIP archives, in which text stays text and never becomes a formula."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from engine.model.quarters import iso

ROWS_IN_SHEET = 1_048_575
LONGEST_EXCEL_TEXT = 32_000
CONTINUED = "{} (continued {})"
"""The header of a column that holds the rest of a text too long for one Excel cell."""

FORMULA_START = re.compile(r"['\s]*[=+\-@＝＋－＠]|'*[\t\r]")  # noqa: RUF001
_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_FIXED_TIME = (2000, 1, 1, 0, 0, 0)
"""Stamped on what is written, so that the same tables give the same bytes."""

Cell = str | int | float | bool | None


class Table(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


def table_of(name: str, rows: Iterable[Mapping[str, Any]], columns: Sequence[str] = ()) -> Table:
    """`columns` come first, then every other key in the order in which it turns up."""
    listed = list(rows)
    keys = list(dict.fromkeys(columns) | {key: None for row in listed for key in row})
    return Table(name, keys, [[row.get(key) for key in keys] for row in listed])


def json_text(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=_cell)
    if not text.isprintable():
        text = json.dumps(value, separators=(",", ":"), default=_cell).replace("\x7f", r"\u007f")
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", r"\\u005f", text)  # which a workbook would take for an escape


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, datetime):
        return iso(value) if value.tzinfo else value.isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.generic | np.ndarray):
        return _cell(value.tolist())
    if isinstance(value, dict | list | tuple):
        return json_text(value)
    return float(value) if hasattr(value, "__float__") else str(value)


def _csv_cell(value: Any) -> Cell:
    cell = _cell(value)
    if isinstance(cell, str):
        return f"'{cell}" if FORMULA_START.match(cell) else cell
    return str(cell).lower() if isinstance(cell, bool) else cell


def csv_bytes(table: Table) -> bytes:
    """Text that a spreadsheet would run gets an apostrophe in front, which the readers take off again."""
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_csv_cell, table.columns))
    writer.writerows(map(_csv_cell, row) for row in table.rows)
    text = stream.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")  # without the mark Excel guesses wrong


def zip_bytes(members: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with ZipFile(stream, "w") as archive:
        for name, content in members.items():
            member = ZipInfo(name, _FIXED_TIME)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, ZIP_DEFLATED)
    return stream.getvalue()


def _free_name(name: str, taken: set[str], longest: int) -> str:
    """A name that is safe for a sheet or a file, and that differs from those taken in more than its case."""
    stem = re.sub(r"[^\w ()+,&-]", "_", name).strip() or "table"
    free, number = stem[:longest], 1
    while free.casefold() in taken:
        number += 1
        free = f"{stem[: longest - 5]} {number}"
    taken.add(free.casefold())
    return free


def csv_zip_bytes(tables: Iterable[Table]) -> bytes:
    taken: set[str] = set()
    return zip_bytes({f"{_free_name(table.name, taken, 80)}.csv": csv_bytes(table) for table in tables})


def workbook_bytes(tables: Iterable[Table]) -> bytes:
    """One sheet for each table. What exceeds Excel's limits continues in further columns and sheets."""
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)
    book.properties.creator = "Merit Desk"
    book.properties.created = book.properties.modified = datetime(*_FIXED_TIME)  # noqa: DTZ001
    taken: set[str] = set()
    for table in list(tables) or [Table("empty", (), ())]:
        columns, rows = _within_cells(table.columns, [list(map(_cell, row)) for row in table.rows])
        for first in range(0, len(rows) or 1, ROWS_IN_SHEET):
            _fill(book.create_sheet(_free_name(table.name, taken, 31)), columns, rows[first : first + ROWS_IN_SHEET])
    stream = io.BytesIO()
    ExcelWriter(book, ZipFile(stream, "w")).save()
    with ZipFile(stream) as written:
        return zip_bytes({name: written.read(name) for name in written.namelist()})


def _within_cells(columns: Sequence[str], rows: list[list[Cell]]) -> tuple[list[str], list[list[Cell]]]:
    size = LONGEST_EXCEL_TEXT // 2  # a character may count twice there
    pieces: dict[int, int] = {}
    for row in rows:
        for index, cell in enumerate(row):
            if isinstance(cell, str) and len(cell) > size:
                pieces[index] = max(pieces.get(index, 0), -(-len(cell) // size))
    extra = [(index, piece) for index, count in sorted(pieces.items()) for piece in range(1, count)]
    for row in rows if extra else ():
        texts = {index: cell for index in pieces if index < len(row) and isinstance(cell := row[index], str)}
        row += [None] * (len(columns) - len(row))
        row += [texts.get(index, "")[piece * size : (piece + 1) * size] or None for index, piece in extra]
        for index, text in texts.items():
            row[index] = text[:size]
    return [*columns, *(CONTINUED.format(columns[index], piece + 1) for index, piece in extra)], rows


def _fill(sheet: Any, columns: list[str], rows: list[list[Cell]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def forced(text: str, data_type: str) -> Any:
        cell = WriteOnlyCell(sheet, _NOT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
        cell.data_type = data_type
        return cell

    def cells(row: Sequence[Cell]) -> Iterator[Any]:
        for cell in row:
            if isinstance(cell, str) and (cell.startswith(("=", "#")) or _NOT_FOR_XML.search(cell)):
                yield forced(cell, "s")
            elif isinstance(cell, str) and cell.startswith("'") and FORMULA_START.match(cell):
                yield f"'{cell}"  # the readers take one off
            elif isinstance(cell, float) and float(f"{cell:.16g}") != cell:  # openpyxl would drop the last digit
                yield forced(repr(cell), "n")
            else:
                yield cell

    for index, column in enumerate(columns):
        widest = max((len(str(row[index] or "")) for row in rows[:100] if index < len(row)), default=0)
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(max(widest, len(column), 6) + 3, 60)
    sheet.freeze_panes = "A2"
    headers = [forced(column, "s") for column in columns]
    for header in headers:
        header.font = Font(bold=True)
    sheet.append(headers)
    for row in rows:
        sheet.append(list(cells(row)))
