"""`meritdesk report`: play files to their end, and write their settlement and monitoring reports."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import engine
from console.commands.columns import table
from console.commands.options import Demands, Files, From, Reading, Until, period, reads_files, with_demand_options
from console.commands.terminal import tell, warn, working
from engine.model.phrases import counted
from engine.model.problems import CaseError, Problem

if TYPE_CHECKING:
    from engine.model.case import Case
    from engine.reports.period import Period
    from engine.reports.table import Report

SLOW_BIDS = 20_000


def _list_reports(asked: bool) -> None:
    if asked:
        from engine.reports.catalogue import REPORTS

        rows = [(name, kind.group, kind.about) for name, kind in REPORTS.items()]
        print("\n".join(table(("Name", "Group", "What it tells"), rows)))
        raise typer.Exit


def _bounds(
    case: "Case", start: str | None, until: str | None, reading: Reading
) -> tuple[datetime | None, datetime | None]:
    """Unlike a run, a report may cover a time in which the files have nothing."""
    from engine.model.case import Case

    try:
        return period(case, start, until, reading)
    except CaseError:
        first = min((moment for _, moment in case.order_starts()), default=case.start)
        return period(Case(start=first, settings=case.settings), start, until, reading)


def _built(names: Sequence[str], covered: "Period", *, slow: bool) -> list["Report"]:
    from dataclasses import replace

    from engine.reports.catalogue import REPORTS, build_report

    reports = []
    for name in names:
        kind = REPORTS[name]
        with working(kind.title, slow=slow and kind.reruns) as show:

            def progress(done: int, total: int, title: str = kind.title) -> None:
                show(f"{title}: {done:,} of {total:,} run again (Ctrl-C cancels)")

            reports.append(build_report(name, replace(covered, progress=progress) if kind.reruns else covered))
    return reports


def _files(reports: Sequence["Report"], covered: "Period") -> dict[str, bytes]:
    from console.charts.report_page import report_page
    from engine.formats.netcdf import netcdf_bytes
    from engine.reports.catalogue import REPORTS
    from engine.reports.files import csv_files, statement_files, workbook
    from engine.reports.period_results import period_series
    from engine.reports.quarter_hours import quarter_hours

    files = {"report.html": report_page(reports, covered).encode(), "report.xlsx": workbook(reports)}
    files |= {f"tables/{name}": content for name, content in csv_files(reports).items()}
    for report in (report for report in reports if REPORTS[report.name].party):
        files |= {f"statements/{name}": content for name, content in statement_files(report).items()}
    if covered.party is None:
        files["quarter-hours.nc"] = netcdf_bytes(quarter_hours(covered))
        try:
            files["series.nc"] = netcdf_bytes(period_series(covered.market, covered.span))
        except CaseError as error:
            warn([f"series.nc was not written. {error}"])
    return files


@reads_files
def command(
    files: Files,
    reading: Reading,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    demand: Demands = None,
    start: From = None,
    until: Until = None,
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this report. Repeatable.")] = None,
    tso: Annotated[str | None, typer.Option(metavar="NAME", help="Only this TSO's statement.")] = None,
    provider: Annotated[str | None, typer.Option(metavar="NAME", help="Only this provider's statement.")] = None,
    reruns: Annotated[bool, typer.Option(help="Whether to make the reports that run auctions again.")] = True,
    max_bid_mw: Annotated[
        int, typer.Option(metavar="MW", min=1, max=9999, help="The maximum bid size whose effect is reported.")
    ] = 50,
    list_reports: Annotated[
        bool, typer.Option("--list", callback=_list_reports, is_eager=True, help="List the reports.")
    ] = False,
) -> None:
    """Write the settlement and the monitoring reports of the files' auctions.

    DIR gets report.html, which stands alone and prints well, report.xlsx, CSV tables, a statement for each TSO and
    provider, and NetCDF.
    """
    from engine.formats.saving import write_files
    from engine.model.validation import suggestion
    from engine.reports.catalogue import REPORTS, find_report
    from engine.reports.period import Period, span_between
    from engine.reports.statements import providers_of, tsos_of

    if out.exists() and not out.is_dir():
        raise CaseError(Problem(f"{out} is a file; name a folder", field="--out"))
    if sum(map(bool, (only, tso, provider))) > 1:
        raise CaseError("give only one of --only, --tso and --provider")
    party, whose = (tso, "tso") if tso else (provider, "provider")
    chosen = [f"{whose}-statement"] if party else list(dict.fromkeys(only or ()))
    for name in chosen:
        find_report(name)
    names = chosen or [name for name, kind in REPORTS.items() if reruns or not kind.reruns]

    case = with_demand_options(reading.load(files), demand, reading)
    bounds, slow = _bounds(case, start, until, reading), len(case.bids) > SLOW_BIDS
    with working("Running the auctions", slow=slow):
        market = engine.run(case, *bounds).market
    if party and market.span and party not in (known := tsos_of(market) if tso else providers_of(market)):
        hint = suggestion(party, known) or f"; they have {', '.join(known[:20])}"
        raise CaseError(Problem(f"the files have no {party!r}{hint}", field=f"--{whose}"))
    covered = Period(market, span_between(market, *bounds), party, max_bid_mw)
    reports = _built(names, covered, slow=slow)
    with working(f"Writing into {out}", slow=slow):
        written = _files(reports, covered)
        write_files({out / name: content for name, content in written.items()}, inputs=files)
    if all(report.empty for report in reports):
        tell("There is nothing to report for this period, and the report says so.")
    tell(f"Wrote {counted(len(written), 'file')}. Open {out / 'report.html'}")
