"""The linear relaxation of the program."""

from dataclasses import dataclass

import numpy as np

from engine.clearing.arrays import Entries, Floats, Ints, Mask, changes, dot, marked, ranges, smallest, sums
from engine.clearing.band_bound import band_regret
from engine.clearing.choices import choices_within
from engine.clearing.program import Program
from engine.clearing.regrets import Regrets
from engine.clearing.shortlist import Shortlist
from engine.clearing.solver import Deadline, Model, Solver, SolverFailure, in_strict_order

_FIRST_CUTS = np.unique(np.rint(1.6 ** np.arange(2, 28)).astype(np.intp))
_PIECES = 12
_SURELY = 0.01


class MeritOrders:
    """The plain bids of each node and direction as one rising curve, handed to the solver in few, uneven pieces.

    An exclusive group enters as the steps of its convex hull. A piece that the price falls into is cut finer.
    """

    def __init__(self, program: Program, plain: Mask, groups: Entries, counter_rows: Ints) -> None:
        book, self._counter_rows = program.book, counter_rows
        single = np.flatnonzero(plain & ~marked(groups.column, book.orders))
        steps = [(single, book.high_mw[single], book.cost[single]), *_hull_steps(groups, book.high_mw, book.cost)]
        order, mw, cost = (np.concatenate(column) for column in zip(*steps, strict=True))
        curve = program.book.curve[order]
        ranked = np.argsort(cost)
        ranked = ranked[np.argsort(curve[ranked].astype(np.int16), kind="stable")]
        curve, cost = curve[ranked], cost[ranked]
        distinct = np.flatnonzero(changes(curve) | changes(cost))
        mw = np.add.reduceat(mw[ranked], distinct) if len(distinct) else mw
        self._program, self._curve, self._cost = program, curve[distinct], cost[distinct]
        self._total_mw = np.concatenate([[0], np.cumsum(mw)])
        self._total_cost = np.concatenate([[0], np.cumsum(mw * self._cost)])
        self._first = self._end = self._column = np.zeros(0, np.intp)
        self.cost = np.zeros(0)

    def add_to(self, solver: Solver) -> None:
        begins = changes(self._curve)
        place = np.arange(len(begins))
        depth = place - np.maximum.accumulate(place * begins)
        first = np.flatnonzero(begins | marked(_FIRST_CUTS, int(_FIRST_CUTS[-1]) + 1)[depth])
        self._add(solver, first, np.append(first[1:], len(place))[: len(first)])

    def refine(self, solver: Solver, duals: Floats) -> bool:
        """Cut the pieces that hold bids on both sides of their price. Without any, the duals are exact."""
        worth = self._entries(self._first)
        worth_each = sums(worth.column, worth.value * duals[worth.row], len(self._first))
        cut = (self._cost[self._first] < worth_each - 1e-9) & (self._cost[self._end - 1] > worth_each + 1e-9)
        if not cut.any():
            return False
        solver.bound_columns(self._column[cut], 0, 0)
        first, length = self._first[cut], (self._end - self._first)[cut]
        self._first, self._end, self._column = self._first[~cut], self._end[~cut], self._column[~cut]
        count = np.minimum(length, _PIECES)
        piece, old = ranges(np.zeros(len(first), np.intp), count)
        self._add(solver, *(first[old] + (piece + end) * length[old] // count[old] for end in (0, 1)))
        return True

    def _add(self, solver: Solver, first: Ints, end: Ints) -> None:
        mw = self._total_mw[end] - self._total_mw[first]
        mean = (self._total_cost[end] - self._total_cost[first]) / mw
        cost = np.clip(mean, self._cost[first], self._cost[end - 1])
        self._column = np.concatenate([self._column, len(solver.lower) + np.arange(len(first))])
        self._first, self._end = np.concatenate([self._first, first]), np.concatenate([self._end, end])
        self.cost = np.concatenate([self.cost, cost])
        solver.add_columns(cost, mw, self._entries(first))

    def _entries(self, step: Ints) -> Entries:
        node, down = np.divmod(self._curve[step], 2)
        balance = Entries(node, np.arange(len(step)), 1.0 - 2 * down)
        if not len(counter_rows := self._counter_rows):
            return balance
        piece = np.flatnonzero(down)
        return Entries.joined([balance, Entries.of(counter_rows[node[piece] // self._program.network.areas], piece, 1)])


def _hull_steps(groups: Entries, high_mw: Floats, cost: Floats) -> list[tuple[Ints, Floats, Floats]]:
    """Walk each group's convex hull: from what it delivers so far, to the member that adds MW most cheaply."""
    group, order, steps = groups.row, groups.column, []
    count = int(group.max(initial=-1)) + 1
    reached_mw, reached_cost = np.zeros(count), np.zeros(count)
    while len(order):
        added = high_mw[order] - reached_mw[group]
        slope = (high_mw[order] * cost[order] - reached_cost[group]) / added
        best = np.flatnonzero(slope == smallest(group, slope, count)[group])
        best = best[np.unique(group[best], return_index=True)[1]]
        steps.append((order[best], added[best], slope[best]))
        reached_mw[group[best]], reached_cost[group[best]] = high_mw[order[best]], (high_mw * cost)[order[best]]
        larger = high_mw[order] > reached_mw[group]
        group, order = group[larger], order[larger]
    return steps


def _plain_orders(program: Program) -> tuple[Mask, Entries, Mask]:
    """Bids that a merit order can stand for, the exclusive groups among them, and the rows that this leaves.

    The parts of a multipart group within one merit order come in the right order by themselves.
    """
    book, links, curve = program.book, program.book.links, program.book.curve
    alone = book.is_bid & ~book.is_block & (np.bincount(book.order, minlength=book.orders) == 1)
    better, worse = book.order[links.better], book.order[links.worse]
    group, member = links.exclusive.group, book.order[links.exclusive.offer]
    live = book.high_mw > 0
    group, member = group[live[member]], member[live[member]]
    some_curve = np.zeros(links.exclusive.count, np.intp)
    some_curve[group] = curve[member]
    entries = program.entries
    of_orders = entries.take((entries.row >= program.network.nodes) & (entries.column < 2 * book.orders))
    order = of_orders.column % max(book.orders, 1)
    kept = ~marked(program.band_rows, program.rows)
    kept[program.multipart_rows] = (curve[better] != curve[worse]) | np.isin(better, member) | np.isin(worse, member)
    kept[program.exclusive_rows] = marked(group[curve[member] != some_curve[group]], len(some_curve))
    ties = ~marked(program.counter_rows, program.rows)[of_orders.row]
    while True:
        plain = alone & ~marked(order[kept[of_orders.row] & ties], book.orders)
        rows = np.concatenate(
            [program.multipart_rows[~plain[better] | ~plain[worse]], program.exclusive_rows[group[~plain[member]]]]
        )
        if kept[rows].all():
            return plain & live, Entries.of(group, member, 1).take(plain[member]), kept
        kept[rows] = True


def _linear_model(program: Program, plain: Mask, kept_rows: Mask) -> tuple[Model, Ints, Ints]:
    """The relaxation without the plain bids, with the program's columns and rows that it holds."""
    book, entries = program.book, program.entries
    held = program.upper > 0
    held[: book.orders] &= ~plain
    entries = entries.take(kept_rows[entries.row] & held[entries.column])
    held[program.accepted] &= marked(entries.column, program.columns)[program.accepted]
    columns, rows = np.flatnonzero(held), np.flatnonzero(kept_rows)
    place = np.cumsum(held) - 1
    model = Model()
    model.add_columns(0, program.upper[columns])
    entries = Entries(np.searchsorted(rows, entries.row), place[entries.column], entries.value)
    model.add_rows(program.row_lower[rows], program.row_upper[rows], entries)
    order = np.flatnonzero(held[program.accepted])
    each = np.arange(len(order))
    for sign, mw in ((1, book.high_mw), (-1, book.low_mw)):
        volume = Entries.of(each, place[order], sign)
        switch = Entries.of(each, place[program.accepted[order]], -sign * mw[order])
        model.add_rows(-np.inf, np.zeros(len(order)), volume, switch)
    return model, columns, rows


def _regrets(program: Program, deadline: Deadline) -> Regrets:
    """Solve the relaxation for the most surplus, with the priorities held at the best that it allows them."""
    plain, groups, kept_rows = _plain_orders(program)
    model, columns, rows = _linear_model(program, plain, kept_rows)
    solver = Solver(model, deadline)
    curves = MeritOrders(program, plain, groups, np.searchsorted(rows, program.counter_rows))
    curves.add_to(solver)
    priorities = [objective[columns] for objective in program.objectives[: program.surplus]]
    for priority in priorities:
        solver.hold(priority, dot(np.minimum(priority, 0), program.upper[columns]))
    cost = np.concatenate([program.objectives[program.surplus][columns], curves.cost])
    values = solver.minimise(cost)
    if values is None:  # not every priority can be met in full
        for row in range(model.rows, model.rows + len(priorities)):
            solver.bound_row(row, -np.inf, np.inf)
        for row, priority in enumerate(priorities, model.rows):
            solver.bound_row(row, -np.inf, dot(priority, _found(solver.minimise(priority))[: len(columns)]))
        values = _found(solver.minimise(cost))
    # A band is shut for as long as using it is sure to cost more regret than it gains.
    shut = program.upper[program.band] > 0
    band = np.searchsorted(columns, program.band)
    if shut.any():
        solver.bound_columns(band[shut], 0, 0)
        values = solver.minimise()
    while True:
        entry = np.zeros(len(shut))
        if values is not None:
            regrets = _at_exact_duals(program, solver, curves, rows, len(priorities), plain, groups)
            gaining = np.flatnonzero(shut & (regrets.slope[program.band] < 0))
            entry[:] = np.inf
            entry[gaining] = [band_regret(regrets, index) for index in gaining.tolist()]
            if not (entry < _SURELY).any():
                return regrets.with_shut_bands(gaining, entry[gaining])
        opening = shut & (entry < _SURELY)
        solver.bound_columns(band[opening], 0, program.upper[program.band[opening]])
        shut, values = shut & ~opening, _found(solver.minimise())


def _at_exact_duals(
    program: Program, solver: Solver, curves: MeritOrders, rows: Ints, priorities: int, plain: Mask, groups: Entries
) -> Regrets:
    duals, cost = np.zeros(program.rows), program.objectives[program.surplus]
    if len(solver.lower):
        while curves.refine(solver, found := solver.duals()):
            _found(solver.minimise())
        duals[rows] = found[: len(rows)]
        for weight, priority in zip(found[-priorities:], program.objectives, strict=False):
            cost = cost - weight * priority
    return Regrets.at(program, cost, duals, plain, groups)


def _found(values: Floats | None) -> Floats:
    if values is None:
        raise SolverFailure("HiGHS found no solution to a relaxation that has one")
    return values


def _optimum(regrets: Regrets, deadline: Deadline) -> Floats:
    """An optimum of the relaxation for every objective: the best among the choices without regret."""
    program, orders = regrets.program, regrets.program.book.orders
    choices = choices_within(regrets, 0.0, np.arange(orders), np.arange(2 * orders, program.columns))
    activity = program.entries.times(regrets.best, program.rows)
    shortlist = Shortlist(program, choices, regrets.best, activity, without=program.band_rows)
    costs = [shortlist.cost(objective) for objective in program.objectives]
    found = _found(in_strict_order(Solver(shortlist.model, deadline), costs))
    return shortlist.values(np.where(np.abs(found - np.rint(found)) < 1e-9, np.rint(found), found))


@dataclass(frozen=True, eq=False)
class Relaxation:
    regrets: Regrets
    values: Floats
    activity: Floats
    """Each row's value."""
    objectives: list[Floats]
    """The program's, with regret in place of surplus: the same ranking in smaller numbers."""

    @classmethod
    def of(cls, program: Program, deadline: Deadline) -> "Relaxation":
        regrets, objectives = _regrets(program, deadline), program.objectives.copy()
        values, objectives[program.surplus] = _optimum(regrets, deadline), regrets.cost
        return cls(regrets, values, program.entries.times(values, program.rows), objectives)
