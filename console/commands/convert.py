"""`meritdesk convert`: any readable files, written in another format."""

import os
import sys
from collections.abc import Sequence
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zipfile import ZipFile

import typer

from console.commands.options import Demands, From, Reading, Until, period, reads_files, with_demand_options
from console.commands.terminal import tell, warn, working
from engine.model.problems import CaseError, Problem

if TYPE_CHECKING:
    from engine.formats.exports import Export, Request

FORMATS_HELP = (
    "The case: json (the default), xlsx, csv, csv-zip. "
    "ENTSO-E XML: reservebid, capacity, availability, activation, merit-order, balancing, acknowledgement. "
    "Results: results-json, results-xlsx, results-csv, netcdf. "
    "Without a FILE: template-csv, template-xlsx, case-schema, results-schema."
)
FORMAT_OF_SUFFIX = {".xlsx": "xlsx", ".csv": "csv", ".zip": "csv-zip", ".xml": "reservebid", ".nc": "netcdf"}
BY_AUCTION_OR_TABLE = ("activation", "merit-order", "balancing", "csv-zip")
"""A name without a suffix is a folder for these, even on a day when they give only one file."""
TEXT_SUFFIXES = (".json", ".xml", ".csv")
FILE_SUFFIXES = (".json", *FORMAT_OF_SUFFIX)


def _is_folder(out: str, several: bool) -> bool:
    return out.endswith(("/", os.sep)) or Path(out).is_dir() or (several and not Path(out).suffix)


def _format_name(to: str | None, out: str | None, table: str | None) -> str:
    """Without `--to`, the suffix of `--out` decides. A case as CSV is an archive, unless one file is asked for."""
    from engine.formats.exports import find_format

    suffix = Path(out).suffix.lower() if out and not _is_folder(out, several=False) else ""
    name = find_format(to or FORMAT_OF_SUFFIX.get(suffix, "json"))
    return "csv-zip" if name == "csv" and out and suffix != ".csv" and not table else name


def _targets(written: "Export", out: str) -> dict[Path, bytes]:
    path, files = Path(out), written.files
    if _is_folder(out, several=len(files) > 1 or written.name in BY_AUCTION_OR_TABLE):
        if written.name == "csv-zip":
            with ZipFile(BytesIO(written.download().content)) as archive:
                files = {name: archive.read(name) for name in archive.namelist()}
        return {path / name: content for name, content in files.items()}
    given, own = path.suffix.lower(), Path(next(iter(files))).suffix
    if given == ".zip" != own:
        return {path: written.archive().content}
    if given != own and given in FILE_SUFFIXES:
        raise CaseError(Problem(f"{written.name} is written as {own}, not as {given}; change the name", field="--out"))
    if len(files) == 1:
        return {path: written.download().content}
    return {path.with_name(f"{path.stem}-{name}"): content for name, content in files.items()}


def _print(written: "Export") -> None:
    if len(written.files) > 1:
        raise CaseError(f"{written.name} gives {len(written.files):,} files; name a folder or a .zip file with --out")
    name, content = written.download()
    if sys.stdout.isatty() and not name.endswith(TEXT_SUFFIXES):
        raise CaseError(f"{written.name} is not text; name a file with --out, such as --out {name}")
    sys.stdout.flush()
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()


def _save(written: "Export", out: str, inputs: Sequence[Path]) -> None:
    from engine.formats.saving import write_files

    targets = _targets(written, out)
    write_files(targets, inputs=inputs)
    first = next(iter(targets))
    tell(f"Wrote {first}" if len(targets) == 1 else f"Wrote {len(targets):,} files, from {first} on")


def _played(request: "Request", step: str) -> "Request":
    from dataclasses import replace

    import engine

    with working("Running the auctions"):
        results = engine.run(request.the_case)
    return replace(request, market=results.market, results=results.to_dict, series=lambda: results.series(step=step))


def _created(text: str | None, reading: Reading) -> datetime:
    from engine.formats.spellings import read_time

    try:
        return read_time(text, reading.options) if text else datetime.now(UTC)
    except ValueError as error:
        raise CaseError(Problem(str(error), field="--created")) from None


@reads_files
def command(
    reading: Reading,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="Files of any readable format. They are merged.")
    ] = None,
    to: Annotated[str | None, typer.Option(metavar="FORMAT", help=FORMATS_HELP)] = None,
    out: Annotated[
        str | None, typer.Option(metavar="PATH", help="A file, a folder or a .zip. Standard output if left out.")
    ] = None,
    table: Annotated[
        str | None, typer.Option(metavar="NAME", help="The table, such as bids, for csv, results-csv or a template.")
    ] = None,
    sender: Annotated[str | None, typer.Option(metavar="EIC", help="Who sends an XML document.")] = None,
    receiver: Annotated[str | None, typer.Option(metavar="EIC", help="Who receives an XML document.")] = None,
    sender_role: Annotated[str | None, typer.Option(metavar="CODE", help="Such as A46, a provider.")] = None,
    receiver_role: Annotated[str | None, typer.Option(metavar="CODE", help="Such as A04, a system operator.")] = None,
    created: Annotated[
        str | None, typer.Option(metavar="TIME", help="An XML document's date. Now if left out.")
    ] = None,
    step: Annotated[str, typer.Option(metavar="DURATION", help="The time step of netcdf, such as 4s.")] = "1min",
    demand: Demands = None,
    start: From = None,
    until: Until = None,
) -> None:
    """Write files in another format. For a format that holds results, the case is run first."""
    from engine.desk.period import within
    from engine.formats.exports import FORMATS, Envelope, Request, export

    name, files = _format_name(to, out, table), files or []
    needs = FORMATS[name].needs
    if (needs == "nothing") == bool(files):
        raise CaseError(
            f"{name} is made from no file; leave FILE out" if files else "name at least one FILE to convert"
        )
    if table and "csv" not in name.split("-")[-1:] and not name.startswith("template"):
        raise CaseError(Problem(f"{name} holds every table; choose one with --to csv", field="--table"))
    envelope = Envelope(_created(created, reading), sender, receiver, sender_role, receiver_role)
    case = None
    if needs not in ("nothing", "received"):
        case = reading.load(files)
        case = with_demand_options(within(case, *period(case, start, until, reading)), demand, reading)
    request = Request(envelope, case, table=table, received=files, options=reading.options)
    if needs in ("market", "results", "series"):
        request = _played(request, step)
    with working(f"Writing {name}"):
        written = export(name, request)
    warn(written.warnings)
    if out in (None, "-"):
        _print(written)
    else:
        _save(written, str(out), files)
