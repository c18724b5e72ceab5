"""`meritdesk study`: many days, or one case over a grid of changes."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from console.commands.importing import for_good
from console.commands.options import Demands, Files, From, Reading, Until, added_demands, reads_files


def _axis(help_text: str, metavar: str = "VALUES") -> Any:
    return typer.Option(metavar=metavar, help=help_text)


@reads_files
def command(
    files: Files,
    reading: Reading,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the results go. Runs that it holds already are not repeated.")
    ] = Path("meritdesk-study"),
    capacity_scale: Annotated[list[str] | None, _axis("Multiply cross-border capacity by these.")] = None,
    demand_scale: Annotated[list[str] | None, _axis("Multiply every demand by these.")] = None,
    price_limit: Annotated[list[str] | None, _axis("Price limits in €/MWh. Dearer orders are capped.")] = None,
    counter_activation: Annotated[list[str] | None, _axis("Either setting, or both.", "allow,minimise")] = None,
    seed: Annotated[list[str] | None, _axis("Draw the demands at random with these seeds, such as 1:20.")] = None,
    spread: Annotated[str, _axis("With --seed: a demand's standard deviation, as a share of it.", "SHARE")] = "20%",
    border: Annotated[list[str] | None, _axis("Change only this border's capacity. Repeat it for more.", "ID")] = None,
    area: Annotated[list[str] | None, _axis("Change only this area's demands. Repeat it for more.", "ID")] = None,
    each: Annotated[
        bool | None,
        typer.Option(
            "--each/--merge",
            help="Take each FILE as a case of its own, or merge all and run them day by day. "
            "By default, folders and case documents with both bids and demands are cases of their own.",
        ),
    ] = None,
    common: Annotated[
        list[Path] | None, typer.Option("--with", metavar="FILE", help="Merge this file into every case.")
    ] = None,
    demand: Demands = None,
    start: From = None,
    until: Until = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler, such as tcp://host:8786.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=1024, help="Local processes. One for each core by default.")
    ] = None,
) -> None:
    """Run many days, or a case over a grid of changes.

    VALUES are a list (0.5,1,1.5 or 50%,100%) or a range with its end (0.5:1.5:0.25). Every combination is run.
    The exit status is 1 if a run failed.
    """
    from engine.model.problems import CaseError, Problem
    from engine.study.forking import start_method

    if find_spec("distributed") is None:
        raise CaseError(
            'studies need Dask, which is optional. Install it with: pip install "meritdesk[study]"\n'
            "In a checkout, `python launch.py study` installs it."
        )
    if scheduler and workers:
        raise CaseError(Problem("a scheduler brings its own workers; leave one of the two out", field="--workers"))

    if not scheduler:
        start_method()
    with for_good():
        from console.commands.study_running import conduct, subjects_of
        from engine.study.plan import Setting, Study
        from engine.study.values import read_grid

    typed = {
        "capacity_scale": capacity_scale,
        "demand_scale": demand_scale,
        "price_limit": price_limit,
        "counter_activation": counter_activation,
        "seed": seed,
    }
    grid = read_grid(typed, spread, border or (), area or ())
    setting = Setting(reading.options, tuple(added_demands(demand, reading)))
    subjects = subjects_of(files, common or [], each, reading, setting, (start, until), grid.common)
    if not conduct(Study(subjects, grid), out, scheduler, workers):
        raise typer.Exit(1)
