import pytest

from tests.formats.samples import activated_afrr, read, refusal, rows

WINTER = activated_afrr(
    "02.03.2026;CET;11:00;11:15;MW;1,000;5,608;0,100",
    "02.03.2026;CET;11:15;11:30;MW;1,000;2,500;2,500",
    "02.03.2026;CET;23:45;00:00;MW;0,000;0,000;1200,001",
)


def levels(content):
    return [(demand["at"], demand["mw"]) for demand in rows("demands", content)]


def test_a_row_is_the_net_demand_from_its_start_unless_that_is_zero():
    assert levels(WINTER) == [("2026-03-02T10:00:00Z", 5.508), ("2026-03-02T22:45:00Z", -1200.001)]
    assert {(demand["product"], demand["area"]) for demand in rows("demands", WINTER)} == {("afrr", "DE")}


def test_the_zone_column_tells_the_doubled_hour_apart():
    doubled = activated_afrr("25.10.2026;CEST;02:45;02:00;MW;0;1,000;0", "25.10.2026;CET;02:45;03:00;MW;0;2,000;0")
    assert levels(doubled) == [("2026-10-25T00:45:00Z", 1), ("2026-10-25T01:45:00Z", 2)]


@pytest.mark.parametrize(
    "resaved",
    [
        WINTER.replace(",", ".").replace(";", ","),
        WINTER.replace("1200,", "1.200,").replace("02.03.2026", "2026-03-02"),
        WINTER.replace(":00;", ":00:00;").lower().replace(";", "\t"),
    ],
    ids=["points", "thousands", "tabs"],
)
def test_a_spreadsheets_spelling_gives_the_same_demands(resaved):
    assert levels(resaved) == levels(WINTER)


def test_quarter_hours_still_to_be_published_are_left_out_with_a_warning():
    case = read(WINTER + "03.03.2026;CET;00:00;00:15;MW;N.A.;N.A.;N.A.\r\n")
    assert (len(case.demands), "row 5" in case.warnings[0]) == (2, True)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("CET;11:00", "BST;11:00", "row 2, Zeitzone"),
        ("CET;11:00", "CET;11:05", "row 2, von"),
        ("CET;11:15", "CET;11:00", "row 3, von: row 2 already"),
        ("11:15;MW", "11:15;MWh", "row 2, Einheit"),
        (";0,100", "", "row 2, Deutschland (Negativ)"),
        ("Zeitzone", "Zone", "row 1, Zeitzone: this column is missing"),
        ("Deutschland (", "Saldo (", "not the activated aFRR"),
    ],
)
def test_a_bad_row_or_another_table_is_named(old, new, words):
    assert words in refusal(WINTER.replace(old, new))
