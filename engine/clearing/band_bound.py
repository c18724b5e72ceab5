"""The least regret of using a tolerance band, which the relaxation would otherwise take for free energy."""

import numpy as np

from engine.clearing.arrays import Floats
from engine.clearing.regrets import Regrets

_MULTIPLIERS = np.append(0, 2.0 ** np.arange(-2, 15, 0.5))[:, None]


def band_regret(regrets: Regrets, index: int) -> float:
    """What a band's own node regrets at least under the conditions of rule M8, less what the band gains.

    The node may take nothing from abroad. Any multiplier on that condition gives a bound, so the best of a few is used.
    """
    program, book = regrets.program, regrets.program.book
    demand, band = program.banded[index], program.band[index]
    node, sign = book.offers.node[demand], -book.offers.sign[demand]
    if np.count_nonzero(program.band_legs.row == node) > 1:
        return 0.0
    legs = book.injection.take(book.injection.row == node)
    own = book.order[demand]
    of_blocks = legs.take(book.is_block[legs.column] & (legs.column != own))
    help_mw = (np.maximum(sign * of_blocks.value, 0) * book.high_mw[of_blocks.column]).sum()
    order = np.unique(legs.column[~book.is_block[legs.column] & (legs.column != own)])
    net_mw = sign * np.bincount(legs.column, legs.value, book.orders)[order]
    slope, low, high = regrets.slope[order], book.low_mw[order], book.high_mw[order]
    at_minimum = book.is_bid[order] & (net_mw > 0)

    def accepted_at(mw: Floats) -> Floats:
        regret = regrets.accepting[order] + slope * (mw - np.where(slope < 0, high, low))
        costs: Floats = np.where(at_minimum & ~book.has_minimum[order], np.inf, regret) - _MULTIPLIERS * net_mw * mw
        return costs

    leaders, group = np.unique(regrets.leader[order], return_inverse=True)
    least = np.tile(regrets.unused[leaders], (len(_MULTIPLIERS), 1))
    np.minimum.at(least.T, group, np.minimum(accepted_at(low), accepted_at(np.where(at_minimum, low, high))).T)
    of_band = np.minimum(regrets.slope[band] + _MULTIPLIERS[:, 0], 0) * program.upper[band]
    return float((least.sum(axis=1) + of_band + _MULTIPLIERS[:, 0] * (book.high_mw[own] - help_mw)).max())
