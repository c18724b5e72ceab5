import pytest

from tests.cases import border, do, down, need, run, t, up, when
from tests.outcomes import THERMAL, notices, played, refusals, taken

BOOK = up("A", 20, 10, id="a"), up("A", 50, 90, id="b"), need("A", 30)
BARE = {"party": "tso", "kind": "thermal"}
PROVIDER = {"party": "bsp", "kind": "conditional-bid"}


def change(clock="09:40", ids=("a",), **fields):
    return do(clock, "change_bids", ids=list(ids), **fields)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"available": False, "justification": BARE}, {"b": 30}),
        ({"mw": 5, "justification": BARE}, {"a": 5, "b": 25}),
        ({"activation": "direct-only"}, {"b": 30}),
        ({"available": False, "justification": PROVIDER, "by": "bsp"}, {"b": 30}),
    ],
)
def test_changes_that_article_9_allows(fields, expected):
    assert taken(played(*BOOK, change(**fields))) == [expected]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"available": False}, "need a justification"),
        ({"mw": 5}, "need a justification"),
        ({"local_only": True, "justification": {"party": "tso"}}, "need a justification"),
        ({"mw": 25, "justification": THERMAL}, "only be lowered"),
        ({"mw": 0, "justification": THERMAL}, "unavailable instead"),
        ({"activation": "scheduled-only"}, "unavailable instead"),
        ({"available": False, "justification": {"party": "bsp", "kind": "thermal"}}, "only ground"),
        ({"available": False, "justification": THERMAL, "by": "bsp"}, "own name"),
        ({"activation": "direct-only", "by": "bsp"}, "Only the TSO"),
        ({"available": False, "justification": THERMAL, "ids": ["a", "nobody"]}, "no bid nobody"),
        ({"available": False, "justification": THERMAL, "clock": "10:05"}, "closed at 11:05 CET"),
        ({}, "Nothing would change"),
    ],
)
def test_a_refused_change_changes_nothing(fields, words):
    results = played(*BOOK, change(**fields))
    assert taken(results) == [{"a": 20, "b": 10}]
    assert words in refusals(results)[0]


def test_a_bid_is_not_lowered_below_its_minimum():
    (reason,) = refusals(played(up("A", 20, 10, id="a", min_mw=15), change(mw=10, justification=THERMAL)))
    assert "cannot go below 15 MW" in reason


def test_releasing_a_bid_needs_no_justification():
    results = played(*BOOK, change(available=False, justification=THERMAL), change("09:45", available=True))
    assert taken(results) == [{"a": 20, "b": 10}]


def test_a_local_only_bid_serves_its_own_tso_alone():
    rows = up("A", 50, 10, id="a"), up("B", 50, 90, id="b"), border("A", "B"), need("A", 10), need("B", 30)
    assert taken(played(*rows, change(local_only=True, justification=THERMAL))) == [{"a": 10, "b": 30}]


@pytest.mark.parametrize(
    ("given", "missing"),
    [
        (THERMAL, None),
        (PROVIDER, None),
        (THERMAL | {"element": " "}, "the network element"),
        ({"party": "dso", "kind": "voltage", "name": "D"}, "the limit at risk"),
        ({"party": "tso", "kind": "frequency", "name": "T", "limit": "FRR"}, "the cause"),
    ],
)
def test_an_incomplete_justification_is_overdue_at_40_minutes_past(given, missing):
    overdue = notices(played(*BOOK, change(available=False, justification=given)), "justification-overdue")
    assert [(notice["at"], missing in notice["text"]) for notice in overdue] == [(t("10:40"), True)] * bool(missing)


@pytest.mark.parametrize(("clock", "overdue"), [("10:39:59", 0), ("10:40", 1)])
def test_a_justification_is_completed_later(clock, overdue):
    rest = do(clock, "justify", ids=["a"], justification={"name": "A", "limit": "N-1", "element": "line 12"})
    results = run(*BOOK, change(available=False, justification=BARE), rest)
    (recorded,) = results.market.quarter(when("10:00")).changes
    assert (recorded.justification.element, recorded.completed_at) == ("line 12", when(clock))
    assert len(notices(results.to_dict(), "justification-overdue")) == overdue
    assert "justification-due" not in {results.market.notices[n].kind for n in results.market.open_notices}


def test_justify_neither_starts_nor_rewrites_a_justification():
    script = (
        change(available=False, justification=BARE),
        do("09:41", "justify", ids=["b"], justification=THERMAL),
        do("09:42", "justify", ids=["a"], justification={"kind": "other"}),
    )
    first, second = refusals(played(*BOOK, *script))
    assert "no justification to complete" in first
    assert "was given as thermal" in second


@pytest.mark.parametrize(
    ("ids", "given", "warned"),
    [
        (["a"], THERMAL, 1),
        (["b"], THERMAL, 0),
        (["a", "b"], THERMAL, 0),
        (["a"], PROVIDER, 0),
        (["high"], THERMAL, 1),
        (["low"], THERMAL, 0),
    ],
)
def test_withholding_out_of_merit_order_gets_a_warning(ids, given, warned):
    others = down("A", 5, 8, id="high"), down("A", 5, 2, id="low"), up("B", 5, 500)
    results = played(*BOOK, *others, change(ids=ids, available=False, justification=given))
    assert len(notices(results, "merit-order")) == warned


RESERVE = (
    up("A", 30, 10, id="cheap"),
    up("A", 20, 50, id="middle"),
    up("A", 15, 70, id="dear"),
    up("A", 99, 80, activation="scheduled-only"),
    up("A", 99, 90, available=False),
    up("A", 5, 20, id="kept", activation="direct-only"),
)


@pytest.mark.parametrize(("mw", "marked"), [(5, []), (20, ["dear"]), (21, ["middle", "dear"])])
def test_the_dearest_eligible_bids_are_kept_for_direct_activation(mw, marked):
    book = run(*RESERVE, do("09:40", "keep_for_direct", area="A", direction="up", mw=mw)).market.quarter(when("10:00"))
    assert [bid.id for bid in book.book("mfrr") if bid.activation == "direct-only"] == [*marked, "kept"]


def test_more_than_there_is_cannot_be_kept():
    (reason,) = refusals(played(*RESERVE, do("09:40", "keep_for_direct", area="A", direction="up", mw=71)))
    assert "only 70 MW" in reason
