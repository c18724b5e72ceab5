import json

import pytest

import engine
from tests.cases import border, case, do, need, t, up
from tests.outcomes import THERMAL, played, taken


def test_the_document_of_one_auction():
    results = played(up("A", 100, 20, id="a"), up("B", 100, 60, id="b"), need("B", 80, id="n"), border("A", "B", 50))
    start = t("10:00")
    assert json.loads(json.dumps(results["auctions"], allow_nan=False)) == [
        {
            "process": "mfrr-scheduled",
            "start": start,
            "at": t("09:50"),
            "proven": True,
            "bids": [{"id": "a", "mw": 50}, {"id": "b", "mw": 30}],
            "demands": [{"id": "n", "mw": 80}],
            "areas": [
                {"id": "A", "start": start, "price": 20, "net_position_mw": 50},
                {"id": "B", "start": start, "price": 60, "net_position_mw": -50},
            ],
            "borders": [{"id": "A-B", "start": start, "mw": 50, "price": 40}],
        }
    ]
    assert results["notices"] == results["refused"] == []


def test_a_loss_is_the_difference_between_the_net_positions():
    rows = up("A", 200, 50, product="rr"), need("B", 95, product="rr"), border("A", "B", loss=0.05)
    areas = played(*rows)["auctions"][0]["areas"]
    assert [area["net_position_mw"] for area in areas if area["start"] == t("10:00")] == [100, -95]


def test_auctions_of_all_products_stand_in_the_order_in_which_they_ran():
    rr, afrr = {"product": "rr"}, {"product": "afrr"}
    rows = (
        need("A", 1, **rr),
        need("A", 1),
        need("A", 1, at=t("10:04")),
        need("A", 1, **afrr),
        need("A", 1, start=t("10:15")),
    )
    order = [auction["process"] for auction in played(*rows)["auctions"]]
    assert order == ["rr", "mfrr-scheduled", "afrr", "mfrr-direct", "mfrr-scheduled"]


def test_a_run_can_be_limited_to_some_quarter_hours():
    clocks = "10:00", "10:15", "10:30"
    rows = [order for c in clocks for order in (up("A", 9, 1, id=c, start=t(c)), need("A", 5, start=t(c)))]
    lower = do("09:40", "change_bids", ids=list(clocks), mw=3, justification=THERMAL)
    results = engine.run(case(*rows, lower), t("10:15"), t("10:30")).to_dict()
    assert (taken(results), results["refused"]) == ([{"10:15": 3}], [])


def test_a_period_that_ends_before_it_starts_is_refused():
    with pytest.raises(engine.CaseError, match="until"):
        engine.run(case(up("A", 1, 1)), t("11:00"), t("10:00"))


def test_quarter_hours_a_year_apart_both_clear():
    far = {"start": "2027-03-01T10:00:00Z"}
    assert taken(played(up("A", 9, 1, id="a"), need("A", 2), up("A", 9, 1, id="b", **far), need("A", 3, **far))) == [
        {"a": 2},
        {"b": 3},
    ]


def test_an_empty_case_has_empty_results():
    assert played()["auctions"] == []


def test_an_idle_unit_has_its_level_at_the_time_of_the_case():
    (unit,) = played(("units", {"id": "U", "area": "A", "fpn": 70}), up("A", 1, 1))["units"]
    assert unit == {"id": "U", "committed": [[t("09:30"), 70]], "deviation_mwh": 0}
