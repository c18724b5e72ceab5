"""Rules M1 to M6 in scheduled mFRR auctions that can be checked by hand."""

import pytest

from tests.cases import border, down, need, row, up
from tests.clearing.auctions import cleared

pytestmark = pytest.mark.usefixtures("either_search")


def test_the_cheapest_bids_come_first():
    auction = cleared(up("A", 30, 60, id="dear"), up("A", 30, 20, id="cheap"), up("A", 30, 90), need("A", 45))
    assert auction.bids == {"cheap": 30, "dear": 15}


def test_downward_bids_come_from_the_highest_price():
    auction = cleared(down("A", 30, -5, id="low"), down("A", 30, 15, id="high"), need("A", -45))
    assert auction.bids == {"high": 30, "low": 15}


def test_opposite_needs_net_before_any_bid_is_used():
    auction = cleared(up("A", 90, 70, id="a"), down("B", 90, 10), need("A", 60), need("B", -45), border("A", "B"))
    assert (auction.bids, auction.flows) == ({"a": 15}, {"A-B": -45})


def test_capacity_is_rounded_down_to_whole_mw():
    auction = cleared(up("A", 90, 10, id="a"), up("B", 90, 70, id="b"), need("B", 60), border("A", "B", 25.9))
    assert auction.bids == {"a": 25, "b": 35}


def test_a_shared_limit_goes_to_the_area_that_gains_most():
    limit = row("limits", id="north", forward_mw=45, **{"from": ["A"]})
    bids = up("A", 200, 10, id="a"), up("B", 90, 60, id="b"), up("C", 90, 80, id="c")
    auction = cleared(*bids, need("B", 30), need("C", 30), border("A", "B"), border("A", "C"), limit)
    assert auction.flows == {"A-B": 15, "A-C": 30}
    assert auction.prices == {"A": 10, "B": 60, "C": 60}


def test_a_bid_is_not_accepted_below_its_minimum_volume():
    auction = cleared(up("A", 50, 10, min_mw=30), up("A", 50, 40, id="free"), need("A", 29))
    assert auction.bids == {"free": 29}


def test_bids_are_whole_even_where_sizes_are_not():
    auction = cleared(up("A", 10.7, 10, id="a"), up("A", 5.5, 15, min_mw=5.5), up("A", 50, 40, id="b"), need("A", 20.5))
    assert (auction.bids, auction.met) == ({"a": 10, "b": 10}, {"demand1": 20})


def test_fractional_demands_of_one_area_may_add_up_to_whole_mw():
    auction = cleared(up("A", 50, 40, id="a"), need("A", 10.5), need("A", 4.5))
    assert (auction.bids, auction.met) == ({"a": 15}, {"demand1": 10.5, "demand2": 4.5})


def test_an_exclusive_group_gives_one_bid():
    group = up("A", 20, 10, exclusive_group="x"), up("A", 40, 25, id="large", exclusive_group="x")
    assert cleared(*group, up("A", 90, 70, id="rest"), need("A", 60)).bids == {"large": 40, "rest": 20}


def test_a_dearer_part_waits_until_all_better_parts_are_full():
    parts = [up("A", 10, 10, id="p1"), up("A", 30, 10, min_mw=30), up("A", 10, 20)]
    auction = cleared(
        *((table, bid | {"multipart_group": "m"}) for table, bid in parts), up("A", 50, 70, id="rest"), need("A", 25)
    )
    assert auction.bids == {"p1": 10, "rest": 15}


def test_one_mw_of_a_dear_parent_opens_its_child():
    bids = up("A", 20, 80, id="parent"), up("A", 20, 10, id="child", parent="parent"), up("A", 50, 50)
    auction = cleared(*bids, need("A", 21))
    assert (auction.bids, auction.prices) == ({"parent": 1, "child": 20}, {"A": 80})


def test_a_linked_group_moves_in_one_ratio_and_frees_the_volumes_from_whole_mw():
    group = up("A", 30, 20, id="a", linked_group="l"), up("A", 10, 40, id="b", linked_group="l")
    auction = cleared(*group, need("A", 10))
    assert (auction.bids, auction.prices) == ({"a": 7.5, "b": 2.5}, {"A": 25})


def test_a_withheld_bid_takes_with_it_what_depends_on_it():
    withheld = {"available": False, "id": "out"}
    rest = up("A", 50, 90, id="rest"), need("A", 10)
    for first, second in (
        ({"linked_group": "g"}, {"linked_group": "g"}),
        ({"multipart_group": "g"}, {"multipart_group": "g"}),
        ({}, {"parent": "out"}),
    ):
        assert cleared(up("A", 5, 10, **withheld, **first), up("A", 5, 20, **second), *rest).bids == {"rest": 10}


def test_a_withheld_bid_leaves_its_exclusive_group_and_better_parts_free():
    for field in ("exclusive_group", "multipart_group"):
        bids = up("A", 5, 10, id="in", **{field: "g"}), up("A", 5, 20, available=False, **{field: "g"})
        assert cleared(*bids, need("A", 10)).bids == {"in": 5}


def test_local_only_bids_serve_their_tso_in_all_its_areas_and_nobody_else():
    areas = row("areas", id="A", tso="T"), row("areas", id="B", tso="T")
    bids = up("A", 90, 10, id="local", local_only=True), up("C", 90, 50, id="c")
    needs = need("A", 10), need("B", 15), need("C", 30)
    assert cleared(*areas, *bids, *needs, border("A", "B"), border("A", "C")).bids == {"local": 25, "c": 30}


def test_no_surplus_is_bought_with_a_loss_making_bid():
    """21 MW at 30 with 1 MW sold back at 5 would be cheaper, but no price is both 30 or more and 5 or less."""
    bids = up("A", 21, 30, min_mw=21), down("A", 10, 5), up("A", 50, 70, id="dear")
    assert cleared(*bids, need("A", 20)).bids == {"dear": 20}


def test_a_full_border_lets_the_same_bids_stand_at_two_prices():
    bids = up("A", 21, 30, min_mw=21, id="block"), down("B", 10, 5, id="sink"), up("A", 50, 70, id="dear")
    with_room = cleared(*bids, need("A", 20), border("A", "B", 5))
    assert with_room.bids == {"dear": 20}
    split = cleared(*bids, need("A", 21), need("B", -5), border("A", "B", 0, 0))
    assert (split.bids, split.prices) == ({"block": 21, "sink": 5}, {"A": 50, "B": 5})


def test_one_more_inelastic_mw_is_worth_any_cost():
    bids = up("A", 99, -500, min_mw=99), up("A", 100, 14_999, min_mw=100, id="dear")
    assert cleared(*bids, need("A", 100)).bids == {"dear": 100}


def test_inelastic_demand_stays_short_where_no_whole_bid_fits():
    auction = cleared(up("A", 7, 50, min_mw=7, id="a"), up("A", 7, 60, min_mw=7), need("A", 10))
    assert (auction.bids, auction.met) == ({"a": 7}, {"demand1": 7})


def test_elastic_demand_stops_at_its_price():
    auction = cleared(up("A", 30, 40), up("A", 30, 80), need("A", 50, price=65))
    assert (auction.met, auction.prices) == ({"demand1": 30}, {"A": 65})


def test_crossing_bids_are_matched_unless_counter_activation_is_minimised():
    rows = up("A", 30, 20, id="up"), down("A", 50, 45, id="down"), need("A", -10)
    assert cleared(*rows).bids == {"up": 30, "down": 40}
    assert cleared(*rows, settings={"counter_activation": "minimise"}).bids == {"down": 10}


def test_counter_activation_is_still_used_to_meet_inelastic_demand():
    rows = up("A", 12, 20, min_mw=12, id="up"), down("A", 50, 45, id="down"), need("A", 10)
    assert cleared(*rows, settings={"counter_activation": "minimise"}).bids == {"up": 12, "down": 2}


def test_least_exchange_ranks_before_fewest_mw_with_a_minimum():
    auction = cleared(up("A", 20, 50, min_mw=20, id="near"), up("B", 20, 50), need("A", 20), border("A", "B"))
    assert auction.bids == {"near": 20}


def test_a_divisible_bid_wins_a_tie_against_one_with_a_minimum():
    assert cleared(up("A", 20, 50, min_mw=2, id="a"), up("A", 20, 50, id="b"), need("A", 20)).bids == {"b": 20}


def test_equal_bids_fill_in_the_order_of_their_ids():
    auction = cleared(*(up("A", 10, 50, id=name) for name in "dbca"), need("A", 25))
    assert auction.bids == {"a": 10, "b": 10, "c": 5}


def test_a_demand_without_any_bid_stays_unmet():
    auction = cleared(need("A", 10))
    assert (auction.met, auction.prices) == ({"demand1": 0}, {"A": None})


def test_an_auction_with_nothing_to_decide_is_proven():
    auction = cleared(up("A", 10, 20, available=False), need("A", 0, tolerance_mw=5), border("A", "B", 0))
    assert (auction.bids, auction.met, auction.prices) == ({}, {"demand1": 0}, {"A": None, "B": None})


def test_a_linked_group_may_span_areas_and_directions():
    group = up("A", 10, 50, id="up", linked_group="l"), down("B", 20, 30, id="down", linked_group="l")
    auction = cleared(*group, need("A", 5), need("B", -40))
    assert auction.bids == {"up": 5, "down": 10}
