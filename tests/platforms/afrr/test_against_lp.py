"""Random cycles against a plain lexicographic LP with one column for each bid."""

import random
from dataclasses import replace

import highspy
import numpy as np
import pytest

from engine.clearing import cycle as clearing
from engine.clearing.cycle import by_programme
from engine.desk.play import open_market
from engine.model.quarters import quarter_span
from engine.platforms.afrr import clear_cycles, cycle_tender, with_cycles
from tests.cases import border, case, row, when
from tests.platforms.afrr.cycle_cases import area, down, limit, share, up

CYCLES = 4


def random_rows(seed, *, limits=False, ranks=False, local=False, netting=False):
    """Few distinct prices and round volumes, so that ties and exactly full borders are common."""
    rng = random.Random(seed)
    names = list("ABCDEFG"[: rng.randint(2, 7)])
    rows = [
        area(
            name,
            tso=rng.choice(["t", "u", name]) if ranks else name,
            lfc_block=rng.choice("xy") if ranks else name,
            netting_only=netting and rng.random() < 0.3,
        )
        for name in names
    ]
    for number in range(rng.randint(1, 2 * len(names))):
        rows.append(border(*rng.sample(names, 2), *rng.choices([0, 10, 20, 50, 1000], k=2), id=f"b{number}"))
    prices = [rng.randint(-3000, 9000) / 100 for _ in range(rng.choice([2, 5, 200]))]
    for _ in range(rng.choice([2, 8, 20, 120])):
        bid, mw = rng.choice([up, down]), rng.choice([1, 2.5, 10, 20, 40])
        rows.append(bid(rng.choice(names), mw, rng.choice(prices), local_only=local and rng.random() < 0.3))
    for name in names:
        mw = [rng.choice([0, 10 * rng.randint(-9, 9), round(rng.gauss(0, 50), 3)]) for _ in range(CYCLES)]
        rows.append(row("signals", area=name, mw=mw))
    for number in range(rng.randint(1, 3) if limits else 0):
        first, *others = rng.sample(names, len(names))
        to = rng.choice([None, others[:2]])
        rows.append(limit([first, *others[3:]], rng.choice([0, 15, 40]), backward_mw=25, to=to, id=f"L{number}"))
    for _ in range(rng.randint(0, 3) if ranks else 0):
        rows.append(share(*rng.sample(names, 2), rng.choice([5, 30]), rng.choice(["up", "down"])))
    return rows


def cleared(rows):
    market = open_market(case(*rows))
    tender = cycle_tender(market, quarter_span(when("10:00")))
    (block,) = with_cycles(market, tender, clear_cycles(tender)).quarter(when("10:00")).cycles
    assert not block.outcomes.failed.any()
    return block


def plain_optimum(block, cycle):
    """The four objectives. After the first, whose demand is met is taken from the engine: rule A3 has its own tests."""
    grid, bids, demand_mw = block.grid, block.bids, block.outcomes.demand_mw[cycle]
    highs = highspy.Highs()
    highs.silent()
    selected = [highs.addVariable(0, mw) for mw in bids.mw]
    met = [highs.addVariable(0, abs(mw)) for mw in demand_mw]
    forward, backward = ([highs.addVariable(0, mw) for mw in way[0]] for way in (grid.forward_mw, grid.backward_mw))
    flows = [one - other for one, other in zip(forward, backward, strict=True)]

    def weighted(weights, terms):
        return highs.qsum(float(weight) * term for weight, term in zip(weights, terms, strict=True))

    for index, one in enumerate(grid.areas):
        export = weighted((grid.origin == index) * 1 - (grid.destination == index), flows)
        supply = weighted(bids.sign * (bids.area == one.id), selected)
        highs.addConstr(supply - float(np.sign(demand_mw[index])) * met[index] - export == 0)
        same_tso = np.array([other.tso_id == one.tso_id for other in grid.areas])
        for sign in (1, -1):
            local = bids.local_only & (bids.sign == sign) & same_tso[[grid.area_index[name] for name in bids.area]]
            highs.addConstr(weighted(local, selected) - weighted(same_tso & (sign * demand_mw > 0), met) <= 0)
    for shares, most, least in zip(grid.limit_shares, *grid.limit_forward_mw, *-grid.limit_backward_mw, strict=True):
        highs.addConstr(least <= weighted(shares, flows) <= most)

    highs.maximize(highs.qsum(met))
    optimum = [highs.getObjectiveValue()]
    for column, mw in zip(met, np.abs(block.outcomes.met_mw[cycle]), strict=True):
        highs.addConstr(column >= mw - 1e-6)
    for objective in (highs.qsum(selected), weighted(bids.sign * bids.price, selected), highs.qsum(forward + backward)):
        highs.minimize(objective)
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        optimum.append(highs.getObjectiveValue())
        highs.addConstr(objective <= optimum[-1] + 1e-6)
    return optimum


def assert_feasible(block):
    grid, outcomes = block.grid, block.outcomes
    assert block.net_position_mw == pytest.approx(outcomes.up_mw - outcomes.down_mw - outcomes.met_mw, abs=1e-5)
    assert ((-grid.backward_mw <= outcomes.flow_mw) & (outcomes.flow_mw <= grid.forward_mw)).all()
    used = outcomes.flow_mw @ grid.limit_shares.T
    assert ((-grid.limit_backward_mw - 1e-5 <= used) & (used <= grid.limit_forward_mw + 1e-5)).all()
    assert ((outcomes.met_mw * outcomes.demand_mw >= 0) & (abs(outcomes.met_mw) <= abs(outcomes.demand_mw))).all()


KINDS = {
    "network": {},
    "limits": {"limits": True},
    "local": {"local": True},
    "all": {"limits": True, "ranks": True, "local": True},
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(25))
def test_every_objective_equals_the_plain_lp(seed, kind):
    block = cleared(random_rows(seed, **KINDS[kind]))
    assert_feasible(block)
    for cycle in range(len(block.outcomes.at)):
        selected, outcome = block.selected_mw(cycle), block.outcomes.take(cycle)
        cost = selected @ (block.bids.sign * block.bids.price)
        found = [abs(outcome.met_mw).sum(), selected.sum(), cost, abs(outcome.flow_mw).sum()]
        assert found == pytest.approx(plain_optimum(block, cycle), abs=0.005)


@pytest.mark.parametrize("seed", range(40))
def test_both_methods_share_a_shortage_alike(seed, monkeypatch):
    rows = random_rows(seed, ranks=seed % 2, local=seed % 3 == 0)
    by_flows = cleared(rows)
    for module in (clearing, by_programme):
        monkeypatch.setattr(module, "select_by_flows", lambda *_: None)
    assert cleared(rows).outcomes.met_mw == pytest.approx(by_flows.outcomes.met_mw, abs=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_netting_never_leaves_the_members_worse_off(seed):
    rows = random_rows(seed, netting=True, limits=seed % 2, ranks=seed % 3 == 0)
    block = cleared(rows)
    assert_feasible(block)
    outside = np.array([one.netting_only for one in block.grid.areas])
    assert not (block.outcomes.up_mw + block.outcomes.down_mw)[:, outside].any()
    inner = ~outside[block.grid.origin] & ~outside[block.grid.destination]
    members = replace(block.grid, forward_mw=block.grid.forward_mw * inner, backward_mw=block.grid.backward_mw * inner)
    tender = cycle_tender(open_market(case(*rows)), quarter_span(when("10:00")))
    alone = clear_cycles(replace(tender, grid=members))
    assert (abs(block.outcomes.met_mw).sum(axis=1) >= abs(alone.met_mw).sum(axis=1) - 1e-5).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_order_of_rows_changes_nothing(seed):
    rows = random_rows(seed, limits=seed % 2, ranks=True, local=True, netting=seed % 3 == 0)
    rows = [(table, {"id": f"n{n}"} | line if table == "bids" else line) for n, (table, line) in enumerate(rows)]
    one, other = cleared(rows), cleared(rows[::-1])
    for name, values in vars(one.outcomes).items():
        assert values.tobytes() == getattr(other.outcomes, name).tobytes()
    assert one.selected_mw(0).tolist() == other.selected_mw(0)[[other.bids.find(bid) for bid in one.bids.id]].tolist()
