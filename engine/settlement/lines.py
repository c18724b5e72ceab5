"""The lines of a settlement, kept as columns."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from engine.model.auction import Grid
from engine.model.bid_table import Floats, Objects
from engine.model.gates import Process
from engine.settlement.money import Whole

LineKind = Literal[
    "energy",
    "deviation",
    "export",
    "import",
    "congestion income",
    "netting export",
    "netting import",
    "top-up",
    "desired-flow top-up",
    "desired-flow congestion",
]


class Source(NamedTuple):
    """The auction that a line comes from. For aFRR it is the cycles of a quarter hour."""

    process: Process
    start: datetime
    at: datetime


class Heading(NamedTuple):
    """What the lines of one auction and quarter hour have in common."""

    source: Source | None
    """None for deviation energy, which comes from all of a unit's activations together."""
    start: datetime
    provisional: bool = False


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines of one kind. A positive amount is received: by the provider on a provider's line, else by the TSO."""

    kind: LineKind
    heading: Heading
    item: Objects
    """The id of the bid, border or unit."""
    area: Objects
    tso: Objects
    counterparty: Objects
    """The provider on a provider's line, else the other TSO."""
    mwh: Floats
    """Positive when upward or exported. NaN on a line that shares out money."""
    price: Floats
    """For aFRR, the mean over the cycles, weighted by energy."""
    cents: Whole


def objects(values: list[str] | list[str | None]) -> Objects:
    return np.fromiter(values, object, len(values))


class Parties(NamedTuple):
    """The ids of a grid as columns, to look up many at once."""

    area: Objects
    tso: Objects
    """Of each area."""
    border: Objects

    @classmethod
    def of(cls, grid: Grid) -> "Parties":
        return cls(
            objects([area.id for area in grid.areas]),
            objects([area.tso_id for area in grid.areas]),
            objects([border.id for border in grid.borders]),
        )


def area_rows(grid: Grid, areas: Objects) -> Whole:
    return np.fromiter(map(grid.area_index.__getitem__, areas.tolist()), np.intp, len(areas))
