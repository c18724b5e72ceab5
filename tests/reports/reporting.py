"""Short ways to make and read a report in a test."""

from engine.reports.catalogue import build_report
from engine.reports.period import Period
from tests.cases import run

WHY = {"party": "tso", "kind": "thermal", "name": "North", "limit": "N-1", "element": "Line 7"}


def report(name, *rows, settings=None, **asked):
    return build_report(name, Period(run(*rows, settings=settings or {}).market, **asked))


def cells(made, table, *keys):
    """Some columns of a table, row by row."""
    return [tuple(row[key] for key in keys) for row in made.table(table).to_dict()["rows"]]
