"""Settling aFRR, cycle by cycle (rules S1, S2 and S4)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.model.bid_table import Floats
from engine.model.cycles import Cycles, held_seconds
from engine.model.market import QuarterHour
from engine.model.quarters import QUARTER
from engine.settlement.exchanges import Exchanges, Side, congestion_lines, end_price, ends, energy_lines
from engine.settlement.lines import Heading, Lines, Parties, Source, objects
from engine.settlement.money import WATTS_PER_MW, Whole, cents, rounded, times, watts
from engine.settlement.netting import netting_prices

_WATT_SECONDS_PER_MWH = 3600 * WATTS_PER_MW
_FINE = 10**12
"""A netting price is a fraction of cents. Each cycle's amount is kept this much finer than any other's."""


class Selection(NamedTuple):
    """The bids that any cycle selected. Energy is never negative, and its value is in cents times watt-seconds."""

    row: Whole
    area: Whole
    watt_seconds: Whole
    value: Whole


@dataclass(frozen=True, eq=False)
class HeldCycles:
    """A block of cycles, and the seconds for which each of its rows has held."""

    cycles: Cycles
    seconds: Whole

    @cached_property
    def selection(self) -> Selection:
        """With all stacks end to end, a cycle takes the bids before its marginal one whole, and that one in part."""
        stacks, outcomes = self.cycles.stacks, self.cycles.outcomes
        if not stacks:
            return Selection(*np.zeros((4, 0), np.int64))
        sizes, area = np.array([len(stack.rows) for stack in stacks]), np.array([stack.area for stack in stacks])
        rows = np.concatenate([stack.rows for stack in stacks])
        size = watts(self.cycles.bids.mw[rows])
        end, first = np.cumsum(size), np.cumsum(sizes) - sizes
        depth = watts(np.stack([outcomes.depth_mw(stack) for stack in stacks], axis=1))
        cycle, stack = np.nonzero(depth)
        reach = depth[cycle, stack] + (end - size)[first[stack]]
        marginal = np.minimum(np.searchsorted(end, reach), (first + sizes - 1)[stack])

        def summed(weight: Whole) -> Whole:
            steps = np.zeros(len(rows), np.int64)
            np.add.at(steps, first[stack], weight)
            np.subtract.at(steps, marginal, weight)
            parts = times(reach - (end - size)[marginal], weight, terms=len(depth))
            whole = times(size, np.cumsum(steps))
            total: Whole = whole.astype(np.result_type(whole, parts))
            np.add.at(total, marginal, parts)
            return total

        held = self.seconds[cycle]
        energy, value = summed(held), summed(held * cents(outcomes.price)[cycle, area[stack]])
        taken = np.flatnonzero(energy)
        return Selection(rows[taken], np.repeat(area, sizes)[taken], energy[taken], value[taken])

    @property
    def selected_mwh(self) -> Floats:
        """For each bid of the selection."""
        return np.asarray(self.selection.watt_seconds / _WATT_SECONDS_PER_MWH, float)


def held_cycles(quarter: QuarterHour, now: datetime) -> list[HeldCycles]:
    return [HeldCycles(block, seconds) for block, seconds in held_seconds(quarter.cycles, now) if seconds.any()]


class _Sums(NamedTuple):
    """Exact totals over the blocks of a quarter hour, in order of their keys."""

    keys: list[Any]
    watt_seconds: Whole
    values: list[Whole]

    @classmethod
    def of(cls, rows: Iterable[tuple[Any, ...]]) -> "_Sums | None":
        parts = defaultdict(list)
        for key, *amounts in rows:
            parts[key].append(amounts)
        if not (keys := sorted(parts)):
            return None
        totals = [
            parts[key][0] if len(parts[key]) == 1 else list(map(sum, zip(*parts[key], strict=True))) for key in keys
        ]
        energy, *values = np.array(totals, object).T
        return cls([objects(list(names)) for names in zip(*keys, strict=True)], energy, values)

    def priced(self, value: Whole, fine: int = 1) -> tuple[Floats, Floats, Whole]:
        """Energy, mean price and amount."""
        mwh = (self.watt_seconds / _WATT_SECONDS_PER_MWH).astype(float)
        price = (value / (100 * fine * self.watt_seconds)).astype(float)
        return mwh, price, rounded(value, fine * _WATT_SECONDS_PER_MWH)


def _bid_rows(held: HeldCycles) -> Iterator[tuple[Any, ...]]:
    bids, parties, (row, area, energy, value) = held.cycles.bids, Parties.of(held.cycles.grid), held.selection
    keys = zip(bids.id[row], parties.area[area], parties.tso[area], bids.bsp[row], strict=True)
    sign = bids.sign[row].astype(np.int64)
    return zip(keys, (sign * energy).tolist(), (sign * value).tolist(), strict=True)


def _border_keys(cycles: Cycles, border: Whole, forward: bool) -> Iterator[tuple[str, ...]]:
    parties, (exporter, importer) = Parties.of(cycles.grid), ends(cycles.grid, border, forward)
    names = parties.area[exporter], parties.area[importer], parties.tso[exporter], parties.tso[importer]
    return zip(parties.border[border], *names, strict=True)


def _exchange_rows(held: HeldCycles) -> Iterator[tuple[Any, ...]]:
    """The energy on each border and direction, and its value at either end (rule S2)."""
    outcomes = held.cycles.outcomes
    flow = (watts(outcomes.flow_mw) - watts(outcomes.netted_flow_mw)) * held.seconds[:, None]
    for forward, sent in ((True, np.maximum(flow, 0)), (False, np.maximum(-flow, 0))):
        border = np.flatnonzero(sent.any(axis=0))
        prices = [outcomes.price[:, end] for end in ends(held.cycles.grid, border, forward)]
        values = (
            times(sent[:, border], cents(end_price(own, other)), terms=len(sent)).sum(axis=0).tolist()
            for own, other in (prices, prices[::-1])
        )
        yield from zip(
            _border_keys(held.cycles, border, forward), sent.sum(axis=0)[border].tolist(), *values, strict=True
        )


def _netting_rows(held: HeldCycles) -> Iterator[tuple[Any, ...]]:
    """The netted energy on each border and direction, and its one value at both ends (rule S4)."""
    outcomes, grid = held.cycles.outcomes, held.cycles.grid
    flow = watts(outcomes.netted_flow_mw)
    if not flow.any():
        return
    cycle, border, numerator, denominator = netting_prices(grid, flow, outcomes.avoided_price)
    energy = flow[cycle, border] * held.seconds[cycle]
    # Rounded up, so that a sum that is exactly half a cent still goes up.
    value = -(-np.abs(energy).astype(object) * numerator * _FINE // denominator)
    for forward, own in ((True, energy > 0), (False, energy < 0)):
        energies, values = np.zeros((2, len(grid.borders)), object)
        np.add.at(energies, border[own], np.abs(energy[own]).astype(object))
        np.add.at(values, border[own], value[own])
        used = np.flatnonzero(energies)
        yield from zip(
            _border_keys(held.cycles, used, forward), energies[used], values[used], values[used], strict=True
        )


def _exchanges(sums: _Sums, fine: int = 1) -> tuple[Parties, Exchanges]:
    border, exporter, importer, exporter_tso, importer_tso = sums.keys
    parties = Parties(np.concatenate([exporter, importer]), np.concatenate([exporter_tso, importer_tso]), border)
    index = np.arange(len(border))
    sent, received = (sums.priced(value, fine) for value in sums.values)
    return parties, Exchanges(index, Side(index, *sent), Side(index + len(border), *received))


def cycle_lines(blocks: list[HeldCycles], now: datetime) -> Iterator[Lines]:
    """The lines of one quarter hour's cycles. They are provisional until it has ended."""
    if not blocks:
        return
    start = blocks[0].cycles.start
    heading = Heading(Source("afrr", start, start), start, provisional=now < start + QUARTER)
    if bids := _Sums.of(row for held in blocks for row in _bid_rows(held)):
        bid, area, tso, provider = bids.keys
        yield Lines("energy", heading, bid, area, tso, provider, *bids.priced(bids.values[0]))
    if exchanged := _Sums.of(row for held in blocks for row in _exchange_rows(held)):
        parties, exchanges = _exchanges(exchanged)
        yield from energy_lines(heading, parties, exchanges)
        yield from congestion_lines(heading, parties, exchanges)
    if netted := _Sums.of(row for held in blocks for row in _netting_rows(held)):
        yield from energy_lines(heading, *_exchanges(netted, _FINE), ("netting export", "netting import"))
