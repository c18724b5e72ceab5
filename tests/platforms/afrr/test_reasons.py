"""The sentences behind the console's "Why"."""

import pytest

from engine.platforms.afrr import cycle_bid_reasons, explain_cycle_bid, explain_cycle_border, explain_cycle_price
from tests.cases import border, do, t, when
from tests.platforms.afrr.cycle_cases import area, down, limit, need, play, up

AT = when("10:01")


@pytest.fixture(scope="module")
def market():
    return play(
        area("N", netting_only=True),
        up("A", 10, 5, id="accepted"),
        up("A", 50, 20, id="marginal"),
        up("A", 50, 30, id="out-of-merit"),
        up("A", 50, 1, id="unavailable", available=False),
        up("A", 50, 2, id="local-only", local_only=True),
        down("A", 50, 9, id="not-needed"),
        up("N", 50, 1, id="netting-only"),
        up("B", 99, 80, id="b"),
        need("B", 70),
        need("N", -5),
        border("A", "B", 40),
        border("A", "C"),
        border("B", "N"),
    )


def test_every_bid_has_its_reason(market):
    (block,) = market.quarter(when("10:00")).cycles
    found = dict(zip(block.bids.id, cycle_bid_reasons(block, 0), strict=True))
    assert found == {bid: "marginal" if bid == "b" else bid for bid in block.bids.id}


@pytest.mark.parametrize(
    ("bid", "text"),
    [
        ("accepted", "In the cycle of 11:00 CET the bid was selected in full, 10 MW"),
        ("marginal", "for 30 MW of its 50 MW, and set the price of 20.00 €/MWh in A."),
        ("out-of-merit", "30.00 €/MWh against 20.00 €/MWh in A. Exchange with other areas is limited by border A-B."),
        ("unavailable", "was unavailable"),
        ("local-only", "it is local only"),
        ("not-needed", "no demand for downward energy"),
        ("netting-only", "N takes part in netting only"),
        ("missing", "There is no aFRR bid missing."),
    ],
)
def test_a_bid_is_explained(market, bid, text):
    assert text in explain_cycle_bid(market, bid)


def test_a_bid_is_explained_at_a_chosen_time():
    market = play(up("A", 10, 5, id="a"), need("A", 4), need("A", 0, at=t("10:05")))
    assert "for 4 MW" in explain_cycle_bid(market, "a", AT)
    assert "not needed" in explain_cycle_bid(market, "a")
    assert "No aFRR cycle" in explain_cycle_bid(market, "a", when("09:59"))


def test_a_price_names_its_bid_and_zone(market):
    assert explain_cycle_price(market, "C", AT) == (
        "In the cycle of 11:00 CET C had a price of 20.00 €/MWh, set by marginal in A, the highest selected upward bid."
        " Borders with room both ways join it to A. Exchange with other areas is limited by border A-B."
    )
    assert "netting only" in explain_cycle_price(market, "N", AT)
    assert "No aFRR cycle" in explain_cycle_price(market, "A", when("10:20"))


@pytest.mark.parametrize(
    ("bids", "text"),
    [
        ([up("A", 9, 30), down("A", 9, 10)], "20.00 €/MWh, midway between"),
        ([down("A", 9, 10)], "that of the best downward bid"),
        ([], "had no price, as no bid was available"),
    ],
)
def test_a_price_without_a_selection_is_explained(bids, text):
    assert text in explain_cycle_price(play(*bids, need("A", 0)), "A", AT)


def test_a_border_is_explained(market):
    assert "carried 40 MW from A to B." in explain_cycle_border(market, "A-B", AT)
    assert "It was full from A to B, where RR and mFRR left 40 MW." in explain_cycle_border(market, "A-B", AT)
    assert "carried nothing. It had room both ways. Both sides" in explain_cycle_border(market, "A-C", AT)
    assert "The netting step sent 5 MW from N to B" in explain_cycle_border(market, "B-N", AT)


def test_a_shared_limit_and_a_fall_back_are_named():
    rows = up("A", 99, 5), need("B", 70), border("A", "B")
    limited, failed = play(*rows, limit("A", 30)), play(*rows, do("09:55", "fail_auction", product="afrr"))
    assert "The shared limit L was full" in explain_cycle_border(limited, "A-B", AT)
    assert "limited by shared limit L" in explain_cycle_price(limited, "A", AT)
    assert "fall-back" in explain_cycle_border(failed, "A-B", AT)
