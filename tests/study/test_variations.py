import statistics

import pytest

from engine import CaseError
from engine.study.values import read_axes, read_grid
from engine.study.variations import Variation, varied
from tests.cases import border, case, do, down, need, row, t, up

NETWORK = (
    border("A", "B", 100, 99_999),
    border("B", "C", 40),
    row("capacities", border="A-B", forward_mw=60, allocated_forward_mw=10),
    row("limits", id="out", forward_mw=80, **{"from": ["A"]}),
)


def capacities(**variation):
    changed = varied(case(*NETWORK), Variation(**variation))
    return [(one.forward_mw, one.backward_mw) for one in (*changed.borders, *changed.capacities, *changed.limits)]


def test_capacity_is_scaled_where_it_has_a_limit():
    assert capacities(capacity_scale=0.5) == [(50, 99_999), (20, 20), (30, None), (40, 99_999)]


def test_a_scale_of_zero_closes_the_named_border_alone():
    assert capacities(capacity_scale=0, borders=("A-B",)) == [(0, 0), (40, 40), (0, None), (80, 99_999)]


def test_demands_are_scaled_in_tables_and_script_and_whole_ones_stay_whole():
    direct = do("09:55", "put_demand", demand={"id": "d", "area": "A", "mw": -10, "at": "now"})
    subject = case(need("A", 25), need("A", 0.5), need("B", 7), direct, row("signals", area="A", mw=[10, -20]))
    changed = varied(subject, Variation(demand_scale=1.1, areas=("A",)))
    assert [demand.mw for demand in (*changed.demands, changed.script[0].demand)] == [28, 0.55, 7, -11]
    assert changed.signals[0].mw == pytest.approx((11, -22))


def test_a_seed_draws_each_demand_about_its_size_whatever_else_the_case_holds():
    needs = [need("A", 100, id=f"n{number}") for number in range(400)]

    def drawn(rows, seed):
        return [demand.mw for demand in varied(case(*rows), Variation(seed=seed, spread=0.1)).demands]

    first = drawn(needs, 1)
    assert (statistics.mean(first), statistics.stdev(first)) == pytest.approx((100, 10), abs=1.5)
    assert drawn(needs[:-4:-1], 1) == first[:-4:-1]
    assert drawn(needs, 2) != first


def test_a_seed_gives_each_synthetic_signal_a_new_course():
    subject = case(row("signals", area="A", seed=1), row("signals", area="B", seed=2))
    assert len({signal.seed for seed in (0, 1) for signal in varied(subject, Variation(seed=seed)).signals}) == 4


def test_orders_beyond_a_lower_price_limit_are_capped():
    ladder = row("ladders", unit="U", start=t("10:00"), steps=[[10, 50], [10, 900]])
    subject = case(up("A", 1, 900), down("A", 1, -900), up("A", 1, 20), need("A", 1, price=700), ladder)
    changed = varied(subject, Variation(price_limit=500, counter_activation="minimise"))
    assert changed.bids.price.tolist() == [500, -500, 20]
    assert (changed.demands[0].price, changed.ladders[0].steps) == (500, ((10, 50), (10, 500)))
    assert (changed.settings.price_limit, changed.settings.counter_activation) == (500, "minimise")
    assert subject.bids.price.tolist() == [900, -900, 20]


@pytest.mark.parametrize(
    ("texts", "values"),
    [(["1,0.5", "1"], [0.5, 1]), (["50%; 110%"], [0.5, 1.1]), (["0.1:0.3:0.1"], [0.1, 0.2, 0.3]), (["1:3"], [1, 2, 3])],
)
def test_values_are_lists_percentages_or_ranges(texts, values):
    assert read_axes({"demand_scale": texts, "seed": None}) == {"demand_scale": values}


@pytest.mark.parametrize(
    ("axis", "text"),
    [("demand_scale", text) for text in ("", "nan", "-1", "2:1", "0:1:0", "0:1:1e-9", "1:2:3:4", "half")]
    + [("seed", "1.5"), ("price_limit", "0"), ("price_limit", "1.001"), ("counter_activation", "never")],
)
def test_a_bad_value_is_refused_by_its_option(axis, text):
    with pytest.raises(CaseError, match=f"^--{axis.replace('_', '-')}: "):
        read_axes({axis: [text]})


def test_a_place_without_a_change_to_apply_there_is_refused():
    with pytest.raises(CaseError, match="--border"):
        read_grid({"seed": ["1"]}, "20%", ["A-B"], [])
