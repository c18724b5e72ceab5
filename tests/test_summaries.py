import pytest

from engine.summaries import area_totals, border_totals, quarter_summaries
from tests.cases import border, down, need, run, t, up


def test_a_full_border_leaves_an_area_short():
    (period,) = quarter_summaries(run(up("A", 100, 20), up("B", 10, 60), need("B", 80), border("A", "B", 50)).market)
    assert (period.up_mw.tolist(), period.short_mw.tolist()) == ([50, 10], [0, 20])
    assert border_totals([period]) == {"A-B": (12.5, 0, 1)}
    assert area_totals([period])["A"] == (12.5, 0, 0, 20, 20, 20)


def test_an_rr_order_counts_only_in_its_own_quarter_hours():
    half_hour = {"product": "rr", "start": t("10:15"), "quarters": 2}
    found = list(quarter_summaries(run(down("A", 30, 5, **half_hour), need("A", -40, **half_hour)).market))
    assert [(p.down_mw[0], p.long_mw[0]) for p in found] == [(0, 0), (30, 10), (30, 10), (0, 0)]


def test_afrr_cycles_are_weighted_by_how_long_they_hold():
    afrr = {"product": "afrr"}
    bids = up("A", 30, 10, **afrr), up("A", 30, 40, **afrr)
    (period,) = quarter_summaries(run(*bids, need("A", 15, **afrr), need("A", 90, at=t("10:10"), **afrr)).market)
    assert (period.demand_mw[0], period.up_mw[0], period.short_mw[0], period.price[0]) == pytest.approx(
        (40, 30, 10, 20)
    )
    assert (period.lowest_price[0], period.highest_price[0], period.cycles) == (10, 40, 2)
