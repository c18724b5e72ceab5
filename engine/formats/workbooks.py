"""The sheets of an Excel or OpenDocument workbook, read by calamine once they are known to be safe for it."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial, reduce
from html import unescape
from itertools import islice, zip_longest
from typing import Any
from zipfile import ZipFile

from engine.formats.archives import is_zip, member_chunks, open_archive
from engine.formats.reading import LimitError
from engine.formats.sheets import HEAD_ROWS, Cells, Sheet
from engine.model.problems import CaseError, Problem

NO_RESULT = "#FORMULA!"
"""Stands in a cell whose formula was saved without its result."""
MOST_EMPTY_CELLS = 5_000_000
LONGEST_ELEMENT = 20_000_000

Errors = dict[int, dict[int, str]]
"""Cells that calamine gives as empty although they hold an error, by row and column from 0."""

_COLUMN = re.compile(rb""" r=["']([A-Za-z]+)\d+["'][^>/]*>""")
_ROW = re.compile(rb""" r=["'][A-Za-z]*(\d+)["'][^>/]*>(?!</|<c r=)""")  # of a cell, or of a row whose cells name none
_CELL = rb'<c r="([A-Z]{1,3})(\d{1,7})"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]{1,30})')
_UNCALCULATED = re.compile(_CELL + rb'(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_STRING_COUNT = re.compile(rb"""niqueCount=["'](\d{1,30})""")
_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="\d{5,}"[^>]*>(?:<table:table-cell)?[^>]*office:value-type')


def is_workbook(archive: ZipFile) -> bool:
    names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    return bool(names & {"xl/workbook.xml", "xl/workbook.bin"}) or names >= {"mimetype", "content.xml"}


def workbook_sheets(content: bytes, file: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    errors = _survey(open_archive(content, file), file) if is_zip(content) else {}
    sheets = []
    with _failure_refused(file):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                cells = book.get_sheet_by_name(about.name)
                rows = partial(_rows, cells, errors.get(about.name, {}), file)
                sheets.append(Sheet(about.name, rows, cells.height, hidden=about.visible != SheetVisibleEnum.Visible))
    return sheets


@contextmanager
def _failure_refused(file: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no `Exception`
        text = f"this is no workbook that can be read, or it is damaged ({str(error)[:80]!r})"
        if "password" in str(error).lower():
            text = "the workbook is protected by a password; save a copy without one"
        raise CaseError(Problem(text, file)) from None


def _rows(cells: Any, errors: Errors, file: str) -> Iterator[Cells]:
    if cells.start is None:
        return
    rows, margin, number = cells.iter_rows(), [""] * cells.start[1], 0
    while True:
        with _failure_refused(file):
            batch = list(islice(rows, 20 * HEAD_ROWS))
        if not batch:
            return
        if margin:  # calamine leaves out the empty columns on the left, though not the empty rows on top
            batch = [margin + row for row in batch]
        for index in range(len(batch)) if errors else ():
            if marks := errors.get(number + index):
                padded = zip_longest(batch[index], range(max(marks) + 1), fillvalue="")
                batch[index] = [marks.get(column, cell) for column, (cell, _) in enumerate(padded)]
        number += len(batch)
        yield from batch


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - 64, letters.upper()[:8], 0)


def _survey(archive: ZipFile, file: str) -> dict[str, Errors]:
    """Calamine lays a sheet out as a full rectangle, so one far cell would exhaust the memory and end the process."""
    errors: dict[str, Errors] = {}
    index: dict[str, bytes] = defaultdict(bytes)
    for member in archive.infolist():
        name = member.filename.rpartition("/")[2]
        found: Errors = defaultdict(dict)
        rows = columns = cells = 0
        for piece in _whole_rows(member_chunks(archive, member, file), file):
            if name in ("workbook.xml", "workbook.xml.rels"):
                index[name] = index[name] or piece
            letters = _COLUMN.findall(piece)
            cells += len(letters)
            columns = max(columns, 0, *map(_column_number, set(letters)))
            rows = max(rows, 0, *(int(digits[:12]) for digits in set(_ROW.findall(piece))))
            claimed = _STRING_COUNT.search(piece, 0, 4000)
            if (claimed and int(claimed[1]) > member.file_size) or (name == "content.xml" and _REPEATS.search(piece)):
                raise LimitError(Problem("the workbook claims far more cells than it holds, past the limit", file))
            for column, row, text in _ERROR.findall(piece) if b't="e"' in piece else ():
                found[int(row) - 1][_column_number(column) - 1] = text.decode(errors="replace")
            for column, row in _UNCALCULATED.findall(piece) if b"</f>" in piece else ():
                found[int(row) - 1][_column_number(column) - 1] = NO_RESULT
        if rows * columns > MOST_EMPTY_CELLS + 4 * cells:
            spread = f"a sheet spreads {cells:,} cells over {rows:,} rows and {columns:,} columns"
            text = f"{spread}, past the limit of {MOST_EMPTY_CELLS:,} empty cells; clear what lies far from the table"
            raise LimitError(Problem(text, file))
        errors[name] = found
    return {sheet: errors.get(part, {}) for sheet, part in _sheet_parts(index)}


def _whole_rows(chunks: Iterator[bytes], file: str) -> Iterator[bytes]:
    """The XML in pieces that cut no cell in two."""
    rest = b""
    for chunk in chunks:
        rest += chunk
        if len(rest) > LONGEST_ELEMENT:
            text = f"the workbook unpacks to a single value past the limit of {LONGEST_ELEMENT:,} bytes"
            raise LimitError(Problem(text, file))
        if len(rest) > 500_000 and (end := max(rest.rfind(b"<c "), 0) or rest.rfind(b"<")) > 0:
            end = end if len(rest) - end < 500_000 else rest.rfind(b"<")
            yield rest[:end]
            rest = rest[end:]
    yield rest


def _sheet_parts(index: dict[str, bytes]) -> Iterator[tuple[str, str]]:
    def elements(part: str, tag: str) -> list[dict[str, str]]:
        found = re.findall(rf"<(?:\w+:)?{tag} ([^<>]*)>", index[part].decode(errors="replace"))
        return [dict(re.findall(r'\b(\w{1,30})="([^"]*)"', attributes)) for attributes in found]

    targets = {link.get("Id"): link.get("Target", "") for link in elements("workbook.xml.rels", "Relationship")}
    for sheet in elements("workbook.xml", "sheet"):
        yield unescape(sheet.get("name", "")), targets.get(sheet.get("id"), "").rpartition("/")[2]
