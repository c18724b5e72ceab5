from datetime import datetime

import pytest

from engine.formats import Options
from engine.formats.spellings import DIRECTIONS, PRODUCTS, read_flag, read_number, read_time, read_word
from engine.model.problems import CaseError
from tests.cases import when


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("150 MW", 150),
        ("150mw", 150),
        ("1 234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1.234,56", 1234.56),
        ("1,234.56 €/MWh", 1234.56),
        ("1,234,567", 1_234_567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.234", 1.234),
        ("−20", -20),
        ("+20", 20),
        ("(20.5)", -20.5),
        ("20-", -20),
        ("€ -5", -5),
        (",5", 0.5),
        ("1,5E+03", 1500),
        ("2.5 GW", 2500),
        ("1500 kW", 1.5),
        ("4,2 ct/kWh", 42),
        ("2.3 %", 0.023),
    ],
)
def test_numbers_as_people_type_them(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize(
    "text", ["", "NaN", "inf", "1e999", "about 5", "1 2", "1,23,4", "--5", "5 apples", "1_000", "²"]
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match=r"not a number|too large"):
        read_number(text)


def test_a_comma_before_three_digits_needs_the_option():
    with pytest.raises(ValueError, match=r"1234 or 1\.2340.*--decimal"):
        read_number("1,234")
    assert (read_number("1,234", "."), read_number("1,234", ",")) == (1234, 1.234)


def test_a_price_is_no_power():
    with pytest.raises(ValueError, match="not a number in MW"):
        read_number("5 €", quantity="power")


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-02T09:45:00Z",
        "2026-03-02T09:45Z",
        "2026-03-02 10:45",
        "2026-03-02 10:45:00.000 +0100",
        "2026-03-02T10:45+01:00[Europe/Brussels]",
        "2026/3/2 09:45 UTC",
        "02.03.2026 10:45",
        "2.3.26 10.45",
        "2 March 2026, 10:45 CET",
        "Mon, 02 Mar 2026 09:45:00 GMT",
        "2. März 2026 10:45 Uhr",
        "March 2nd, 2026 10:45 AM",
        "02-Mar-26 11:45 Europe/Helsinki",
        "20260302T0945Z",
        "202603021045",
        "46083.447916667",
        "1772444700",
        datetime(2026, 3, 2, 10, 44, 59, 999_000),  # noqa: DTZ001
        when("09:45"),
    ],
)
def test_times_as_people_write_them(text):
    assert read_time(text) == when("09:45")


def test_a_time_of_day_is_the_nearest_one():
    assert read_time("10:45", near=when("09:00")) == when("09:45")
    assert read_time("00:15", Options(timezone="UTC"), near=when("23:50")).day == 3
    assert read_time("23:45", Options(timezone="UTC"), near=when("00:10")).day == 1
    assert read_time("now", near=when("09:00")) == when("09:00")


def test_midnight_and_noon():
    utc = Options(timezone="UTC")
    assert read_time("2026-03-01 24:00", utc) == read_time("2026-03-02 12:00 am", utc) == when("00:00")
    assert read_time("2026-03-02 12:00 PM", utc) == when("12:00")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("03/04/2026 10:00", "--date-order"),
        ("2026-10-25 02:30", r"\+02:00 or \+01:00.*--doubled-hour"),
        ("2026-03-29 02:30", "does not exist"),
        ("2026-07-01 10:00 CET", "write CEST"),
        ("30.02.2026 10:00", "not a day"),
        ("2026-03-02 25:00", "not a time"),
        ("9999-12-31 24:00", "outside"),
        ("10:45", "no date"),
        ("soon", "not a time"),
    ],
)
def test_a_time_that_is_open_or_impossible_says_why(text, says):
    with pytest.raises(ValueError, match=says):
        read_time(text)


def test_options_settle_times():
    assert read_time("03/04/2026 10:00", Options(date_order="dmy")).month == 4
    assert read_time("03/04/2026 10:00", Options(date_order="mdy")).month == 3
    assert [read_time("2026-10-25 02:30", Options(doubled_hour=one)).hour for one in ("first", "second")] == [0, 1]


def read_direction(text):
    return read_word(text, DIRECTIONS, "up or down")


def test_words():
    assert {read_direction(text) for text in ("up", " UP ", "POS", "Upward", "+", "A01", "opp")} == {"up"}
    assert {read_direction(text) for text in ("Down", "NEG", "-", "A02", "abwärts")} == {"down"}
    assert [read_flag(text) for text in ("Yes", "WAHR", 1.0, "0", "nein", False)] == [True] * 3 + [False] * 3
    assert [read_word(text, PRODUCTS, "a product") for text in ("mFRR", "TERRE", "a-FRR")] == ["mfrr", "rr", "afrr"]
    with pytest.raises(ValueError, match="use yes or no"):
        read_flag("-1")


def test_wrong_options_are_all_listed():
    with pytest.raises(CaseError) as refusal:
        Options(timezone="Mars", decimal=";", encoding="rot13", date_order="dmy")
    assert {problem.field for problem in refusal.value.problems} == {"timezone", "decimal", "encoding"}
