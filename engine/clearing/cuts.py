"""Rules M4 and M5 as rows of a model, added only where a result has broken them."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from operator import itemgetter

import numpy as np

from engine.clearing.arrays import Entries, Floats, Ints, Mask, connected, marked
from engine.clearing.options import FlowEnds
from engine.clearing.price_rules import Fact, PriceRules
from engine.clearing.program import Program
from engine.clearing.shortlist import Shortlist
from engine.clearing.solver import Deadline, Model

_MOST_CLASHES_AT_ONCE = 8


@dataclass(frozen=True)
class Cuts:
    thresholds: frozenset[tuple[int, float]] = field(default_factory=frozenset)
    """A quarter hour and a price. Each node then says whether its price is at least that."""
    clashes: frozenset[frozenset[Fact]] = field(default_factory=frozenset)
    """Facts that cannot all hold, because no prices would suit them."""

    def __or__(self, other: "Cuts") -> "Cuts":
        return Cuts(self.thresholds | other.thresholds, self.clashes | other.clashes)

    def __bool__(self) -> bool:
        return bool(self.thresholds or self.clashes)


def price_rules(program: Program, values: Floats, inside: Mask) -> PriceRules:
    way = np.zeros(program.network.lines)
    way[program.lossy] = np.rint(values[program.carries_forward] - values[program.carries_backward])
    book = program.book
    return PriceRules(book, program.network, values[: book.orders], program.flow_mw(values), inside, way)


def clashing_zones(rules: PriceRules) -> list[Ints]:
    """The sets of neighbouring nodes whose bounds cross."""
    if not rules.clashing.any():
        return []
    cheaper, dearer = rules.arcs
    within = rules.clashing[cheaper] & rules.clashing[dearer]
    zone = connected(np.arange(rules.network.nodes), cheaper[within], dearer[within])
    return [np.flatnonzero(zone == label) for label in np.unique(zone[rules.clashing])]


def thresholds_for(rules: PriceRules, zone: Ints) -> Cuts:
    floor, ceiling = rules.bounds
    quarter = zone.item(0) // rules.network.areas
    prices = floor[zone].max().item(), ceiling[zone].min().item() + 1e-8
    return Cuts(frozenset((quarter, price) for price in prices))


def clashes_in(rules: PriceRules, deadline: Deadline) -> Cuts:
    """What breaks the rules that bounds alone cannot express: blocks, full limits and lossy links."""
    if rules.arcs_suffice and not len(rules.blocks):
        return Cuts()
    conditions = [*rules.order_conditions(), *rules.network_conditions]
    clashes: set[frozenset[Fact]] = set()
    while len(clashes) < _MOST_CLASHES_AT_ONCE and (facts := rules.workable(conditions, deadline)[1]):
        clashes.add(frozenset(facts))
        blocks = {fact for fact in facts if fact.kind == "accepted"} or facts
        conditions = [condition for condition in conditions if blocks.isdisjoint(condition.because)]
    return Cuts(clashes=frozenset(clashes))


def cuts_against(rules: PriceRules, deadline: Deadline) -> Cuts:
    """Cuts that shut out this result, or none if it has prices."""
    cuts = Cuts()
    for zone in clashing_zones(rules):
        cuts |= thresholds_for(rules, zone)
    return cuts or clashes_in(rules, deadline)


class CutModel:
    """A shortlist's model with the cuts written into it."""

    def __init__(self, shortlist: Shortlist, inside: Mask, cuts: Cuts) -> None:
        self.model, self._shortlist, self._inside = shortlist.model.copy(), shortlist, inside
        self._program = shortlist.program
        self._thresholds: dict[tuple[int, float], Ints] = {}
        for quarter, price in sorted(cuts.thresholds):
            self._at_least(quarter, price)
        for clash in sorted(map(sorted, cuts.clashes)):
            self._forbid(clash)

    @cached_property
    def _settled(self) -> tuple[Floats, Floats]:
        return price_rules(self._program, self._shortlist.constant, self._inside).own_bounds

    @cached_property
    def _full(self) -> dict[int, Ints]:
        return {way: self._add_fullness(way) for way in (1, -1)}

    def need_prices(self, moves: Entries, at_rest: Floats, most: Floats, boundary: FlowEnds) -> None:
        """Each boundary column's move, a row of `moves` and a constant, is 0 unless its end has the price for it."""
        areas = self._program.network.areas
        for index, node in enumerate(boundary.node.tolist()):
            move, floor, ceiling = moves.take(moves.row == index), boundary.floor[index], boundary.ceiling[index]
            price, side = (floor, 1) if floor > -np.inf else (ceiling + 1e-8, -1)
            if np.isfinite(price):
                allowed = Entries.of(0, self._at_least(node // areas, price)[[node]], -side * most[index])
                bound = most[index] * (side < 0) - at_rest[index]
                self.model.add_rows(-np.inf, [bound], Entries.of(0, move.column, move.value), allowed)

    def _add_fullness(self, way: int) -> Ints:
        """A column for each line and then each limit that can be 1 only when it is full this way."""
        program, network = self._program, self._program.network
        limit, line = np.nonzero(network.shares)
        share = way * np.concatenate([np.ones(network.lines), network.shares[limit, line]])
        row, line = (np.concatenate([np.arange(network.lines), more]) for more in (network.lines + limit, line))
        capacities = (network.forward_mw, network.limit_forward_mw), (network.backward_mw, network.limit_backward_mw)
        capacity = np.concatenate(capacities[way < 0])
        flows = Entries.of(row, program.forward[line], share), Entries.of(row, program.backward[line], -share)
        terms, settled = self._shortlist.linear(Entries.joined(flows), len(capacity))
        width = self._shortlist.model.column_bounds()[1]
        least = settled + terms._replace(value=np.minimum(terms.value, 0)).times(width, len(capacity))
        most = settled + terms._replace(value=np.maximum(terms.value, 0)).times(width, len(capacity))
        always, ever = least >= capacity - 1e-6, most >= capacity - 1e-6
        needed = np.concatenate([self._inside[network.origin] & self._inside[network.destination], network.limit >= 0])
        full = np.full(len(capacity), -1, np.intp)
        full[needed] = self.model.add_columns(always[needed], ever[needed], True)
        unsure = np.flatnonzero(needed & ever & ~always)
        terms = terms.take((needed & ever & ~always)[terms.row])
        self.model.add_rows(
            (least - settled)[unsure],
            np.full(len(unsure), np.inf),
            terms._replace(row=np.searchsorted(unsure, terms.row)),
            Entries.of(np.arange(len(unsure)), full[unsure], (least - capacity)[unsure]),
        )
        return full

    def _at_least(self, quarter: int, price: float) -> Ints:
        """For each node of a quarter hour, the column that says whether its price is at least this."""
        if (quarter, price) in self._thresholds:
            return self._thresholds[quarter, price]
        network, (floor, ceiling) = self._program.network, self._settled
        here = self._inside & (np.arange(network.nodes) // network.areas == quarter)
        dear = self._thresholds[quarter, price] = np.full(network.nodes, -1, np.intp)
        dear[here] = self.model.add_columns(floor[here] >= price, ceiling[here] >= price, True)
        self._tie_lines(dear)
        return dear

    def finished(self) -> Model:
        for quarter, thresholds in groupby(sorted(self._thresholds), itemgetter(0)):
            prices = [price for _, price in thresholds]
            self._tie_orders(np.array([self._thresholds[quarter, price] for price in prices]), np.array(prices))
        return self.model

    def _tie_orders(self, dear: Ints, prices: Floats) -> None:
        """Supply needs its node to reach the next threshold down, and consumption to miss the next one up (rule M4).

        `dear` is [threshold, node], by rising price.
        """
        book, order, here = self._program.book, self._shortlist.order, dear[:, dear[0] >= 0]
        each = np.arange(here[1:].size)
        rising = Entries.of(each, here[1:].ravel(), 1), Entries.of(each, here[:-1].ravel(), -1)
        self.model.add_rows(-np.inf, np.zeros(len(each)), *rising)
        side = book.side[order]
        nearest = np.searchsorted(prices, book.price[order], side="right") - (side > 0)
        tied = book.priced[order] & ~book.is_block[order] & (dear[0, book.node[order]] >= 0)
        tied &= (nearest >= 0) & (nearest < len(prices))
        order, side = order[tied], side[tied]
        terms, settled, most = self._acceptance(order, self._shortlist.high_mw[tied])
        allowed = Entries.of(np.arange(len(order)), dear[nearest[tied], book.node[order]], -side * most)
        self.model.add_rows(-np.inf, most * (side < 0) - settled, terms, allowed)

    def _acceptance(self, order: Ints, high_mw: Floats) -> tuple[Entries, Floats, Floats]:
        """For each order a term that is 0 when it is rejected, the term's constant, and its largest value."""
        switched = self._shortlist.switch_of(order) >= 0
        column = np.where(switched, self._program.accepted[order], order)
        terms, settled = self._shortlist.linear(Entries.of(np.arange(len(order)), column, 1), len(order))
        return terms, settled, np.where(switched, 1, high_mw)

    def _tie_lines(self, dear: Ints) -> None:
        """From a cheap node to a dear one, the line or a limit over it is full (rule M5)."""
        network = self._program.network
        line = np.flatnonzero((dear[network.origin] >= 0) & (dear[network.destination] >= 0) & ~network.lossy)
        each = np.arange(len(line))
        limit, under = np.nonzero(network.shares[:, line])
        for way in (1, -1):
            along = way * network.shares[limit, line[under]] > 0
            limit_full = np.where(along, self._full[1][network.lines + limit], self._full[-1][network.lines + limit])
            may_split = ~marked(self._shortlist.no_dearer[way < 0], network.lines)[line]
            self.model.add_rows(
                -np.inf,
                np.zeros(len(line)),
                Entries.of(each, dear[network.destination[line]], way),
                Entries.of(each, dear[network.origin[line]], -way),
                Entries.of(each, self._full[way][line], -1.0 * may_split),
                Entries.of(under, limit_full, -1),
            )

    def _forbid(self, clash: list[Fact]) -> None:
        truths = [self._truth(fact) for fact in clash]
        self.model.add_rows(
            -np.inf, [len(clash) - 1 - sum(base for _, base in truths)], *(terms for terms, _ in truths)
        )

    def _truth(self, fact: Fact) -> tuple[Entries, float]:
        """A term and a constant whose sum is 1 whenever the fact holds."""
        program, network, shortlist = self._program, self._program.network, self._shortlist
        match fact.kind:
            case "floor":
                return Entries.of(0, self._at_least(fact.of // network.areas, fact.value)[[fact.of]], 1), 0
            case "ceiling":
                dear = self._at_least(fact.of // network.areas, fact.value + 1e-8)
                return Entries.of(0, dear[[fact.of]], -1), 1
            case "line has room" | "limit has room":
                place = fact.of + network.lines * (fact.kind == "limit has room")
                return Entries.of(0, self._full[int(fact.value)][[place]], -1), 1
            case "accepted":
                order = np.array([fact.of])
                terms, settled, most = self._acceptance(order, program.book.high_mw[order])
                accepted = self.model.add_columns(0, [1], True)
                self.model.add_rows(-np.inf, -settled, terms, Entries.of(0, accepted, -most))
                return Entries.of(0, accepted, 1), 0
        place = int(np.searchsorted(program.lossy, fact.of))
        ways = np.array([program.carries_forward[place], program.carries_backward[place]])
        carries = fact.kind == "carries"
        terms, settled = shortlist.linear(Entries.of(0, ways, [fact.value > 0, fact.value < 0] if carries else -1), 1)
        return terms, settled.item() + (not carries)
