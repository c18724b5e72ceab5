"""What TSOs owe each other for the energy that crosses borders (rules S2 and S3)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.model.auction import Grid
from engine.model.bid_table import Floats, Mask
from engine.settlement.lines import Heading, LineKind, Lines, Parties, objects
from engine.settlement.money import Whole, even_shares


class Side(NamedTuple):
    """One end of each exchange. Energy and amounts are as sent or received, without a sign for the direction."""

    area: Whole
    mwh: Floats
    price: Floats
    cents: Whole


class Exchanges(NamedTuple):
    """The energy of one quarter hour, for each border and direction that carried any."""

    border: Whole
    exporter: Side
    importer: Side


def ends(grid: Grid, border: Whole, forward: Mask | bool) -> tuple[Whole, Whole]:
    """The exporting and the importing area of each border."""
    origin, destination = grid.origin[border], grid.destination[border]
    return np.where(forward, origin, destination), np.where(forward, destination, origin)


def end_price(own: Floats, other: Floats) -> Floats:
    """The price at one end of a border: its own, or else that across the border, or else 0 (rule S2)."""
    return np.where(np.isnan(own), np.where(np.isnan(other), 0.0, other), own)


def energy_lines(
    heading: Heading, parties: Parties, exchanges: Exchanges, kinds: tuple[LineKind, LineKind] = ("export", "import")
) -> Iterator[Lines]:
    """Two lines for each exchange: each TSO settles the energy at its own end, at that end's price (rule S2)."""
    border, exporter, importer = exchanges
    for kind, sign, own, other in ((kinds[0], 1, exporter, importer), (kinds[1], -1, importer, exporter)):
        who = parties.border[border], parties.area[own.area], parties.tso[own.area], parties.tso[other.area]
        yield Lines(kind, heading, *who, sign * own.mwh, own.price, sign * own.cents)


def congestion_lines(
    heading: Heading, parties: Parties, exchanges: Exchanges, requesters: Sequence[str] = ()
) -> Iterator[Lines]:
    """Congestion income is split evenly, with an odd cent to the exporter (S2), unless a requester pays it (S3)."""
    border, exporter, importer = exchanges
    income = importer.cents - exporter.cents
    requested = (income < 0) & bool(requesters)
    rows = np.flatnonzero((income != 0) & ~requested)
    none = np.full(len(rows), np.nan)
    sides = (exporter.area[rows], importer.area[rows])
    for own, other, share in zip(sides, sides[::-1], even_shares(income[rows], 2), strict=True):
        who = parties.border[border[rows]], parties.area[own], parties.tso[own], parties.tso[other]
        yield Lines("congestion income", heading, *who, none, none, share)
    if requested.any():
        yield from requester_lines(
            "desired-flow congestion", heading, requesters, parties.border[border[requested]], -income[requested]
        )


def requester_lines(
    kind: LineKind, heading: Heading, requesters: Sequence[str], item: Whole, cost: Whole, paid_to: Whole | None = None
) -> Iterator[Lines]:
    """Those who asked for a flow share its costs evenly (rule S3)."""
    none, nobody = np.full(len(item), np.nan), np.full(len(item), None, object)
    for tso, share in zip(requesters, even_shares(cost, len(requesters)), strict=True):
        payee = nobody if paid_to is None else paid_to
        yield Lines(kind, heading, item, nobody, objects([tso] * len(item)), payee, none, none, -share)
