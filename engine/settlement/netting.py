"""The price of imbalance netting with areas that take no part in the aFRR market (rule S4)."""

from typing import NamedTuple

import numpy as np

from engine.model.auction import Grid
from engine.model.bid_table import Floats, Mask
from engine.settlement.money import Whole, cents, times


class NettingPrices(NamedTuple):
    """For each cycle and border with a netted flow, its price in cents as a fraction."""

    cycle: Whole
    border: Whole
    numerator: Whole
    denominator: Whole


class _Side(NamedTuple):
    """The exporters, or the importers, of each group: the power of those with a price, and its value."""

    priced: Whole
    value: Whole

    def or_else(self, other: "_Side") -> "_Side":
        """A side without a price takes the other's; with neither, it is 0."""
        own = self.priced > 0
        return _Side(np.where(own, self.priced, np.maximum(other.priced, 1)), np.where(own, self.value, other.value))


def _groups(size: int, origin: Whole, destination: Whole) -> Whole:
    """For each place, the lowest one that these links join it to."""
    group = np.arange(size)
    while (group[origin] != group[destination]).any():
        lowest = np.minimum(group[origin], group[destination])
        np.minimum.at(group, origin, lowest)
        np.minimum.at(group, destination, lowest)
    return group


def netting_prices(grid: Grid, flow: Whole, avoided_price: Floats) -> NettingPrices:
    """Areas that net with each other share a price: the mean of those they avoided, weighted by what each netted.

    `flow` is in watts, [cycle, border]. An area without a price takes the mean of the other side.
    """
    cycle, border = np.nonzero(flow)
    origin, destination = (cycle * len(grid.areas) + end[border] for end in (grid.origin, grid.destination))
    export = np.zeros(avoided_price.size, np.int64)
    np.add.at(export, origin, flow[cycle, border])
    np.subtract.at(export, destination, flow[cycle, border])
    group = _groups(avoided_price.size, origin, destination)
    groups, of_flow = np.unique(group[origin], return_inverse=True)
    priced = ~np.isnan(avoided_price.ravel())

    def total(values: Whole, among: Mask) -> Whole:
        sums: Whole = np.zeros(len(export), values.dtype)
        np.add.at(sums, group[among], values[among])
        return np.asarray(sums[groups], object)

    power = np.abs(export)
    value = times(power, cents(avoided_price.ravel()), terms=len(grid.areas))
    sent, received = (_Side(total(power, own & priced), total(value, own & priced)) for own in (export > 0, export < 0))
    netted = total(power, export > 0)
    for_exporters, for_importers = received.or_else(sent), sent.or_else(received)
    scale = for_exporters.priced * for_importers.priced
    numerator = (
        (sent.value + received.value) * scale
        + (netted - sent.priced) * for_exporters.value * for_importers.priced
        + (netted - received.priced) * for_importers.value * for_exporters.priced
    )
    return NettingPrices(cycle, border, numerator[of_flow], (np.maximum(2 * netted, 1) * scale)[of_flow])
