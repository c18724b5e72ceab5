"""The rows of a case, without its script."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from engine.model.bid_table import NO_BIDS, BidTable
from engine.model.fields import Id, Price, QuarterStart, Row, Text
from engine.model.gates import Product
from engine.model.network import Area, Border, Capacity, DesiredFlow, Limit, ReserveShare
from engine.model.orders import Demand
from engine.model.signals import Imbalance, Signal
from engine.model.units import Acceptance, Ladder, Unit

FORMAT = 1

ROW_TYPES: dict[str, type[Row]] = {
    "areas": Area,
    "borders": Border,
    "capacities": Capacity,
    "limits": Limit,
    "desired_flows": DesiredFlow,
    "reserve_shares": ReserveShare,
    "demands": Demand,
    "signals": Signal,
    "units": Unit,
    "acceptances": Acceptance,
    "ladders": Ladder,
    "imbalances": Imbalance,
}
"""The row type of every table but `bids`, which is a `BidTable`."""

TIMED_TABLES = ("capacities", "desired_flows", "bids", "demands", "signals", "ladders")


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as Europe/Brussels") from None
    return name


class Settings(Row):
    """What holds for every auction of a case."""

    price_limit: Annotated[Price, Field(gt=0)] = 15_000
    counter_activation: Literal["allow", "minimise"] = "allow"
    deviation_price: Price = 0
    spike_price: Annotated[Price, Field(gt=0)] = 500
    """A price this far from zero, either way, raises an event."""
    timezone: Annotated[Id, AfterValidator(_known_zone)] = "Europe/Brussels"
    """For display only."""


def with_start(row: Any, start: object) -> Any:
    """A row as written, with the case's `start` where it gives no time of its own."""
    if start is None or not isinstance(row, dict) or row.get("start") is not None or row.get("at") is not None:
        return row
    return row | {"start": start}


class Tables(Row):
    """What a case holds at its outset, and what a `load` command adds to a desk."""

    format: Literal[1] = 1
    start: QuarterStart | None = None
    """The default `start` of every row."""
    title: Text = ""
    settings: Settings = Settings()
    areas: tuple[Area, ...] = ()
    borders: tuple[Border, ...] = ()
    capacities: tuple[Capacity, ...] = ()
    limits: tuple[Limit, ...] = ()
    desired_flows: tuple[DesiredFlow, ...] = ()
    reserve_shares: tuple[ReserveShare, ...] = ()
    bids: BidTable = NO_BIDS
    demands: tuple[Demand, ...] = ()
    signals: tuple[Signal, ...] = ()
    units: tuple[Unit, ...] = ()
    acceptances: tuple[Acceptance, ...] = ()
    ladders: tuple[Ladder, ...] = ()
    imbalances: tuple[Imbalance, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _default_starts(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("start") is None:
            return given
        listed = [table for table in TIMED_TABLES if isinstance(given.get(table), list | tuple)]
        return given | {table: [with_start(row, given["start"]) for row in given[table]] for table in listed}

    def order_starts(self) -> Iterator[tuple[Product, datetime]]:
        """The product and first quarter hour of the orders, in no order and with repeats."""
        for product in set(self.bids.product.tolist()):
            for seconds in np.unique(self.bids.start[self.bids.product == product]).tolist():
                yield product, datetime.fromtimestamp(seconds, UTC)
        yield from ((demand.product, demand.start) for demand in self.demands)
        yield from (("afrr", signal.start) for signal in self.signals)
        yield from (("mfrr", ladder.start) for ladder in self.ladders)

    def to_dict(self) -> dict[str, Any]:
        """The case document. It leaves out defaults."""
        return {"format": FORMAT} | super().to_dict()
