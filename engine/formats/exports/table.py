"""The formats that can be written, and the one way in which each is asked for."""

import json
import re
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from engine.formats import case_tables, table_writers, templates
from engine.formats.exports import documents
from engine.formats.exports.files import Export, named
from engine.formats.exports.request import Request, Written
from engine.formats.exports.result_rows import result_tables
from engine.formats.exports.schemas import case_schema, results_schema
from engine.formats.netcdf import netcdf_bytes
from engine.model import limits
from engine.model.problems import CaseError, Problem
from engine.model.validation import suggestion

Needs = Literal["case", "rows", "market", "results", "series", "received", "nothing"]
"""The part of a `Request` that a format is made from. `rows` is a market if there is one, and else a case."""


class Format(NamedTuple):
    title: str
    suffix: str
    needs: Needs
    write: Callable[[Request], Written]
    for_providers: bool = False
    """Whether it is public, or keeps to the bids of `Request.bsp`."""
    when_empty: str = "there is nothing to write"


def _json(name: str, document: object) -> Written:
    """Indented for people to read, unless it is too large for that to help anyone."""
    text = json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    if len(text) < 2_000_000:
        text = json.dumps(document, ensure_ascii=False, indent=2)
    return [(name, f"{text}\n".encode())]


def _case_csv(request: Request) -> Written:
    case = request.the_case
    yield request.table or "case", case_tables.case_csv(case, request.table)
    if not request.table and (case.settings.to_dict() or any(len(area.to_dict()) > 1 for area in case.areas)):
        yield "one CSV table leaves out the settings and what is known of the areas; a ZIP or a workbook keeps them"


def _results_csv(request: Request) -> Written:
    tables = result_tables(request.the_results)
    names = [table.name for table in tables]
    if request.table and request.table not in names:
        raise CaseError(Problem(f"the results have these tables: {', '.join(names)}", field="table"))
    return [(table.name, table_writers.csv_bytes(table)) for table in tables if request.table in (None, table.name)]


def _results_workbook(request: Request) -> Written:
    return [("results", table_writers.workbook_bytes(result_tables(request.the_results)))]


def _netcdf(request: Request) -> Written:
    if request.series is None:
        raise ValueError("this format needs the series")
    return [("series", netcdf_bytes(request.series()))]


def _template_table(request: Request) -> str | None:
    if request.table and request.table not in templates.TEMPLATE_TABLES:
        raise CaseError(Problem(f"there are templates for {', '.join(templates.TEMPLATE_TABLES)}", field="table"))
    return request.table


def _csv_templates(request: Request) -> Written:
    chosen = _template_table(request)
    return [(table, templates.template_csv(table)) for table in ([chosen] if chosen else templates.TEMPLATE_TABLES)]


def _workbook_template(request: Request) -> Written:
    return [(request.table or "template", templates.template_workbook(_template_table(request)))]


FORMATS: dict[str, Format] = {
    "json": Format("The case document", ".json", "case", lambda request: _json("case", request.the_case.to_dict())),
    "xlsx": Format(
        "The case as a workbook",
        ".xlsx",
        "case",
        lambda request: [("case", case_tables.case_workbook(request.the_case))],
    ),
    "csv": Format("One table of the case as CSV", ".csv", "case", _case_csv),
    "csv-zip": Format(
        "The case as a ZIP of CSV tables",
        ".zip",
        "case",
        lambda request: [("case", case_tables.case_csv_zip(request.the_case))],
    ),
    "reservebid": Format(
        "Bids and needs (ReserveBid 7.4)", ".xml", "rows", documents.reserve_bids, True, "there is no bid or need"
    ),
    "capacity": Format(
        "Available capacity (Capacity 8.3)",
        ".xml",
        "rows",
        documents.capacities,
        True,
        "there is no border with a quarter hour to give its capacity for",
    ),
    "availability": Format(
        "Withheld bids (BidAvailability 1.1)",
        ".xml",
        "rows",
        documents.availability,
        True,
        "no bid was withheld with a justification",
    ),
    "activation": Format(
        "Activation orders (Activation 6.2)",
        ".xml",
        "market",
        documents.activations,
        True,
        "no RR or mFRR bid was accepted; add a demand, or run an auction first",
    ),
    "merit-order": Format(
        "Merit order lists (MeritOrderList 7.3)", ".xml", "market", documents.merit_orders, False, "there is no bid"
    ),
    "balancing": Format(
        "Area prices (Balancing 4.5)",
        ".xml",
        "market",
        documents.prices,
        True,
        "no auction has set a price; add a demand, or run an auction first",
    ),
    "acknowledgement": Format(
        "The reply to a bid document (Acknowledgement 8.1)",
        ".xml",
        "received",
        documents.replies,
        True,
        "none of the files is a ReserveBid document",
    ),
    "results-json": Format(
        "The results document", ".json", "results", lambda request: _json("results", request.the_results)
    ),
    "results-xlsx": Format("The results as a workbook", ".xlsx", "results", _results_workbook),
    "results-csv": Format("The results as CSV tables", ".csv", "results", _results_csv),
    "netcdf": Format("The time series as NetCDF", ".nc", "series", _netcdf),
    "template-csv": Format("CSV templates with an example row", ".csv", "nothing", _csv_templates, True),
    "template-xlsx": Format("A workbook template with example rows", ".xlsx", "nothing", _workbook_template, True),
    "case-schema": Format(
        "The JSON Schema of a case", ".json", "nothing", lambda _: _json("case-schema", case_schema()), True
    ),
    "results-schema": Format(
        "The JSON Schema of results", ".json", "nothing", lambda _: _json("results-schema", results_schema()), True
    ),
}
RESULT_FORMATS = tuple(name for name, known in FORMATS.items() if known.needs in ("market", "results", "series"))

_OTHER_NAMES = {
    "json": ("case",),
    "xlsx": ("excel", "workbook"),
    "csv-zip": ("zip",),
    "reservebid": ("xml", "bids"),
    "availability": ("bidavailability",),
    "merit-order": ("meritorderlist", "mol"),
    "balancing": ("prices",),
    "acknowledgement": ("ack", "acknowledgment"),
    "results-json": ("results",),
    "netcdf": ("nc", "series"),
    "template-xlsx": ("template",),
}


def find_format(text: str) -> str:
    """A format's name in `FORMATS`, from any usual way of writing it."""

    def letters(name: str) -> str:
        return re.sub("[^a-z]", "", name.lower()).removesuffix("marketdocument")

    for name in FORMATS:
        if letters(text) in map(letters, (name, *_OTHER_NAMES.get(name, ()))):
            return name
    hint = suggestion(text, list(FORMATS))
    raise CaseError(f"{text[:60]!r} is not a format{hint or '.'} The formats are {', '.join(FORMATS)}")


def _written(name: str, request: Request) -> Export:
    known = FORMATS[name]
    if request.bsp and not known.for_providers:
        raise CaseError(f"{name} would show other providers' bids, so it is not open to a provider")
    parts = list(known.write(request))
    files = named(known.suffix, (part for part in parts if not isinstance(part, str)))
    if known.needs in ("case", "rows") and any(len(content) > limits.FILE_BYTES for content in files.values()):
        megabytes = limits.FILE_BYTES // 10**6
        raise CaseError(f"the file would pass the limit of {megabytes} MB that can be loaded; save a shorter period")
    return Export(name, files, tuple(part for part in parts if isinstance(part, str)))


def export(format_name: str, request: Request) -> Export:
    """One format's files. Raises `CaseError` if the format cannot express the rows, or would hold none."""
    written = _written(name := find_format(format_name), request)
    if not written.files:
        raise CaseError("; ".join([f"{name} cannot be written: {FORMATS[name].when_empty}", *written.warnings]))
    return written


def export_all(request: Request, format_names: Iterable[str] = RESULT_FORMATS) -> Export:
    """The files of several formats. One that has nothing to hold is left out, and one that fails is a warning."""
    files: dict[str, bytes] = {}
    warnings: list[str] = []
    for name in map(find_format, format_names):
        try:
            written = _written(name, request)
        except CaseError as error:
            more = f" (and {len(error.problems) - 1:,} more)" if len(error.problems) > 1 else ""
            warnings.append(f"{name} was not written: {error.problems[0]}{more}")
        else:
            files |= written.files
            warnings += written.warnings
    return Export("results", files, tuple(warnings))
