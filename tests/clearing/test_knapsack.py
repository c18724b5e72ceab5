from itertools import product

import numpy as np
import pytest

from engine.clearing.knapsack import Knapsack


@pytest.mark.parametrize("seed", range(40))
def test_the_least_cost_and_the_options_near_it_match_an_enumeration(seed):
    rng = np.random.default_rng(seed)
    item = rng.permutation(np.repeat(np.arange(5), 3))
    size, cost = rng.integers(0, 7, 15), rng.integers(0, 6, (2, 15)).astype(float)
    cost[rng.random(cost.shape) < 0.15] = np.inf
    target, budget = int(rng.integers(5, 25)), 14
    fitting = [
        (row[list(taken)].sum(), taken)
        for taken in product(*(np.flatnonzero(item == each) for each in range(5)))
        for row in cost
        if size[list(taken)].sum() == target and row[list(taken)].sum() <= budget
    ]
    knapsack = Knapsack(item, size, cost, target, budget)
    least = min((total for total, _ in fitting), default=np.inf)
    assert knapsack.least_cost == least
    if least + 2 <= budget:
        near = {option for total, taken in fitting if total <= least + 2 for option in taken}
        assert set(np.flatnonzero(knapsack.options_within(2))) == near
