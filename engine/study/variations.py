"""The changes that a study tries on a case, and the grid of all their combinations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from random import Random
from typing import Any, NamedTuple

import numpy as np

from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.fields import UNLIMITED_MW
from engine.model.network import Border, Capacity, Limit
from engine.model.orders import Bid, Demand
from engine.model.problems import CaseError, Problem
from engine.model.signals import Signal
from engine.model.tables import Settings
from engine.model.units import Ladder
from engine.study.demands import choices
from engine.study.rewriting import rewritten

Value = float | str


class Axis(NamedTuple):
    title: str
    units: str = ""


AXES = {
    "capacity_scale": Axis("Capacity scale"),
    "demand_scale": Axis("Demand scale"),
    "price_limit": Axis("Price limit", "EUR/MWh"),
    "counter_activation": Axis("Counter-activation"),
    "seed": Axis("Seed"),
}


@dataclass(frozen=True)
class Variation:
    """One point of the grid. None leaves the case as it is."""

    capacity_scale: float | None = None
    demand_scale: float | None = None
    price_limit: float | None = None
    counter_activation: str | None = None
    seed: int | None = None
    spread: float = 0.2
    """With a seed: the standard deviation of a demand, as a share of its size."""
    borders: tuple[str, ...] = ()
    """Those whose capacity changes. Without any, all borders and shared limits."""
    areas: tuple[str, ...] = ()
    """Those whose demands change. Without any, all."""

    def __str__(self) -> str:
        given = {axis.title.lower(): getattr(self, name) for name, axis in AXES.items()}
        return ", ".join(f"{title} {value_text(value)}" for title, value in given.items() if value is not None)


def value_text(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"


@dataclass(frozen=True)
class Grid:
    """The values to try on each axis, and what every variation has in common."""

    axes: Mapping[str, Sequence[Value]] = field(default_factory=dict)
    common: Variation = field(default_factory=Variation)

    def __iter__(self) -> Iterator[Variation]:
        """The last axis changes fastest."""
        for values in product(*self.axes.values()):
            point: dict[str, Any] = dict(zip(self.axes, values, strict=True))
            yield replace(self.common, **point)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))


def check_names(case: Case, variation: Variation) -> None:
    for noun, named, rows in (("border", variation.borders, case.borders), ("area", variation.areas, case.areas)):
        ids = {row.id for row in rows}
        if unknown := sorted(set(named) - ids):
            text = f"there is no {noun} {unknown[0]!r}; the {noun}s are {choices(ids)}"
            raise CaseError(Problem(text, field=f"--{noun}"))


def _with_capacity(case: Case, scale: float, borders: Sequence[str]) -> Case:
    def scaled(row: Border | Capacity | Limit, border: str | None) -> dict[str, float]:
        """What has no limit keeps none, unless the scale of 0 closes it."""
        if borders and border not in borders:
            return {}
        given = {"forward_mw": row.forward_mw, "backward_mw": row.backward_mw}
        bound = {name: mw for name, mw in given.items() if mw is not None and (mw < UNLIMITED_MW or not scale)}
        return {name: min(round(mw * scale, 6), UNLIMITED_MW) for name, mw in bound.items()}

    return rewritten(
        case,
        {
            Border: lambda row: scaled(row, row.id),
            Capacity: lambda row: scaled(row, row.border),
            Limit: lambda row: scaled(row, None),
        },
    )


def _with_demand(case: Case, variation: Variation) -> Case:
    scale = 1.0 if variation.demand_scale is None else variation.demand_scale

    def chance(*identity: object) -> Random:
        """A row's draw depends on the seed and the row alone, so variations that share a seed share their luck."""
        return Random(repr((variation.seed, *identity)))

    def factor(*identity: object) -> float:
        return scale if variation.seed is None else scale * max(0, chance(*identity).gauss(1, variation.spread))

    def demand(row: Demand) -> dict[str, Any]:
        if variation.areas and row.area not in variation.areas:
            return {}
        times = factor(row.id, row.start.timestamp())
        digits = 0 if row.product != "afrr" and float(row.mw).is_integer() else 3
        volumes = {"mw": row.mw, "alternative_mw": row.alternative_mw}
        return {name: round(mw * times, digits) for name, mw in volumes.items() if mw is not None}

    def signal(row: Signal) -> dict[str, Any]:
        if variation.areas and row.area not in variation.areas:
            return {}
        if row.seed is None:
            times = factor(row.area, row.start.timestamp())
            return {"mw": tuple(mw * times for mw in row.mw)}
        seed = row.seed if variation.seed is None else chance(row.seed).getrandbits(31)
        return {"seed": seed, "mean_mw": row.mean_mw * scale, "sigma_mw": row.sigma_mw * scale}

    return rewritten(case, {Demand: demand, Signal: signal})


def _with_settings(case: Case, **settings: object) -> Case:
    return rewritten(case, {Settings: lambda _: settings})


def _with_price_limit(case: Case, limit: float) -> Case:
    """No order may lie beyond the limit, so one that does is taken to have been offered at the limit."""

    def capped(price: float) -> float:
        return max(-limit, min(limit, price))

    return rewritten(
        _with_settings(case, price_limit=limit),
        {
            BidTable: lambda bids: {"price": np.clip(bids.price, -limit, limit)},
            Bid: lambda bid: {"price": capped(bid.price)},
            Demand: lambda demand: {
                name: capped(price) for name in ("price", "alternative_price") if (price := getattr(demand, name))
            },
            Ladder: lambda ladder: {"steps": tuple((mw, capped(price)) for mw, price in ladder.steps)},
        },
    )


def varied(case: Case, variation: Variation) -> Case:
    check_names(case, variation)
    if variation.capacity_scale is not None:
        case = _with_capacity(case, variation.capacity_scale, variation.borders)
    if variation.demand_scale is not None or variation.seed is not None:
        case = _with_demand(case, variation)
    if variation.price_limit is not None:
        case = _with_price_limit(case, variation.price_limit)
    if variation.counter_activation is not None:
        case = _with_settings(case, counter_activation=variation.counter_activation)
    return case
