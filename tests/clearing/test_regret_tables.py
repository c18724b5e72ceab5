"""The arithmetic of tables of least regret, against enumerations."""

from itertools import product
from math import inf

import numpy as np
import pytest

from engine.clearing.price_rules import price_ranking
from engine.clearing.solver import NEVER
from engine.clearing.zonal.forest import Link, passed
from engine.clearing.zonal.tables import Effort, Table, slide


def random_table(rng, widest):
    regret = rng.integers(0, 30, (3, rng.integers(2, widest))).astype(float)
    regret[rng.random(regret.shape) < 0.3] = inf
    return Table(regret, int(rng.integers(0, 2)), -int(rng.integers(0, regret.shape[1])))


def volumes(table):
    return range(table.mw, table.most_mw + 1)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("widest", [9, 250])
def test_two_tables_together_regret_the_least_of_every_split(widest, seed):
    rng, budget = np.random.default_rng(seed), 20
    one, other = random_table(rng, widest), random_table(rng, widest)
    total = one.plus(other, -widest // 2, widest // 2, budget, Effort(NEVER))
    assert set(total.levels) == set(one.levels) & set(other.levels)
    for level, mw in product(total.levels, range(-widest // 2, widest // 2 + 1)):
        least = min(one.at(level, part) + other.at(level, mw - part) for part in volumes(one))
        assert total.at(level, mw) == least or budget < least < total.at(level, mw)


@pytest.mark.parametrize(("count", "per_mw"), list(product([2, 3, 8, 13], [-1.5, 0, 4])))
def test_a_divisible_bid_may_add_any_of_its_volumes(count, per_mw):
    table = random_table(np.random.default_rng(count), 9)._replace(level=0, mw=0)
    slid = Table(slide(table.regret, count, per_mw), 0, 0)
    assert slid.most_mw == table.most_mw + count - 1
    for level, mw in product(slid.levels, volumes(slid)):
        assert slid.at(level, mw) == min(table.at(level, mw - added) + added * per_mw for added in range(count))


def test_prices_part_only_across_a_full_link():
    """The sender has price level 1, and regrets 7, 0 and 5 €/h for −1, 0 and 1 MW. The link is full at ±1 MW."""
    link = Link(0, 1, least_mw=-1, most_mw=1, backward_full=-1, forward_full=1, per_mw=0, share=0.5)
    received = passed(Table(np.array([[7.0, 0, 5]]), 1, -1), link, range(3))
    assert received.regret.tolist() == [[7, inf, inf], [7, 0, 5], [inf, inf, 5]]


def test_two_narrow_ways_together_can_rank_two_prices():
    """A sends B and C 100 MW more, and each of these 6 MW more to D. So D is no dearer than A until 12 MW shift."""
    room = np.zeros((4, 4))
    room[0, 1:3], room[1:3, 3], room[1:3, 0] = 100, 6, 100
    assert price_ranking(room, 11, np.eye(4))[0].tolist() == [1, 1, 1, 1]
    assert price_ranking(room, 12, np.eye(4))[0].tolist() == [1, 1, 1, 0]
