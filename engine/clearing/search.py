"""The best volumes and flows of a program, with proof. `docs/clearing.md` gives the argument.

The relaxation splits the nodes into regions. Each is searched alone within a budget of regret, and regions join
when the link between them costs less to move than they regret, or when their prices clash.
"""

from dataclasses import dataclass, field

import numpy as np

from engine.clearing.arrays import NOISE, Entries, Floats, Ints, Mask, connected, marked, sums
from engine.clearing.cuts import Cuts, clashes_in, clashing_zones, cuts_against, price_rules, thresholds_for
from engine.clearing.program import Program
from engine.clearing.region import UNDER_A_CENT, RegionSearch
from engine.clearing.relaxation import Regrets, relax
from engine.clearing.shortlist import Shortlist
from engine.clearing.solver import NEVER, Deadline, OutOfTime, Solver, SolverFailure, in_strict_order

FIRST_BUDGET = 20.0
"""In €/h. Any value gives the same optimum."""
GROWTH = 4


@dataclass
class Region:
    budget: float = FIRST_BUDGET
    cuts: Cuts = field(default_factory=Cuts)
    solved: bool = False
    ties_broken: bool = False
    priorities: Floats | None = None
    """Values with the priorities to aim for, where those of the relaxation are out of reach."""


class Search:
    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.program, self.deadline = program, deadline
        self._regrets = relax(program, deadline)
        self._relaxed = _relaxed_values(program, self._regrets, deadline)
        self._values = program.with_switches_set(self._relaxed)
        self._label, self._spans, self._move_regret = _first_regions(program, self._regrets)
        self._regret = np.zeros(program.network.nodes)
        """By the label of each region."""
        faulty = np.unique(self._label[program.faulty_nodes(self._values)])
        self._regions = {label: Region() for label in faulty.tolist()}
        """The regions in which the relaxation is not the answer."""
        self._best: Floats | None = None

    def run(self) -> Floats:
        try:
            while self._solve_regions() or self._join_cheap_links() or self._join_clashes() or self._break_ties():
                pass
        except SolverFailure as failure:
            failure.values = self._best
            raise
        return self._values

    def _search(self, label: int, budget: float) -> tuple[RegionSearch, Mask]:
        inside, spans = self._label == label, self._spans
        columns = inside[self.program.home]
        columns[spans.column[~inside[spans.row]]] = False
        shortlist = Shortlist(self.program, self._regrets, self._relaxed, columns, budget)
        return RegionSearch(shortlist, inside, self._regions[label].cuts, self.deadline), columns

    def _solve_regions(self) -> bool:
        unsolved = [label for label, region in sorted(self._regions.items()) if not region.solved]
        for label in unsolved:
            self._solve(label, self._regions[label])
        if not all(region.solved for region in self._regions.values()):
            self._join_cheap_links()
        return bool(unsolved)

    def _solve(self, label: int, region: Region) -> None:
        search, columns = self._search(label, region.budget)
        try:
            values = search.most_surplus(self._relaxed if region.priorities is None else region.priorities)
        except OutOfTime as stop:
            if stop.values is not None:
                self._values[columns] = stop.values[columns]
                self._keep_if_valid()
            raise
        region.cuts = search.cuts
        regret = np.inf if values is None else float(self._regrets.cost @ (values - self._relaxed))
        if values is not None:
            self._values[columns] = values[columns]
        if values is not None and (regret <= region.budget + NOISE or search.shortlist.complete):
            region.solved, self._regret[label] = True, max(regret, 0)
        elif not search.shortlist.complete:
            self._regret[label], region.budget = region.budget, min(regret, GROWTH * region.budget)
            if values is not None:
                self._keep_if_valid()
        elif self._is_closed(label):
            self._lower_aim(region, search)
        else:
            self._regret[label] = np.inf

    def _lower_aim(self, region: Region, search: RegionSearch) -> None:
        values = search.best_priorities()
        if region.priorities is not None and np.array_equal(values, region.priorities):
            raise SolverFailure("HiGHS could not reach again what it had reached")
        region.priorities, region.budget = values, FIRST_BUDGET

    def _is_closed(self, label: int) -> bool:
        inside, spans = (self._label == label)[self._spans.row], self._spans
        return not np.isin(spans.column[inside], spans.column[~inside]).any()

    def _join_cheap_links(self) -> bool:
        """Join the regions at the ends of a line or block that moves for no more than they regret together."""
        spans, nodes = self._spans, self.program.network.nodes
        column, label = np.divmod(np.unique(spans.column * nodes + self._label[spans.row]), nodes)
        at_stake = sums(column, self._regret[label], self.program.columns)[column]
        home = self._label[self.program.home[column]]
        cheap = (self._move_regret[column] <= at_stake + NOISE) & (label != home)
        self._join(label[cheap], home[cheap])
        return bool(cheap.any())

    def _join(self, one: Ints, other: Ints) -> None:
        joined = connected(self._label, one, other)
        for label in np.unique(joined[joined != self._label]).tolist():
            parts = np.unique(self._label[joined == label])
            regions = [self._regions.pop(part) for part in parts.tolist() if part in self._regions]
            regret = self._regret[parts]
            self._regret[label] = known = regret[np.isfinite(regret)].sum()
            budget = max([known, *(region.budget for region in regions if not region.solved)])
            self._regions[label] = Region(budget if budget > NOISE else FIRST_BUDGET)
            for region in regions:
                self._regions[label].cuts |= region.cuts
        self._label = joined

    def _join_clashes(self) -> bool:
        """Regions were solved without regard to each other's prices. Join and cut where that went wrong."""
        if not self.program.aims.flow_ranges:
            nodes = np.arange(self.program.network.nodes)
            rules = price_rules(self.program, self._values, nodes >= 0)
            clashes = [(zone, thresholds_for(rules, zone)) for zone in clashing_zones(rules)]
            if not clashes and (cuts := clashes_in(rules, self.deadline)):
                clashes = [(nodes, cuts)]
            for zone, cuts in clashes:
                self._join(zone[:-1], zone[1:])
                region = self._regions.setdefault(self._label.item(zone[0]), Region())
                if region.cuts | cuts == region.cuts and region.solved:
                    raise SolverFailure("HiGHS repeated a result that has no prices")
                region.cuts, region.solved, region.ties_broken = region.cuts | cuts, False, False
            if clashes:
                return True
        self._best = self._values.copy()
        return False

    def _break_ties(self) -> bool:
        tied = [(label, region) for label, region in sorted(self._regions.items()) if not region.ties_broken]
        for label, region in tied:
            search, columns = self._search(label, self._regret[label] + UNDER_A_CENT)
            self._values[columns] = search.break_ties(np.where(columns, self._values, self._relaxed))[columns]
            region.cuts, region.ties_broken = search.cuts, True
        return bool(tied)

    def _keep_if_valid(self) -> None:
        """Remember a result that keeps rules M1 to M5, for the fall-back of rule T9."""
        program, values = self.program, self._values
        if len(program.faulty_nodes(values)) or (self._best is not None and not is_better(program, values, self._best)):
            return
        everywhere = np.ones(program.network.nodes, np.bool_)
        if program.aims.flow_ranges or not cuts_against(price_rules(program, values, everywhere), NEVER):
            self._best = values.copy()


def is_better(program: Program, values: Floats, than: Floats) -> bool:
    """Whether the first values win by rule M6."""
    gains = (objective @ (than - values) for objective in program.objectives)
    return bool(next((gain for gain in gains if abs(gain) > UNDER_A_CENT), 0) > 0)


def _relaxed_values(program: Program, regrets: Regrets, deadline: Deadline) -> Floats:
    """An optimum of the relaxation for every objective: the best among the choices without regret."""
    everything = np.ones(program.columns, np.bool_)
    shortlist = Shortlist(program, regrets, np.zeros(program.columns), everything, 0.0, without=program.band_rows)
    costs = [shortlist.cost(objective) for objective in program.objectives]
    found = in_strict_order(Solver(shortlist.model, deadline), costs)
    if found is None:
        raise SolverFailure("HiGHS gave duals that no solution matches")
    values = shortlist.values(found)
    whole = np.rint(values)
    return np.where(np.abs(values - whole) < 1e-9, whole, values)


def _first_regions(program: Program, regrets: Regrets) -> tuple[Ints, Entries, Floats]:
    """Each node's region, the nodes of the columns that can span regions, and the regret of each column's least move.

    Nodes start out together when a row other than their balance ties them, or a column that moves without regret.
    """
    book, network, entries = program.book, program.network, program.entries
    entries = entries.take(program.upper[entries.column] > 0)
    balance, other = entries.take(entries.row < network.nodes), entries.take(entries.row >= network.nodes)
    spanning = marked(balance.column[balance.row != program.home[balance.column]], program.columns)
    spans = balance.take(spanning[balance.column])
    move = np.abs(regrets.slope) * program.integer
    step = np.where(book.low_mw < book.high_mw, move[: book.orders], np.inf)
    move[: book.orders] = np.where(regrets.accepting > 0, regrets.accepting, np.minimum(regrets.rejecting, step))
    in_rows = marked(other.column, program.columns)
    in_rows[: book.orders] |= program.switched
    move[in_rows] = 0
    row_home = np.zeros(program.rows, np.intp)
    row_home[other.row] = program.home[other.column]
    free = spans.take(move[spans.column] <= NOISE)
    one = np.concatenate([row_home[other.row], free.row])
    label = connected(np.arange(network.nodes), one, program.home[np.concatenate([other.column, free.column])])
    return label, spans, move
