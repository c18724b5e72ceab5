import json

from tests.cases import t
from tests.formats.samples import LT, LV, capacity_document, flow, read, refusal, rows


def test_the_two_directions_fill_one_row_and_only_a26_counts():
    case = read(capacity_document(flow(LV, LT, 900, 800), flow(LT, LV, 300.3), flow(LT, LV, 450, business="A29")))
    assert case.to_dict()["borders"] == [{"id": "LT-LV", "from": "LT", "to": "LV"}]
    assert case.to_dict()["capacities"] == [
        {"border": "LT-LV", "start": t("10:00"), "forward_mw": 300.3, "backward_mw": 900},
        {"border": "LT-LV", "start": t("10:15"), "backward_mw": 800},
    ]
    assert "A29" in case.warnings[0]


def test_each_direction_may_come_in_its_own_file():
    both = rows("capacities", capacity_document(flow(LT, LV, 10)), capacity_document(flow(LV, LT, 20), mRID="other"))
    assert [(row["forward_mw"], row["backward_mw"]) for row in both] == [(10, 20)]


def test_the_figures_follow_the_users_own_border():
    own = json.dumps({"borders": [{"id": "South", "from": "LV", "to": "LT"}]})
    assert rows("capacities", capacity_document(flow(LT, LV, 10)), own) == [
        {"border": "South", "start": t("10:00"), "backward_mw": 10}
    ]


def test_a_sparse_curve_holds_to_the_end():
    found = rows("capacities", capacity_document(flow(LT, LV, 10, 20, curveType="A03")))
    assert [row["forward_mw"] for row in found] == [10, 20, 20, 20]


def test_without_available_capacity_the_types_found_are_listed():
    said = refusal(capacity_document(flow(LT, LV, 1, business="A27"), flow(LT, LV, 1, business="A29")))
    assert all(code in said for code in ("A26", "A27", "A29"))


def test_two_figures_for_one_direction_are_refused():
    assert "both 10 and 20 MW" in refusal(capacity_document(flow(LT, LV, 10), flow(LT, LV, 20)))


def test_a_negative_capacity_is_zero_with_a_warning():
    case = read(capacity_document(flow(LT, LV, -5)))
    assert (case.capacities[0].forward_mw, "negative" in case.warnings[0]) == (0, True)


def test_a_withdrawn_revision_takes_the_figures_back():
    withdrawn = capacity_document(flow(LT, LV, 10), revisionNumber=2, docStatus={"value": "A13"})
    assert "withdrawn" in refusal(capacity_document(flow(LT, LV, 10)), withdrawn)


def test_one_figure_for_the_day_of_a_clock_change_covers_its_92_quarter_hours():
    interval = {"start": "2026-03-28T23:00Z", "end": "2026-03-29T22:00Z"}
    day = {"timeInterval": interval, "resolution": "P1D", "Point": {"position": 1, "quantity": 70}}
    assert [row["forward_mw"] for row in rows("capacities", capacity_document(flow(LT, LV, Period=day)))] == [70] * 92
