import threading

import pytest

from engine.capacity import offered_mw
from engine.desk.notices import still_open
from engine.desk.play import advance, apply, open_market
from engine.model.commands import Announce, Outage, Trip
from engine.model.problems import Refusal
from engine.series import series
from engine.training import injections
from tests.cases import border, row, t, up, when
from tests.training.lessons import SOLUTION, commands, lesson


def at(clock, *rows):
    return advance(open_market(lesson(*rows)), when(clock))


def levels(market, name, *clocks):
    found = series(market, when("09:30"), when("11:00"), areas=["A"])[name]
    return [found.sel(time=t(clock)[:-1]).item() for clock in clocks]


def test_a_trip_steps_the_imbalance_and_its_forecast_by_the_units_fpn():
    market = apply(at("10:10"), Trip(unit="U"))
    assert levels(market, "imbalance_mw", "10:09", "10:10", "10:30", "10:50") == [60, 150, 120, 90]
    assert levels(market, "forecast_mw", "10:09", "10:10", "10:50") == [60, 150, 90]
    assert levels(market, "mel_mw", "10:11") == [0]
    (alarm,) = still_open(market)
    assert (alarm.title, alarm.severity, alarm.areas) == ("U has tripped", "alarm", ("A",))


def test_a_tripped_units_bids_go_until_it_returns():
    market = apply(at("09:45"), Trip(unit="U", mw=10, until=when("10:30")))
    assert [market.bid(f"u {start}").available for start in ("10:00", "10:15", "10:30")] == [False, False, True]
    assert levels(market, "imbalance_mw", "10:20", "10:40") == [70, 0]
    cleared = advance(apply(market, *commands(SOLUTION[0])), when("09:50"))
    assert cleared.auctions()[0].accepted == {"dear 10:00": 60}


def test_an_area_without_an_imbalance_gains_one():
    market = apply(at("10:00", up("B", 10, 5)), Trip(area="B", mw=-40))
    assert [mw for _, mw in market.imbalances["B"].actual] == [0, -40]
    assert "B is 40 MW longer" in still_open(market)[0].detail


def test_an_outage_cuts_each_quarter_hour_to_what_is_left():
    rows = border("A", "B", 100, 20), row("capacities", border="A-B", start=t("10:15"), forward_mw=70)
    market = apply(at("10:05", *rows), Outage(border="A-B", until=when("10:30"), left_mw=30))
    left = [offered_mw(market, when(start))[:, 0].tolist() for start in ("10:00", "10:15", "10:30")]
    assert left == [[30, 20], [30, 20], [100, 20]]
    assert still_open(market)[0].title == "Outage on A-B"


def test_only_a_warning_or_an_alarm_waits_to_be_acknowledged():
    market = apply(at("09:40"), Announce(title="Call"), Announce(title="Note", severity="info"))
    assert [notice.title for notice in still_open(market)] == ["Call"]


def test_the_platform_fails_and_returns_for_every_area():
    market = at("09:40", border("A", "B"))
    down = apply(market, *injections.platform_failure(market))
    assert sorted(down.fallbacks) == ["A", "B"]
    with pytest.raises(Refusal, match="down already"):
        injections.platform_failure(down)
    assert apply(down, *injections.platform_return(down)).fallbacks == {}


@pytest.mark.parametrize(
    ("command", "field"),
    [
        (Trip(), "unit"),
        (Trip(unit="V"), "unit"),
        (Trip(area="A"), "mw"),
        (Trip(unit="U", area="B"), "area"),
        (Trip(unit="U", until=when("09:40")), "until"),
        (Outage(border="A-C", until=when("11:00")), "border"),
        (Outage(border="A-B", until="2027-01-01T00:00:00Z"), "until"),
        (Announce(title="x", areas=("C",)), "areas"),
    ],
)
def test_a_faulty_event_is_refused_with_its_field(command, field):
    with pytest.raises(Refusal) as refused:
        apply(at("09:40", border("A", "B")), command)
    assert refused.value.field == field


def test_a_rewind_takes_an_injection_back(desks):
    desk = desks.create(lesson())
    desk.advance_to(when("09:45"))
    desk.submit(Trip(unit="U"))
    market = desk.rewind(when("09:45"))
    assert levels(market, "imbalance_mw", "10:10") == [60]
    assert market.bid("u 10:00").available


def test_a_running_clock_stops_when_the_scenario_ends(desks):
    desk, stopped = desks.create(lesson()), threading.Event()
    desk.advance_to(when("10:29"))
    desk.subscribe(lambda: desk.clock.running or stopped.set())
    desk.set_clock(3600)
    assert stopped.wait(60)
    assert desk.market.now == when("10:30")
