"""Rule A1: when cycles run, what demand they see, and what changes them."""

import random
from datetime import timedelta

import pytest

from engine.clearing import cycle as clearing
from engine.desk.play import advance, open_market
from engine.model.quarters import Span
from engine.platforms.afrr import cycle_rows, cycle_tender, steps
from tests import cases
from tests.cases import border, do, row, t, when
from tests.platforms.afrr.cycle_cases import WITHHELD, area, cycle, cycles, down, limit, need, play, up

TWO_AREAS = up("A", 100, 10, id="a"), up("B", 100, 50, id="b"), need("B", 60), border("A", "B", 80)


def story(*rows, **options):
    return [(one.clock, one.bids) for one in cycles(*rows, **options)]


def test_no_cycle_runs_without_a_demand():
    assert cycles(up("A", 10, 5), cases.need("A", 5)) == []


def test_a_demand_holds_from_the_next_cycle_until_the_areas_next():
    needs = need("A", 10, id="first"), need("A", 4, id="second", at=t("10:05:01"))
    found = [(one.clock, one.demands) for one in cycles(up("A", 50, 5), *needs)]
    assert found == [("10:00:00", {"first": 10}), ("10:05:04", {"second": 4})]


def test_a_demand_ends_with_its_quarter_hour():
    rows = up("A", 50, 5, id="a"), up("A", 50, 5, start=t("10:15")), need("A", 10), need("A", 20, at=t("10:14:58"))
    assert story(*rows, until="10:30") == [("10:00:00", {"a": 10})]


def test_only_the_first_of_unchanged_cycles_is_listed_in_each_quarter_hour():
    needs = need("A", 10), need("A", 10, at=t("10:05")), need("A", 10, start=t("10:15"))
    assert [one.clock for one in cycles(*needs, until="10:30")] == ["10:00:00", "10:15:00"]


def test_demands_of_one_instant_add_up_and_share_what_is_missing():
    result = cycle(up("A", 20, 5, id="a"), need("A", 40), need("A", 20), need("A", -10))
    assert (result.bids, result.met) == ({"a": 20}, [20, 10, -10])


def test_rows_add_to_a_signal():
    rows = up("A", 99, 5, id="a"), row("signals", area="A", step_s=60, mw=[10, 20]), need("A", 5, at=t("10:02"))
    assert story(*rows) == [("10:00:00", {"a": 10}), ("10:01:00", {"a": 20}), ("10:02:00", {"a": 25})]
    assert cycles(*rows)[-1].demands == {"afrr-A-signal-2026-03-02T10:00:00Z": 20, "demand1": 5}


def test_a_demand_put_in_the_quarter_hour_starts_the_cycles():
    put = do("10:03:02", "put_demand", demand={"id": "d", "product": "afrr", "area": "A", "mw": 7, "at": "now"})
    assert story(up("A", 50, 5, id="a"), put) == [("10:03:04", {"a": 7})]


def test_a_replaced_demand_leaves_earlier_cycles_as_they_were():
    put = do("10:03", "put_demand", demand={"id": "d", "product": "afrr", "area": "A", "mw": 7, "at": "now"})
    assert [one.demands for one in cycles(up("A", 50, 5), need("A", 20, id="d"), put)] == [{"d": 20}, {"d": 7}]


@pytest.mark.parametrize(
    ("change", "bids"),
    [({"available": False}, {"b": 60}), ({"mw": 25}, {"a": 25, "b": 35}), ({"local_only": True}, {"b": 60})],
)
def test_a_changed_bid_counts_until_the_quarter_hour_ends(change, bids):
    command = do("10:14:55", "change_bids", ids=["a"], justification=WITHHELD, **change)
    assert story(*TWO_AREAS, command) == [("10:00:00", {"a": 60}), ("10:14:56", bids)]


def test_a_change_of_capacity_is_a_new_cycle():
    command = do("10:06", "adjust_capacity", border="A-B", forward_mw=-50, requested_by="A", reason="Outage")
    assert story(*TWO_AREAS, command) == [("10:00:00", {"a": 60}), ("10:06:00", {"a": 30, "b": 30})]


def test_afrr_gets_the_capacity_that_mfrr_left():
    mfrr = cases.up("A", 100, 5), cases.need("B", 45), cases.need("B", 15, at=t("10:02"))
    assert story(*TWO_AREAS, *mfrr, cases.up("A", 100, 6)) == [
        ("10:00:00", {"a": 35, "b": 25}),
        ("10:02:00", {"a": 20, "b": 40}),
    ]


def test_an_area_that_is_cut_off_clears_alone_until_it_returns():
    script = do("10:04", "start_fallback", areas=["B"], reason="Link lost", until=t("10:30"))
    found = story(*TWO_AREAS, script, do("10:09", "end_fallback", areas=["B"]))
    assert found == [("10:00:00", {"a": 60}), ("10:04:00", {"b": 60}), ("10:09:00", {"a": 60})]


def test_a_failed_platform_leaves_all_areas_alone_and_unproven():
    result = cycle(*TWO_AREAS, do("09:55", "fail_auction", product="afrr"))
    assert (result.bids, result.prices, result.proven) == ({"b": 60}, {"A": 10, "B": 50}, False)


def test_a_failed_solver_does_the_same_for_its_cycle(monkeypatch):
    def fails_when_coupled(book, room, demand):
        if any(room.highest):
            raise clearing.SolverFailure
        return clearing.select(book, room, demand)

    monkeypatch.setattr(steps, "select", fails_when_coupled)
    result = cycle(*TWO_AREAS)
    assert (result.bids, result.prices, result.proven) == ({"b": 60}, {"A": 10, "B": 50}, False)


def test_nothing_is_tendered_while_nothing_changes():
    market = play(*TWO_AREAS, until="10:01")
    assert cycle_tender(market, Span(when("10:01"), when("10:15"))) is None


def test_rows_can_be_limited_to_a_span():
    market = play(up("A", 99, 5), row("signals", area="A", step_s=60, mw=[1, 2, 3, 4]))
    assert [one["at"] for one in cycle_rows(market, Span(when("10:01"), when("10:03")))] == [t("10:01"), t("10:02")]


def test_how_time_is_sliced_changes_no_bit():
    case = cases.case(
        area("N", netting_only=True),
        *(bid(name, 20, price) for name in "ABC" for bid, price in ((up, 30), (up, 60), (down, 10), (down, -5))),
        *(row("signals", area=name, seed=1, sigma_mw=30, step_s=12, avoided_price=9) for name in "ABCN"),
        *(border(*ends, 25) for ends in ("AB", "BC", "CA", "CN")),
        limit("A", 20),
        need("B", 30, at=t("10:01:01")),
        need("B", 5, at=t("10:03")),
        do("10:02:02", "change_bids", ids=["bid1"], available=False, justification=WITHHELD),
    )
    whole, sliced, rng = (
        advance(open_market(case), when("10:05")),
        advance(open_market(case), when("10:00")),
        random.Random(1),
    )
    while sliced.now < whole.now:
        sliced = advance(sliced, min(whole.now, sliced.now + timedelta(seconds=rng.choice([0.25, 1, 4, 17]))))
    blocks = [market.quarter(when("10:00")).cycles for market in (whole, sliced)]
    assert len(blocks[0]) == 2
    for one, other in zip(*blocks, strict=True):
        assert (one.demands, one.in_force.tolist()) == (other.demands, other.in_force.tolist())
        for name, values in vars(one.outcomes).items():
            assert values.tobytes() == getattr(other.outcomes, name).tobytes()
