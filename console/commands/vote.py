"""`meritdesk vote`: count a vote of a platform's TSOs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from console.commands.findings import AsJson, Decimal, Encoding, Example, Out, show
from console.commands.options import Reading


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The table of TSOs with their votes: CSV or Excel.")],
    scope: Annotated[
        Literal["all", "region", "rr"] | None,
        typer.Option(case_sensitive=False, help="Who decides: all TSOs, a region, or the RR platform."),
    ] = None,
    region: Annotated[str | None, typer.Option(metavar="NAME", help="Count only the TSOs of this region.")] = None,
    as_json: AsJson = False,
    out: Out = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    example: Example = False,
) -> None:
    """Count a vote: the quorum, then a qualified majority or consensus.

    The table has the columns tso, country, population and vote (for, against, abstain or absent), and may have
    regions, represented_by, voting_share and observer.
    """
    from engine.governance import count_votes, read_tables

    members, _ = read_tables(file, purpose="vote", options=Reading(decimal=decimal, encoding=encoding).options)
    show(count_votes(members, scope, region), as_json, out, [file])
