"""What rules M4 and M5 demand of the prices once volumes and flows are known, and whether any prices comply."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from engine.clearing.arrays import NOISE, Entries, Floats, Ints, Mask, largest, marked, smallest
from engine.clearing.book import Book
from engine.clearing.network import Network
from engine.clearing.solver import Deadline, Model, Solver

NEGATIVE = -0.01
"""The highest price that counts as negative."""


class Fact(NamedTuple):
    """Something true of a result that puts a condition on its prices. `value` is a price or a direction."""

    kind: Literal["floor", "ceiling", "accepted", "line has room", "limit has room", "carries", "idle"]
    of: int
    value: float = 0


class Condition(NamedTuple):
    """Σ weight × unknown ≤ bound. The unknowns are the nodes' prices, then a price for each way of each limit."""

    weights: dict[int, float]
    bound: float
    because: tuple[Fact, ...] = ()
    exemptible: int | None = None
    """The idle lossy line that this condition belongs to."""


def price_ranking(room: Floats, shift_mw: float, known: Floats) -> Floats:
    """[node, node]: 1 where the first is sure to be at least as dear as the second. `room` is in MW, from and to.

    For it to be cheaper, all lines from the nodes known to be no dearer than it, to those known to be no cheaper
    than the second, must fill up (rule M5). That cannot happen if they have more room than the MW that can shift.
    """
    dearer, room = known.copy(), room + np.eye(len(room)) * (shift_mw + 1)
    while (more := dearer @ room @ dearer > shift_mw + NOISE).sum() > dearer.sum():
        dearer[more] = 1
    return dearer


def spread(bound: Floats, source: Ints, target: Ints) -> Floats:
    """Raise each target's lower bound to its source's, until none moves."""
    bound = bound.copy()
    while (rises := bound[source] > bound[target]).any():
        np.maximum.at(bound, target[rises], bound[source[rises]])
    return bound


@dataclass(frozen=True, eq=False)
class PriceRules:
    """The conditions within a set of nodes. What reaches beyond them is left out."""

    book: Book
    network: Network
    order_mw: Floats
    flow_mw: Floats
    inside: Mask
    way: Floats
    """The direction of each line's flow, 0 when idle. Only lossy lines need it."""

    @classmethod
    def of(cls, book: Book, network: Network, order_mw: Floats, flow_mw: Floats) -> "PriceRules":
        way = np.sign(flow_mw) * (np.abs(flow_mw) > NOISE)
        return cls(book, network, order_mw, flow_mw, np.ones(network.nodes, np.bool_), way)

    @cached_property
    def _accepted(self) -> Ints:
        order = np.flatnonzero(self.order_mw > NOISE)
        accepted: Ints = order[self.book.priced[order] & self.inside[self.book.node[order]]]
        return accepted

    @cached_property
    def blocks(self) -> Ints:
        """The accepted orders that are judged on several prices."""
        book, order = self.book, self._accepted[self.book.is_block[self._accepted]]
        if not len(order):
            return order
        reaching_out = marked(book.injection.column[~self.inside[book.injection.row]], book.orders)
        return order[~reaching_out[order]]

    @cached_property
    def own_bounds(self) -> tuple[Floats, Floats]:
        """Accepted supply bounds its node's price from below, and accepted consumption from above (rule M4)."""
        book, nodes = self.book, self.network.nodes
        order = self._accepted[~book.is_block[self._accepted]]
        node, price, supplies = book.node[order], book.price[order], book.side[order] > 0
        return largest(node[supplies], price[supplies], nodes), smallest(node[~supplies], price[~supplies], nodes)

    @cached_property
    def _lines(self) -> Mask:
        return self.inside[self.network.origin] & self.inside[self.network.destination]

    def has_room(self, way: int) -> Mask:
        capacity = self.network.forward_mw if way > 0 else self.network.backward_mw
        return self._lines & (way * self.flow_mw < capacity - NOISE)

    def limit_is_full(self, way: int) -> Mask:
        capacity = self.network.limit_forward_mw if way > 0 else self.network.limit_backward_mw
        return way * (self.network.shares @ self.flow_mw) >= capacity - 10 * NOISE

    def holding_limits(self, way: int) -> Mask:
        """[limit, line]: the full limits that stop more flow this way."""
        shares = way * self.network.shares
        return ((shares > 0) & self.limit_is_full(1)[:, None]) | ((shares < 0) & self.limit_is_full(-1)[:, None])

    def is_free(self, way: int) -> Mask:
        """Which lines could carry more this way."""
        room = self.has_room(way)
        return room & ~self.holding_limits(way).any(axis=0) if len(self.network.limit) else room

    @cached_property
    def arcs(self) -> tuple[Ints, Ints]:
        """Pairs of nodes of which the second is at least as dear: it could send more to the first (rule M5)."""
        network = self.network
        forward, backward = self.is_free(1) & ~network.lossy, self.is_free(-1) & ~network.lossy
        return (
            np.concatenate([network.destination[forward], network.origin[backward]]),
            np.concatenate([network.origin[forward], network.destination[backward]]),
        )

    def spread(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        cheaper, dearer = self.arcs
        return spread(lower, cheaper, dearer), -spread(-upper, dearer, cheaper)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.spread(*self.own_bounds)

    @cached_property
    def clashing(self) -> Mask:
        """The nodes at which an accepted consumer cannot pay what an accepted supplier needs."""
        floor, ceiling = self.bounds
        return floor > ceiling + 1e-8

    @cached_property
    def arcs_suffice(self) -> bool:
        """Whether the arcs say all that rule M5 does: there is no full limit and no lossy link."""
        network = self.network
        full = self.limit_is_full(1) | self.limit_is_full(-1)
        beyond_arcs = network.lossy | network.shares[full].any(axis=0)
        return not (beyond_arcs & self._lines & (network.forward_mw + network.backward_mw > 0)).any()

    @property
    def unknowns(self) -> int:
        return self.network.nodes + 2 * len(self.network.limit)

    def order_conditions(self) -> Iterator[Condition]:
        """Rule M4."""
        for kind, sign, bounds in zip(("floor", "ceiling"), (-1, 1), self.bounds, strict=True):
            for node in np.flatnonzero(np.isfinite(bounds)).tolist():
                price = bounds.item(node)
                yield Condition({node: sign}, sign * price, (Fact(kind, node, price),))  # type: ignore[arg-type]
        legs = self.book.injection.take(marked(self.blocks, self.book.orders)[self.book.injection.column])
        weights: dict[int, dict[int, float]] = {order: {} for order in self.blocks.tolist()}
        for node, order, mw in zip(*(column.tolist() for column in legs), strict=True):
            weights[order][node] = weights[order].get(node, 0) - mw
        for order, paid in weights.items():
            yield Condition(paid, -self.book.cost.item(order), (Fact("accepted", order),))

    @cached_property
    def network_conditions(self) -> list[Condition]:
        """Rule M5: no change of flows adds congestion income, which is to say that the flows have duals."""
        network, conditions = self.network, []
        for way in (1, -1):
            for limit, full in enumerate(self.limit_is_full(way).tolist()):
                unknown = network.nodes + 2 * limit + (way < 0)
                conditions.append(Condition({unknown: -1}, 0))
                if not full:
                    conditions.append(Condition({unknown: 1}, 0, (Fact("limit has room", limit, way),)))
            room = self.has_room(way)
            for line in np.flatnonzero(room & ~network.lossy).tolist():
                conditions.append(Condition(self._income(line, way), 0, (Fact("line has room", line, way),)))
            for line in np.flatnonzero(self._lines & network.lossy).tolist():
                income, carries = self._income(line, way), Fact("carries", line, way)
                if self.way[line] == way:
                    conditions.append(Condition({unknown: -each for unknown, each in income.items()}, 0, (carries,)))
                    if room[line]:
                        conditions.append(Condition(income, 0, (carries, Fact("line has room", line, way))))
                elif self.way[line] == 0 and room[line]:
                    conditions.append(Condition(income, 0, (Fact("idle", line),), line))
        return conditions

    def _income(self, line: int, way: int) -> dict[int, float]:
        """What one more MW on a line earns, less what it pays for the limits that it uses."""
        network = self.network
        sender, receiver = (network.origin.item(line), network.destination.item(line))[::way]
        income = {receiver: network.kept.item(line), sender: -1.0}
        for limit in np.flatnonzero(network.shares[:, line]).tolist() if len(network.limit) else ():
            share = way * network.shares.item(limit, line)
            income |= {network.nodes + 2 * limit: -share, network.nodes + 2 * limit + 1: share}
        return income

    def workable(self, conditions: list[Condition], deadline: Deadline) -> tuple[list[Condition] | None, set[Fact]]:
        """The conditions with the exemptions that they need, or else None and facts that cannot all hold.

        An idle lossy link is exempt when either price is negative, but only where there are no prices without that.
        """
        clash = contradiction(conditions, self.unknowns, deadline)
        if not clash:
            return conditions, set()
        facts = {fact for condition in clash for fact in condition.because}
        for line in sorted({condition.exemptible for condition in clash if condition.exemptible is not None}):
            others = [condition for condition in conditions if condition.exemptible != line]
            ends = self.network.origin.item(line), self.network.destination.item(line)
            for node in sorted(ends, key=self.bounds[1].item):
                if self.bounds[0][node] > NEGATIVE:
                    facts.add(Fact("floor", node, NEGATIVE + 1e-4))
                    continue
                exempt, why_not = self.workable([*others, Condition({node: 1}, NEGATIVE)], deadline)
                if exempt is not None:
                    return exempt, set()
                facts |= why_not
        return None, facts


def matrix(conditions: list[Condition]) -> tuple[Entries, Floats]:
    """[condition, unknown] and the bounds."""
    row = np.repeat(np.arange(len(conditions)), [len(condition.weights) for condition in conditions])
    unknown = [unknown for condition in conditions for unknown in condition.weights]
    weight = [weight for condition in conditions for weight in condition.weights.values()]
    return Entries.of(row, unknown, weight), np.array([condition.bound for condition in conditions], np.float64)


def contradiction(conditions: list[Condition], unknowns: int, deadline: Deadline) -> list[Condition]:
    """A few conditions that add up to 0 < 0 (Farkas' lemma), or none where prices exist."""
    if not conditions:
        return []
    entries, bound = matrix(conditions)
    model = Model()
    each = model.add_columns(0, np.full(len(conditions), np.inf))
    model.add_rows(0, np.zeros(unknowns), Entries(entries.column, entries.row, entries.value))
    model.add_rows(-np.inf, [1], Entries.of(0, each, 1))
    weight = Solver(model, deadline).minimise(bound)
    if weight is None or weight @ bound > -1e-7:
        return []
    return [conditions[index] for index in np.flatnonzero(weight > 1e-10).tolist()]
