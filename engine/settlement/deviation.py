"""Paying for deviation energy: what a unit is committed to beyond the standard shapes (rule D8)."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from math import floor
from typing import Any

import numpy as np

from engine.dispatch import dispatch_unit
from engine.model.market import Market
from engine.model.quarters import QUARTER
from engine.model.units import UnitRecord
from engine.settlement.lines import Heading, Lines, objects

_FINEST_MWH = 1_000_000
"""Profiles are straight between whole minutes, so their energy is a simple fraction, which this recovers."""


def _deviations(market: Market, record: UnitRecord) -> Iterator[tuple[datetime, str | None, Fraction]]:
    """Each quarter hour's energy goes to the provider of the unit's activation that began last."""
    activations = sorted(record.activations, key=lambda activation: activation.period.start)
    starts = [activation.period.start for activation in activations]
    for start, mwh in dispatch_unit(record).deviation_by_quarter.items():
        bid = market.bid(activations[max(0, bisect_right(starts, start + QUARTER / 2) - 1)].bid)
        yield start, bid.bsp if bid else None, Fraction(mwh).limit_denominator(_FINEST_MWH)


def deviation_lines(market: Market) -> Iterator[Lines]:
    """A later activation can change a unit's ramps, so a line is provisional until its quarter hour has ended."""
    price = market.settings.deviation_price
    rows: dict[datetime, list[tuple[Any, ...]]] = defaultdict(list)
    for unit in sorted(unit for unit, record in market.units.items() if record.activations):
        area = market.areas[market.units[unit].unit.area]
        for start, provider, mwh in _deviations(market, market.units[unit]):
            amount = floor(mwh * round(price * 100) + Fraction(1, 2))
            rows[start].append((unit, area.id, area.tso_id, provider, float(mwh), amount))
    for start, found in rows.items():
        *names, energy, amounts = map(list, zip(*found, strict=True))
        item, areas, tsos, providers = map(objects, names)
        heading = Heading(None, start, provisional=market.now < start + QUARTER)
        prices = np.full(len(found), float(price))
        yield Lines("deviation", heading, item, areas, tsos, providers, np.array(energy), prices, np.array(amounts))
