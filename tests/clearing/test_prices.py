"""Rule M7, bullet by bullet."""

import numpy as np
import pytest

from engine.clearing.prices import to_cents
from tests.cases import border, do, down, need, row, run, t, up
from tests.clearing.auctions import cleared, cleared_rr


@pytest.mark.parametrize(("low", "high", "price"), [(20, 41, 30.5), (20.00, 20.01, 20.01), (-20.01, -20.00, -20.00)])
def test_the_price_is_the_midpoint_rounded_half_up(low, high, price):
    assert cleared(up("A", 10, low), up("A", 10, high), need("A", 10)).prices == {"A": price}


def test_rounding_is_not_misled_by_binary_fractions():
    assert to_cents(np.array([1.005, 2.675, -0.005, 14_999.995])).tolist() == [1.01, 2.68, 0, 15_000]


def test_accepted_orders_bound_the_price_from_both_sides():
    assert cleared(up("A", 10, 20, min_mw=10), down("A", 10, 50, min_mw=10)).prices == {"A": 35}


def test_unmet_inelastic_demand_gives_no_bound():
    assert cleared(up("A", 10, 20), need("A", 50)).prices == {"A": 20}


@pytest.mark.parametrize(
    "rejected",
    [
        [up("A", 10, 40, min_mw=2)],
        [up("A", 10, 40, exclusive_group="x")],
        [up("A", 10, 40, parent="p"), up("A", 10, 500, id="p")],
        [up("A", 10, 40, multipart_group="m"), up("A", 30, 35, min_mw=30, multipart_group="m")],
        [up("A", 10, 40, linked_group="l"), up("A", 10, 40, linked_group="l")],
        [up("A", 10, 40, available=False)],
    ],
)
def test_a_bid_that_could_not_take_one_more_mw_gives_no_soft_bound(rejected):
    auction = cleared(up("A", 10, 20, exclusive_group="x"), *rejected, up("A", 10, 100), need("A", 10))
    assert auction.prices == {"A": 60}


def test_a_local_only_bid_at_its_cap_gives_no_soft_bound():
    bids = up("A", 50, 20, local_only=True), up("B", 10, 30), up("B", 10, 100)
    assert cleared(*bids, need("A", 10), need("B", 10), border("A", "B")).prices == {"A": 65, "B": 65}


def test_a_hard_bound_overrules_a_soft_one():
    auction = cleared(up("A", 15, 20), up("A", 10, 35, min_mw=10), need("A", 20))
    assert auction.prices == {"A": 35}


def test_soft_bounds_that_cross_still_give_their_midpoint():
    auction = cleared(up("A", 10, 20), down("A", 10, 50), settings={"counter_activation": "minimise"})
    assert (auction.bids, auction.prices) == ({}, {"A": 35})


def test_bounds_spread_only_the_way_that_a_border_has_room():
    """A could send to B, so B is no dearer than A: the 80 caps both, and the 20 holds up both."""
    auction = cleared(up("A", 10, 80), down("B", 10, 20), up("C", 10, 70), border("A", "B", 50, 0), border("C", "A", 0))
    assert auction.prices == {"A": 50, "B": 50, "C": 70}


def test_an_area_with_only_a_lower_bound_stays_as_near_it_as_the_network_allows():
    """B imports all it can, so it is at least as dear as A, whose midpoint is 40."""
    bids = up("A", 10, 20), up("A", 10, 60), up("B", 5, 30)
    assert cleared(*bids, need("B", 15), border("A", "B", 10)).prices == {"A": 40, "B": 40}


def test_an_area_with_only_an_upper_bound_is_priced_last():
    bids = down("A", 10, 60), down("A", 10, 20), down("B", 5, 50)
    assert cleared(*bids, need("B", -15), border("A", "B", 10)).prices == {"A": 40, "B": 40}


def test_an_area_without_any_bound_has_no_price():
    assert cleared(up("A", 10, 0), need("A", 5), border("A", "B", 0)).prices == {"A": 0, "B": None}


def test_bounds_spread_through_a_full_shared_limit():
    limit = row("limits", id="north", forward_mw=20, **{"from": ["A"]})
    bids = up("A", 90, 10), up("B", 5, 40), up("C", 90, 80)
    auction = cleared(*bids, need("B", 15), need("C", 10), border("A", "B"), border("A", "C"), limit)
    assert auction.prices == {"A": 10, "B": 60, "C": 60}


def test_a_block_gives_its_own_price_only_where_there_is_no_other_bound():
    block = up("A", 10, 45, quarters=2, min_mw=10)
    auction = cleared_rr(block, up("A", 50, 60), need("A", 20), need("A", 10, start=t("10:15")))
    assert auction.prices == {"A": [60, 45, None, None]}


def test_prices_move_by_least_squares_until_a_block_breaks_even():
    """The midpoints 20 and 40 average 30, and the block needs 45: each rises by 15."""
    first, second = up("A", 15, 20), up("A", 15, 40, start=t("10:15"))
    auction = cleared_rr(first, second, up("A", 10, 45, quarters=2, min_mw=10), need("A", 20, quarters=2))
    assert auction.prices == {"A": [35, 55, None, None]}


def test_least_squares_keeps_the_hard_bounds_and_moves_joined_areas_together():
    bids = up("A", 15, 20), up("A", 15, 40, start=t("10:15")), down("B", 2, 25), up("A", 10, 45, quarters=2, min_mw=10)
    auction = cleared_rr(*bids, need("A", 20, quarters=2), border("A", "B"))
    assert auction.prices == {"A": [25, 65, None, None], "B": [25, 65, None, None]}


def test_a_direct_price_is_the_last_bid_taken_and_spreads_by_hard_bounds_only():
    bids = up("A", 10, 20), up("A", 10, 90), up("B", 10, 35), up("B", 10, 95), up("C", 10, 5)
    trip = do("09:58", "put_demand", demand={"id": "trip", "area": "B", "mw": 20, "at": "now"})
    direct = run(*bids, border("A", "B", 10), border("A", "C", 0), trip).to_dict()["auctions"][-1]
    assert {area["id"]: area["price"] for area in direct["areas"]} == {"A": 20, "B": 35, "C": None}
