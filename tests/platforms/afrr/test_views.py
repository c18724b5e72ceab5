"""Rule A6, and the views that settlement and the charts read."""

import numpy as np
import pytest

from engine.model.cycle_series import cycle_series, delivery
from engine.model.cycles import held_seconds
from tests.cases import border, do, row, t, when
from tests.platforms.afrr.cycle_cases import WITHHELD, down, need, play, seconds, up

EXPORT = up("A", 100, 10), need("B", 60), border("A", "B")


def test_delivery_and_the_adjusted_interchange_ramp_over_five_minutes():
    clocks = "09:59", "10:00", "10:01", "10:05", "10:15", "10:17:30", "10:20"
    series = cycle_series(play(*EXPORT, until="10:30"), seconds(*clocks))
    assert series["flow_mw"][:, 0].tolist() == [0, 60, 60, 60, 0, 0, 0]
    assert series["adjusted_flow_mw"][:, 0].tolist() == [0, 0, 12, 60, 60, 30, 0]
    assert series["delivered_mw"].T.tolist() == [[0, 0, 12, 60, 60, 30, 0], [0] * 7]
    assert series["deviation_mw"].T.tolist() == [[0, 60, 48, 0, -60, -30, 0], [0] * 7]
    assert series["adjusted_net_position_mw"][2].tolist() == [12, -12]


def test_a_steady_selection_does_not_dip_between_quarter_hours():
    later = up("A", 100, 10, start=t("10:15")), need("B", 60, start=t("10:15"))
    series = cycle_series(play(*EXPORT, *later, until="10:30"), seconds("10:15", "10:17"))
    assert series["delivered_mw"][:, 0].tolist() == [60, 60]


def test_deviations_are_kept_by_area_and_quarter_hour():
    market = play(*EXPORT, until="10:30")
    during, after = (delivery(market, when(clock))["up"] for clock in ("10:00", "10:15"))
    assert (during.selected_mwh.tolist(), during.delivered_mwh.tolist()) == ([15, 0], [12.5, 0])
    assert (during.deviation_mwh.tolist(), after.deviation_mwh.tolist()) == ([2.5, 0], [-2.5, 0])
    assert not delivery(market, when("10:00"))["down"].delivered_mwh.any()


def test_delivery_counts_only_up_to_the_clock():
    so_far = delivery(play(*EXPORT, until="10:05"), when("10:00"))["up"]
    assert (so_far.selected_mwh[0], so_far.delivered_mwh[0]) == (5, 2.5)


def test_series_end_at_the_clock():
    series = cycle_series(play(*EXPORT, until="10:02"), seconds("09:00", "10:02", "10:03"))
    assert series["met_mw"][:, 1].tolist() == [0, 60, 0]
    assert np.isnan(series["price"][:, 0]).tolist() == [True, False, True]


def test_series_of_a_market_without_cycles_are_empty():
    series = cycle_series(play(up("A", 5, 5)), seconds("10:01"))
    assert (series["delivered_mw"].tolist(), series["flow_mw"].shape) == ([[0]], (1, 0))


def test_series_follow_an_area_that_is_added_later():
    market = play(up("B", 100, 10), need("B", 60), do("10:05", "put_area", area={"id": "A"}))
    assert cycle_series(market, seconds("10:01", "10:06"))["up_mw"].tolist() == [[0, 60], [0, 60]]


def test_rows_hold_until_the_next_row_block_or_the_clock():
    change = do("10:06", "change_bids", ids=["bid1"], mw=50, justification=WITHHELD)
    market = play(*EXPORT, need("B", 9, at=t("10:02")), change, until="10:07:30")
    held = held_seconds(market.quarter(when("10:00")).cycles, market.now)
    assert [lengths.tolist() for _, lengths in held] == [[120, 240], [90]]


def test_energy_is_priced_cycle_by_cycle():
    """Five minutes each of 12 MW at 10, 36 MW at 40, and 24 MW downward at −5."""
    bids = up("A", 24, 10), up("A", 24, 40), down("A", 24, -5), up("A", 24, 99)
    market = play(*bids, row("signals", area="A", step_s=300, mw=[12, 36, -24]))
    ((block, lengths),) = held_seconds(market.quarter(when("10:00")).cycles, market.now)
    energy = block.bid_energy(lengths)
    assert (energy.mwh.tolist(), energy.value.tolist()) == ([3, 1, 2, 0], [90, 40, -10, 0])


def test_energy_equals_the_sum_over_cycles():
    bids = [bid(name, 7.5, n % 5, local_only=n % 4 == 0) for name in "AB" for bid in (up, down) for n in range(9)]
    market = play(*bids, *(row("signals", area=name, seed=3, step_s=20) for name in "AB"), border("A", "B", 20))
    ((block, lengths),) = held_seconds(market.quarter(when("10:00")).cycles, market.now)
    mwh = np.array([block.selected_mw(cycle) for cycle in range(len(lengths))]) * lengths[:, None] / 3600
    price = block.outcomes.price[:, (block.bids.area == "B").astype(int)]
    assert block.bid_energy(lengths).mwh == pytest.approx(mwh.sum(axis=0))
    assert block.bid_energy(lengths).value == pytest.approx((mwh * price).sum(axis=0))
