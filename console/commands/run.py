"""`meritdesk run`: play files to their end and show the results."""

import json
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

import engine
from console.commands.options import Demands, Files, From, Reading, Until, period, reads_files, with_demand_options
from console.commands.terminal import tell, warn, working
from engine.model.phrases import counted
from engine.model.problems import CaseError, Problem

SLOW_BIDS = 100_000


@reads_files
def command(
    files: Files,
    reading: Reading,
    demand: Demands = None,
    start: From = None,
    until: Until = None,
    in_full: Annotated[bool, typer.Option("--all", help="List every row, however long the summary gets.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results document, not the summary.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the results here: JSON, tables, NetCDF and XML.")
    ] = None,
    to: Annotated[
        list[str] | None, typer.Option(metavar="FORMAT", help="With --out: only this format of `convert`. Repeatable.")
    ] = None,
    sender: Annotated[str | None, typer.Option(metavar="EIC", help="With --out: who sends the XML documents.")] = None,
    receiver: Annotated[str | None, typer.Option(metavar="EIC", help="With --out: who receives them.")] = None,
) -> None:
    """Run the files' auctions and show the results.

    The summary has prices, flows, accepted bids, unmet demand, refused commands and notices. A scenario is played
    with its model solution, and the summary ends with its objectives and its score.
    """
    from console.commands.summary import Summary
    from engine.desk.period import within
    from engine.formats.exports import Envelope, Request, export, export_all, find_format
    from engine.formats.saving import write_files

    if out is None and (to or sender or receiver):
        raise CaseError("--to, --sender and --receiver are for the files of --out; name a folder with it")
    if out and out.exists() and not out.is_dir():
        raise CaseError(Problem(f"{out} is a file; name a folder", field="--out"))
    formats, envelope = [find_format(name) for name in to or ()], Envelope(datetime.now(UTC), sender, receiver)

    case = with_demand_options(reading.load(files), demand, reading)
    if case.scenario:
        from engine.training.library import checked

        checked(case, files[0].name if len(files) == 1 else None)
    bounds = period(case, start, until, reading)
    with working("Running the auctions", slow=len(case.bids) > SLOW_BIDS):
        results = engine.run(case, *bounds)
    document = cache(results.to_dict)

    if out:
        with working(f"Writing into {out}"):
            request = Request(envelope, lambda: within(case, *bounds), results.market, document, results.series)
            exports = [export(name, request) for name in formats] or [export_all(request)]
            targets = {out / name: content for written in exports for name, content in written.files.items()}
            write_files(targets, inputs=files)
        warn(warning for written in exports for warning in written.warnings)
        tell(f"Wrote {counted(len(targets), 'file')} into {out}")
    # ASCII escapes keep the document whole in a terminal or pipe of any encoding.
    print(json.dumps(document(), allow_nan=False) if as_json else "\n".join(Summary(results.market, in_full).lines()))
    if case.scenario and not as_json and not any(bounds):
        from console.commands.scorecard import scorecard

        print("\n".join(scorecard(case)))
