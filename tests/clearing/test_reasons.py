"""Rule M10."""

from dataclasses import replace

import pytest

from engine.clearing import Reason, acceptance_price, bid_reasons, clear, explain_bid, explain_border, explain_price
from tests.cases import border, do, document, down, need, row, run, t, up
from tests.clearing.auctions import cleared, cleared_document, cleared_rr
from tests.clearing.random_auctions import random_auction

SPLIT = (
    up("A", 20, 10, id="cheap"),
    up("A", 40, 20, id="setter"),
    up("A", 20, 30, id="stuck"),
    up("A", 20, 95, id="dear"),
    up("A", 90, 15, id="huge", min_mw=90),
    up("A", 20, 5, id="withheld", available=False),
    up("A", 20, 5, id="kept", activation="direct-only"),
    up("A", 20, 5, id="child", parent="withheld"),
    up("B", 90, 80, id="import"),
    need("B", 60),
    border("A", "B", 30),
)


def test_every_bid_has_its_reason():
    auction = cleared(*SPLIT).auction
    assert dict(zip(auction.tender.bids.id, bid_reasons(auction).kind, strict=True)) == {
        "cheap": Reason.ACCEPTED,
        "setter": Reason.MARGINAL,
        "stuck": Reason.BEHIND_BORDER,
        "dear": Reason.OUT_OF_MERIT,
        "huge": Reason.TOO_LARGE,
        "withheld": Reason.UNAVAILABLE,
        "kept": Reason.WRONG_ACTIVATION_TYPE,
        "child": Reason.BLOCKED,
        "import": Reason.MARGINAL,
    }


def test_a_stuck_bid_names_the_full_border():
    explanation = explain_bid(cleared(*SPLIT).auction, "stuck")
    assert "80.00 €/MWh in B, but border A-B is full from A to B at 30 MW" in explanation.text
    assert explanation.borders == ("A-B",)


def test_a_stuck_bid_names_the_full_limit():
    limit = row("limits", id="north", forward_mw=10, **{"from": ["A"]})
    auction = cleared(up("A", 10, 10), up("A", 10, 30, id="stuck"), need("B", 40), border("A", "B"), limit).auction
    assert "demand is unmet in B, but shared limit north" in explain_bid(auction, "stuck").text
    assert explain_border(auction, "A-B").kind == "limited"


def test_paradoxical_rejection_counts_what_is_left_of_a_bid_in_the_money():
    bids = up("A", 15, 20, id="part"), up("A", 10, 35, min_mw=10), up("A", 3, 25, min_mw=3, id="whole"), up("A", 5, 90)
    auction = cleared(*bids, need("A", 20)).auction
    reasons = bid_reasons(auction)
    assert reasons.paradoxical_mw.tolist() == [5, 0, 3, 0]
    assert reasons.kind[2] == Reason.PARADOXICALLY_REJECTED
    assert "The rest was paradoxically rejected" in explain_bid(auction, "part").text


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([up("A", 5, 2, exclusive_group="x", id="asked"), up("A", 9, 1, exclusive_group="x", id="won")], "bid won was"),
        (
            [up("A", 5, 2, multipart_group="m", id="asked"), up("A", 50, 1, min_mw=50, multipart_group="m", id="big")],
            "multipart group m, bid big must be full first",
        ),
        ([up("A", 5, 2, parent="mother", id="asked"), up("A", 50, 1, min_mw=50, id="mother")], "parent, bid mother,"),
        (
            [up("A", 5, 2, linked_group="l", id="asked"), up("A", 5, 2, linked_group="l", available=False, id="out")],
            "linked group l moves as one, and bid out was not offered",
        ),
        ([up("B", 5, 2, local_only=True, id="asked"), border("A", "B")], "it is local-only"),
    ],
)
def test_a_blocked_bid_names_its_link(rows, words):
    explanation = explain_bid(cleared(*rows, up("A", 50, 60), need("A", 20)).auction, "asked")
    assert explanation.kind == Reason.BLOCKED
    assert words in explanation.text


def test_a_condition_is_told_in_words():
    later = up("A", 5, 2, id="asked", start=t("10:15"), conditions=[{"bid": "first", "code": "A59"}])
    auction = run(up("A", 5, 9, id="first"), need("A", 5), later).market.auctions()[-1]
    assert explain_bid(auction, "asked").text.endswith("it is off because bid first was activated by schedule.")


def test_a_direct_activation_explains_the_bids_that_it_leaves_out():
    bids = up("A", 9, 9, id="used"), up("A", 9, 20, id="slow", activation="scheduled-only"), down("A", 9, 1, id="down")
    trip = do("09:58", "put_demand", demand={"id": "trip", "area": "A", "mw": 5, "at": "now"})
    auction = run(*bids, need("A", 5), trip).market.auctions()[-1]
    assert "already activated" in explain_bid(auction, "used").text
    assert "for scheduled activation only" in explain_bid(auction, "slow").text
    assert "asked for upward energy only" in explain_bid(auction, "down").text


def test_a_price_names_its_bid_and_the_borders_that_it_came_over():
    rows = up("A", 90, 25, id="far"), need("C", 10), border("A", "B"), border("B", "C")
    explanation = explain_price(cleared(*rows).auction, "C")
    assert (explanation.bids, explanation.borders) == (("far",), ("B-C", "A-B"))
    assert "set by upward bid far in A (25.00 €/MWh, partly accepted)" in explanation.text


def test_a_price_says_where_it_ends():
    assert "A has 20.00 €/MWh because border A-B is full" in explain_price(cleared(*SPLIT).auction, "B").text


def test_a_midpoint_a_moved_and_a_missing_price_are_told_apart():
    idle = cleared(up("A", 5, 80, id="up"), need("A", 5, price=20, id="wish")).auction
    assert (explain_price(idle, "A").kind, explain_price(idle, "A").demands) == ("midpoint", ("wish",))
    bids = up("A", 15, 20), up("A", 15, 40, start=t("10:15")), up("A", 10, 45, quarters=2, min_mw=10)
    hour = cleared_rr(*bids, need("A", 20, quarters=2)).auction
    assert [explain_price(hour, "A", quarter).kind for quarter in (1, 2)] == ["moved", "no price"]


def test_a_border_tells_its_flow_and_what_stops_it():
    explanation = explain_border(cleared(*SPLIT).auction, "A-B")
    assert explanation.kind == "full"
    assert "carries 30 MW from A to B" in explanation.text
    assert "a difference of 60.00 €/MWh" in explanation.text


def test_a_fallback_is_explained_as_one():
    auction = cleared_document(document(*SPLIT), fail=True).auction
    assert "border A-B was closed by the fall-back" in explain_bid(auction, "stuck").text
    assert "not proven optimal" in explain_price(auction, "B").text


def test_an_unknown_name_is_refused():
    with pytest.raises(KeyError, match="bid nobody was not part of this auction"):
        explain_bid(cleared(*SPLIT).auction, "nobody")


def test_the_acceptance_price_is_the_last_cent_that_gets_a_bid_in():
    """With the block, 5 MW at 40 and 5 MW at 20 give way: it must cost less than their mean."""
    bids = up("A", 15, 20), up("A", 15, 40), up("A", 10, 70, min_mw=10, id="block"), up("A", 99, 1, min_mw=99, id="big")
    auction = cleared(*bids, down("A", 5, -200, min_mw=5, id="down"), need("A", 20)).auction
    assert acceptance_price(auction, "block") == 29.99
    assert acceptance_price(auction, "down") == 40.01
    assert acceptance_price(auction, "big") is None


@pytest.mark.parametrize("seed", range(20))
def test_anything_can_be_explained_in_any_auction(seed):
    shape = {"quarters": seed % 3, "fractional": seed % 2 == 0, "desired": seed % 5 == 0}
    auction = cleared_document(random_auction(seed, areas=4, bids=12, mw=10, **shape)).auction
    tender, reasons = auction.tender, bid_reasons(auction)
    told = [explain_bid(auction, name) for name in tender.bids.id]
    assert [explanation.kind for explanation in told] == reasons.kind.tolist()
    assert [kind in (Reason.ACCEPTED, Reason.MARGINAL) for kind in reasons.kind] == [
        name in auction.accepted for name in tender.bids.id
    ]
    told += [explain_price(auction, area.id) for area in tender.grid.areas]
    told += [explain_border(auction, each.id) for each in tender.grid.borders]
    assert not [explanation for explanation in told if {"nan", "inf", "None"} & set(explanation.text.split())]
    rejected = next(row for row, name in enumerate(tender.bids.id) if name not in auction.accepted)
    if (price := acceptance_price(auction, tender.bids.id[rejected])) is not None:
        assert clear(replace(tender, bids=tender.bids.changed([rejected], price=price))).accepted_mw[rejected]
