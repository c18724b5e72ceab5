"""Rules A2 and A5: what a cycle selects, and at what price."""

import pytest

from tests.cases import border
from tests.platforms.afrr.cycle_cases import area, cycle, down, limit, need, star, up


def test_bids_are_taken_in_merit_order_and_in_fractions():
    result = cycle(up("A", 10, 70, id="dear"), up("A", 10, 20, id="cheap"), up("A", 10, 90), need("A", 10.25))
    assert (result.bids, result.prices) == ({"cheap": 10, "dear": 0.25}, {"A": 70})


def test_downward_bids_that_pay_most_go_first():
    result = cycle(down("A", 10, -15, id="costs"), down("A", 10, 25, id="pays"), need("A", -14))
    assert (result.bids, result.prices) == ({"pays": 10, "costs": 4}, {"A": -15})


def test_a_demand_that_ends_with_a_bid_does_not_reach_the_next():
    assert cycle(up("A", 1.1, 5), up("A", 2.2, 6), up("A", 9, 99), need("A", 3.3)).prices == {"A": 6}


def test_demand_is_met_at_any_price_even_if_it_names_one():
    assert cycle(up("A", 10, 15_000), need("A", 5, price=10)).met == [5]


def test_demands_net_before_crossing_bids_are_matched():
    result = cycle(up("A", 99, 10, id="a"), down("B", 99, 70), need("A", 50), need("B", -20), border("A", "B"))
    assert (result.bids, result.flows, result.prices) == ({"a": 30}, {"A-B": -20}, {"A": 10, "B": 10})


def test_a_full_border_stops_netting_and_splits_the_price():
    rows = up("A", 99, 10, id="a"), down("B", 99, 70, id="b"), need("A", 50), need("B", -20), border("A", "B", 15.9)
    result = cycle(*rows)
    assert (result.bids, result.flows, result.prices) == ({"a": 35, "b": 5}, {"A-B": -15}, {"A": 10, "B": 70})


def test_surplus_comes_before_exchange():
    result = cycle(up("A", 50, 20, id="a"), up("B", 50, 20.01), need("B", 30), border("A", "B"))
    assert result.bids == {"a": 30}


def test_of_equal_bids_the_nearest_are_taken():
    bids = [up(name, 50, 20, id=name) for name in "ABC"]
    result = cycle(*bids, need("C", 70), border("A", "B"), border("B", "C"))
    assert (result.bids, result.flows) == ({"B": 20, "C": 50}, {"A-B": 0, "B-C": 20})


def test_a_flow_takes_the_long_way_only_for_what_the_short_one_cannot_carry():
    result = cycle(up("A", 99, 20), need("C", 70), border("A", "C", 40), border("A", "B"), border("B", "C"))
    assert result.flows == {"A-B": 30, "A-C": 40, "B-C": 30}


def test_equal_bids_of_one_area_go_by_id():
    assert cycle(up("A", 10, 5, id="y"), up("A", 10, 5, id="x"), need("A", 12)).bids == {"x": 10, "y": 2}


def test_a_loss_is_not_applied():
    assert cycle(up("A", 99, 20, id="a"), need("B", 50), border("A", "B", loss=0.1)).bids == {"a": 50}


def test_a_shared_limit_goes_to_the_dearest_importer_and_splits_the_price():
    bids = up("A", 200, 10, id="a"), up("B", 99, 40, id="b"), up("C", 99, 60, id="c")
    one_way = border("A", "B", 1000, 0), border("A", "C", 1000, 0)
    result = cycle(*bids, need("B", 50), need("C", 50), *one_way, limit("A", 30))
    assert (result.bids, result.prices) == ({"a": 30, "b": 50, "c": 20}, {"A": 10, "B": 40, "C": 60})


def test_areas_that_can_trade_through_a_limited_area_share_a_price():
    bids = up("A", 200, 10, id="a"), up("B", 99, 40, id="b"), up("C", 99, 60, id="c")
    result = cycle(*bids, need("B", 50), need("C", 50), *star("A", "BC"), limit("A", 30))
    assert (result.bids, result.prices) == ({"a": 30, "b": 70}, {"A": 10, "B": 40, "C": 40})


def test_a_shared_limit_with_room_leaves_one_price():
    result = cycle(up("A", 200, 10), up("B", 99, 40), need("B", 50), border("A", "B"), limit("A", 51))
    assert result.prices == {"A": 10, "B": 10}


def test_an_unavailable_bid_is_neither_selected_nor_priced():
    assert cycle(up("A", 10, 5, available=False), up("A", 10, 8, id="b"), need("A", 4)).bids == {"b": 4}
    assert cycle(up("A", 10, 5, available=False), up("A", 10, 8), need("A", 0)).prices == {"A": 8}


def test_a_local_only_bid_serves_no_more_than_its_tsos_demand():
    bids = up("A", 99, 10, id="local", local_only=True), up("A", 99, 50, id="open")
    assert cycle(*bids, need("A", 20), need("B", 30), border("A", "B")).bids == {"local": 20, "open": 30}


def test_local_only_bids_of_one_tso_share_its_demand_across_areas():
    bids = up("A", 15, 10, id="a", local_only=True), up("B", 99, 20, id="b", local_only=True), up("C", 99, 50, id="c")
    result = cycle(area("A", tso="T"), area("B", tso="T"), *bids, need("B", 20), need("C", 30), *star("B", "AC"))
    assert result.bids == {"a": 15, "b": 5, "c": 30}


def test_a_zone_takes_its_highest_selected_bid():
    result = cycle(up("A", 10, 20), up("B", 50, 45), need("A", 30), *star("A", "BC"))
    assert result.prices == {"A": 45, "B": 45, "C": 45}


def test_a_border_that_is_exactly_full_or_closed_one_way_joins_nothing():
    assert cycle(up("A", 99, 20), need("B", 50), border("A", "B", 50)).prices == {"A": 20, "B": None}
    assert cycle(up("A", 99, 20), up("B", 9, 70), need("A", 5), border("A", "B", 50, 0)).prices == {"A": 20, "B": 70}


@pytest.mark.parametrize(
    ("bids", "price"),
    [
        ([up("A", 9, 60), up("B", 9, 50), down("A", 9, 20), down("B", 9, 5)], 35),
        ([up("A", 9, 10.01), down("B", 9, 10)], 10.01),
        ([up("A", 9, -10), down("B", 9, -10.01)], -10),
        ([up("A", 9, 60), up("B", 9, 50)], 50),
        ([down("A", 9, 20), down("B", 9, 5)], 20),
        ([], None),
    ],
)
def test_with_nothing_selected_the_best_bids_give_the_price(bids, price):
    result = cycle(*bids, need("A", 10), need("B", -10), border("A", "B"))
    assert (result.bids, result.prices) == ({}, {"A": price, "B": price})
