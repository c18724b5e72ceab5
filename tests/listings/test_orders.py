import pytest

from engine.desk import play
from engine.listings.orders import bid_outcomes, condition_words, demand_outcomes
from engine.model.orders import CONDITION_RULES
from engine.situation import Situation
from tests.cases import border, case, do, need, t, up, when

WHY = {"party": "tso", "kind": "other"}


def situation(*rows, at, product="mfrr", start="10:00"):
    return Situation(play.advance(play.open_market(case(*rows)), when(at)), product, when(start))


def words(found):
    return dict(zip(found.book.id, bid_outcomes(found).words, strict=True))


def test_before_the_auction_a_bid_is_offered_or_says_what_keeps_it_out():
    found = situation(
        up("A", 10, 20, id="plain"),
        up("A", 10, 20, id="withheld", available=False),
        up("A", 10, 20, id="kept", activation="direct-only"),
        up("A", 10, 20, id="earlier", start=t("09:45")),
        up("A", 10, 20, id="waiting", conditions=[{"bid": "earlier", "code": "A67"}]),
        at="09:40",
    )
    assert words(found) == {
        "plain": "Offered",
        "withheld": "Unavailable",
        "kept": "Kept for direct activation",
        "waiting": "Off: condition not met so far",
    }


def test_after_the_auction_each_bid_has_its_reason():
    found = situation(
        up("A", 30, 10, id="taken"),
        up("A", 30, 15, id="stuck"),
        up("B", 40, 50, id="part"),
        up("B", 500, 40, id="huge", min_mw=500),
        up("B", 40, 90, id="dear"),
        up("B", 40, 70, id="direct"),
        need("B", 50),
        need("B", 10, at=t("09:55")),
        border("A", "B", 30),
        at="09:56",
    )
    assert words(found) == {
        "taken": "Accepted",
        "stuck": "Behind a full border",
        "part": "Partly accepted, marginal",
        "huge": "Too large to fit",
        "dear": "Out of merit",
        "direct": "Activated directly",
    }
    assert bid_outcomes(found).accepted_mw.tolist() == [30, 0, 20, 0, 0, 10]
    assert [met_mw for _, met_mw in demand_outcomes(found)] == [50, 10]


def test_marks_given_after_the_auction_leave_what_it_accepted():
    found = situation(
        up("A", 10, 10, id="taken"),
        up("A", 10, 20, id="late"),
        up("A", 10, 5, id="back", available=False),
        need("A", 10),
        do("09:52", "change_bids", ids=["taken", "late"], available=False, justification=WHY),
        do("09:52", "change_bids", ids=["back"], available=True),
        at="09:53",
    )
    assert words(found) == {"taken": "Accepted", "late": "Unavailable", "back": "Released after the auction"}


@pytest.mark.parametrize(("at", "met_mw"), [("09:10", None), ("09:30", 25)])
def test_an_rr_block_stands_in_each_of_its_quarter_hours(at, met_mw):
    hour = {"product": "rr", "quarters": 4}
    found = situation(up("A", 25, 10, **hour), need("A", 40, **hour), at=at, product="rr", start="10:30")
    assert [(demand.mw, met) for demand, met in demand_outcomes(found)] == [(40, met_mw)]
    assert words(found) == {"bid1": "Accepted, marginal" if met_mw else "Offered"}


def test_each_condition_code_has_words_of_its_own():
    assert condition_words("A67", "10:30") == "only if 10:30 was activated"
    assert condition_words("A58", "b7") == "not directly if b7 was activated by schedule"
    assert len({condition_words(code, "it") for code in CONDITION_RULES}) == 12
