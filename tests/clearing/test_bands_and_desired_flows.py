"""Rules M8 and M9."""

from tests.cases import border, down, need, row, up
from tests.clearing.auctions import cleared


def wish(least, most):
    return row("desired_flows", border="A-B", min_mw=least, max_mw=most, requested_by="A")


def test_a_band_lets_a_cheap_indivisible_bid_in():
    auction = cleared(up("A", 44, 20, min_mw=44, id="block"), up("A", 50, 50), need("A", 40, tolerance_mw=5))
    assert (auction.bids, auction.met) == ({"block": 44}, {"demand1": 44})


def test_band_mw_are_costed_in_full():
    """44 MW at 46 cost 2,024, and 40 MW at 50 only 2,000."""
    bids = up("A", 44, 46, min_mw=44), up("A", 50, 50, id="free")
    assert cleared(*bids, need("A", 40, tolerance_mw=5)).bids == {"free": 40}


def test_a_band_goes_no_further_than_the_minimum_volume_needs():
    bids = down("A", 60, 30, min_mw=42, id="lumpy"), down("A", 60, 29)
    assert cleared(*bids, need("A", -40, tolerance_mw=10)).bids == {"lumpy": 42}


def test_a_band_is_not_filled_from_abroad():
    bids = up("B", 44, 20, min_mw=44), up("A", 50, 50, id="home"), up("A", 2, 900, min_mw=2)
    assert cleared(*bids, need("A", 40, tolerance_mw=5), border("A", "B")).bids == {"home": 40}


def test_an_area_that_exports_may_use_its_band():
    auction = cleared(up("A", 54, 20, min_mw=54), need("A", 40, tolerance_mw=5), need("B", 10), border("A", "B"))
    assert auction.met == {"demand1": 44, "demand2": 10}


def test_fewest_band_mw_is_the_last_objective():
    bids = up("A", 44, 0, min_mw=44), down("A", 10, 0, id="sink")
    assert cleared(*bids, need("A", 40, tolerance_mw=5)).met == {"demand1": 40}


ROWS = up("A", 50, 60, id="a"), up("B", 90, 20, id="b"), need("A", 10), need("B", 30), border("A", "B", 25)


def test_a_range_that_the_free_run_keeps_changes_nothing():
    auction = cleared(*ROWS, wish(-10, 0))
    assert (auction.flows, auction.auction.outcome.steered) == ({"A-B": -10}, False)


def test_volumes_follow_the_range_and_prices_the_run_without_it():
    auction = cleared(*ROWS, wish(15, 20))
    assert (auction.bids, auction.prices) == ({"a": 25, "b": 15}, {"A": 20, "B": 20})
    assert auction.auction.outcome.steered


def test_a_range_out_of_reach_is_approached_as_far_as_capacity_allows():
    assert cleared(*ROWS, wish(100, 200)).flows == {"A-B": 25}


def test_no_inelastic_demand_is_given_up_for_a_range():
    auction = cleared(up("A", 12, 60), up("B", 90, 20), need("A", 10), need("B", 30), border("A", "B"), wish(8, 9))
    assert auction.flows == {"A-B": 2}


def test_a_band_that_would_pay_stays_unused_without_a_minimum_volume_to_fit():
    bids = down("B", 11, 85, id="free"), down("B", 2, 5, min_mw=2), *(up("A", 3, 200 + step) for step in range(20))
    auction = cleared(*bids, need("A", 5), need("B", -12, tolerance_mw=2), border("A", "B"))
    assert (auction.bids, auction.met["demand2"]) == ({"free": 7}, -12)
