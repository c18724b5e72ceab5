"""Orders over several quarter hours, losses (rule R2) and each TSO's own need (rule R3)."""

import pytest

from tests.cases import border, down, need, t, up
from tests.clearing.auctions import cleared, cleared_rr

LATER = {"start": t("10:15")}


@pytest.mark.parametrize(("price", "accepted"), [(49, 10), (51, 0)])
def test_a_block_is_judged_on_its_average(price, accepted):
    bids = up("A", 90, 30), up("A", 90, 70, **LATER), up("A", 10, price, min_mw=10, quarters=2, id="block")
    auction = cleared_rr(*bids, need("A", 50, quarters=2))
    assert (auction.bids.get("block", 0), auction.prices["A"][:2]) == (accepted, [30, 70])


def test_a_block_that_no_prices_can_carry_is_rejected():
    """It would save money, but each spare MW goes to a bid that pays 10 at most."""
    sinks = down("A", 5, 10), down("A", 5, 10, **LATER)
    bids = up("A", 21, 30, min_mw=21, quarters=2), up("A", 50, 70, quarters=2, id="dear")
    assert cleared_rr(*sinks, *bids, need("A", 20, quarters=2)).bids == {"dear": 20}


def test_a_demand_has_the_same_volume_in_each_of_its_quarter_hours():
    auction = cleared_rr(up("A", 50, 30, id="a"), up("A", 15, 30, id="b", **LATER), need("A", 40, quarters=2))
    assert auction.bids == {"a": 15, "b": 15}


def test_an_exclusive_group_goes_to_the_quarter_hour_where_it_saves_most():
    group = up("A", 10, 5, exclusive_group="x"), up("A", 10, 5, exclusive_group="x", id="late", **LATER)
    auction = cleared_rr(*group, up("A", 10, 30, id="a"), up("A", 10, 60, **LATER), need("A", 10, quarters=2))
    assert auction.bids == {"a": 10, "late": 10}


def test_only_rr_takes_the_most_volume_at_equal_surplus():
    rows = up("A", 30, 40, id="up"), down("A", 15, 40, id="down"), need("A", 10)
    assert cleared_rr(*rows).bids == {"up": 25, "down": 15}


def test_only_rr_applies_a_loss():
    rows = up("A", 90, 40, id="a"), need("B", 40), border("A", "B", loss=0.2)
    rr, mfrr = cleared_rr(*rows), cleared(*rows)
    assert (rr.flows["A-B"][0], rr.prices["A"][0], rr.prices["B"][0]) == (50, 40, 50)
    assert (mfrr.flows, mfrr.prices) == ({"A-B": 40}, {"A": 40, "B": 40})


def test_a_lossy_link_does_not_burn_energy_both_ways_at_negative_prices():
    auction = cleared_rr(down("A", 90, -30, id="a"), need("A", -10), border("A", "B", loss=0.2))
    assert (auction.bids, auction.flows["A-B"][0], auction.prices["A"][0]) == ({"a": 10}, 0, -30)


def test_an_idle_lossy_link_lets_prices_differ_by_its_loss():
    auction = cleared_rr(up("A", 90, 40), up("B", 90, 45), need("A", 10), need("B", 10), border("A", "B", loss=0.2))
    assert (auction.flows["A-B"][0], auction.prices["A"][0], auction.prices["B"][0]) == (0, 40, 45)


def test_no_tso_gets_less_than_it_would_alone():
    """Coupled, A's block would meet 40 MW in B rather than 20 MW at home."""
    rows = up("A", 20, 10, min_mw=20, exclusive_group="x"), up("A", 40, 10, min_mw=40, exclusive_group="x", **LATER)
    needs = need("A", 20, id="home"), need("B", 40, id="abroad", **LATER)
    assert cleared_rr(*rows, *needs, border("A", "B")).met == {"home": 20, "abroad": 0}
