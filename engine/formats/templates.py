"""Tables to fill in: every column, and example rows that together make a small case."""

from typing import Any

from engine.formats.case_tables import check_table_name, document_tables
from engine.formats.table_writers import Table, csv_bytes, workbook_bytes
from engine.model.problems import CaseError

_START, _END = "2026-03-02T10:00:00Z", "2026-03-02T10:15:00Z"
_EXAMPLE: dict[str, Any] = {
    "format": 1,
    "start": _START,
    "title": "Example with made-up figures",
    "settings": {"price_limit": 15000, "counter_activation": "allow", "timezone": "Europe/Brussels"},
    "bids": [
        {"id": "bid-1", "area": "NO1", "start": _START, "direction": "up", "mw": 50, "price": 42.5, "min_mw": 10},
        {"id": "bid-2", "area": "NO2", "start": _START, "direction": "down", "mw": 30, "price": 12},
    ],
    "areas": [{"id": "NO1", "tso": "Statnett"}, {"id": "NO2", "tso": "Statnett"}],
    "borders": [{"id": "NO1-NO2", "from": "NO1", "to": "NO2", "forward_mw": 300, "backward_mw": 250}],
    "capacities": [{"border": "NO1-NO2", "start": _START, "forward_mw": 120, "backward_mw": 80}],
    "limits": [{"id": "NO1-export", "from": ["NO1"], "forward_mw": 100, "backward_mw": 100}],
    "desired_flows": [{"border": "NO1-NO2", "start": _START, "min_mw": -50, "max_mw": 90, "requested_by": "Statnett"}],
    "reserve_shares": [{"area": "NO2", "from": "NO1", "direction": "up", "mw": 20}],
    "demands": [{"id": "need-1", "area": "NO2", "start": _START, "mw": 40}],
    "signals": [{"area": "NO1", "start": _START, "quarters": 1, "step_s": 300, "mw": [10, 25, -5]}],
    "units": [{"id": "unit-1", "area": "NO1", "fpn": 100, "mel": 200, "mil": 0, "run_up": 10, "run_down": 10}],
    "acceptances": [{"unit": "unit-1", "at": "2026-03-02T09:30:00Z", "points": [[_START, 100], [_END, 110]]}],
    "ladders": [{"unit": "unit-1", "start": _START, "steps": [[20, 55], [20, 70], [-30, 10]]}],
    "imbalances": [{"area": "NO2", "actual": [[_START, 35], [_END, 45]], "forecast": [[_START, 40]]}],
    "script": [
        {
            "at": "2026-03-02T09:40:00Z",
            "do": "adjust_capacity",
            "border": "NO1-NO2",
            "start": _START,
            "forward_mw": -20,
            "requested_by": "Statnett",
            "reason": "Line outage",
        }
    ],
}
_TEMPLATES = document_tables(_EXAMPLE, every_column=True)
TEMPLATE_TABLES = tuple(_TEMPLATES)


def _template(table: str) -> Table:
    check_table_name(table)
    if table not in _TEMPLATES:
        raise CaseError(f"`{table}` has no template; there is one for {', '.join(TEMPLATE_TABLES)}")
    return _TEMPLATES[table]


def template_csv(table: str) -> bytes:
    return csv_bytes(_template(table))


def template_workbook(table: str | None = None) -> bytes:
    """One table, or all of them with a sheet for each."""
    return workbook_bytes(_TEMPLATES.values() if table is None else [_template(table)])
