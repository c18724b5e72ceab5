import json

import pytest

from tests.cases import t
from tests.formats.samples import delimited, insights, physical_data, rates, read, refusal, rows, segment

HALF_HOUR = physical_data(
    "PN,T_ONE-1,21,@1010,200.000,@1030,200.000",
    "PN,T_ONE-1,21,@1000,100.000,@1010,150.500",
    "QPN,T_ONE-1,21,@1000,7.000,@1030,7.000",
    "MEL,T_ONE-1,21,@1000,180.000,@1030,180.000",
    "BOALF,T_TWO-1,7,@0950,F,F,F,F,F,@0955,0.000,@1005,20.000",
    "BOALF,T_TWO-1,7,@0950,F,F,F,F,F,@1005,20.000,@1040,0.000",
)


def unit(*contents):
    (found,) = rows("units", *contents)
    return found


def test_segments_join_in_time_order_and_a_step_is_two_points():
    case = read(HALF_HOUR)
    assert case.to_dict()["units"] == [
        {
            "id": "T_ONE-1",
            "area": "GB",
            "fpn": [[t("10:00"), 100], [t("10:10"), 150.5], [t("10:10"), 200], [t("10:30"), 200]],
            "mel": [[t("10:00"), 180], [t("10:30"), 180]],
        },
        {"id": "T_TWO-1", "area": "GB"},
    ]
    assert case.to_dict()["acceptances"] == [
        {"unit": "T_TWO-1", "at": t("09:50"), "points": [[t("09:55"), 0], [t("10:05"), 20], [t("10:40"), 0]]}
    ]
    assert [warning.split()[1] for warning in case.warnings] == ["QPN"]


def test_half_hours_merge_in_any_order_and_a_repeated_acceptance_counts_once():
    following = physical_data(
        "PN,T_ONE-1,22,@1030,200.000,@1100,0.000", "BOALF,T_TWO-1,7,@0950,F,F,F,F,F,@1005,20.000,@1040,0.000"
    )
    merged = read(following, HALF_HOUR).to_dict()
    assert merged == read(HALF_HOUR, following).to_dict() == read(HALF_HOUR + following).to_dict()
    assert merged["units"][0]["fpn"][-2:] == [[t("10:30"), 200], [t("11:00"), 0]]
    assert merged["acceptances"] == rows("acceptances", HALF_HOUR)


def test_a_spreadsheets_semicolons_and_padding_change_nothing():
    resaved = HALF_HOUR.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n")
    assert read(resaved).to_dict() == read(HALF_HOUR).to_dict()


def test_numbers_as_a_script_writes_them_change_nothing():
    rewritten = HALF_HOUR.replace("150.500", "1.505e+02").replace("20260302103000", "20260302103000.0")
    assert read(rewritten).to_dict() == read(HALF_HOUR).to_dict()


def test_one_units_datasets_come_together_from_several_files():
    found = unit(
        insights(segment("PN", "10:00", 5, "10:30", 5)),
        json.dumps([segment("MILS", "10:00", -9, "10:30", -9)]),
        insights(rates("RURE", 4)),
    )
    assert (found["fpn"][0][1], found["mil"][0][1], found["run_up"]) == (5, -9, [[0, 4]])


def test_an_insights_table_reads_like_its_json():
    record = segment("PN", "10:00", 5, "10:30", 6.5)
    assert unit(delimited([[name.upper() for name in record], record.values()])) == unit(insights(record))


def test_the_higher_sequence_number_wins_where_segments_overlap():
    newer = segment("MELS", "10:10", 50, "10:20", 50, notificationSequence=2)
    older = segment("MELS", "10:00", 100, "10:30", 400, notificationSequence=1)
    levels = [("10:00", 100), ("10:10", 200), ("10:10", 50), ("10:20", 50), ("10:20", 300), ("10:30", 400)]
    assert unit(insights(newer, older))["mel"] == [[t(clock), mw] for clock, mw in levels]


def test_rates_run_in_the_direction_of_travel():
    found = unit(
        insights(
            rates("RURE", 1, 100, 2, 200, 3),
            rates("RDRE", 4, 200, 5, 100, 6),
            rates("RURI", 7, -50, 8),
            rates("RDRI", 9, -50, 10),
        )
    )
    assert found["run_up"] == [[-99999, 7], [-50, 8], [0, 1], [100, 2], [200, 3]]
    assert found["run_down"] == [[-99999, 10], [-50, 9], [0, 6], [100, 5], [200, 4]]


def test_the_latest_rates_win():
    assert unit(insights(rates("RURE", 1, time=t("09:00")), rates("RURE", 9)))["run_up"] == [[0, 1]]


def test_a_row_with_an_acceptance_number_needs_no_dataset():
    record = segment(None, "10:00", 0, "10:05", 9, acceptanceNumber=3, acceptanceTime=t("09:58"))
    assert [found["at"] for found in rows("acceptances", insights(record))] == [t("09:58")]


def test_odd_units_do_not_keep_the_others_from_loading():
    crossed = segment("MELS", "10:00", 0, "10:30", 0), segment("MILS", "10:00", 5, "10:30", 5)
    case = read(insights(*crossed, segment("PN", "10:00", 1, "10:30", 1, bmUnit=None)))
    assert [found.mil for found in case.units] == [None]
    assert ["bmUnit" in case.warnings[0], "MIL above" in case.warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (physical_data(title="BID OFFER LEVEL DATA"), "'BID OFFER LEVEL DATA'"),
        (HALF_HOUR.rpartition("FTR")[0], "cut off"),
        (HALF_HOUR.replace("150.500", "much"), "row 3, levelTo: 'much' is not a number"),
        (HALF_HOUR.replace("20260302101000", "2.02603E+13"), "spreadsheet"),
        (HALF_HOUR.replace(",150.500", ""), "row 3: a PN row has 7 cells"),
        (HALF_HOUR.replace("MEL,", "M?L,"), "row 5, dataset"),
        (insights(), "holds no PN"),
        (insights(segment("BOD", "10:00", 1, "10:30", 1)), "BOD"),
        (insights(segment("PN", "10:30", 1, "10:00", 1)), "row 1, timeTo"),
        (insights(segment("PN", "10:00", float("nan"), "10:30", 1)), "row 1, levelFrom"),
        (insights(rates("RURE", 0)), "unit T_ONE-1, run_up"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_refusal_says_what_and_where(content, words):
    assert words in refusal(content)


def test_a_wrong_row_count_is_a_warning():
    assert "counts 9 rows, but there are 6" in read(HALF_HOUR.replace("FTR,6", "FTR,9")).warnings[0]
