"""The exact search within one region's shortlist."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.clearing.arrays import Entries, Floats, Ints, Mask, dot
from engine.clearing.cuts import CutModel, Cuts, cuts_against, price_rules
from engine.clearing.options import FlowEnds
from engine.clearing.shortlist import Shortlist
from engine.clearing.solver import Deadline, Model, OutOfTime, Solver, SolverFailure, in_strict_order

UNDER_A_CENT = 0.004
_FEW_COLUMNS, _NARROW_MW = 80, 30
_GUIDE = 1000
"""Surplus is the same for all tied results, so adding it to a later objective only speeds up the search."""
_HEAVIEST = 200_000
"""The largest weight that leaves the solver's tolerances far below one unit of the lightest objective."""


@dataclass
class ShortlistSearch:
    """Solves with the cuts that it has, and adds cuts for as long as the result has no prices."""

    shortlist: Shortlist
    objectives: list[Floats]
    inside: Mask
    cuts: Cuts
    deadline: Deadline

    def best_priorities(self, *, with_prices: bool) -> Floats:
        """Values with the best priorities. Blind to cost, they seldom have prices unless there are few orders."""
        values, solve = self.shortlist.constant, self._with_prices if with_prices else self._optimum
        for rank in range(self.shortlist.program.surplus):
            if (found := solve(values, range(rank), self.objectives[rank], np.inf)) is None:
                raise SolverFailure("HiGHS found no solution although doing nothing is one")
            values = found
        return values

    def least(self, objective: Floats) -> float:
        """A lower bound on any objective, from the known cuts."""
        found = self._minimise(CutModel(self.shortlist, self.inside, self.cuts).finished(), objective, np.inf)
        return -np.inf if found is None else dot(objective, self.shortlist.values(found))

    def best(self, like: Floats, at_most: float) -> tuple[Floats | None, bool]:
        """The most surplus with priorities as good as those of `like`, if any, and whether its ties are broken.

        Results that cost more than `at_most` may be passed over. The linear model often settles everything at once.
        """
        shortlist, surplus = self.shortlist, self.shortlist.program.surplus
        if not self.cuts or not len(shortlist.order):
            model = self._holding(shortlist.model.copy(), like, range(surplus))
            costs = [shortlist.cost(objective) for objective in self.objectives[surplus:]]
            if (found := in_strict_order(Solver(model, self.deadline), costs)) is None:
                return None, False
            integer = model.column_bounds()[2]
            if (np.abs(found - np.rint(found))[integer] < 1e-9).all():
                values = shortlist.values(np.where(integer, np.rint(found), found))
                if self._has_prices(values, may_repeat=True):
                    return values, True
        return self._with_prices(like, range(surplus), self.objectives[surplus], at_most + UNDER_A_CENT), False

    def rival(self, best: Floats) -> Floats | None:
        """The best result with other volumes than `best` that has as much surplus, if there is one."""
        shortlist, surplus = self.shortlist, self.shortlist.program.surplus
        cost = self.objectives[surplus]
        while True:
            model = self._holding(CutModel(shortlist, self.inside, self.cuts).finished(), best, range(surplus))
            if (same := shortlist.of_orders(best)) is not None:
                _demand_change(model, same)
            if (found := self._minimise(model, cost, dot(cost, best) + UNDER_A_CENT)) is None:
                return None
            if self._has_prices(values := shortlist.values(found)):
                return values

    def break_ties(self, best: Floats) -> Floats:
        """For each later objective, look only for a result that beats the best so far: mostly there is none."""
        surplus, whole = self.shortlist.program.surplus, self.shortlist.model.column_bounds()[2].all()
        cost = self.objectives[surplus]
        for rank in range(surplus + 1, len(self.objectives)):
            if not self.shortlist.cost(self.objectives[rank]).any():
                continue
            guided = self.objectives[rank] + _GUIDE * cost
            at_most = dot(guided, best) - (0.5 if whole else UNDER_A_CENT)
            # The row that holds the surplus slows the search, and the guide nearly always does its work.
            better = self._with_prices(best, [each for each in range(rank) if each != surplus], guided, at_most)
            if better is not None and dot(cost, better - best) > UNDER_A_CENT:
                better = self._with_prices(best, range(rank), guided, at_most)
            best = best if better is None else better
        return best

    def best_of_ties(self, levels: list[float]) -> Floats | None:
        """The best result by the later objectives, among those that reach the best `levels` of the first. All is whole.

        One search serves several objectives, where a unit of each can be made to outweigh the whole range of the next.
        """
        shortlist, surplus = self.shortlist, self.shortlist.program.surplus
        for objective, level in zip(self.objectives, levels, strict=False):
            if len(used := np.flatnonzero(cost := shortlist.cost(objective))):
                most = level - dot(objective, shortlist.constant) + UNDER_A_CENT
                shortlist.model.add_rows(-np.inf, [most], Entries.of(0, used, cost[used]))
        values, width = shortlist.constant, shortlist.model.column_bounds()[1]
        stacked, held = self.objectives[surplus + 1], range(0)
        for rank, objective in enumerate(self.objectives[surplus + 2 :], surplus + 2):
            stacked_on = stacked * (1 + dot(np.abs(shortlist.cost(objective)), width))
            if np.abs(stacked_on).max(initial=0) <= _HEAVIEST:
                stacked = stacked_on + objective
            elif (found := self._with_prices(values, held, stacked, np.inf)) is None:
                return None
            else:
                values, stacked, held = found, objective, range(surplus + 1, rank)
        return self._with_prices(values, held, stacked, np.inf)

    def moving(self, boundary: FlowEnds, relaxed: Floats, at_most: float) -> tuple[Ints, float]:
        """The best result that moves any boundary column: which it moves, and its regret. None beyond `at_most`."""
        shortlist, count = self.shortlist, len(boundary.column)
        cost = self.objectives[shortlist.program.surplus].copy()
        cost[boundary.column] *= boundary.share
        away = np.sign(cost[boundary.column])
        moves, at_rest = shortlist.linear(Entries.of(np.arange(count), boundary.column, away), count)
        at_rest -= away * relaxed[boundary.column]
        most = shortlist.model.column_bounds()[1][moves.column[np.argsort(moves.row)]]
        while True:
            cut_model = CutModel(shortlist, self.inside, self.cuts)
            cut_model.need_prices(moves, at_rest, most, boundary)
            cut_model.model.add_rows(1 - at_rest.sum(), [np.inf], Entries.of(0, moves.column, moves.value))
            if (
                found := self._minimise(cut_model.finished(), cost, at_most + UNDER_A_CENT + dot(cost, relaxed))
            ) is None:
                return boundary.column[:0], at_most
            if self._has_prices(values := shortlist.values(found)):
                moved = boundary.take(values[boundary.column] != relaxed[boundary.column])
                return moved.column, min(dot(cost, values - relaxed), at_most)

    def _with_prices(self, like: Floats, held: Sequence[int], objective: Floats, at_most: float) -> Floats | None:
        while (values := self._optimum(like, held, objective, at_most)) is not None and not self._has_prices(values):
            pass
        return values

    def _has_prices(self, values: Floats, *, may_repeat: bool = False) -> bool:
        """Where there are none, this adds the cuts that shut these values out."""
        if not self.shortlist.program.has_prices:
            return True
        more = cuts_against(price_rules(self.shortlist.program, values, self.inside), self.deadline)
        if more and self.cuts | more == self.cuts and not may_repeat:
            raise SolverFailure("HiGHS repeated a result that has no prices")
        self.cuts |= more
        return not more

    def _holding(self, model: Model, like: Floats, held: Sequence[int]) -> Model:
        """Keep the first objectives at their level in `like`."""
        shortlist = self.shortlist
        for rank in held:
            objective = self.objectives[rank]
            used = np.flatnonzero(cost := shortlist.cost(objective))
            slack = UNDER_A_CENT if rank >= shortlist.program.surplus else 0
            level = dot(objective, like - shortlist.constant) + slack
            model.add_rows(-np.inf, [level], Entries.of(0, used, cost[used]))
        return model

    def _optimum(self, like: Floats, held: Sequence[int], objective: Floats, at_most: float) -> Floats | None:
        shortlist = self.shortlist
        model = CutModel(shortlist, self.inside, self.cuts).finished()
        if (found := self._minimise(self._holding(model.copy(), like, held), objective, at_most)) is None:
            return None
        if (integer := model.column_bounds()[2]).all():
            return shortlist.values(found)
        # Fractional volumes are solved again without the slack that the search gave each objective.
        solver = Solver(model, self.deadline)
        solver.bound_columns(np.flatnonzero(integer), found[integer], found[integer])
        exact = in_strict_order(solver, [shortlist.cost(each) for each in self.objectives])
        return shortlist.values(found if exact is None else exact)

    def _minimise(self, model: Model, objective: Floats, at_most: float) -> Floats | None:
        """In a small model, wide ranges of whole MW can stall the search, and mostly come out whole by themselves."""
        shortlist, (_, width, integer) = self.shortlist, model.column_bounds()
        cost, at_most = shortlist.cost(objective), at_most - dot(objective, shortlist.constant)
        narrow = integer & ((width <= _NARROW_MW) | (model.columns > _FEW_COLUMNS))
        for enforced in (narrow, integer):
            try:
                found = Solver(model, self.deadline, integer=enforced).minimise(cost, at_most)
            except OutOfTime as stop:
                if stop.values is None:
                    raise
                raise OutOfTime(shortlist.values(np.where(enforced, np.rint(stop.values), stop.values))) from None
            if found is None or (np.abs(found - np.rint(found))[integer & ~enforced] < 1e-7).all():
                break
        return None if found is None else np.where(integer, np.rint(found), found)


def _demand_change(model: Model, values: Floats) -> None:
    """At least one of the model's first columns, all whole, must leave its value."""
    width = model.column_bounds()[1][: len(values)]
    lowest, highest = np.flatnonzero(values == 0), np.flatnonzero(values == width)
    between = np.flatnonzero((values > 0) & (values < width))
    each, value, width_between = np.arange(len(between)), values[between], width[between]
    rises, falls = (model.add_columns(0, np.ones(len(between)), True) for _ in range(2))
    model.add_rows(-np.inf, np.zeros(len(each)), Entries.of(each, rises, value + 1), Entries.of(each, between, -1))
    drop = Entries.of(each, falls, width_between - value + 1)
    model.add_rows(-np.inf, width_between, drop, Entries.of(each, between, 1))
    changes = Entries.of(0, np.concatenate([lowest, rises, falls]), 1), Entries.of(0, highest, -1)
    model.add_rows(1 - width[highest].sum(), [np.inf], *changes)
