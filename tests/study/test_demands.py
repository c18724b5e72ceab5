import pytest

import engine
from engine.study.demands import AddedDemand, with_demands
from tests.cases import border, case, do, down, need, row, t, up


def added(subject, *demands):
    return with_demands(subject, [AddedDemand(*demand) for demand in demands])


def test_every_quarter_hour_and_product_with_bids_gets_a_demand():
    late = {"id": "late", "area": "A", "direction": "up", "mw": 5, "price": 1, "start": t("12:00")}
    subject = case(
        up("A", 10, 5),
        up("A", 10, 5, product="rr", start=t("10:15"), quarters=2),
        down("A", 10, 5, product="afrr", start=t("11:00")),
        row("units", id="U", area="A"),
        row("ladders", unit="U", start=t("11:30"), steps=[[10, 50]]),
        do("09:00", "put_bid", bid=late),
    )
    assert [(d.product, f"{d.start:%H:%M}", d.mw, d.price) for d in added(subject, (None, 7)).demands] == [
        ("afrr", "11:00", 7, None),
        ("mfrr", "10:00", 7, None),
        ("mfrr", "11:30", 7, None),
        ("mfrr", "12:00", 7, None),
        ("rr", "10:15", 7, None),
        ("rr", "10:30", 7, None),
    ]


def test_an_area_is_named_by_id_in_any_case_or_by_eic_and_repeats_add_up():
    subject = case(up("NO2", 10, 5), border("NO2", "DK1"), row("areas", id="NO2", eic="10YNO-2--------T"))
    demands = added(subject, ("no2", 5), ("10YNO-2--------T", 2), ("DK1", -3)).demands
    assert {demand.id: demand.mw for demand in demands} == {
        "demand-mfrr-NO2-up-2026-03-02T10:00:00Z": 7,
        "demand-mfrr-DK1-down-2026-03-02T10:00:00Z": -3,
    }


def test_a_case_that_was_saved_with_added_demands_takes_more():
    twice = added(added(case(up("A", 10, 5)), (None, 3)), (None, 4))
    assert len({demand.id for demand in twice.demands}) == 2
    assert engine.run(twice).to_dict()["auctions"][0]["bids"] == [{"id": "bid1", "mw": 7}]


def test_an_added_afrr_demand_outlasts_the_areas_own_later_ones():
    subject = case(up("A", 99, 5, product="afrr"), need("A", 20, product="afrr", at=t("10:05")))
    cycles = engine.run(added(subject, (None, 10))).to_dict()["auctions"]
    assert [(cycle["at"], cycle["bids"][0]["mw"]) for cycle in cycles] == [(t("10:00"), 10), (t("10:05"), 30)]


@pytest.mark.parametrize(
    ("rows", "demand", "message"),
    [
        ([up("A", 1, 1), up("B", 1, 1)], (None, 5), "say which area, as AREA=MW; the areas are A, B"),
        ([up("A", 1, 1)], ("C", 5), "there is no area 'C'; the areas are A"),
        ([up("A", 1, 1)], ("A", 2e6), "must lie between"),
        ([need("A", 1)], ("A", 5), "no bids"),
    ],
)
def test_a_demand_that_cannot_be_placed_is_refused(rows, demand, message):
    with pytest.raises(engine.CaseError, match=message):
        added(case(*rows), demand)
