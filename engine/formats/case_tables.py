"""A case as a workbook or as CSV tables, which load as the same case again."""

from collections.abc import Mapping
from typing import Any

from engine.formats.table_writers import Table, csv_bytes, csv_zip_bytes, table_of, workbook_bytes
from engine.formats.tables.cells import guarded
from engine.formats.tables.layouts import HEADING
from engine.model.auction import StoredOutcome
from engine.model.bid_table import COLUMNS
from engine.model.fields import Row
from engine.model.problems import CaseError
from engine.model.scenario import Scenario
from engine.model.tables import ROW_TYPES, Settings, Tables
from engine.model.validation import document_keys, name_text, suggestion

_MODELS: dict[str, type[Row]] = ROW_TYPES | {"scenario": Scenario, "outcomes": StoredOutcome}
TABLE_COLUMNS: dict[str, tuple[str, ...]] = {
    "settings": (*HEADING, *document_keys(Settings)),
    "bids": COLUMNS,
    **{table: tuple(document_keys(model)) for table, model in _MODELS.items()},
    "script": ("at", "do"),
}
_ALWAYS_IN_BIDS = ("id", "product", "area", "start", "direction", "mw", "price")
_EXACT_WHOLE_NUMBERS = 2**53


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guarded(value)
    return str(value) if isinstance(value, int) and abs(value) > _EXACT_WHOLE_NUMBERS else value


def document_tables(document: Mapping[str, Any], *, every_column: bool = False) -> dict[str, Table]:
    """The tables of a case document that hold anything. An empty cell is a default; nested fields are JSON text."""
    heading = {key: document[key] for key in HEADING if key in document} | document.get("settings", {})
    scenario = document.get("scenario")
    listed = {**document, "settings": [heading] if heading else [], "scenario": []}
    if scenario is not None:
        listed["scenario"] = [{"briefing": ""} | scenario]
    tables = {}
    for name, columns in TABLE_COLUMNS.items():
        if not (rows := listed.get(name)):
            continue
        if name == "bids" and not every_column:
            used = set(_ALWAYS_IN_BIDS).union(*rows)
            columns = tuple(column for column in columns if column in used)
        stated = {"product": "mfrr"} if name in ("bids", "demands") else {}
        tables[name] = table_of(name, ({key: _cell(v) for key, v in (stated | row).items()} for row in rows), columns)
    return tables


def case_workbook(case: Tables) -> bytes:
    return workbook_bytes(document_tables(case.to_dict()).values())


def case_csv_zip(case: Tables) -> bytes:
    return csv_zip_bytes(document_tables(case.to_dict()).values())


def check_table_name(table: str) -> None:
    if table not in TABLE_COLUMNS:
        hint = suggestion(table, TABLE_COLUMNS) or f"; the tables are {', '.join(TABLE_COLUMNS)}"
        raise CaseError(f"a case has no table {name_text(table)}{hint}")


def case_csv(case: Tables, table: str | None = None) -> bytes:
    """One table. It need not be named if the case has only one beside its settings and areas."""
    tables = document_tables(case.to_dict())
    if table is None:
        main = [name for name in tables if name not in ("settings", "areas")] or list(tables)[-1:]
        if len(main) > 1:
            held = ", ".join(main)
            raise CaseError(
                f"a CSV file holds one table, and this case has {held}; name one, or write a ZIP or workbook"
            )
        table = main[0]
    check_table_name(table)
    return csv_bytes(tables.get(table) or Table(table, TABLE_COLUMNS[table], ()))
