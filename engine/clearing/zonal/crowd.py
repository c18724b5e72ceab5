"""The bids that stand at the price of crowded zones. Few of them matter where a divisible one can do their work."""

from dataclasses import replace

import numpy as np

from engine.clearing.arrays import NO_INTS, NOISE, Floats, Ints, Mask, changes, marked, sums
from engine.clearing.choices import Choices, choices_within
from engine.clearing.relaxation import Relaxation

_SPARE_MW = 60
"""A stand-in with less to spare in the relaxation is likely to be overdrawn. Any value gives the same optimum."""


class Crowd:
    """In each merit order, the largest divisible, unlinked bid at the price stands in for all that are not such.

    That loses no result and counts no minimum volume. So the optimum is the true one if no stand-in passes its own MW.
    """

    def __init__(self, relaxation: Relaxation, inside: Mask) -> None:
        regrets = relaxation.regrets
        book = self._book = regrets.program.book
        self._choices = choices_within(regrets, 0.0, np.flatnonzero(inside[book.node]), NO_INTS)
        order, self._curves = self._choices.order, 2 * len(inside)
        at_price = book.is_bid[order] & (regrets.slope[order] == 0)
        free = at_price & regrets.may_swap[2][order] & (book.low_mw[order] == 1)
        self._curve, self._stood_for = book.curve[order], at_price & ~free
        place = np.flatnonzero(free)
        place = place[np.lexsort((-book.high_mw[order[place]], self._curve[place]))]
        place = place[changes(self._curve[place])]
        opposed = np.flatnonzero(~changes(self._curve[place] // 2) & (not regrets.program.aims.most_volume))
        self._opposed = order[place[opposed - 1]], order[place[opposed]]
        needed_mw = relaxation.values[order[place]] + self._mw_stood_for(relaxation.values[order])[self._curve[place]]
        self._stand_ins: Ints = place[needed_mw + _SPARE_MW <= book.high_mw[order[place]]]

    def _mw_stood_for(self, mw: Floats) -> Floats:
        return sums(self._curve, mw * self._stood_for, self._curves)

    @property
    def choices(self) -> Choices:
        curve, high_mw = self._curve[self._stand_ins], self._choices.high_mw.copy()
        high_mw[self._stand_ins] += self._mw_stood_for(high_mw)[curve]
        high_mw[self._stood_for & marked(curve, self._curves)[self._curve]] = 0
        return replace(self._choices, high_mw=high_mw)

    def netted(self, values: Floats) -> Floats:
        """Without the MW that two such bids of one node trade for no gain. Only RR wants those (rule M6)."""
        values, traded_mw = values.copy(), np.minimum(*(values[order] for order in self._opposed))
        for order in self._opposed:
            values[order] -= traded_mw
        return values

    def dismiss_overdrawn(self, values: Floats) -> bool:
        """Whether any stand-in has more MW than it offers. Those stand in no longer."""
        order = self._choices.order[self._stand_ins]
        overdrawn = values[order] > self._book.high_mw[order] + NOISE
        self._stand_ins = self._stand_ins[~overdrawn]
        return bool(overdrawn.any())
