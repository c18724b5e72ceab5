"""A region's choices as a small model of their own."""

import numpy as np

from engine.clearing.arrays import NO_INTS, Entries, Floats, Ints, marked, sums
from engine.clearing.choices import Choices
from engine.clearing.program import Program
from engine.clearing.solver import Model


class Shortlist:
    """An order is `constant + low × switch + rest`.

    It has a switch where being accepted means more than having a volume, and a rest where its volume can vary.
    """

    def __init__(
        self, program: Program, choices: Choices, outside: Floats, activity: Floats, without: Ints = NO_INTS
    ) -> None:
        """`activity` is each row's value at `outside`, the values of all that is not a choice."""
        self.program, self.constant, self.model = program, outside.copy(), Model()
        self.no_dearer = choices.no_dearer
        order, high, whole = choices.order, choices.high_mw, program.book.in_whole_mw[choices.order]
        optional = choices.optional & (high > 0)
        switched = optional & (~whole | (choices.low_mw > 1) | program.switched[order])
        low = choices.low_mw * (switched | ~choices.optional)
        column = np.concatenate([order, program.accepted[order], choices.column])
        self.constant[column] = np.concatenate([low * ~switched, ~switched & (high > 0), choices.low])
        width = np.concatenate([high - low, np.zeros(len(order)), choices.high - choices.low])
        self._slot = np.zeros(program.columns, np.int32)
        self._slot[column] = slot = np.arange(1, len(column) + 1)
        self._switch, self._rest = np.full((2, len(column) + 1), -1, np.intp)
        self._low = np.concatenate([[0], low, np.ones(len(column) - len(order))])
        own = slot[: len(order)]
        switches = self.model.add_columns(0, np.ones(switched.sum()), True)
        self._switch[own[switched]] = self._switch[own[switched] + len(order)] = switches
        self._rest[slot[width > 0]] = self.model.add_columns(0, width[width > 0], program.integer[column[width > 0]])
        if len(both := own[switched & (high > low)]):
            each = np.arange(len(both))
            terms = Entries.of(each, self._rest[both], 1), Entries.of(each, self._switch[both], -width[both - 1])
            self.model.add_rows(-np.inf, np.zeros(len(both)), *terms)
        self.order, self.high_mw = order[switched | (high > low)], high[switched | (high > low)]
        """The orders that are still open."""
        self._terms = self._in_model(Entries.of(column, column, 1))
        self._add_rows(outside, activity, without)

    def _add_rows(self, outside: Floats, activity: Floats, without: Ints) -> None:
        program = self.program
        entries = program.entries.take(np.flatnonzero(self._slot[program.entries.column]))
        if len(without):
            entries = entries.take(~marked(without, program.rows)[entries.row])
        rows = np.flatnonzero(marked(entries.row, program.rows))
        entries = entries._replace(row=np.searchsorted(rows, entries.row))
        moved = entries.value * (self.constant[entries.column] - outside[entries.column])
        settled = activity[rows] + sums(entries.row, moved, len(rows))
        self.model.add_rows(
            program.row_lower[rows] - settled, program.row_upper[rows] - settled, self._in_model(entries)
        )

    def _in_model(self, entries: Entries) -> Entries:
        slot = self._slot[entries.column]
        column = np.concatenate([self._switch[slot], self._rest[slot]])
        value = np.concatenate([entries.value * self._low[slot], entries.value])
        return Entries(np.concatenate([entries.row, entries.row]), column, value).take(column >= 0)

    def linear(self, entries: Entries, rows: int) -> tuple[Entries, Floats]:
        """Rows over the program's columns, as rows over the model's columns and a constant for each."""
        return self._in_model(entries), entries.times(self.constant, rows)

    def switch_of(self, order: Ints) -> Ints:
        """The model's column that says whether each order is accepted, or −1."""
        return self._switch[self._slot[order]]

    def of_orders(self, values: Floats) -> Floats | None:
        """The model's first columns, those of the orders, for the program's values. None if they are not choices."""
        slot, mw = self._slot[self.order], (values - self.constant)[self.order]
        switch, rest = self._switch[slot], self._rest[slot]
        accepted = (switch >= 0) & (mw > 0)
        found = np.zeros(np.count_nonzero(switch >= 0) + np.count_nonzero(rest >= 0))
        found[switch[accepted]] = 1
        found[rest[rest >= 0]] = (mw - accepted * self._low[slot])[rest >= 0]
        found = found.clip(0, self.model.column_bounds()[1][: len(found)])
        volumes = self.values(np.concatenate([found, np.zeros(self.model.columns - len(found))]))
        return None if (volumes != values)[: self.program.book.orders].any() else found

    def cost(self, objective: Floats) -> Floats:
        return sums(self._terms.column, self._terms.value * objective[self._terms.row], self.model.columns)

    def values(self, found: Floats) -> Floats:
        """The program's values for the model's."""
        values = self.constant.copy()
        np.add.at(values, self._terms.row, self._terms.value * found[self._terms.column])
        return values
