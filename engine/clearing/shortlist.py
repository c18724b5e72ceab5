"""The part of the program that is still open when no result may regret more than a budget."""

import numpy as np

from engine.clearing.arrays import NO_INTS, NOISE, Entries, Floats, Ints, Mask, marked, sums
from engine.clearing.program import Program
from engine.clearing.relaxation import Regrets
from engine.clearing.solver import Model


def _reach(budget: Floats | float, slope: Floats, whole: Mask) -> Floats:
    """How far a column can leave its best end for this much regret."""
    reach = np.divide(budget, np.abs(slope), out=np.full(len(slope), np.inf), where=slope != 0)
    return np.where(whole, np.floor(reach + NOISE), reach)


class Shortlist:
    """The columns of one region that can move within the budget, as a model of their own.

    An open order is `constant + low × switch + rest`. It has a switch where being accepted means more than
    having a volume, and a rest where its volume can vary.
    """

    def __init__(
        self, program: Program, regrets: Regrets, outside: Floats, region: Mask, budget: float, without: Ints = NO_INTS
    ) -> None:
        self.program, self.constant, self.model = program, outside.copy(), Model()
        count = program.book.orders
        self._switch, self._rest = np.full((2, program.columns), -1, np.intp)
        self._low = np.ones(program.columns)
        self.complete = True
        """Whether a larger budget would open nothing more."""
        self._open_orders(np.flatnonzero(region[:count]), regrets, budget)
        self._open_others(2 * count + np.flatnonzero(region[2 * count :]), regrets, budget)
        self.open = (self._switch >= 0) | (self._rest >= 0)
        columns = np.flatnonzero(self.open)
        self._terms = self._in_model(Entries.of(columns, columns, 1))
        self._add_rows(without)

    def _open_orders(self, order: Ints, regrets: Regrets, budget: float) -> None:
        program, book = self.program, self.program.book
        may_accept = (regrets.accepting[order] <= budget + NOISE) & (book.high_mw[order] > 0)
        self.complete &= bool((may_accept | (book.high_mw[order] == 0)).all())
        self.constant[order] = self.constant[program.accepted[order]] = 0
        order = order[may_accept]
        is_bid, slope, whole = book.is_bid[order], regrets.slope[order], book.in_whole_mw[order]
        optional = (regrets.rejecting[order] <= budget + NOISE) & is_bid
        reach = _reach(np.maximum(budget - regrets.accepting[order], 0), slope, whole)
        low, high = book.low_mw[order], book.high_mw[order]
        self.complete &= bool(((optional | ~is_bid) & (reach >= high - low)).all())
        low, high = (
            np.where(slope < 0, np.maximum(low, high - reach), low),
            np.where(slope > 0, np.minimum(high, low + reach), high),
        )
        switched = optional & (~whole | (low > 1) | program.switched[order])
        low[optional & ~switched] = 0
        self.constant[order], self.constant[program.accepted[order]] = low * ~switched, ~switched
        self._low[order] = low
        varies = high > low
        switches = self.model.add_columns(0, np.ones(switched.sum()), True)
        self._switch[order[switched]] = self._switch[program.accepted[order[switched]]] = switches
        self._rest[order[varies]] = self.model.add_columns(0, (high - low)[varies], whole[varies])
        both = switched & varies
        each = np.arange(both.sum())
        self.model.add_rows(
            -np.inf,
            np.zeros(len(each)),
            Entries.of(each, self._rest[order[both]], 1),
            Entries.of(each, self._switch[order[both]], (low - high)[both]),
        )
        free = switched | varies
        self.order, self.optional, self.low_mw, self.high_mw = order[free], optional[free], low[free], high[free]
        """The open orders, whether each may be rejected, and its range otherwise."""

    def _open_others(self, column: Ints, regrets: Regrets, budget: float) -> None:
        slope, upper, integer = regrets.slope[column], self.program.upper[column], self.program.integer[column]
        width = np.minimum(upper, _reach(budget, slope, integer))
        self.complete &= bool((width == upper).all())
        self.constant[column] = np.where(slope < 0, upper - width, 0)
        self._rest[column[width > 0]] = self.model.add_columns(0, width[width > 0], integer[width > 0])

    def _add_rows(self, without: Ints) -> None:
        program = self.program
        entries = program.entries.take(self.open[program.entries.column])
        if len(without):
            entries = entries.take(~marked(without, program.rows)[entries.row])
        rows = np.flatnonzero(marked(entries.row, program.rows))
        settled = program.entries.times(self.constant, program.rows)[rows]
        entries = self._in_model(entries._replace(row=np.searchsorted(rows, entries.row)))
        self.model.add_rows(program.row_lower[rows] - settled, program.row_upper[rows] - settled, entries)

    def _in_model(self, entries: Entries) -> Entries:
        switch, rest = self._switch[entries.column], self._rest[entries.column]
        by_switch = Entries(entries.row, switch, entries.value * self._low[entries.column]).take(switch >= 0)
        return Entries.joined([by_switch, Entries(entries.row, rest, entries.value).take(rest >= 0)])

    def linear(self, entries: Entries, rows: int) -> tuple[Entries, Floats]:
        """Rows over the program's columns, as rows over the model's columns and a constant for each."""
        return self._in_model(entries), entries.times(self.constant, rows)

    def switch_of(self, order: Ints) -> Ints:
        """The model's column that says whether each order is accepted, or −1."""
        return self._switch[order]

    def cost(self, objective: Floats) -> Floats:
        return sums(self._terms.column, self._terms.value * objective[self._terms.row], self.model.columns)

    def values(self, found: Floats) -> Floats:
        """The program's values for the model's."""
        return self.constant + self._terms.times(found, self.program.columns)

    def start(self, values: Floats) -> Floats:
        """The model's values for the program's."""
        found = np.zeros(self.model.columns)
        switch = self._switch[self.order]
        found[switch[switch >= 0]] = on = values[self.order[switch >= 0]] > NOISE
        rest = values - self.constant
        rest[self.order[switch >= 0]] -= on * self.low_mw[switch >= 0]
        found[self._rest[self._rest >= 0]] = rest[self._rest >= 0]
        return found
