"""`meritdesk costs`: share a platform's costs among its TSOs."""

from pathlib import Path
from typing import Annotated

import typer

from console.commands.findings import AsJson, Decimal, Encoding, Example, Out, show
from console.commands.options import Reading


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="The table of TSOs, and any tables of costs: CSV or Excel.")
    ],
    establishing: Annotated[
        str | None, typer.Option(metavar="EUR", help="A cost of establishing or amending the platform.")
    ] = None,
    operating: Annotated[str | None, typer.Option(metavar="EUR", help="A cost of operating it.")] = None,
    region: Annotated[str | None, typer.Option(metavar="NAME", help="The region that bears these two.")] = None,
    as_json: AsJson = False,
    out: Out = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    example: Example = False,
) -> None:
    """Share a platform's costs among its TSOs, by eighths.

    The table of TSOs has the columns tso, country and consumption_gwh, and may have regions, participating, appointed
    and observer. A table of costs has item, kind, region and amount.
    """
    from engine.governance import read_tables, share_costs
    from engine.governance.members import Cost, CostKind
    from engine.governance.reading import read_amount
    from engine.model.problems import CaseError, Problem

    options = Reading(decimal=decimal, encoding=encoding).options
    members, costs = read_tables(*files, purpose="costs", options=options)
    given: dict[CostKind, str | None] = {"establishing": establishing, "operating": operating}
    for kind, amount in given.items():
        try:
            costs += (
                [] if amount is None else [Cost(kind.capitalize(), kind, read_amount(amount, options.decimal), region)]
            )
        except ValueError as error:
            raise CaseError(Problem(str(error), field=f"--{kind}")) from None
    if region and establishing is None and operating is None:
        raise CaseError("--region is for the amounts of --establishing and --operating; a table of costs has its own")
    if not costs:
        raise CaseError("there is no cost to share; give --establishing or --operating, or a table of costs")
    show(share_costs(members, costs), as_json, out, files)
