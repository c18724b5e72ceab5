"""The exact search within one region's shortlist."""

from dataclasses import dataclass

import numpy as np

from engine.clearing.arrays import Entries, Floats, Ints, Mask, dot
from engine.clearing.cuts import CutModel, Cuts, cuts_against, price_rules
from engine.clearing.shortlist import Shortlist
from engine.clearing.sieve import Boundary
from engine.clearing.solver import Deadline, Model, OutOfTime, Solver, SolverFailure, in_strict_order

UNDER_A_CENT = 0.004
_GUIDE = 100


@dataclass
class RegionSearch:
    """Solves with the cuts that it has, and adds cuts for as long as the result has no prices."""

    shortlist: Shortlist
    objectives: list[Floats]
    inside: Mask
    cuts: Cuts
    deadline: Deadline

    def best_priorities(self) -> Floats:
        """Values with the best priorities that the known cuts allow. They need not have prices."""
        values = self._solve(None, 0, self.shortlist.program.surplus)
        if values is None:
            raise SolverFailure("HiGHS found no solution although doing nothing is one")
        return values

    def best(self, like: Floats, at_most: float) -> tuple[Floats | None, bool]:
        """The most surplus with priorities as good as those of `like`, if any, and whether its ties are broken.

        Results that cost more than `at_most` may be passed over.
        Without cuts, the linear model often settles all objectives at once.
        """
        shortlist, program = self.shortlist, self.shortlist.program
        if not self.cuts:
            solver, integer = Solver(shortlist.model, self.deadline), shortlist.model.column_bounds()[2]
            costs = [shortlist.cost(objective) for objective in self.objectives]
            for priority, cost in zip(self.objectives[: program.surplus], costs, strict=False):
                solver.hold(cost, dot(priority, like - shortlist.constant))
            if (found := in_strict_order(solver, costs[program.surplus :])) is None:
                return None, False
            if (np.abs(found - np.rint(found))[integer] < 1e-9).all():
                values = shortlist.values(np.where(integer, np.rint(found), found))
                if self._has_prices(values):
                    return values, True
        return self._with_prices(like, program.surplus, program.surplus + 1, at_most), False

    def break_ties(self, best: Floats) -> Floats:
        program = self.shortlist.program
        values = self._with_prices(best, program.surplus + 1, len(self.objectives))
        if values is None:
            raise SolverFailure("HiGHS lost the optimum while breaking ties")
        return values

    def moving(self, boundary: Boundary, relaxed: Floats, at_most: float) -> Ints:
        """The boundary columns that move in the best result that moves any, if it regrets no more than `at_most`."""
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
            model = cut_model.model
            model.add_rows(1 - at_rest.sum(), [np.inf], Entries.of(0, moves.column, moves.value))
            left = at_most + UNDER_A_CENT - dot(cost, shortlist.constant - relaxed)
            if (found := self._minimise(model, model.column_bounds()[2], shortlist.cost(cost), left)) is None:
                return boundary.column[:0]
            values = shortlist.values(found)
            if self._has_prices(values):
                return boundary.column[values[boundary.column] != relaxed[boundary.column]]

    def _with_prices(self, like: Floats, first: int, end: int, at_most: float = np.inf) -> Floats | None:
        while (values := self._solve(like, first, end, at_most)) is not None and not self._has_prices(values):
            pass
        return values

    def _has_prices(self, values: Floats) -> bool:
        """Where there are none, this adds the cuts that shut these values out."""
        program = self.shortlist.program
        if program.aims.flow_ranges or not (
            more := cuts_against(price_rules(program, values, self.inside), self.deadline)
        ):
            return True
        if self.cuts | more == self.cuts:
            raise SolverFailure("HiGHS repeated a result that has no prices")
        self.cuts |= more
        return False

    def _solve(self, like: Floats | None, first: int, end: int, at_most: float = np.inf) -> Floats | None:
        """Optimise the objectives from `first` up to `end`, holding those before at their level in `like`."""
        shortlist, program = self.shortlist, self.shortlist.program
        model = CutModel(shortlist, self.inside, self.cuts).model
        costs = [shortlist.cost(objective) for objective in self.objectives[:end]]
        integer = model.column_bounds()[2]
        at_most += UNDER_A_CENT - dot(self.objectives[program.surplus], shortlist.constant)
        found, unheld = None, model.copy()
        for rank, cost in enumerate(costs):
            if rank < first and like is not None:
                level = dot(self.objectives[rank], like - shortlist.constant)
            elif cost.any() or (found is None and rank == end - 1):
                guide = costs[program.surplus] * _GUIDE if rank > program.surplus else 0
                if (found := self._minimise(model, integer, cost + guide, at_most)) is None:
                    return None
                level = dot(cost, found[: len(cost)])
            else:
                continue
            slack = UNDER_A_CENT if rank >= program.surplus else 0
            used = np.flatnonzero(cost)
            model.add_rows(-np.inf, [level + slack], Entries.of(0, used, cost[used]))
        assert found is not None
        return shortlist.values(found if integer.all() else self._polished(unheld, integer, found, costs))

    def _minimise(self, model: Model, integer: Mask, cost: Floats, at_most: float) -> Floats | None:
        try:
            found = Solver(model, self.deadline, integer=integer).minimise(cost, at_most)
        except OutOfTime as stop:
            if stop.values is None:
                raise
            raise OutOfTime(self.shortlist.values(np.where(integer, np.rint(stop.values), stop.values))) from None
        return None if found is None else np.where(integer, np.rint(found), found)

    def _polished(self, model: Model, integer: Mask, found: Floats, costs: list[Floats]) -> Floats:
        """Fractional volumes without the slack that the search gave each objective."""
        solver = Solver(model, self.deadline)
        solver.bound_columns(np.flatnonzero(integer), found[integer], found[integer])
        exact = in_strict_order(solver, costs)
        return found if exact is None else exact
