import json

from engine.model.bid_table import BidTable
from engine.model.case import Case
from tests.cases import case, down, t, up, when

BIDS = case(
    up("A", 10, 5.5, id="first", bsp="P"),
    down("B", 20, -7, id="second", start=t("10:15"), min_mw=5, conditions=[{"bid": "first", "code": "A55"}]),
    up("A", 30, 9, id="third", product="rr", quarters=2, available=False),
).bids


def test_rows_come_back_as_they_went_in():
    assert BidTable.of(BIDS) == BIDS
    assert (BIDS.row(1).start, BIDS.row(1).conditions[0].code) == (when("10:15"), "A55")


def test_a_bid_covers_its_start_and_not_its_end():
    covered = [BIDS.id[BIDS.cover(when(clock))].tolist() for clock in ("09:59", "10:00", "10:15", "10:30")]
    assert covered == [[], ["first", "third"], ["second", "third"], []]


def test_columns_survive_json():
    assert BidTable.from_columns(json.loads(json.dumps(BIDS.to_columns()))) == BIDS


def test_the_document_leaves_out_defaults_and_loads_again():
    written = BIDS.to_dicts()
    assert written[0] == {
        "id": "first",
        "area": "A",
        "start": t("10:00"),
        "direction": "up",
        "mw": 10,
        "price": 5.5,
        "bsp": "P",
    }
    assert Case.model_validate({"bids": written}).bids == BIDS


def test_a_change_leaves_the_old_table_alone():
    changed = BIDS.changed([0], mw=4.0)
    assert (changed.mw.tolist(), BIDS.mw.tolist()) == ([4, 20, 30], [10, 20, 30])


def test_books_are_by_product_and_quarter_hour():
    books = [(product, start, book.id.tolist()) for product, start, book in BIDS.books()]
    assert books == [
        ("mfrr", when("10:00"), ["first"]),
        ("mfrr", when("10:15"), ["second"]),
        ("rr", when("10:00"), ["third"]),
    ]
