import numpy as np
import pytest

from engine.clearing.arrays import Entries
from engine.clearing.least_squares import nearest_to_zero
from engine.clearing.solver import Model, Solver
from tests.cases import border, down, row
from tests.clearing.auctions import cleared


def nearest(rows, least, counted):
    """Under `rows` @ values ≥ `least`."""
    model, weights = Model(), np.array(rows, float)
    model.add_columns(-np.inf, np.full(len(counted), np.inf))
    model.add_rows(least, np.full(len(rows), np.inf), Entries.of(*np.nonzero(weights), weights[weights != 0]))
    return nearest_to_zero(Solver(model), np.array(counted))


def test_the_nearest_point_may_lie_on_a_face_or_in_a_corner():
    assert nearest([[1, 2]], [15_000], [True, True]) == pytest.approx([3000, 6000])
    assert nearest([[1, 2], [1, 0]], [15_000, 5000], [True, True]) == pytest.approx([5000, 5000])


def test_a_column_that_is_not_counted_moves_freely():
    assert nearest([[1, 1, 1], [0, 0, -1]], [10, -4], [True, True, False]) == pytest.approx([3, 3, 4])


def test_a_contradiction_has_no_nearest_point():
    assert nearest([[1], [-1]], [2, -1], [True]) is None


def test_a_price_at_the_limit_behind_a_full_shared_limit_is_proven():
    closed = row("limits", id="L", backward_mw=0, **{"from": ["B"]})
    result = cleared(down("B", 5, 15_000), border("B", "A"), closed)
    assert (result.auction.outcome.proven, result.prices["B"]) == (True, 15_000)
