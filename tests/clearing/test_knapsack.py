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


@pytest.mark.parametrize("seed", range(40))
def test_many_items_of_which_most_are_too_dear_to_change_twice_match_an_enumeration(seed):
    rng = np.random.default_rng(seed)
    item, budget = np.repeat(np.arange(13), 2), 20
    size, cost = rng.integers(0, 7, 26), rng.integers(4, 24, (2, 26)).astype(float)
    cost[:, ::2] = rng.random((2, 13)) < 0.1
    cost[1, rng.integers(26)] = np.inf
    target = int(size[::2].sum() + rng.integers(-4, 5))
    taken = np.array(list(product((0, 1), repeat=13))) + 2 * np.arange(13)
    total = np.where(size[taken].sum(axis=1) == target, cost[:, taken].sum(axis=2).min(axis=0), np.inf)
    knapsack = Knapsack(item, size, cost, target, budget)
    assert min(knapsack.least_cost, budget + 1) == min(total.min(), budget + 1)
    for ceiling in range(int(min(total.min(), budget + 1)), budget + 1):
        used = knapsack.options_within(ceiling - total.min())
        assert set(np.flatnonzero(used)) == set(taken[total <= ceiling].ravel())
