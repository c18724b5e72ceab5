"""One region's optimum with everything outside it as the relaxation has it, by ever wider shortlists."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engine.clearing.arrays import NO_INTS, NOISE, Floats, Ints, dot, sums
from engine.clearing.choices import Choices, choices_within, with_columns
from engine.clearing.cuts import Cuts
from engine.clearing.hot_spots import HotSpot, spent_elsewhere
from engine.clearing.options import SEALED, FlowEnds
from engine.clearing.partition import Members
from engine.clearing.relaxation import Relaxation
from engine.clearing.shortlist import Shortlist
from engine.clearing.shortlist_search import UNDER_A_CENT, ShortlistSearch
from engine.clearing.sieve import Sieve
from engine.clearing.solver import Deadline, SolverFailure

# These only steer the effort: any values give the same optimum.
_FIRST_ORDERS, _FIRST_ORDERS_PER_NODE = 14, 2
_LEAST_BUDGET = 0.5
_GROWTH = 3
_WIDENING = 2


@dataclass
class Region:
    """A region in which the relaxation is not the answer."""

    relaxation: Relaxation
    members: Members
    deadline: Deadline
    cuts: Cuts = field(default_factory=Cuts)
    budget: float = 0.0
    """No choice is looked at that regrets more. 0 until the first is set."""
    values: Floats | None = None
    """The best result known that has prices."""
    priorities: Floats | None = None
    """Values with the priorities to aim for, where those of the relaxation are out of reach."""
    vain_joins: int = 0
    """How often it has grown by a neighbour since it last found a better result."""
    ruled_out: float = 0.0
    """Every result regrets more."""
    hot_spots: list[HotSpot] = field(default_factory=list)
    with_help: HotSpot | None = None
    """The least that it regrets even if its neighbours help, once that is known."""
    solved: bool = False
    ties_broken: bool = False
    _sealed_against: FlowEnds = SEALED
    _aimed_with: Cuts | None = None
    """The cuts with which the best priorities were last searched for."""
    _has_rivals: bool | None = None
    """Whether other volumes have as much surplus, once that is known."""

    @property
    def reached(self) -> float:
        relaxation = self.relaxation
        return np.inf if self.values is None else max(dot(relaxation.regrets.cost, self.values - relaxation.values), 0)

    @property
    def regret(self) -> float:
        """As far as it is known."""
        return self.ruled_out if self.values is None else self.reached

    @property
    def exhausted(self) -> bool:
        """Whether no result at all has the priorities aimed for."""
        return self.ruled_out == np.inf

    def _search(self, choices: Choices, without: Ints = NO_INTS) -> ShortlistSearch:
        relaxation = self.relaxation
        shortlist = Shortlist(relaxation.regrets.program, choices, relaxation.values, relaxation.activity, without)
        return ShortlistSearch(shortlist, relaxation.objectives, self.members.inside, self.cuts, self.deadline)

    def _sieve(self, budget: float, boundary: FlowEnds = SEALED) -> Sieve:
        regrets, (_, order, column) = self.relaxation.regrets, self.members
        spots = [spot for spot in self.hot_spots if spot.holds_with(boundary)]
        choices = choices_within(
            regrets, budget, order, column, spent_elsewhere(regrets, spots, column) if spots else None
        )
        return Sieve(regrets, self.relaxation.values, choices, budget, boundary)

    @property
    def _sure_regret(self) -> float:
        return max((spot.regret for spot in self.hot_spots), default=0.0)

    @cached_property
    def _moves(self) -> Floats:
        """The least regret of moving each order that can move."""
        moves = self.relaxation.regrets.least_move[self.members.order]
        return moves[moves < np.inf]

    @property
    def _first_orders(self) -> int:
        return _FIRST_ORDERS + _FIRST_ORDERS_PER_NODE * int(self.members.inside.sum())

    @property
    def _is_small(self) -> bool:
        return len(self._moves) <= self._first_orders

    def try_budget(self) -> None:
        """Solve the region, or rule out its budget and take a larger one."""
        moves, sure = self._moves, self._sure_regret
        if not self.budget:
            budget = (
                moves.max(initial=0) if self._is_small else np.partition(moves, self._first_orders)[self._first_orders]
            )
            self.budget = sure + max(float(budget), _LEAST_BUDGET)
        if self.values is not None and self.reached - sure < _GROWTH**2 * (self.budget - sure):
            self.budget = self.reached + NOISE
        self._widen(self._sieve(self.budget))
        if not self.solved:
            self.ruled_out = self.budget
            all_open = self.budget - sure >= moves.max(initial=0) and self.values is None
            self.budget = np.inf if all_open else sure + _GROWTH * (self.budget - sure)

    def _widen(self, sieve: Sieve) -> None:
        """Try the choices that come nearest the sieve's bound first, and then ever more of them."""
        least = max(sieve.least_regret, self._sure_regret)
        if least == np.inf:
            return
        slack = _WIDENING * max(self.ruled_out - least, 0) if sieve.applies else np.inf
        slack = np.inf if self.hot_spots else slack
        while True:
            near = self.reached <= least + _WIDENING**2 * slack
            ceiling = min(self.reached if near else least + slack, self.budget)
            ceiling = self.budget if not near and ceiling > 0.8 * self.budget else ceiling
            self._search_within(sieve.choices_within(ceiling), ceiling)
            if self.solved or ceiling >= self.budget:
                return
            slack = max(_WIDENING * slack, _LEAST_BUDGET, least / 4)

    def _search_within(self, choices: Choices, ceiling: float) -> None:
        relaxation, search, before = self.relaxation, self._search(choices), self.reached
        relaxed_cost = dot(relaxation.regrets.cost, relaxation.values)
        if self.values is not None and self.reached <= ceiling + NOISE and self._is_whole(choices):
            rival = search.rival(self.values)  # one search shows that it is the best, and that no other ties with it
            self.values = self.values if rival is None else rival
            self._has_rivals = None if self.reached < before - UNDER_A_CENT else rival is not None
        else:
            found, ties_broken = search.best(
                relaxation.values if self.priorities is None else self.priorities, relaxed_cost + ceiling
            )
            if found is not None and dot(relaxation.regrets.cost, found) - relaxed_cost <= self.reached + UNDER_A_CENT:
                self.values = found
                self.ties_broken = ties_broken and self.reached <= ceiling + NOISE
        self.vain_joins *= self.reached >= before - UNDER_A_CENT
        self.cuts, self.solved = search.cuts, self.values is not None and self.reached <= ceiling + UNDER_A_CENT

    def _is_whole(self, choices: Choices) -> bool:
        return bool(self.relaxation.regrets.program.book.in_whole_mw[choices.order].all())

    @property
    def looks_hopeless(self) -> bool:
        """Whether most orders have been free without any result, so that the priorities may be out of reach."""
        return self.values is None and 2 * int((self._moves <= self.ruled_out).sum()) >= len(self._moves)

    def lower_aim(self) -> None:
        """Aim for the best priorities that the cuts so far allow, or in a small region the best that have prices."""
        if self._aimed_with == self.cuts and not self.exhausted:
            return
        search, priorities = self._search(self._sieve(np.inf).choices_within(np.inf)), self.relaxation.objectives
        values, self.cuts = search.best_priorities(with_prices=self._is_small), search.cuts
        self._aimed_with = self.cuts
        moved = values - (self.relaxation.values if self.priorities is None else self.priorities)
        if any(abs(dot(each, moved)) > NOISE for each in priorities[: self.relaxation.regrets.program.surplus]):
            self.hot_spots = []
            self.priorities, self.budget, self.ruled_out = values, np.inf if self._is_small else 0.0, 0.0
        elif self.exhausted:
            raise SolverFailure("HiGHS could not reach again what it had reached")

    def inelastic_cap(self, leaving: Ints) -> float | None:
        """The most inelastic MW that the region gets with any help over these columns, if the relaxation has more."""
        regrets, program = self.relaxation.regrets, self.relaxation.regrets.program
        if not program.is_flow(leaving).all():
            return None
        choices = choices_within(regrets, np.inf, self.members.order, np.concatenate([self.members.column, leaving]))
        met = program.inelastic_within(self.members.inside)
        objective = -sums(met.column, met.value, program.columns)
        most_mw = -self._search(choices, without=np.flatnonzero(~self.members.inside)).least(objective)
        most_mw += UNDER_A_CENT * (not self._is_whole(choices))  # the gap at which the search stops
        return most_mw if most_mw < -dot(objective, self.relaxation.values) - 0.1 else None

    def flows_to_open(self, boundary: FlowEnds, *, cautious: bool) -> Ints:
        """Flows out of the region that a result might move without regretting more than the region does.

        Being cautious costs a search, which leaves only the flows of one such result.
        """
        regrets, regret = self.relaxation.regrets, self.regret
        if self._sealed_against.covers(boundary):
            return NO_INTS
        self._sealed_against = boundary if self.solved else SEALED
        spent = spent_elsewhere(
            regrets, [spot for spot in self.hot_spots if spot.holds_with(boundary)], boundary.column
        )
        cheap = boundary.take(regrets.least_move[boundary.column] * boundary.share <= regret - spent[1] + NOISE)
        moving, least = (NO_INTS, regret) if not len(cheap.column) else self._best_move(cheap, regret, cautious)
        self.with_help = HotSpot(self.members.inside, boundary, least)
        return moving

    def _best_move(self, boundary: FlowEnds, regret: float, cautious: bool) -> tuple[Ints, float]:
        sieve = self._sieve(regret, boundary)
        boundary = boundary.take(sieve.moving_boundary(regret))
        if not len(boundary.column):
            return NO_INTS, regret
        if not sieve.applies or not cautious:
            return boundary.column, sieve.least_regret
        budgets = regret / boundary.share
        choices = with_columns(sieve.choices_within(regret), self.relaxation.regrets, boundary.column, budgets)
        search = self._search(choices, without=np.flatnonzero(~self.members.inside))
        moving = search.moving(boundary, self.relaxation.values, regret)
        self.cuts = search.cuts
        return moving

    def break_ties(self) -> None:
        assert self.values is not None
        budget = self.reached + UNDER_A_CENT
        choices = self._sieve(budget).choices_within(budget)
        search, mw = self._search(choices), self.values[choices.order]
        if self._has_rivals is None:
            self._has_rivals = not self._is_whole(choices) or search.rival(self.values) is not None
        rerouting = self._search(replace(choices, optional=mw == 0, low_mw=mw, high_mw=mw))
        rerouted, settled = rerouting.best(self.values, np.inf)
        self.values = self.values if rerouted is None else rerouted
        if self._has_rivals or not settled:
            self.values = (search if self._has_rivals else rerouting).break_ties(self.values)
        self.cuts, self.ties_broken = search.cuts, True
