"""Rule M7: each price is the midpoint of its bounds."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Mask, largest, marked, smallest, sums
from engine.clearing.blocking import could_take_more
from engine.clearing.least_squares import nearest_to_zero
from engine.clearing.price_rules import Condition, PriceRules, matrix, spread
from engine.clearing.solver import NEVER, Model, Solver, SolverFailure


def to_cents(price: Floats) -> Floats:
    """Round half up, to the cent."""
    cents: Floats = np.floor(np.round(price * 100, 3) + 0.5) / 100
    return cents + 0.0


class Pricing:
    """The steps of rule M7, each kept so that a price can be explained. A missing bound is infinite."""

    def __init__(self, rules: PriceRules, *, soft_bounds: bool) -> None:
        self.rules, self._book, self._nodes = rules, rules.book, rules.network.nodes
        self.accepted = (rules.order_mw > NOISE) & self._book.priced
        self.wanting = could_take_more(self._book, rules.network, rules.order_mw) & self._book.priced & soft_bounds
        """The orders that give soft bounds."""

    @cached_property
    def _conditions(self) -> list[Condition]:
        """Rules M4 and M5, with the exemptions that they need."""
        rules = self.rules
        conditions: list[Condition] | None = [*rules.order_conditions(), *rules.network_conditions]
        if conditions and any(condition.exemptible is not None for condition in conditions):
            conditions = rules.workable(conditions, NEVER)[0]
        if conditions is None:
            raise SolverFailure("the volumes have no prices")
        return conditions

    @cached_property
    def _network_conditions(self) -> list[Condition]:
        standing = set(map(id, self._conditions))
        return [condition for condition in self.rules.network_conditions if id(condition) in standing]

    def _solver(self, conditions: list[Condition], lower: Floats, upper: Floats, centre: Floats) -> Solver:
        """A model of the unknowns' distance from `centre`."""
        entries, bound = matrix(conditions)
        limits = np.full(self.rules.unknowns - self._nodes, np.inf)
        model = Model()
        model.add_columns(np.concatenate([lower - centre, -limits]), np.concatenate([upper - centre, limits]))
        shift = entries.times(np.concatenate([centre, np.zeros(len(limits))]), len(bound))
        model.add_rows(-np.inf, bound - shift, entries)
        return Solver(model)

    def _spread(self, bound: Floats, side: int, within: Floats | None = None) -> Floats:
        """Lower (`side` 1) or upper (−1) bounds, as far as rule M5 carries them."""
        cheaper, dearer = self.rules.arcs
        carried = side * spread(side * bound, *(cheaper, dearer)[::side])
        if self.rules.arcs_suffice or not np.isfinite(bound).any():
            return carried
        exact = self._spread_exactly(carried, side)
        if exact is None and within is not None:
            exact = self._spread_exactly(side * np.minimum(side * carried, side * within), side)
        return carried if exact is None else exact

    def _spread_exactly(self, bound: Floats, side: int) -> Floats | None:
        """Through full limits and lossy links, a bound is the extreme price that rule M5 leaves its node."""
        conditions, nodes = self._network_conditions, self._nodes
        pairs = [
            (source, target)
            for condition in conditions
            for source, weight in condition.weights.items()
            for target, other in condition.weights.items()
            if source < nodes and target < nodes and side * weight > 0 > side * other
        ]
        source, target = np.array(pairs, np.intp).reshape(-1, 2).T
        reached = np.isfinite(spread(side * bound, source, target))
        free = np.full(nodes, side * np.inf)
        lower, upper = (bound, free)[::side]
        solver = self._solver(conditions, lower, upper, np.zeros(nodes))
        if solver.minimise(np.zeros(nodes)) is None:
            return None
        exact = bound.copy()
        for node in np.flatnonzero(reached).tolist():
            prices = solver.minimise(side * (np.arange(nodes) == node).astype(np.float64))
            if prices is not None:
                exact[node] = round(prices.item(node), 9)
        return exact

    def _own(self, orders: Mask, side: int, bound_side: int) -> Floats:
        """The tightest price of the single-price orders of one side, as a lower (1) or upper (−1) bound."""
        book = self._book
        order = np.flatnonzero(orders & (book.side == side) & ~book.is_block)
        return (largest if bound_side > 0 else smallest)(book.node[order], book.price[order], self._nodes)

    def _of_blocks(self, orders: Mask, side: int, bound_side: int) -> Floats:
        """The same of the orders that span several prices."""
        book = self._book
        legs = book.injection.take((orders & book.is_block)[book.injection.column] & (book.injection.value * side > 0))
        return (largest if bound_side > 0 else smallest)(legs.row, self.block_prices(side)[legs.column], self._nodes)

    def block_prices(self, side: int) -> Floats:
        """Each order's own price: the average of its members on one side."""
        book, offers = self._book, self._book.offers
        mw = book.per_order(offers.sign == side)
        return np.round(book.per_order((offers.sign == side) * offers.price) / np.where(mw > 0, mw, 1), 9)

    def _filled(self, bound: Floats, vacant: Mask, orders: Mask, side: int, bound_side: int, within: Floats) -> Floats:
        """An order that spans several prices gives its own as a bound only where there is no other."""
        if not (orders & self._book.is_block).any():
            return bound
        own = self._of_blocks(orders, side, bound_side)
        own = bound_side * np.minimum(bound_side * own, bound_side * within)
        if not np.isfinite(own[vacant]).any():
            return bound
        return np.where(vacant, self._spread(np.where(vacant, own, -bound_side * np.inf), bound_side, within), bound)

    @cached_property
    def hard(self) -> tuple[Floats, Floats]:
        own_floor, own_ceiling = self.rules.own_bounds
        floor, ceiling = self._spread(own_floor, 1), self._spread(own_ceiling, -1)
        return (
            self._filled(floor, np.isinf(floor), self.accepted, 1, 1, ceiling),
            self._filled(ceiling, np.isinf(ceiling), self.accepted, -1, -1, floor),
        )

    @cached_property
    def soft(self) -> tuple[Floats, Floats]:
        floor, ceiling = self.hard
        lowest = floor if self.rules.arcs_suffice else np.maximum(floor, self._never_negative())
        lower = self._spread(self._own(self.wanting, -1, 1), 1, ceiling)
        upper = self._spread(self._own(self.wanting, 1, -1), -1, lowest)
        return (
            self._filled(lower, np.isinf(lower) & np.isinf(floor), self.wanting, -1, 1, ceiling),
            self._filled(upper, np.isinf(upper) & np.isinf(ceiling), self.wanting, 1, -1, lowest),
        )

    def _never_negative(self) -> Floats:
        """A lossy link that is idle, has room both ways and is not exempt allows no price below 0."""
        idle = np.array([each.exemptible for each in self._network_conditions if each.exemptible is not None], np.intp)
        line = np.flatnonzero(np.bincount(idle, minlength=1) == 2)
        ends = np.concatenate([self.rules.network.origin[line], self.rules.network.destination[line]])
        return spread(np.where(marked(ends, self._nodes), 0, -np.inf), *self.rules.arcs)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The soft bounds, kept within the hard ones."""
        (floor, ceiling), (lower, upper) = self.hard, self.soft
        return np.maximum(floor, np.minimum(lower, ceiling)), np.minimum(ceiling, np.maximum(upper, floor))

    @cached_property
    def first_prices(self) -> Floats:
        """Midpoints; then nodes with only a lower bound, then those with only an upper one, as near it as can be."""
        lower, upper = self.bounds
        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        price = np.full(self._nodes, np.nan)
        price[has_lower & has_upper] = (lower[has_lower & has_upper] + upper[has_lower & has_upper]) / 2
        for side, bound, pending in ((1, lower, has_lower & ~has_upper), (-1, upper, has_upper & ~has_lower)):
            if pending.any():
                price[pending] = self._nearest(price, bound, pending, side)[pending]
        return price

    def _nearest(self, price: Floats, bound: Floats, pending: Mask, side: int) -> Floats:
        known = ~np.isnan(price)
        wanted = np.where(known, price, np.where(pending, bound, -side * np.inf))
        if not self.rules.arcs_suffice:
            ends = wanted, np.where(known, price, side * np.inf)
            if (exact := self._least_squares(self._network_conditions, wanted, pending, *ends[::side])) is not None:
                return exact
        return side * spread(side * wanted, *self.rules.arcs[::side])

    def _least_squares(
        self, conditions: list[Condition], wanted: Floats, counted: Mask, lower: Floats, upper: Floats
    ) -> Floats | None:
        centre = np.where(np.isfinite(wanted), wanted, 0)
        counted = np.concatenate([counted, np.zeros(self.rules.unknowns - self._nodes, np.bool_)])
        moved = None
        with suppress(SolverFailure):
            moved = self._solver(conditions, lower, upper, centre).nearest_to_zero(counted)
        if moved is None:
            moved = nearest_to_zero(self._solver(conditions, lower, upper, centre), counted)
        return None if moved is None else centre + moved[: self._nodes]

    @cached_property
    def prices(self) -> Floats:
        """Before rounding. Where the first prices break rule M4 or M5, they move as little as possible."""
        price, rules = self.first_prices, self.rules
        priced = ~np.isnan(price)
        if not priced.any() or (rules.arcs_suffice and self._keeps_rules(price)):
            return price
        anywhere = np.full(self._nodes, np.inf)
        moved = self._least_squares(self._conditions, price, priced, -anywhere, anywhere)
        if moved is None:
            raise SolverFailure("the volumes have no prices")
        return np.where(priced, moved, np.nan)

    def _keeps_rules(self, price: Floats) -> bool:
        book, (cheaper, dearer), blocks = self._book, self.rules.arcs, self.rules.blocks
        if (price[cheaper] > price[dearer] + 1e-9).any():
            return False
        if not len(blocks):
            return True
        earned = sums(book.injection.column, book.injection.value * price[book.injection.row], book.orders)
        return bool((earned[blocks] >= book.cost[blocks] - 1e-9).all())
