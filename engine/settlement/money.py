"""Exact amounts. Power is counted in watts and money in cents, so that no sum depends on floating point."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.bid_table import Floats

Whole = NDArray[Any]
"""Integers: 64-bit ones, or Python's where those could overflow."""

WATTS_PER_MW = 1_000_000
_SAFE = 2**61


def watts(mw: Floats) -> Whole:
    power: Whole = np.rint(mw * WATTS_PER_MW).astype(np.int64)
    return power


def cents(price: Floats) -> Whole:
    """Prices in cents, with 0 where there is none."""
    whole: Whole = np.rint(np.where(np.isnan(price), 0, price) * 100).astype(np.int64)
    return whole


def times(left: Whole, right: Whole | int, *, terms: int = 1) -> Whole:
    """A product that cannot overflow, even when `terms` of its elements are added up."""
    largest = int(np.abs(left).max(initial=0)) * int(np.abs(right).max(initial=1)) * terms
    return left * right if largest < _SAFE else left.astype(object) * right


def rounded(numerator: Whole, denominator: int) -> Whole:
    """The nearest integer. A half goes up, as a price's does (rule M7)."""
    nearest: Whole = (2 * numerator + denominator) // (2 * denominator)
    return nearest.astype(np.int64)


def amount_cents(watt_cents: Whole, hours: Fraction) -> Whole:
    """What a power times its price comes to over `hours`, rounded to the cent."""
    if hours.denominator > _SAFE // WATTS_PER_MW:
        watt_cents = watt_cents.astype(object)
    return rounded(times(watt_cents, hours.numerator), hours.denominator * WATTS_PER_MW)


def even_shares(amount: Whole, parties: int) -> list[Whole]:
    """Amounts split evenly. The cents that are left over go to the first parties, one each."""
    return [(amount + parties - 1 - rank) // parties for rank in range(parties)]
