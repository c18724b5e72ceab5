"""What a script may hold: a broken market rule stops a table at load, but a command only when it is played."""

import json

import pytest

from engine import CaseError
from engine.capacity import ledger
from engine.desk.justifications import open_justifications
from engine.desk.notices import still_open
from engine.formats import Upload, load
from tests.cases import border, do, document, need, row, run, t, up, when
from tests.outcomes import played, refusals, taken

MIXED = [{"bid": "first", "code": "A55"}, {"bid": "first", "code": "A67"}]
BEYOND_THE_HOUR = {"product": "rr", "start": t("10:30"), "quarters": 3}
AUCTION = up("A", 50, 10, id="first"), need("A", 20)
BROKEN_ORDERS = [
    (up("A", 5, 1, **BEYOND_THE_HOUR), "leave the hour"),
    (need("A", 5, **BEYOND_THE_HOUR), "leave the hour"),
    (up("A", 5, 1, quarters=2), "lasts one quarter hour"),
    (up("A", 5, 1, start=t("10:15"), conditions=MIXED), "cannot be mixed"),
    (up("A", 5, 1, product="afrr", min_mw=2), "fully divisible"),
    (up("A", 5, 1, product="afrr", technical_link="x"), "cannot be linked"),
    (need("A", 5, price=50, alternative_mw=4), "exceeds the TSO's alternative"),
]


def loaded(*rows):
    return load(Upload("case.json", json.dumps(document(*rows)).encode()))


@pytest.mark.parametrize(("order", "words"), BROKEN_ORDERS)
def test_a_table_row_that_breaks_a_rule_is_refused_at_load(order, words):
    with pytest.raises(CaseError, match=f"case.json, {order[0]} row 2 .*{words}"):
        loaded(*AUCTION, order)


@pytest.mark.parametrize(("order", "words"), BROKEN_ORDERS)
def test_a_command_that_breaks_a_rule_is_refused_when_played(order, words):
    table, fields = order[0], order[1] | {"id": "broken"}
    script = do("08:00", f"put_{table[:-1]}", **{table[:-1]: fields}), do("08:01", "load", case={table: [fields]})
    assert len(loaded(*AUCTION, *script).script) == 2
    results = played(*AUCTION, *script)
    assert [words in reason for reason in refusals(results)] == [True, True]
    assert taken(results) == [{"first": 20}]


def test_justify_without_a_justification_is_refused_when_played():
    withheld = do("09:40", "change_bids", ids=["first"], mw=5, justification={"party": "tso", "kind": "other"})
    (reason,) = refusals(played(*AUCTION, withheld, do("09:41", "justify", ids=["first"])))
    assert "justification is empty" in reason


@pytest.mark.parametrize("issued", [{}, {"at": "now"}])
def test_a_boa_is_issued_when_its_command_is_played(issued):
    boa = {"unit": "U", "points": [[t("09:45"), 130], [t("10:30"), 130]]} | issued
    market = run(*AUCTION, row("units", id="U", area="A"), do("09:31", "put_acceptance", acceptance=boa)).market
    assert [one.at for one in market.units["U"].acceptances] == [when("09:31")]


def test_an_adjustment_that_began_earlier_changes_the_quarter_hours_still_to_come():
    outage = do("10:20", "adjust_capacity", border="A-B", quarters=3, forward_mw=-60, requested_by="A", reason="outage")
    market = run(*AUCTION, border("A", "B", 100), outage).market
    left = [ledger(market, "A-B", when(clock)).left.forward for clock in ("10:00", "10:15", "10:30", "10:45")]
    assert left == [100, 40, 40, 100]


def test_null_in_a_command_is_a_field_left_out_unless_its_key_is_unknown():
    bid = up("A", 5, 1, id="new", min_mw=None, available=None)[1]
    script = do("09:00", "put_bid", bid=bid, by=None), do("09:01", "load", case={"bids": [bid], "demands": None})
    put, load_rows = loaded(*AUCTION, *script).script
    assert (put.by, put.bid.min_mw, put.bid.available, list(load_rows.case.bids)) == ("tso", 0, True, [put.bid])
    with pytest.raises(CaseError, match=r"bid\.minimum: unknown key"):
        loaded(*AUCTION, do("09:00", "put_bid", bid=bid | {"minimum": None}))


def test_a_count_may_be_written_with_a_decimal_point():
    assert loaded(up("A", 5, 1, product="rr", quarters=2.0)).bids.quarters.tolist() == [2]
    with pytest.raises(CaseError, match=r"must be a whole number, not 2\.5"):
        loaded(up("A", 5, 1, product="rr", quarters=2.5))


@pytest.mark.parametrize(
    "withdrawal",
    [do("09:10", "remove_bid", id="first"), do("09:10", "put_bid", bid=up("A", 5, 1, id="first", start=t("11:00"))[1])],
)
def test_a_withdrawn_bid_owes_no_justification(withdrawal):
    unfinished = {"available": False, "justification": {"party": "tso", "kind": "thermal"}}
    changes = [do("09:00", "change_bids", ids=[bid], **unfinished) for bid in ("first", "other")]
    market = run(*AUCTION, up("A", 5, 10, id="other"), *changes, withdrawal).market
    assert [change.after.id for change in open_justifications(market)] == ["other"]
    assert {notice.bids for notice in still_open(market) if notice.kind.startswith("justification")} == {("other",)}


def test_an_area_can_go_once_its_reserve_share_is_set_to_zero():
    share = {"area": "B", "from": "A", "direction": "up"}
    ended = do("09:01", "put_reserve_share", reserve_share=share | {"mw": 0})
    script = do("09:00", "remove_area", id="B"), ended, do("09:02", "remove_area", id="B")
    results = run(*AUCTION, row("reserve_shares", mw=5, **share), *script)
    assert [refused["at"] for refused in results.to_dict()["refused"]] == [t("09:00")]
    assert (list(results.market.areas), results.market.reserve_shares) == (["A"], ())


@pytest.mark.parametrize(("clock", "areas", "cycles"), [("10:00", ["A"], 0), ("10:01", ["A", "B"], 1)])
def test_an_area_takes_its_signal_with_it_unless_that_has_begun(clock, areas, cycles):
    results = run(*AUCTION, row("signals", area="B", mw=[5]), do(clock, "remove_area", id="B"))
    assert list(results.market.areas) == areas
    assert [auction["process"] for auction in results.to_dict()["auctions"]].count("afrr") == cycles
