"""The exact search within one region's shortlist."""

from dataclasses import dataclass

import numpy as np

from engine.clearing.arrays import Entries, Floats, Mask
from engine.clearing.cuts import CutModel, Cuts, cuts_against, price_rules
from engine.clearing.shortlist import Shortlist
from engine.clearing.solver import Deadline, Model, OutOfTime, Solver, SolverFailure, in_strict_order

UNDER_A_CENT = 0.004


@dataclass
class RegionSearch:
    """Solves with the cuts that it has, and adds cuts for as long as the result has no prices."""

    shortlist: Shortlist
    inside: Mask
    cuts: Cuts
    deadline: Deadline

    def best_priorities(self) -> Floats:
        """Values with the best priorities that the known cuts allow. They need not have prices."""
        values = self._solve(None, 0, self.shortlist.program.surplus)
        if values is None:
            raise SolverFailure("HiGHS found no solution although doing nothing is one")
        return values

    def most_surplus(self, like: Floats) -> Floats | None:
        """The most surplus with priorities as good as those of `like`, or None if they are out of reach."""
        surplus = self.shortlist.program.surplus
        return self._with_prices(like, surplus, surplus + 1)

    def break_ties(self, best: Floats) -> Floats:
        program = self.shortlist.program
        values = self._with_prices(best, program.surplus + 1, len(program.objectives))
        if values is None:
            raise SolverFailure("HiGHS lost the optimum while breaking ties")
        return values

    def _with_prices(self, like: Floats, first: int, end: int) -> Floats | None:
        program = self.shortlist.program
        while (values := self._solve(like, first, end)) is not None and not program.aims.flow_ranges:
            more = cuts_against(price_rules(program, values, self.inside), self.deadline)
            if not more:
                break
            if self.cuts | more == self.cuts:
                raise SolverFailure("HiGHS repeated a result that has no prices")
            self.cuts |= more
        return values

    def _solve(self, like: Floats | None, first: int, end: int) -> Floats | None:
        """Optimise the objectives from `first` up to `end`, holding those before at their level in `like`."""
        shortlist, program = self.shortlist, self.shortlist.program
        model = CutModel(shortlist, self.inside, self.cuts).model
        costs = [shortlist.cost(objective) for objective in program.objectives[:end]]
        integer = model.column_bounds()[2]
        found, unheld = None, model.copy()
        for rank, cost in enumerate(costs):
            if rank < first and like is not None:
                level = program.objectives[rank] @ (like - shortlist.constant)
            elif cost.any() or (found is None and rank == end - 1):
                if (found := self._minimise(model, integer, cost)) is None:
                    return None
                level = cost @ found[: len(cost)]
            else:
                continue
            slack = UNDER_A_CENT if rank >= program.surplus else 0
            used = np.flatnonzero(cost)
            model.add_rows(-np.inf, [level + slack], Entries.of(0, used, cost[used]))
        assert found is not None
        return shortlist.values(found if integer.all() else self._polished(unheld, integer, found, costs))

    def _minimise(self, model: Model, integer: Mask, cost: Floats) -> Floats | None:
        try:
            found = Solver(model, self.deadline, integer=integer).minimise(cost)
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
