"""The arguments that several subcommands share: files, how to read them, a period and added demands."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from console.commands.terminal import warn, working

if TYPE_CHECKING:
    from engine.formats.options import Options
    from engine.model.case import Case
    from engine.study.demands import AddedDemand

SLOW_BYTES = 5_000_000

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of any readable format. They are merged.")]
From = Annotated[
    str | None,
    typer.Option("--from", metavar="TIME", help="The first quarter hour. Without an offset, in the display time zone."),
]
Until = Annotated[str | None, typer.Option("--until", metavar="TIME", help="The end of the last quarter hour.")]
Demands = Annotated[
    list[str] | None,
    typer.Option(
        "--demand",
        metavar="[AREA=]MW",
        help="Add an inelastic demand, positive when short, to every quarter hour and product that has bids. "
        "Repeat it for more areas.",
    ),
]


@dataclass(frozen=True)
class Reading:
    """The options that settle what a file leaves open."""

    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The zone of times without an offset, such as Europe/Oslo.")
    ] = None
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="Whether 03/04/2026 is 3 April or 4 March.")
    ] = None
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The decimal mark, which decides what 1,234 is.")
    ] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of text that is not Unicode, such as cp1250.")
    ] = None
    doubled_hour: Annotated[
        str | None, typer.Option(metavar="first|second", help="Which is meant by a time that comes twice in autumn.")
    ] = None

    @property
    def options(self) -> "Options":
        from engine.formats.options import Options

        return Options(**asdict(self))

    def load(self, files: Sequence[Path]) -> "Case":
        """The merged case, after telling what was ignored."""
        name = files[0].name if len(files) == 1 else f"{len(files)} files"
        with working(f"Reading {name}", slow=sum(f.stat().st_size for f in files if f.is_file()) > SLOW_BYTES) as show:
            from engine.formats import load

            case = load(*files, options=self.options, progress=lambda file, share: show(f"Reading {file}: {share:.0%}"))
        warn(case.warnings)
        return case


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command one option for each field of `Reading`, in place of its parameter `reading`."""
    shared = inspect.signature(Reading).parameters
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "reading"]
    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]

    @functools.wraps(command)
    def with_reading(**given: Any) -> None:
        command(reading=Reading(**{name: given.pop(name) for name in shared}), **given)

    vars(with_reading)["__signature__"] = inspect.Signature(parameters)
    with_reading.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_reading


def period(
    case: "Case", start: str | None, until: str | None, reading: Reading | None = None
) -> tuple[datetime | None, datetime | None]:
    """The times of `--from` and `--until`."""
    from engine.study.bounds import read_bounds

    return read_bounds(case, start, until, (reading or Reading()).options)


def added_demands(texts: Sequence[str] | None, reading: Reading | None = None) -> list["AddedDemand"]:
    from engine.formats.spellings import read_number
    from engine.model.problems import CaseError, Problem
    from engine.study.demands import AddedDemand

    demands = []
    for text in texts or ():
        area, _, mw = text.rpartition("=")
        try:
            number = mw.strip().lower().removesuffix("mw").strip()
            demands.append(
                AddedDemand(area.strip() or None, read_number(number, (reading or Reading()).options.decimal))
            )
        except ValueError as error:
            raise CaseError(Problem(f"{error}. Write it like 44, -500.5 or NO2=44", field="--demand")) from None
    return demands


def with_demand_options(case: "Case", texts: Sequence[str] | None, reading: Reading | None = None) -> "Case":
    from engine.study.demands import with_demands

    return with_demands(case, added_demands(texts, reading))
