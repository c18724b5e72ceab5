"""From what an operator types to the commands that enter it, and what those would do."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from console.kit import (
    Values,
)
from console.server.seat import Seat
from engine.desk.agenda import next_auction
from engine.model.commands import Command, PutDemand, PutSignal, Remove
from engine.model.fields import SIGN
from engine.model.gates import Product, direct_quarter, gates
from engine.model.market import Market
from engine.model.orders import Demand
from engine.model.problems import Refusal
from engine.model.quarters import CYCLE, HOUR, QUARTER, floor_to
from engine.model.signals import Signal
from engine.situation import Situation

WHOLE_HOUR = "hour"
SIGNAL_QUARTERS = 4


def _demand_id(kind: str, area: str, moment: datetime) -> str:
    return f"{kind}-{area[:150]}-{moment:%Y%m%dT%H%M%S}Z"


def scheduled_demand(product: Product, area: str, start: datetime, mw: float, **more: Any) -> Demand:
    return Demand(**{"id": _demand_id(product, area, start)} | more, product=product, area=area, start=start, mw=mw)


def _unused_id(market: Market, stem: str) -> str:
    return next(name for number in count(1) if market.demand(name := f"{stem}-{number}") is None)


@dataclass(frozen=True)
class Target:
    """Which auction a typed demand is for."""

    product: Product
    area: str
    start: datetime
    direct: bool = False

    def period(self, values: Values) -> tuple[datetime, int]:
        """The demand's first quarter hour, and how many it lasts."""
        part = values.get("period", WHOLE_HOUR)
        if self.product != "rr":
            return self.start, 1
        return (self.start, 4) if part == WHOLE_HOUR else (self.start + int(part) * QUARTER, 1)

    def standing(self, market: Market, values: Values) -> list[Demand]:
        """The demands already entered for the same period."""
        start, quarters = self.period(values)
        entered = (
            [] if self.direct or self.product == "afrr" else Situation(market, self.product, start).entered(self.area)
        )
        return [demand for demand in entered if (demand.start, demand.quarters) == (start, quarters)]

    def commands(self, values: Values, market: Market) -> list[Command]:
        if "mw" not in values:
            return []
        if values["mw"] < 0 or (self.direct and not values["mw"]):
            raise Refusal("Give a volume above 0, and choose Up or Down for its direction.", "mw")
        mw = SIGN[values["direction"]] * values["mw"] + 0.0
        if "sigma_mw" in values:
            seed = int(self.start.timestamp())
            shape = {"quarters": SIGNAL_QUARTERS, "seed": seed, "mean_mw": mw, "sigma_mw": values["sigma_mw"]}
            return [PutSignal(signal=Signal(area=self.area, start=self.start, **shape))]
        if self.direct or (self.product == "afrr" and self.start <= market.now):
            stem = _demand_id("direct" if self.direct else "afrr", self.area, market.now)
            name = _unused_id(market, stem) if self.direct else stem
            row = {"id": name, "product": self.product, "area": self.area, "mw": mw, "at": market.now}
            return [PutDemand(demand=Demand.model_validate(row))]
        start, quarters = self.period(values)
        stem = _demand_id(self.product, self.area, start)
        replaced = [] if values.get("add") else self.standing(market, values)
        name = replaced[0].id if replaced else stem if self.product == "afrr" else _unused_id(market, stem)
        demand = scheduled_demand(
            self.product, self.area, start, mw, id=name, quarters=quarters, price=values.get("price")
        )
        return [*(Remove(do="remove_demand", id=other.id) for other in replaced[1:]), PutDemand(demand=demand)]

    def decided_at(self, now: datetime) -> datetime | None:
        """When the clock will have run its auction. A direct one runs at once."""
        if self.product == "afrr":
            return max(self.start, floor_to(now, CYCLE)) + 2 * CYCLE
        return None if self.direct else gates(self.product, self.start).auction


class Preview(NamedTuple):
    target: Target
    before: Market
    after: Market
    start: datetime


def preview_of(seat: Seat, target: Target, values: Values) -> Preview:
    before = seat.market
    after = seat.preview_now(partial(target.commands, values), until=target.decided_at(before.now))
    return Preview(target, before, after, direct_quarter(after.now) if target.direct else target.period(values)[0])


def open_period(market: Market, product: Product) -> datetime:
    """The period of the next auction that still takes demands."""
    start = next_auction(market, product).start
    return start if market.now < gates(product, start).demands else start + (HOUR if product == "rr" else QUARTER)
