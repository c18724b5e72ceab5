"""Reports as CSV files and workbooks. Text that looks like a formula stays text."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from engine.formats import table_writers
from engine.formats.exports.files import named
from engine.model.quarters import iso
from engine.reports.table import Report, Table, column

MOST_SHEET_ROWS = 50_000
"""Longer tables make a workbook slow to write and to open, so they go to CSV alone."""
_LONGEST_SHEET_NAME = 31


def file_stem(report: Report, table: Table) -> str:
    return f"{report.name}-{table.name}"


def table_csv(table: Table) -> bytes:
    return table_writers.csv_bytes(table_writers.Table(table.name, list(table.frame.columns), table.rows()))


def csv_files(reports: Sequence[Report]) -> dict[str, bytes]:
    """A file for each table, and one for the headline figures."""
    files = {f"{file_stem(report, table)}.csv": table_csv(table) for report in reports for table in report.tables}
    return {"summary.csv": table_writers.csv_bytes(_summary(reports))} | files


def statement_files(report: Report) -> dict[str, bytes]:
    """A statement that covers all parties, as a file for each. Its first column names the party."""
    if report.empty:
        return {}
    lines = report.table("lines")
    party = lines.frame.columns[0]
    own = ((f"{party}-{name}", table_csv(replace(lines, frame=frame))) for name, frame in lines.frame.groupby(party))
    return named(".csv", own)


def _summary(reports: Sequence[Report]) -> table_writers.Table:
    def rows() -> Iterator[tuple[Any, ...]]:
        for report in reports:
            period = (iso(moment) for moment in report.span) if report.span else (None, None)
            about = report.title, *period
            if report.empty:
                yield *about, "Empty", report.empty, None
            for key, value in report.plain_figures().items():
                yield *about, column(key).label, value, column(key).unit

    return table_writers.Table("summary", ["report", "from", "until", "figure", "value", "unit"], list(rows()))


def workbook(reports: Sequence[Report]) -> bytes:
    """The headline figures, a list of the sheets, and a sheet for each table."""
    sheets = []
    contents: list[tuple[Any, ...]] = []
    for report in reports:
        for table in report.tables:
            if len(table) > MOST_SHEET_ROWS:
                note = f"Too long for a sheet; see {file_stem(report, table)}.csv"
                contents.append((None, report.title, table.title, len(table), note))
                continue
            name = (
                table.name
                if len(reports) == 1
                else f"{report.name[: _LONGEST_SHEET_NAME - 1 - len(table.name)]} {table.name}"
            )
            contents.append((name, report.title, table.title, len(table), table.note))
            sheets.append(table_writers.Table(name, list(table.frame.columns), table.rows()))
    index = table_writers.Table("contents", ["sheet", "report", "table", "rows", "note"], contents)
    return table_writers.workbook_bytes([_summary(reports), index, *sheets])
