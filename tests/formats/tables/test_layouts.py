"""Which table a sheet holds, and the layouts beside the case's own."""

import pytest

from tests.cases import START, t
from tests.formats.files import file, loaded, problem

GRID = {"borders": [{"id": "link", "from": "A", "to": "B"}], "units": [{"id": "U", "area": "A"}], "start": START}


def rows(table, text, name="table.csv", *others):
    return loaded(file(name, text), *others).to_dict()[table]


def test_content_goes_before_the_name():
    assert rows("demands", f"id,area,start,mw\nn,A,{START},5", "bids.csv")[0]["mw"] == 5
    assert rows("bids", f"id,area,start,direction,mw,price,min_mw\nb,A,{START},up,5,9,1", "needs.xml")[0]["price"] == 9


def test_bids_that_lack_a_column_do_not_pass_for_demands():
    assert "price: the table `bids` needs this" in problem(f"id,area,start,direction,mw\nb,A,{START},up,5")
    priced = f"id,area,start,mw,price\nb,A,{START},5,20"
    assert "direction: the table `bids` needs this" in problem(file("bids.csv", priced))
    assert "read as demands, since it has no `direction`" in loaded(priced).warnings[0]


def test_a_direction_signs_a_demand():
    text = f"area,start,direction,mw\nA,{START},down,5\nA,{START},up,7\n"
    assert [(row["id"], row["mw"]) for row in rows("demands", text, "needs.csv")] == [
        ("need-mfrr-A-down-20260302T1000Z-1", -5),
        ("need-mfrr-A-up-20260302T1000Z-1", 7),
    ]
    assert "contradicts" in problem(file("needs.csv", text.replace("7", "-7")))


def test_generated_ids_are_distinct_across_files():
    text = "area,direction,mw,price\nA,up,5,20\n"
    ids = loaded(file("a.csv", text), file("b.csv", text), GRID).bids.id.tolist()
    assert ids == ["mfrr-A-up-20260302T1000Z-1", "mfrr-A-up-20260302T1000Z-2"]


def test_divisibility_conditions_and_an_end():
    text = (
        "id,product,area,start,end,direction,mw,price,divisible,conditions\n"
        f"a,RR,A,{START},{t('11:00')},up,40,20,no,\nb,mFRR,A,{t('10:15')},,up,30,20,yes,a:a55; c=A56\n"
    )
    first, second = rows("bids", text)
    assert (first["quarters"], first["min_mw"]) == (4, 40)
    assert "min_mw" not in second
    assert second["conditions"] == [{"bid": "a", "code": "A55"}, {"bid": "c", "code": "A56"}]
    assert "whole number of quarter hours" in problem(text.replace("11:00", "10:20"))


def test_limits_differ_from_borders_by_their_lists_or_their_name():
    assert rows("borders", "from,to,forward,loss (%)\nA,B,50,2") == [
        {"id": "A-B", "from": "A", "to": "B", "forward_mw": 50, "loss": 0.02}
    ]
    assert rows("limits", 'id,from,to,forward_mw\nL,"A, B",C,50')[0]["from"] == ["A", "B"]
    assert rows("limits", "id,from,to,forward_mw\nL,A,C,50", "limits.csv")[0]["to"] == ["C"]


def test_capacities_by_their_areas_and_by_the_hour():
    text = f"from,to,start,end,capacity\nA,B,{START},{t('11:00')},100\nB,A,{START},{t('10:15')},70\n"
    found = rows("capacities", text, "table.csv", GRID)
    assert found[0] == {"border": "link", "start": START, "forward_mw": 100, "backward_mw": 70}
    assert [row["start"] for row in found] == [START, t("10:15"), t("10:30"), t("10:45")]


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        (
            "units",
            f"unit,time,fpn,mel\nU,{t('10:30')},60,\nU,{START},50,90",
            {"id": "U", "area": "A", "fpn": [[START, 50], [t("10:30"), 60]], "mel": [[START, 90]]},
        ),
        (
            "acceptances",
            f"unit,at,time,mw\nU,{t('09:40')},{START},50\nU,{t('09:40')},{t('10:10')},80",
            {"unit": "U", "at": t("09:40"), "points": [[START, 50], [t("10:10"), 80]]},
        ),
        (
            "ladders",
            f"unit,start,mw,price\nU,{START},40,30\nU,{START},-30,10",
            {"unit": "U", "start": START, "steps": [[40, 30], [-30, 10]]},
        ),
        ("imbalances", f"area,time,actual\nA,{START},12", {"area": "A", "actual": [[START, 12]]}),
    ],
)
def test_a_row_for_each_point(table, text, expected):
    assert rows(table, text, "table.csv", GRID) == [expected]


def test_a_time_series_is_afrr_demand_whether_wide_or_long():
    wide = f"Time;DE [MW];aFRR demand FR\n{t('10:00:04')};1,5;-2\n{t('10:00:08')};3;-2\n{t('10:00:16')};4;0\n"
    long = f"time,area,mw\n{t('10:00:04')},DE,1.5\n{t('10:00:16')},DE,4\n{t('10:00:08')},DE,3\n"
    germany = {"area": "DE", "start": START, "mw": [0, 1.5, 3, 3, 4]}
    assert rows("signals", wide) == [germany, {"area": "FR", "start": START, "mw": [0, -2, -2, -2, 0]}]
    assert rows("signals", long) == [germany]
    assert "row 2 already gives DE a value" in problem(f"{long}{t('10:00:04')},DE,9\n")


def test_a_gap_in_a_series_has_no_demand():
    case = loaded(f"time,A\n{t('10:00')},1\n{t('10:05')},2\n{t('11:05')},3\n")
    assert [(signal.start.hour, signal.quarters, signal.mw) for signal in case.signals] == [
        (10, 1, (1, 2)),
        (11, 1, (0, 3)),
    ]
    assert any("gap" in warning for warning in case.warnings)


def test_quarter_hours_are_demands_unless_the_name_says_afrr():
    long, wide = f"time,area,mw\n{START},A,5\n{t('10:15')},A,6\n", f"start,A,B\n{START},5,-6\n"
    assert [row["mw"] for row in rows("demands", long)] == [5, 6]
    assert rows("signals", long, "afrr_demand.csv")[0] | {"start": 0} == {
        "area": "A", "start": 0, "quarters": 2, "step_s": 900, "mw": [5, 6]
    }  # fmt: skip
    assert [(row["area"], row["mw"]) for row in rows("demands", wide, "needs.csv")] == [("A", 5), ("B", -6)]
    assert "unknown format" in problem(file("weather.csv", wide))


def test_settings_in_a_row_or_in_a_list():
    expected = {"format": 1, "title": "Test", "settings": {"price_limit": 9999, "counter_activation": "minimise"}}
    assert loaded("title,price_limit,counter_activation\nTest,9999,minimize").to_dict() == expected
    listed = "Setting;Value\nTitle;Test\nPrice limit;9 999 €/MWh\ncounter_activation;Minimise\n"
    assert loaded(listed).to_dict() == expected
    assert "row 5, price_limt: unknown key; did you mean price_limit?" in problem(f"{listed}price_limt;5\n")


def test_a_script_by_hand():
    text = "at;do;ids;available\n02.03.2026 10:40;Change bids;a, b;no\n"
    assert rows("script", text) == [{"at": t("09:40"), "do": "change_bids", "ids": ["a", "b"], "available": False}]
    assert "'Change bits' is not a command; did you mean change_bids?" in problem(text.replace("bids", "bits"))


def test_a_known_area_may_be_named_by_its_eic_or_in_another_case():
    areas = {"areas": [{"id": "NO2", "eic": "10YNO-2--------T"}], "start": START}
    case = loaded("area,direction,mw,price\nno2,up,5,1\n10YNO-2--------T,up,5,1\n", areas)
    assert case.bids.area.tolist() == ["NO2", "NO2"]
    assert "table.csv: no2 is read as the area NO2" in case.warnings
    assert "only their letter case differs" in loaded(f"area,start,mw\nA,{START},5\na,{START},5\n").warnings[0]
