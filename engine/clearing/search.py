"""The best volumes and flows of a program, with proof. `docs/clearing.md` gives the argument.

The relaxation splits the nodes into regions. Each is searched alone within a budget of regret, and regions join
when their prices clash or when a move between them might cost less than they regret.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from engine.clearing.arrays import NO_INTS, NOISE, Floats, Ints, Mask, dot
from engine.clearing.choices import Choices, choices_within, with_columns
from engine.clearing.cuts import Cuts, clashes_in, clashing_zones, cuts_against, price_rules, thresholds_for
from engine.clearing.program import Program
from engine.clearing.region import UNDER_A_CENT, RegionSearch
from engine.clearing.regions import Partition
from engine.clearing.relaxation import relax, relaxed_values
from engine.clearing.shortlist import Shortlist
from engine.clearing.sieve import SEALED, Boundary, Sieve
from engine.clearing.solver import NEVER, Deadline, OutOfTime, SolverFailure

# These only steer the effort: any values give the same optimum.
_FIRST_ORDERS, _FIRST_ORDERS_PER_NODE = 14, 2
_LEAST_BUDGET = 0.5
_GROWTH = 3
_FEW_ORDERS = 30


@dataclass
class Region:
    """A region in which the relaxation is not the answer."""

    budget: float = 0.0
    reached: float = np.inf
    """The regret of the best result known."""
    cuts: Cuts = field(default_factory=Cuts)
    choices: Choices | None = None
    """Once it is solved: choices that hold every optimum."""
    ties_broken: bool = False
    priorities: Floats | None = None
    """Values with the priorities to aim for, where those of the relaxation are out of reach."""
    sealed_against: Boundary | None = None


class Search:
    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.program, self.deadline = program, deadline
        self._regrets = relax(program, deadline)
        self._relaxed = relaxed_values(self._regrets, deadline)
        self._values = program.with_switches_set(self._relaxed)
        self._activity = program.entries.times(self._relaxed, program.rows)
        self._objectives = program.objectives.copy()
        self._objectives[program.surplus] = self._regrets.cost  # the same ranking in smaller numbers
        self._partition = Partition(self._regrets)
        self._regret = np.zeros(program.network.nodes)
        """By the label of each region. Until it is solved, a lower bound."""
        faulty = np.unique(self._partition.label[program.faulty_nodes(self._values)])
        self._regions = {label: Region() for label in faulty.tolist()}
        self._best: Floats | None = None

    def run(self, *, priorities_only: bool = False) -> Floats:
        steps = (self._solve_a_region, self._join_clashes, self._join_cheap_links, self._break_ties)
        try:
            while any(step() for step in steps[: 2 if priorities_only else None]):
                self.deadline.seconds_left()
        except SolverFailure as failure:
            failure.values = self._best
            raise
        return self._values

    def _search(self, region: Region, inside: Mask, choices: Choices, without: Ints = NO_INTS) -> RegionSearch:
        shortlist = Shortlist(self.program, choices, self._relaxed, self._activity, without)
        return RegionSearch(shortlist, self._objectives, inside, region.cuts, self.deadline)

    def _adopt(self, members: tuple[Ints, Ints], values: Floats) -> None:
        for columns in (*members, self.program.accepted[members[0]]):
            self._values[columns] = values[columns]

    def _solve_a_region(self) -> bool:
        label = min((label for label, region in self._regions.items() if region.choices is None), default=None)
        if label is None:
            return False
        region, inside = self._regions[label], self._partition.label == label
        members = self._partition.members(inside)
        moves = self._regrets.least_move[members[0]]
        moves = moves[moves < np.inf]
        if not region.budget:
            first = _FIRST_ORDERS + _FIRST_ORDERS_PER_NODE * int(inside.sum())
            budget = np.partition(moves, first)[first] if len(moves) > first else moves.max(initial=0)
            region.budget = min(max(float(budget), _LEAST_BUDGET), region.reached)
        if self._solve_within_budget(label, inside, members):
            return True
        if region.budget < np.inf:
            self._regret[label], exhausted = region.budget, region.budget > moves.max(initial=0)
            grown = np.inf if exhausted else _GROWTH * region.budget
            region.budget = region.reached if region.reached < _GROWTH * grown else grown
            if label in (links := self._partition.cheap_links(self._regret)) or -1 in links:
                self._join_over(links[-1][1] if -1 in links else self._links_to_open(label, links[label][0]))
        elif len(leaving := self._partition.leaving(inside)):
            self._join_over(leaving)
        else:
            self._lower_aim(region, inside, members)
        return True

    def _solve_within_budget(self, label: int, inside: Mask, members: tuple[Ints, Ints]) -> bool:
        """Try the choices that come nearest the sieve's bound first, and then ever more of them."""
        region = self._regions[label]
        choices = choices_within(self._regrets, region.budget, *members)
        sieve = Sieve(self._regrets, self._relaxed, choices, inside, region.budget, SEALED)
        if sieve.least_regret == np.inf:
            return False
        ceiling = max(sieve.least_regret, self._regret[label]) if sieve.applies else region.budget
        while True:
            ceiling = min(ceiling, region.budget)
            sifted = sieve.choices_within(ceiling) if sieve.applies else choices
            self._search_choices(region, inside, members, sifted, ceiling)
            if region.reached <= ceiling + NOISE and region.reached < np.inf:
                region.choices, self._regret[label] = sifted, max(region.reached, 0)
                return True
            if ceiling >= region.budget:
                return False
            slack = max(_GROWTH * (ceiling - sieve.least_regret), _LEAST_BUDGET, sieve.least_regret / 4)
            near = region.reached <= sieve.least_regret + _GROWTH * slack
            ceiling = region.reached if near else sieve.least_regret + slack

    def _search_choices(
        self, region: Region, inside: Mask, members: tuple[Ints, Ints], choices: Choices, at_most: float
    ) -> None:
        search = self._search(region, inside, choices)
        like = self._relaxed if region.priorities is None else region.priorities
        try:
            values, ties_broken = search.best(like, at_most + dot(self._regrets.cost, self._relaxed))
        except OutOfTime as stop:
            if stop.values is not None:
                self._adopt(members, stop.values)
                self._keep_if_valid()
            raise
        region.cuts = search.cuts
        if (
            values is not None
            and (regret := dot(self._regrets.cost, values - self._relaxed)) <= region.reached + UNDER_A_CENT
        ):
            region.reached, region.ties_broken = regret, ties_broken
            self._adopt(members, values)

    def _lower_aim(self, region: Region, inside: Mask, members: tuple[Ints, Ints]) -> None:
        values = self._search(region, inside, choices_within(self._regrets, np.inf, *members)).best_priorities()
        if region.priorities is not None and np.array_equal(values, region.priorities):
            raise SolverFailure("HiGHS could not reach again what it had reached")
        region.priorities, region.budget = values, 0.0

    def _links_to_open(self, label: int, boundary: Boundary) -> Ints:
        """Columns out of a region that a result might move without regretting more than the region does."""
        region, regret, regrets = self._regions[label], self._regret.item(label), self._regrets
        if region.sealed_against is not None and region.sealed_against.covers(boundary):
            return NO_INTS
        region.sealed_against = None if region.choices is None else boundary
        inside = self._partition.label == label
        choices = choices_within(regrets, regret, *self._partition.members(inside))
        sieve = Sieve(regrets, self._relaxed, choices, inside, regret, boundary)
        boundary = boundary.take(sieve.moving_boundary(regret))
        if not len(boundary.column) or not sieve.applies:
            return boundary.column
        choices = with_columns(sieve.choices_within(regret), regrets, boundary.column, regret / boundary.share)
        search = self._search(region, inside, choices, without=np.flatnonzero(~inside))
        moving = search.moving(boundary, self._relaxed, regret)
        region.cuts = search.cuts
        return moving

    def _join_cheap_links(self) -> bool:
        cheap = self._partition.cheap_links(self._regret)
        links = np.concatenate(
            [
                NO_INTS,
                *(
                    blocks if label < 0 else self._links_to_open(label, boundary)
                    for label, (boundary, blocks) in cheap.items()
                ),
            ]
        )
        self._join_over(links)
        return bool(len(links))

    def _join_over(self, columns: Ints) -> None:
        if len(columns):
            self._join(*self._partition.ends(columns), consistent=self._best is not None)

    def _join(self, one: Ints, other: Ints, *, consistent: bool) -> None:
        before = self._partition.label
        self._partition.join(one, other)
        after = self._partition.label
        for label in np.unique(after[after != before]).tolist():
            parts = np.unique(before[after == label])
            regions = [self._regions.pop(part) for part in parts.tolist() if part in self._regions]
            joined = self._regions[label] = Region()
            for region in regions:
                joined.cuts |= region.cuts
            if consistent and all(region.choices is not None for region in regions):
                joined.budget = float(self._regret[parts].sum())
            self._regret[parts] = 0

    def _join_clashes(self) -> bool:
        """Regions were solved without regard to each other's prices. Join and cut where that went wrong."""
        if not self.program.aims.flow_ranges:
            nodes = np.arange(self.program.network.nodes)
            rules = price_rules(self.program, self._values, nodes >= 0)
            clashes = [(zone, thresholds_for(rules, zone)) for zone in clashing_zones(rules)]
            if not clashes and (cuts := clashes_in(rules, self.deadline)):
                clashes = [(nodes, cuts)]
            for zone, cuts in clashes:
                self._join(zone[:-1], zone[1:], consistent=False)
                label = self._partition.label.item(zone[0])
                old = self._regions.get(label, Region())
                if old.cuts | cuts == old.cuts and old.choices is not None:
                    raise SolverFailure("HiGHS repeated a result that has no prices")
                self._regions[label] = Region(old.budget, cuts=old.cuts | cuts, priorities=old.priorities)
            if clashes:
                return True
        self._best = self._values.copy()
        return False

    def _break_ties(self) -> bool:
        tied = [(label, region) for label, region in sorted(self._regions.items()) if not region.ties_broken]
        for label, region in tied:
            inside = self._partition.label == label
            members, best = self._partition.members(inside), self._relaxed.copy()
            for columns in members:
                best[columns] = self._values[columns]
            choices = self._optimal_choices(label, inside, members)
            mw = best[choices.order]
            same_orders = replace(choices, optional=mw == 0, low_mw=mw, high_mw=mw)
            rerouted, _ = self._search(region, inside, same_orders).best(best, np.inf)
            search = self._search(region, inside, choices)
            self._adopt(members, search.break_ties(best if rerouted is None else rerouted))
            region.cuts, region.ties_broken = search.cuts, True
        return bool(tied)

    def _optimal_choices(self, label: int, inside: Mask, members: tuple[Ints, Ints]) -> Choices:
        budget = self._regret.item(label) + UNDER_A_CENT
        choices = choices_within(self._regrets, budget, *members)
        sieve = Sieve(self._regrets, self._relaxed, choices, inside, budget, SEALED)
        return sieve.choices_within(budget) if sieve.applies else choices

    def _keep_if_valid(self) -> None:
        """Remember a result that keeps rules M1 to M5, for the fall-back of rule T9."""
        program, values = self.program, self.program.with_switches_set(self._values)
        if len(program.faulty_nodes(values)) or (self._best is not None and not is_better(program, values, self._best)):
            return
        everywhere = np.ones(program.network.nodes, np.bool_)
        if program.aims.flow_ranges or not cuts_against(price_rules(program, values, everywhere), NEVER):
            self._best = values


def is_better(program: Program, values: Floats, than: Floats) -> bool:
    """Whether the first values win by rule M6."""
    gains = (dot(objective, than - values) for objective in program.objectives)
    return next((gain for gain in gains if abs(gain) > UNDER_A_CENT), 0) > 0
