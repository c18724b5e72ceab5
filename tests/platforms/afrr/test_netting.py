"""Rule A4, and the prices that rule S4 needs."""

import numpy as np

from tests.cases import border, when
from tests.platforms.afrr.cycle_cases import area, cycle, cycles, down, limit, need, play, star, up

N = area("N", netting_only=True)


def outcome(*rows):
    return play(*rows).quarter(when("10:00")).cycles[0].outcomes.take(0)


def test_members_net_among_themselves_first():
    result = cycle(N, down("B", 99, 5), need("A", 30), need("B", -30), need("N", -50), *star("A", "BN"))
    assert (result.bids, result.met, result.flows) == ({}, [30, -30, 0], {"A-B": -30, "A-N": 0})


def test_what_is_netted_is_not_selected_and_each_side_keeps_the_price_it_avoided():
    rows = N, up("A", 50, 20, id="a"), up("A", 50, 90), need("A", 80), need("N", -45, avoided_price=4), border("A", "N")
    result = cycle(*rows)
    assert (result.bids, result.flows, result.prices) == ({"a": 35}, {"A-N": -45}, {"A": 20, "N": 20})
    assert outcome(*rows).avoided_price.tolist() == [90, 4]
    assert outcome(*rows).netted_flow_mw.tolist() == [-45]


def test_a_demand_without_an_avoided_price_gives_none():
    assert np.isnan(outcome(N, up("A", 50, 20), need("A", 9), need("N", -5), border("A", "N")).avoided_price[1])


def test_a_new_avoided_price_is_a_new_cycle():
    needs = need("N", -5, avoided_price=4), need("N", -5, avoided_price=6, at="2026-03-02T10:05:00Z")
    assert len(cycles(N, up("A", 50, 20), need("A", 9), *needs, border("A", "N"))) == 2


def test_its_bids_are_ignored_and_it_gets_none_of_the_members():
    result = cycle(N, up("N", 99, 1), up("A", 99, 20, id="a"), need("A", 10), need("N", 30), border("A", "N"))
    assert (result.bids, result.met) == ({"a": 10}, [10, 0])


def test_bids_and_prices_do_not_cross_it():
    result = cycle(N, up("A", 99, 10), up("B", 99, 70, id="b"), need("B", 30), *star("N", "AB"))
    assert (result.bids, result.prices) == ({"b": 30}, {"A": 10, "B": 70, "N": None})


def test_netting_crosses_it():
    result = cycle(N, down("A", 99, 10), up("B", 99, 70, id="b"), need("A", -20), need("B", 30), *star("N", "AB"))
    assert (result.bids, result.flows) == ({"b": 10}, {"N-A": -20, "N-B": 20})


def test_step_one_moves_demand_to_the_bids_it_would_select():
    """B's 50 MW move to A over a border that is closed the other way, and that flow gives N's surplus its way to A."""
    rows = N, up("A", 99, 10, id="a"), need("B", 50), need("N", -30), border("A", "B", 50, 0), border("B", "N")
    assert (cycle(*rows).bids, cycle(*rows).flows) == ({"a": 20}, {"A-B": 20, "B-N": -30})
    assert outcome(*rows).netted_flow_mw.tolist() == [-30, -30]


def test_step_three_drops_the_dearest_bids():
    bids = up("A", 40, 10, id="a"), up("B", 40, 70, id="b")
    assert cycle(N, *bids, need("A", 80), need("N", -30), *star("A", "BN")).bids == {"a": 40, "b": 10}


def test_netting_covers_what_the_members_lack():
    assert cycle(N, up("A", 10, 5), need("A", 50), need("N", -30), border("A", "N")).met == [40, -30]


def test_netting_is_shared_in_proportion():
    rows = N, area("M", netting_only=True), need("A", 30), need("M", -20), need("N", -40), *star("A", "MN")
    assert cycle(*rows).met == [30, -10, -20]


def test_netting_gets_what_step_one_left_of_a_shared_limit():
    bids = up("A", 99, 70, id="a"), up("B", 20, 10, id="b")
    rows = N, *bids, need("A", 90), need("N", -50), *star("A", "BN"), limit("BN", 30)
    # Step one leaves 10 MW of the limit for A. The 20 MW that it moved to B net without using any.
    assert outcome(*rows).netted_flow_mw.tolist() == [20, -30]
    assert (cycle(*rows).bids, cycle(*rows).flows) == ({"a": 60}, {"A-B": 0, "A-N": -30})
