from datetime import date, datetime

import pytest

from engine.model.gates import direct_period, direct_quarter, gate_opening, gates
from engine.model.quarters import Span, clock_text, market_day
from tests.cases import when


@pytest.mark.parametrize(("day", "count"), [(date(2026, 3, 29), 92), (date(2026, 6, 1), 96), (date(2026, 10, 25), 100)])
def test_a_market_day_follows_the_clock_change(day, count):
    assert len(list(market_day(day).quarters())) == count


@pytest.mark.parametrize(
    ("product", "start", "expected"),
    [
        ("mfrr", "10:00", ["09:35", "09:48", "09:50", "09:50", "10:05"]),
        ("rr", "10:30", ["09:05", "09:20", "09:20", "09:25", "09:25"]),
        ("afrr", "10:00", ["09:35", "09:50", "10:15", "10:00", "10:15"]),
    ],
)
def test_gates_of_each_product(product, start, expected):
    assert list(gates(product, when(start))[1:]) == [when(clock) for clock in expected]


@pytest.mark.parametrize(
    ("start", "opens"),
    [
        ("2026-03-02T10:00Z", "2026-03-01T11:00Z"),
        ("2026-03-02T23:00Z", "2026-03-02T11:00Z"),  # already 3 March in Brussels
        ("2026-03-30T06:00Z", "2026-03-29T10:00Z"),  # noon in summer time
    ],
)
def test_the_gate_opens_at_noon_market_time_the_day_before(start, opens):
    assert gate_opening(datetime.fromisoformat(start)) == datetime.fromisoformat(opens)


@pytest.mark.parametrize(("at", "start"), [("09:49:59", "09:45"), ("09:50", "10:00"), ("10:04:59", "10:00")])
def test_the_direct_window_runs_from_ten_before_to_five_after(at, start):
    assert direct_quarter(when(at)) == when(start)


def test_a_direct_activation_lasts_to_the_end_of_the_next_quarter_hour():
    assert direct_period(when("09:54")) == Span(when("10:04"), when("10:30"))


def test_the_doubled_hour_is_told_apart_by_its_zone():
    first, second = (datetime.fromisoformat(f"2026-10-25T0{hour}:30Z") for hour in (0, 1))
    assert [clock_text(moment, "Europe/Brussels") for moment in (first, second)] == ["02:30 CEST", "02:30 CET"]
