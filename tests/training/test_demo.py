"""The demo, and the generator behind it."""

from datetime import date

import pytest

from engine.desk.play import advance, open_market
from engine.dispatch import dispatch_unit, unit_warnings
from engine.model.case import Case
from engine.model.quarters import QUARTER, market_day, quarter_of
from engine.model.references import problems_in
from engine.training import synthetic
from engine.training.demo import DEMO_AREA, DEMO_OPENS, DEMO_UNIT, demo_case


@pytest.fixture(scope="module")
def opened():
    return advance(open_market(demo_case()), DEMO_OPENS)


def test_the_demo_is_a_valid_case_that_says_it_is_synthetic_and_never_changes():
    case = demo_case()
    assert "synthetic" in case.title
    assert Case.model_validate(case.to_dict()).to_dict() == demo_case.__wrapped__().to_dict()
    assert problems_in(case.tables()) == []


def test_every_bid_has_a_unit_that_can_deliver_it(opened):
    bids = demo_case().bids
    assert set(bids.unit) == set(opened.units)
    assert [warning for record in opened.units.values() for warning in unit_warnings(record, bids)] == []
    assert set(bids.product) == {"mfrr", "rr", "afrr"}
    assert all(bids.has(link).any() for link in ("min_mw", "exclusive_group", "multipart_group", "technical_link"))


def test_it_opens_on_split_prices_a_running_instruction_and_a_demand_to_enter(opened):
    now = opened.quarter(quarter_of(DEMO_OPENS))
    assert len(set(now.auction("mfrr-scheduled").outcome.price[0])) >= 3
    assert dispatch_unit(opened.units[DEMO_UNIT]).instructions[-1].period.holds(DEMO_OPENS)
    assert {auction.tender.process for auction in opened.auctions()} == {"rr", "mfrr-scheduled", "mfrr-direct"}
    assert max(demand.start for demand in demo_case().demands if demand.area == DEMO_AREA) + QUARTER > DEMO_OPENS
    assert not [one for one in demo_case().demands if one.area == DEMO_AREA and one.start > DEMO_OPENS]


def test_ids_stay_unique_on_the_night_the_clocks_go_back():
    day = market_day(date(2026, 10, 25))
    bids = synthetic.bids(synthetic.fleet("FI", {"CHP": 1}, day, 50), day)
    assert len(set(bids.id)) == len(bids) == 200


def test_another_seed_gives_other_plants_and_another_plant_changes_none():
    day = market_day(date(2026, 3, 2))
    first, more, other = (synthetic.fleet("FI", {"Hydro": n}, day, 50, seed) for n, seed in ((1, 1), (2, 1), (1, 2)))
    assert first[0] == more[0] != other[0]
