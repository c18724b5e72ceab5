"""A region's choices, written out as every whole value that each can take."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import NO_INTS, NOISE, Floats, Ints, Mask, marked, ranges, sums
from engine.clearing.choices import Choices
from engine.clearing.regrets import Regrets

PriceRange = tuple[Floats, Floats]


class Options(NamedTuple):
    """A result takes exactly one option of each item: an order, an exclusive group or one end of a flow."""

    item: Ints
    choice: Ints
    """The place of its order or flow, or −1 for rejecting the item's orders."""
    value: Floats
    """An order's volume, or the size of a flow's move."""
    node: Ints
    mw: Floats
    """What it supplies to the node, beyond what the relaxation does."""
    regret: Floats
    floor: Floats
    ceiling: Floats
    """The prices that the node can have with it."""

    @classmethod
    def joined(cls, *parts: "Options") -> "Options":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, kept: Ints) -> "Options":
        return Options._make(each[kept] for each in self)

    def within(self, prices: PriceRange) -> "Options":
        possible = (self.floor <= prices[1][self.node]) & (self.ceiling >= prices[0][self.node])
        return self._replace(regret=np.where(possible, self.regret, np.inf))


@dataclass(frozen=True, eq=False)
class FlowEnds:
    """Flow columns whose move has a regret, each as the node at one of its ends sees it."""

    column: Ints
    node: Ints
    share: Floats
    """This end's part of the regret."""
    floor: Floats
    ceiling: Floats
    """The price that this end needs for a move."""

    @classmethod
    def of(cls, regrets: Regrets, column: Ints, prices: PriceRange) -> "FlowEnds":
        """All origins and then all destinations, with half the regret each.

        A move leaves room towards the side that was dearer, which may then be dearer no longer (rule M5).
        """
        network, both = regrets.program.network, np.concatenate([column, column])
        line, at_origin = regrets.program.line_of(both), np.arange(len(both)) < len(column)
        ends = network.origin[line], network.destination[line]
        node, other = np.where(at_origin, *ends), np.where(at_origin, *ends[::-1])
        was_cheaper = regrets.best_flow_way(both) == np.where(at_origin, 1, -1)
        binds = ~network.shares[:, line].any(axis=0) & ~network.lossy[line]
        floor = np.where(binds & was_cheaper, prices[0][other], -np.inf)
        return cls(both, node, np.full(len(both), 0.5), floor, np.where(binds & ~was_cheaper, prices[1][other], np.inf))

    def take(self, kept: Mask | Ints) -> "FlowEnds":
        return FlowEnds(self.column[kept], self.node[kept], self.share[kept], self.floor[kept], self.ceiling[kept])

    def covers(self, other: "FlowEnds") -> bool:
        """Whether every move that the other allows is allowed here, at no more regret. Both are sorted by column."""
        if not np.isin(other.column, self.column).all():
            return False
        same = self.take(np.isin(self.column, other.column))
        return bool(((same.share <= other.share) & (same.floor <= other.floor) & (same.ceiling >= other.ceiling)).all())


SEALED = FlowEnds(NO_INTS, NO_INTS, np.zeros(0), np.zeros(0), np.zeros(0))


def order_options(regrets: Regrets, relaxed: Floats, choices: Choices) -> Options:
    book, order, slope = regrets.program.book, choices.order, regrets.slope[choices.order]
    leaders, item = np.unique(regrets.leader[order], return_inverse=True)
    before = sums(item, relaxed[order], len(leaders))
    step, choice = ranges(np.zeros(len(order), np.intp), (choices.high_mw - choices.low_mw + 1).astype(np.intp))
    mw = choices.low_mw[choice] + step
    best = np.where(slope < 0, book.high_mw[order], book.low_mw[order])
    regret = regrets.accepting[order][choice] + slope[choice] * (mw - best[choice])
    may_idle = np.flatnonzero(~marked(item[~choices.optional], len(leaders)))
    own = np.concatenate([order[choice], leaders[may_idle]])
    item, mw = np.concatenate([item[choice], may_idle]), np.concatenate([mw, np.zeros(len(may_idle))])
    side, binds = book.side[own], (mw > 0) & book.priced[own] & regrets.program.has_prices
    return Options(
        item=item,
        choice=np.concatenate([choice, np.full(len(may_idle), -1)]),
        value=mw,
        node=book.node[own],
        mw=side * (mw - before[item]),
        regret=np.concatenate([regret, regrets.unused[leaders[may_idle]]]),
        floor=np.where(binds & (side > 0), book.price[own], -np.inf),
        ceiling=np.where(binds & (side < 0), book.price[own], np.inf),
    )


def flow_options(regrets: Regrets, ends: FlowEnds, zone: Ints, budget: float, first: int) -> Options:
    """Items and choices are numbered from `first`. A move within one zone does nothing for its balance."""
    network, line = regrets.program.network, regrets.program.line_of(ends.column)
    per_mw = np.abs(regrets.slope[ends.column]) * ends.share
    reach = np.minimum(regrets.program.upper[ends.column], np.floor(budget / per_mw + NOISE))
    move, end = ranges(np.zeros(len(line), np.intp), reach.astype(np.intp) + 1)
    crosses = zone[network.origin[line]] != zone[network.destination[line]]
    supplies = regrets.best_flow_way(ends.column) * np.where(ends.node == network.origin[line], 1, -1) * crosses
    return Options(
        item=first + end,
        choice=first + end,
        value=move.astype(np.float64),
        node=ends.node[end],
        mw=(supplies[end] * move).astype(np.float64),
        regret=per_mw[end] * move,
        floor=np.where(move > 0, ends.floor[end], -np.inf),
        ceiling=np.where(move > 0, ends.ceiling[end], np.inf),
    )
