"""What is still open in a region when no result may regret more than a budget."""

from dataclasses import dataclass, replace

import numpy as np

from engine.clearing.arrays import NO_INTS, NOISE, Floats, Ints, Mask, changes, marked
from engine.clearing.regrets import Regrets


@dataclass(frozen=True, eq=False)
class Choices:
    """Orders and other columns that may leave the relaxation's value. All the rest keep it."""

    order: Ints
    optional: Mask
    low_mw: Floats
    high_mw: Floats
    """An order lies in this range, or is rejected if it is optional. A `high_mw` of 0 rejects it for certain."""
    column: Ints
    low: Floats
    high: Floats
    no_dearer: tuple[Ints, Ints] = (NO_INTS, NO_INTS)
    """The lines whose destination is sure to be no dearer than their origin, and those with the reverse."""


def _reach(budget: Floats | float, slope: Floats, whole: Mask) -> Floats:
    """How far a column can leave its best end for this much regret."""
    reach = np.divide(budget, np.abs(slope), out=np.full(len(slope), np.inf), where=slope != 0)
    reached: Floats = np.where(whole, np.floor(reach + NOISE), reach)
    return reached


def _knock_on(regrets: Regrets, order: Ints, column: Ints) -> Floats:
    """The regret that others must bear first: before an order leaves its best end, and before it switches on or off.

    No optimum passes over a divisible, unlinked bid for a worse one in the same merit order, since a swap would add
    surplus and keep every rule. So all such bids nearer the price have moved before an order does. With fractional
    volumes, a swap may fail on the first MW of each bid, so those are not counted.
    """
    book, loose = regrets.program.book, not regrets.program.book.whole
    side = 2 * book.curve[order] + (regrets.slope[order] < 0)
    key = side * 2.0**28 + np.rint(100 * np.sign(regrets.slope[order]) * book.cost[order]) + 2.0**27
    ranked, knock_on = np.argsort(key), np.zeros((2, len(order)))
    order, side, key = order[ranked], side[ranked], key[ranked]  # looking up in rising order is many times faster
    slope, in_band = regrets.slope[order], marked(regrets.program.nodes_in_band(column), regrets.program.network.nodes)
    swaps, leaves, enters = ((mask & ~in_band[book.node])[order] for mask in regrets.may_swap)
    is_free = enters & (book.low_mw[order] == 1) & (slope != 0) & (book.high_mw[order] > 2 * loose)
    if not len(free := np.flatnonzero(is_free)):
        return knock_on
    mw = book.high_mw[order[free]] - loose
    total_mw, total = (np.concatenate([[0], np.cumsum(each)]) for each in (mw, mw * np.abs(slope[free])))
    free_before = np.cumsum(is_free) - is_free
    first, nearer = (np.maximum.accumulate(free_before * changes(run)) for run in (side, key))
    straying = (total[nearer] - total[first]) * (swaps & (slope != 0))
    but_for_a_swap = np.maximum(total_mw[nearer] - book.low_mw[order] + 1 - 2 * loose, total_mw[first])
    switching = (np.interp(but_for_a_swap, total_mw, total) - total[first]) * (swaps & (slope != 0))
    filling_up = np.abs(slope) * (book.high_mw[order] - book.low_mw[order])
    bound_to_others = (slope > 0) & ~leaves
    straying[bound_to_others] = np.minimum(straying, filling_up)[bound_to_others]
    switching[bound_to_others] = np.minimum(switching, filling_up)[bound_to_others]
    knock_on[0, ranked], knock_on[1, ranked] = straying, switching * ((slope > 0) | enters)
    return knock_on


def least_change(regrets: Regrets) -> Floats:
    """For each order, the least that its node regrets in an optimum in which the order leaves its best volume."""
    book, slope = regrets.program.book, regrets.slope[: regrets.program.book.orders]
    straying, switching = _knock_on(regrets, np.arange(book.orders), NO_INTS)
    step = np.where(book.low_mw < book.high_mw, np.abs(slope) + straying, np.inf)
    leaving = np.minimum(regrets.rejecting + switching * (slope < 0), step)
    least: Floats = np.where(regrets.accepting > 0, regrets.accepting + switching * (slope > 0), leaving)
    return least


def choices_within(
    regrets: Regrets, budget: float, order: Ints, column: Ints, spent: tuple[Floats, Floats] | None = None
) -> Choices:
    """Of these orders and other columns, what a result can choose without regretting more than the budget.

    `spent` is what it is sure to regret elsewhere, for each node and for each of the columns.
    """
    at_nodes, on_columns = spent or (0.0, np.zeros(len(column)))
    book, column_budget = regrets.program.book, np.maximum(budget - on_columns, 0)
    affordable = regrets.least_move[column] <= column_budget + NOISE
    column, budgets = column[affordable], regrets.at_nodes(np.maximum(budget - at_nodes, 0))
    order = order[(regrets.least_move[order] <= budgets[book.node[order]] + NOISE) & (book.high_mw[order] > 0)]
    own_budget = budgets[book.node[order]]
    allowed = own_budget + NOISE
    slope, accepting = regrets.slope[order], regrets.accepting[order]
    straying, switching = _knock_on(regrets, order, column) if 0 < budget < np.inf else np.zeros((2, len(order)))
    may_accept = accepting + switching * (slope > 0) <= allowed
    optional = (regrets.rejecting[order] + switching * (slope < 0) <= allowed) & book.is_bid[order]
    reach = _reach(np.maximum(own_budget - accepting - straying, 0), slope, book.in_whole_mw[order])
    if not book.whole:
        reach = np.maximum(
            reach, _reach(np.maximum(own_budget - accepting, 0), slope, book.in_whole_mw[order]).clip(max=1)
        )
    low, high = book.low_mw[order], book.high_mw[order]
    low, high = (
        np.where(slope < 0, np.maximum(low, high - reach), low),
        np.where(slope > 0, np.minimum(high, low + reach), high),
    )
    moves = may_accept & (optional | (low < high) | (slope == 0) | (accepting > 0))
    orders = Choices(order[moves], optional[moves], low[moves], high[moves], NO_INTS, np.zeros(0), np.zeros(0))
    return with_columns(orders, regrets, column, column_budget[affordable])


def with_columns(choices: Choices, regrets: Regrets, column: Ints, budget: Floats | float) -> Choices:
    """The choices and these columns, each as far as it moves within its budget."""
    slope, upper = regrets.slope[column], regrets.program.upper[column]
    width = np.minimum(upper, _reach(budget, slope, regrets.program.integer[column]))
    start = np.where(slope < 0, upper - width, 0)
    return replace(
        choices,
        column=np.concatenate([choices.column, column]),
        low=np.concatenate([choices.low, start]),
        high=np.concatenate([choices.high, start + width]),
    )
