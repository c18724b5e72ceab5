from datetime import UTC, datetime

import pytest

from console.frame.gate_strip import phase
from console.frame.time_travel import typed_time
from engine.formats import Options
from engine.formats.spellings import read_time
from engine.model.market import Market
from tests.cases import when


@pytest.mark.parametrize(
    ("product", "now", "expected"),
    [
        ("mfrr", "09:19", ("Open", "")),
        ("mfrr", "09:33:12", ("Bids close in 01:48", "")),
        ("mfrr", "09:35", ("Demands close in 15:00", "")),
        ("mfrr", "09:50", ("Cleared", "direct closes in 15:00")),
        ("mfrr", "10:03:12", ("Delivering", "direct closes in 01:48")),
        ("mfrr", "10:05", ("Delivering", "")),
        ("mfrr", "10:15", ("Delivered", "")),
        ("rr", "09:10", ("Demands close in 10:00", "")),
        ("rr", "09:20", ("Auction in 05:00", "")),
        ("afrr", "09:50", ("Cycles start in 10:00", "")),
    ],
)
def test_the_phases_of_ten_o_clock(product, now, expected):
    assert phase(when(now), product, when("10:00")) == expected


@pytest.mark.parametrize("day", [(3, 29), (10, 25)])
def test_countdowns_and_typed_times_hold_across_a_clock_change(day):
    """The clocks change at 01:00 UTC."""
    now, start = (datetime(2026, *day, *clock, tzinfo=UTC) for clock in ((0, 55), (1, 15)))
    assert phase(now, "mfrr", start).name == "Demands close in 10:00"
    for moment in (now, start):
        text = typed_time(Market(now, now), moment)
        assert read_time(text, Options(timezone="Europe/Brussels"), near=now) == moment
