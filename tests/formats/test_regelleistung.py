from datetime import date

import pytest

from engine.formats import Options
from tests.formats.samples import BID_LIST_HEADER, delimited, listed, read, refusal, rows, workbook


def bid_list(*bids):
    return workbook([BID_LIST_HEADER, *bids])


def test_the_payment_direction_and_the_product_give_the_sign():
    signed = [listed(slot, 10, "GRID_TO_PROVIDER") for slot in ("POS_001", "NEG_001")]
    signed += [listed(slot, 20, "PROVIDER_TO_GRID") for slot in ("POS_001", "NEG_001")]
    found = rows("bids", bid_list(*signed))
    assert [(bid["direction"], bid["price"]) for bid in found] == [("down", 20), ("down", -10), ("up", -20), ("up", 10)]


def test_identical_rows_are_separate_bids_and_rows_of_zero_are_skipped():
    day = date(2026, 3, 2)
    case = read(bid_list(listed(day=day), listed(mw=0), listed(day=day)))
    common = {"product": "afrr", "area": "DE", "start": "2026-03-01T23:00:00Z", "direction": "up", "mw": 5}
    assert case.to_dict()["bids"] == [
        {"id": f"afrr-DE-up-20260301T2300Z-000{rank}", "price": 50.25} | common for rank in (1, 2)
    ]
    assert "row 3" in case.warnings[0]


@pytest.mark.parametrize(
    ("day", "slot", "start"),
    [
        ("2026-03-29", "POS_009", "2026-03-29T01:00:00Z"),
        ("2026-03-29", "POS_092", "2026-03-29T21:45:00Z"),
        ("2026-10-25", "NEG_100", "2026-10-25T22:45:00Z"),
    ],
)
def test_quarter_hours_count_on_through_a_clock_change(day, slot, start):
    assert rows("bids", bid_list(listed(slot, day=day, reserve="mFRR")))[0]["start"] == start


def test_columns_are_found_by_name_on_every_sheet():
    backwards = [["Anonymous bids"], BID_LIST_HEADER[::-1], listed("POS_002")[::-1]]
    both = workbook([BID_LIST_HEADER, listed()], backwards)
    assert rows("bids", both) == rows("bids", bid_list(listed(), listed("POS_002")))


@pytest.mark.parametrize(
    ("delimiter", "day", "prices"),
    [(",", "2026-03-02", ["50.25", "15000"]), (";", "02.03.2026", ["50,25", "15.000"])],
)
def test_the_list_saved_as_csv_gives_the_same_bids(delimiter, day, prices):
    saved = delimited([BID_LIST_HEADER, *(listed(price=price, day=day) for price in prices)], delimiter)
    assert rows("bids", saved) == rows("bids", bid_list(listed(), listed(price=15000)))


def test_a_date_that_could_be_two_days_asks_for_the_option():
    saved = delimited([BID_LIST_HEADER, listed(day="3/2/2026")])
    assert "--date-order" in refusal(saved)
    assert read(saved, options=Options(date_order="mdy")).to_dict()["bids"] == rows("bids", bid_list(listed()))


@pytest.mark.parametrize(
    ("bid", "words"),
    [
        (listed("POS_093", day="2026-03-29"), "row 2, PRODUCT: POS_093 is not one of the 92"),
        (listed("POS_00_04"), "row 2, PRODUCT"),
        (listed(payment="NONE"), "row 2, ENERGY_PRICE_PAYMENT_DIRECTION"),
        (listed(price=-4), "row 2, ENERGY_PRICE_[EUR/MWh]"),
        (listed(price=15000.01), "row 2, ENERGY_PRICE_[EUR/MWh]"),
        (listed(price=None), "this cell is empty"),
    ],
)
def test_a_bad_row_is_named(bid, words):
    assert words in refusal(bid_list(bid))


@pytest.mark.parametrize("reserve", ["FCR", "aFRR"])
def test_a_capacity_market_list_is_refused_with_its_reserve_type(reserve):
    header = ["DATE_FROM", "TYPE_OF_RESERVES", "PRODUCT", "OFFERED_CAPACITY_PRICE_[EUR/MW]"]
    said = refusal(workbook([header, ["2026-03-02", reserve, "NEGPOS_00_04", 3]]))
    assert f"capacity-market list for {reserve}" in said


def test_a_row_of_totals_is_left_out_with_a_warning():
    case = read(bid_list(listed(), ["Total", "", "", 50.25, "", 5, 5]))
    assert (len(case.bids), "row 3 is a row of totals" in case.warnings[0]) == (1, True)
