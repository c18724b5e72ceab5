"""The demo: a synthetic winter's day on the twelve Nordic bidding zones."""

from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.network import Border, Capacity
from engine.model.orders import Demand
from engine.model.profile import Point, sample
from engine.model.quarters import DAY, HOUR, MINUTE, QUARTER, Span
from engine.model.signals import Imbalance, Signal
from engine.model.units import Acceptance, Unit
from engine.training import synthetic

SEED = 7
DEMO_TITLE = "Nordic demo day (synthetic)"
DEMO_AREA = "NO1"
DEMO_UNIT = "NO1 Hydro 1"
DEMO_BORDER = "NO1-SE3"
DEMO_DAY = Span(_START := datetime(2026, 3, 2, 8, 30, tzinfo=UTC), _START + DAY)
DEMO_OPENS = _START + 76 * MINUTE
"""10:46 market time: four minutes are left to enter the home area's demand for 11:00."""

_FIRST_HOUR = _START + 30 * MINUTE


class _Zone(NamedTuple):
    day_ahead: float
    swing_mw: float
    bias_mw: float
    plants: dict[str, int]


_ZONES = {
    "NO1": _Zone(56, 25, 0, {"Hydro": 5, "CHP": 1, "Gas": 1, "Wind": 1, "Battery": 1, "Smelter": 1}),
    "NO2": _Zone(59, 35, 25, {"Hydro": 3, "Wind": 1, "Smelter": 1}),
    "NO3": _Zone(38, 25, 0, {"Hydro": 3, "Wind": 1}),
    "NO4": _Zone(34, 20, -25, {"Hydro": 3}),
    "NO5": _Zone(58, 20, 10, {"Hydro": 3}),
    "SE1": _Zone(34, 20, -20, {"Hydro": 3, "Wind": 1}),
    "SE2": _Zone(36, 35, -20, {"Hydro": 4, "Wind": 1}),
    "SE3": _Zone(46, 45, 45, {"Hydro": 3, "CHP": 2, "Battery": 1}),
    "SE4": _Zone(50, 25, 20, {"CHP": 1, "Gas": 1, "Wind": 1, "Battery": 1}),
    "FI": _Zone(52, 40, 70, {"Hydro": 2, "CHP": 1, "Gas": 1, "Wind": 1}),
    "DK1": _Zone(52, 35, 0, {"CHP": 2, "Wind": 2, "Battery": 1}),
    "DK2": _Zone(54, 20, 10, {"CHP": 1, "Gas": 1, "Wind": 1}),
}

# What the day-ahead and intraday markets left over, in MW forward and backward.
_BORDERS = {
    ("NO1", "NO2"): (220, 40),
    ("NO1", "NO3"): (150, 30),
    ("NO1", "NO5"): (160, 50),
    ("NO1", "SE3"): (260, 90),
    ("NO2", "NO5"): (150, 120),
    ("NO2", "DK1"): (120, 30),
    ("NO3", "NO4"): (140, 180),
    ("NO3", "NO5"): (20, 110),
    ("NO3", "SE2"): (190, 220),
    ("NO4", "SE1"): (160, 150),
    ("NO4", "SE2"): (60, 70),
    ("SE1", "SE2"): (420, 500),
    ("SE1", "FI"): (50, 300),
    ("SE2", "SE3"): (130, 600),
    ("SE3", "SE4"): (260, 380),
    ("SE3", "FI"): (20, 180),
    ("SE3", "DK1"): (110, 140),
    ("SE4", "DK2"): (170, 210),
    ("DK1", "DK2"): (120, 130),
}
_CABLES = {"NO2-DK1": 0.03, "SE3-FI": 0.02, "SE3-DK1": 0.02, "DK1-DK2": 0.015}

# The home area is long at first, then a cold morning leaves it ever shorter. By minutes from the start.
_HOME_TREND = ((0, -60), (30, -120), (50, 90), (68, 230), (88, 340), (105, 260), (150, 150), (240, -70), (390, -110))
_HOME_EVENING = ((480, 170), (540, 290), (660, 60), (840, -130), (1140, -60), (1320, 210), (1440, 90))

_RR_AREAS = ("NO1", "NO2", "SE3", "FI")
_AFRR_AREAS = ("NO1", "NO2", "SE3")


def _network() -> tuple[tuple[Border, ...], tuple[Capacity, ...]]:
    """The home border has less room for imports in the peaks of the day."""
    borders = tuple(one.model_copy(update={"loss": _CABLES.get(one.id, 0)}) for one in synthetic.borders(_BORDERS))
    return borders, tuple(
        Capacity(border=DEMO_BORDER, start=start, backward_mw=10 * round(31 - 22 * synthetic.daily_shape(start)))
        for start in DEMO_DAY.quarters()
    )


def _imbalances() -> list[Imbalance]:
    home: list[Point] = [(_START + minutes * MINUTE, mw) for minutes, mw in (*_HOME_TREND, *_HOME_EVENING)]
    return [
        synthetic.imbalance(area, DEMO_DAY, zone.swing_mw, SEED, home if area == DEMO_AREA else zone.bias_mw)
        for area, zone in _ZONES.items()
    ]


def _demands(imbalances: list[Imbalance]) -> list[Demand]:
    """The neighbours' for the whole day; the home area's only until the demo opens."""
    entered = Span(_START, DEMO_OPENS + 10 * MINUTE)
    rows = [row for one in imbalances for row in synthetic.demands(one, entered if one.area == DEMO_AREA else DEMO_DAY)]
    rows.append(
        Demand.model_validate({"id": "NO1-direct-1031", "area": DEMO_AREA, "mw": 50, "at": _START + 61 * MINUTE})
    )
    for hours in range(1, 23, 3):
        start = _FIRST_HOUR + hours * HOUR
        rows.append(
            Demand(id=f"SE3-rr-need-{hours}", product="rr", area="SE3", start=start, quarters=4, mw=40, price=140)
        )
    return rows


def _boa(unit: Unit, minutes: int, change_mw: int) -> Acceptance:
    """Half an hour away from the FPN, from this many minutes into the day."""
    moments = [_START + (minutes + offset) * MINUTE for offset in (0, 5, 35, 40)]
    first, middle, _, last = np.round(sample(unit.fpn, np.array([one.timestamp() for one in moments]))).tolist()
    levels = (first, middle + change_mw, middle + change_mw, last)
    return Acceptance(unit=unit.id, at=moments[0] - 10 * MINUTE, points=tuple(zip(moments, levels, strict=True)))


@cache
def demo_case() -> Case:
    """Invented plants, bids and imbalances on real zones and borders. It is the same on every call."""
    plants = [
        plant
        for area, zone in _ZONES.items()
        for plant in synthetic.fleet(area, zone.plants, DEMO_DAY, zone.day_ahead, SEED)
    ]
    rr, afrr = (
        [
            synthetic.plant(area, "Hydro", _ZONES[area].plants["Hydro"] + n, DEMO_DAY, _ZONES[area].day_ahead, SEED)
            for area in codes
        ]
        for n, codes in ((1, _RR_AREAS), (2, _AFRR_AREAS))
    )
    units = {plant.unit.id: plant.unit for plant in (*plants, *rr, *afrr)}
    offers = (
        synthetic.bids(plants, DEMO_DAY, "mfrr", SEED),
        synthetic.bids(rr, Span(_FIRST_HOUR + HOUR, DEMO_DAY.end), "rr", SEED),
        synthetic.bids(afrr, DEMO_DAY, "afrr", SEED),
    )
    borders, capacities = _network()
    imbalances = _imbalances()
    return Case(
        start=_START,
        title=DEMO_TITLE,
        areas=synthetic.areas(_ZONES),
        borders=borders,
        capacities=capacities,
        bids=BidTable.concat(offers),
        demands=tuple(_demands(imbalances)),
        signals=tuple(
            Signal(area=area, start=_START + 5 * QUARTER, quarters=5, seed=SEED + n, sigma_mw=12)
            for n, area in enumerate(_AFRR_AREAS)
        ),
        units=tuple(units.values()),
        acceptances=(
            _boa(units["NO1 Hydro 3"], 65, 15),
            _boa(units["NO1 CHP 1"], 80, -15),
            _boa(units["SE3 CHP 2"], 45, 10),
        ),
        imbalances=tuple(imbalances),
    )
