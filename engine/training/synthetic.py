"""Synthetic plants, bids and imbalances on real bidding zones. The same seed always gives the same rows."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from random import Random
from typing import Any, NamedTuple

import numpy as np

from engine.model.bid_table import BidTable
from engine.model.fields import SIGN, Direction
from engine.model.gates import Product
from engine.model.network import Area, Border
from engine.model.orders import Demand
from engine.model.profile import Point, sample
from engine.model.quarters import HOUR, MARKET_ZONE, MINUTE, QUARTER, Span, hour_of
from engine.model.signals import Imbalance
from engine.model.units import Unit
from engine.model.zones import ZONES

PROVIDERS = ("Demo Power A", "Demo Power B", "Demo Power C", "Demo Flex", "Demo Industry")


class Kind(NamedTuple):
    """A type of plant. Prices are in €/MWh above (upward) or below (downward) its zone's day-ahead level."""

    mil_mw: int
    mel_mw: int
    offer_mw: tuple[int, int]
    ramp_minutes: tuple[int, int]
    """How long its largest offer takes."""
    up_margin: tuple[int, int] | None
    down_margin: tuple[int, int] | None
    providers: tuple[str, ...]
    indivisible: bool = False


KINDS: dict[str, Kind] = {
    "Hydro": Kind(0, 340, (35, 80), (3, 8), (6, 45), (10, 32), PROVIDERS[:3]),
    "CHP": Kind(0, 220, (20, 45), (7, 9), (25, 70), (12, 35), PROVIDERS[1:3]),
    "Gas": Kind(0, 160, (40, 70), (7, 9), (75, 150), None, PROVIDERS[:2], indivisible=True),
    "Wind": Kind(0, 260, (30, 70), (1, 3), None, (40, 75), PROVIDERS[2:4]),
    "Battery": Kind(-50, 50, (15, 35), (1, 1), (40, 95), (25, 55), PROVIDERS[3:4]),
    "Smelter": Kind(-240, 0, (30, 60), (2, 4), (160, 320), None, PROVIDERS[4:], indivisible=True),
}


@dataclass(frozen=True)
class Plant:
    """A unit, and how its provider bids. Its plan always leaves room for `offer_mw` in each direction offered."""

    unit: Unit
    kind: Kind
    bsp: str
    offer_mw: int
    prices: Mapping[Direction, float]


def _random(seed: int, *names: object) -> Random:
    """Each row draws from its own stream, so that adding one does not change the others."""
    return Random("/".join(map(str, (seed, *names))))


def areas(codes: Iterable[str]) -> tuple[Area, ...]:
    """Real zones, with their operators and places on the map."""
    zones = (ZONES[code] for code in codes)
    return tuple(Area(id=zone.code, tso=zone.tso, eic=zone.eic, x=zone.x, y=zone.y) for zone in zones)


def borders(capacities: Mapping[tuple[str, str], tuple[int, int]]) -> tuple[Border, ...]:
    """From the MW left for balancing, forward and backward, between each pair of areas."""
    return tuple(
        Border.model_validate({"id": f"{a}-{b}", "from": a, "to": b, "forward_mw": forward, "backward_mw": backward})
        for (a, b), (forward, backward) in capacities.items()
    )


def daily_shape(moment: datetime) -> float:
    """About 1, with a morning and an evening peak and a trough at night."""
    local = moment.astimezone(MARKET_ZONE)
    hour = local.hour + local.minute / 60
    return 0.85 + 0.3 * math.exp(-(((hour - 8.5) / 3) ** 2)) + 0.35 * math.exp(-(((hour - 18) / 2.5) ** 2))


def _plan(low: int, high: int, step_mw: int, span: Span, random: Random) -> float | tuple[Point, ...]:
    """Hourly levels between `low` and `high`, joined by ramps of ten minutes."""
    if low >= high:
        return low
    points: list[Point] = []
    hour, level = hour_of(span.start) - HOUR, random.randint(low, high)
    while hour < span.end + HOUR:
        wanted = low + (high - low) * (daily_shape(hour) - 0.85) / 0.35 + random.uniform(-step_mw, step_mw)
        following = min(max(round(wanted), low, level - step_mw), high, level + step_mw)
        if following != level:
            points += [(hour - 5 * MINUTE, level), (hour + 5 * MINUTE, following)]
        hour, level = hour + HOUR, following
    return tuple(points) or level


def plant(area: str, kind_name: str, number: int, span: Span, day_ahead: float, seed: int = 0) -> Plant:
    """An invented plant, named like `NO1 Hydro 2`."""
    name, kind = f"{area} {kind_name} {number}", KINDS[kind_name]
    random = _random(seed, name)
    offer_mw = 5 * round(random.randint(*kind.offer_mw) / 5)
    size = random.uniform(0.75, 1.25)
    mil, mel = (10 * round(mw * size / 10) for mw in (kind.mil_mw, kind.mel_mw))
    rate = math.ceil(offer_mw / random.randint(*kind.ramp_minutes))
    low, high = mil + (offer_mw if kind.down_margin else 0), mel - offer_mw
    if kind.indivisible:  # it stands still, or consumes steadily, until it is called
        high = low
    # A thermal plant warms up slowly below a third of its output.
    run_up = ((0, rate), (mel // 3, rate + 2)) if kind_name == "CHP" else rate
    fpn = _plan(low, high, min(offer_mw // 2, 5 * rate), span, random)
    margins: dict[Direction, tuple[int, int] | None] = {"up": kind.up_margin, "down": kind.down_margin}
    prices = {way: day_ahead + SIGN[way] * random.uniform(*margin) for way, margin in margins.items() if margin}
    bsp = random.choice(kind.providers)
    unit = Unit(id=name, area=area, fpn=fpn, mel=mel, mil=mil, run_up=run_up, run_down=rate, bsp=bsp)
    return Plant(unit, kind, bsp, offer_mw, prices)


def fleet(area: str, kinds: Mapping[str, int], span: Span, day_ahead: float, seed: int = 0) -> list[Plant]:
    """So many plants of each kind in `KINDS`, bidding around a day-ahead price."""
    return [plant(area, kind, n, span, day_ahead, seed) for kind, count in kinds.items() for n in range(1, count + 1)]


def _labels(starts: Sequence[datetime]) -> list[str]:
    """The market time of each quarter hour, for ids; with the day where the clock alone would repeat."""
    local = [start.astimezone(MARKET_ZONE) for start in starts]
    labels = [f"{one:%H%M}{'b' * one.fold}" for one in local]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{one:%Y%m%d}-{label}" for one, label in zip(local, labels, strict=True)]


def _parts(one: Plant, product: Product, name: str, mw: int, step: float) -> Iterator[dict[str, Any]]:
    """A plant's bids for one period and direction. `step` is what a second part costs more."""
    if product != "mfrr":
        yield {"min_mw": mw if one.kind.indivisible and product == "rr" else 0}
    elif one.kind is KINDS["Gas"]:  # half load or full load, not both
        yield {"id": f"{name}-half", "mw": mw // 2, "min_mw": mw // 2, "exclusive_group": name, "step": step}
        yield {"id": f"{name}-full", "min_mw": mw, "exclusive_group": name}
    elif one.kind.indivisible:
        yield {"min_mw": mw, "activation": "scheduled-only"}
    elif one.kind is KINDS["Battery"]:
        yield {"technical_link": name.rpartition("-")[0]}
    elif one.kind is KINDS["Hydro"] and one.offer_mw >= 70:
        yield {"id": f"{name}-1", "mw": mw - mw // 3, "multipart_group": name}
        yield {"id": f"{name}-2", "mw": mw // 3, "multipart_group": name, "step": step}
    else:
        yield {}


def bids(plants: Iterable[Plant], span: Span, product: Product = "mfrr", seed: int = 0) -> BidTable:
    """What these plants offer in every quarter hour of `span`; for RR, in every whole hour."""
    quarters = 4 if product == "rr" else 1
    starts = [s for s in span.quarters() if product != "rr" or (s == hour_of(s) and s + HOUR <= span.end)]
    periods = [(int(s.timestamp()), label, daily_shape(s)) for s, label in zip(starts, _labels(starts), strict=True)]
    rows = []
    for one in plants:
        slug = one.unit.id.replace(" ", "-") + ("" if product == "mfrr" else f"-{product}")
        same = {"product": product, "area": one.unit.area, "quarters": quarters, "bsp": one.bsp, "unit": one.unit.id}
        for direction, level in one.prices.items():
            random = _random(seed, slug, direction)
            for seconds, label, shape in periods:
                name, mw = f"{slug}-{direction}-{label}", one.offer_mw - 5 * (random.random() < 0.3)
                price = level + 30 * (shape - 1) + random.uniform(-1.5, 1.5)
                for part in _parts(one, product, name, mw, SIGN[direction] * 9):
                    own = {"id": name, "start": seconds, "direction": direction, "mw": mw}
                    rows.append(same | own | {"price": round(price + part.pop("step", 0), 1)} | part)
    optional = {"min_mw": 0, "activation": "direct"} | dict.fromkeys(
        ("exclusive_group", "multipart_group", "technical_link")
    )
    names = ("id", "product", "area", "start", "quarters", "direction", "mw", "price", "bsp", "unit", *optional)
    return BidTable.from_columns({name: [row.get(name, optional.get(name)) for row in rows] for name in names})


def imbalance(area: str, span: Span, sigma_mw: float, seed: int = 0, trend: Sequence[Point] | float = 0) -> Imbalance:
    """Slow swings of about `sigma_mw` around a trend. The forecast knows those, but not the noise on top."""
    random = _random(seed, area, "imbalance")
    steps = range((span.end - span.start) // (5 * MINUTE) + 1)
    moments = [span.start + step * 5 * MINUTE for step in steps]
    hours = np.array(steps) / 12
    swings = sum(np.sin(math.tau * (hours / random.uniform(*cycle) + random.random())) for cycle in ((2, 3), (5, 9)))
    expected = sigma_mw * swings + sample(trend, np.array([moment.timestamp() for moment in moments]))
    actual, error = [], 0.0
    for mw in expected.tolist():
        error = 0.75 * error + random.gauss(0, sigma_mw / 7)
        actual.append(round(mw + error))
    forecast = list(zip(moments, np.round(expected).tolist(), strict=True))[::3]
    return Imbalance(area=area, actual=tuple(zip(moments, actual, strict=True)), forecast=tuple(forecast))


def demands(expected: Imbalance, span: Span, least_mw: int = 10) -> list[Demand]:
    """The scheduled mFRR demands of an operator who covers the forecast, to the nearest 5 MW."""
    starts = list(span.quarters())
    middles = sample(expected.forecast or expected.actual, np.array([(s + QUARTER / 2).timestamp() for s in starts]))
    return [
        Demand(id=f"{expected.area}-need-{label}", area=expected.area, start=start, mw=5 * round(mw / 5))
        for start, label, mw in zip(starts, _labels(starts), middles.tolist(), strict=True)
        if abs(mw) >= least_mw
    ]
