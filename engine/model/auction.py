"""One auction: what went in (the tender) and what came out (the outcome)."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.model.bid_table import BidTable, Floats, Mask
from engine.model.fields import Flag, Id, Moment, Number, QuarterStart, Row
from engine.model.gates import Process, direct_period
from engine.model.network import Area, Border, DesiredFlow, Limit
from engine.model.orders import Demand
from engine.model.quarters import QUARTER, Span, quarter_span
from engine.model.tables import Settings


@dataclass(frozen=True, eq=False)
class Grid:
    """The network as one auction finds it. Rows are sorted by id; arrays are [quarter hour, border or limit].

    Capacities are what the ledger has left, in whole MW and never below 0.
    """

    areas: tuple[Area, ...]
    borders: tuple[Border, ...]
    limits: tuple[Limit, ...]
    forward_mw: Floats
    backward_mw: Floats
    limit_forward_mw: Floats
    limit_backward_mw: Floats

    @cached_property
    def area_index(self) -> dict[str, int]:
        return {area.id: index for index, area in enumerate(self.areas)}

    @cached_property
    def border_index(self) -> dict[str, int]:
        return {border.id: index for index, border in enumerate(self.borders)}

    @cached_property
    def origin(self) -> NDArray[np.intp]:
        return np.array([self.area_index[border.from_area] for border in self.borders], np.intp)

    @cached_property
    def destination(self) -> NDArray[np.intp]:
        return np.array([self.area_index[border.to_area] for border in self.borders], np.intp)

    @cached_property
    def limit_shares(self) -> Floats:
        """[limit, border]: how each border's forward flow counts towards each limit."""
        shares = [[limit.share_of(border) for border in self.borders] for limit in self.limits]
        return np.array(shares, float).reshape(len(self.limits), len(self.borders))


class Standing(IntEnum):
    """Whether a bid was offered to an auction, or why not."""

    OFFERED = 0
    UNAVAILABLE = 1
    WRONG_ACTIVATION_TYPE = 2
    OTHER_DIRECTION = 3
    CONDITION = 4
    TECHNICAL_LINK = 5
    ALREADY_ACTIVATED = 6
    """The bid, or another of its group, was activated earlier (rule T2)."""


@dataclass(frozen=True, eq=False)
class Tender:
    """Everything that decides one auction. The same tender always clears the same way."""

    process: Process
    start: datetime
    at: datetime
    bids: BidTable
    """Every bid of the product and period as it stood, offered or not."""
    standing: NDArray[np.int8]
    demands: tuple[Demand, ...]
    grid: Grid
    settings: Settings
    desired_flows: tuple[DesiredFlow, ...] = ()
    """Ranges for this auction's own flow: what earlier auctions sent is already taken off."""
    activated: frozenset[str] = frozenset()
    """Bids that earlier auctions of this quarter hour accepted. Their children need no parent in this one."""

    @property
    def quarters(self) -> int:
        return 4 if self.process == "rr" else 1

    @property
    def starts(self) -> list[datetime]:
        return [self.start + index * QUARTER for index in range(self.quarters)]

    @property
    def offered(self) -> Mask:
        offered: Mask = self.standing == Standing.OFFERED
        return offered

    @property
    def losses(self) -> Floats:
        """Only RR applies a border's loss (rule R2)."""
        return np.array([border.loss if self.process == "rr" else 0.0 for border in self.grid.borders])

    def period(self, start: datetime, quarters: int = 1) -> Span:
        """The activation period of an order of this auction (rule T3)."""
        return direct_period(self.at) if self.process == "mfrr-direct" else quarter_span(start, quarters)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Volumes and prices, in the order of the tender's rows."""

    accepted_mw: Floats
    """For each bid, never negative."""
    met_mw: Floats
    """For each demand, signed, with its tolerance band."""
    price: Floats
    """[quarter hour, area] in whole cents; NaN where there is no price."""
    flow_mw: Floats
    """[quarter hour, border], at the sending end."""
    proven: bool = True
    failure: str | None = None
    """Why the auction took the fall-back of rule T9."""
    steered: bool = False
    """Whether a desired flow changed the volumes (rule M9)."""


@dataclass(frozen=True, eq=False)
class Auction:
    """An auction that has run."""

    tender: Tender
    outcome: Outcome

    @cached_property
    def accepted(self) -> dict[str, float]:
        """The MW of each accepted bid, by id."""
        rows = np.flatnonzero(self.outcome.accepted_mw)
        return dict(sorted(zip(self.tender.bids.id[rows], self.outcome.accepted_mw[rows].tolist(), strict=True)))

    @cached_property
    def net_position_mw(self) -> Floats:
        """[quarter hour, area], positive when exporting."""
        grid, flow, kept = self.tender.grid, self.outcome.flow_mw, 1 - self.tender.losses
        position = np.zeros(self.outcome.price.shape)
        np.add.at(position.T, grid.origin, np.where(flow > 0, flow, flow * kept).T)
        np.add.at(position.T, grid.destination, -np.where(flow > 0, flow * kept, flow).T)
        return position

    @property
    def border_price(self) -> Floats:
        """[quarter hour, border]: the price at `to` less the price at `from` (rule M7)."""
        grid, price = self.tender.grid, self.outcome.price
        return np.round(price[:, grid.destination] - price[:, grid.origin], 2)


class StoredOutcome(Row):
    """An outcome by id, as the journal and a saved case keep it. What is not listed is 0, or has no price."""

    process: Process
    start: QuarterStart
    at: Moment
    number: int = 0
    """How many auctions of the same process and quarter hour ran before it at the same instant."""
    digest: str | None = None
    """Of the tender. With it, the outcome holds only for an auction that has the same input."""
    proven: Flag = False
    failure: str | None = None
    steered: Flag = False
    bids: dict[Id, Number] = {}  # noqa: RUF012 (pydantic copies defaults)
    demands: dict[Id, Number] = {}  # noqa: RUF012
    prices: dict[Id, tuple[Number | None, ...]] = {}  # noqa: RUF012
    flows: dict[Id, tuple[Number, ...]] = {}  # noqa: RUF012
