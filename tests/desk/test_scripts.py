"""What a script may hold: a broken market rule stops a table at load, but a command only when it is played."""

import json

import pytest

from engine import CaseError
from engine.capacity import ledger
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
