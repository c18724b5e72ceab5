import json
from dataclasses import fields

import numpy as np
import pytest

import engine
from console.server.seat import Lobby
from engine.access import Forbidden, Person
from engine.desk.play import advance, open_market
from engine.model.commands import Trip
from engine.model.problems import Refusal
from engine.results import Results
from engine.training.hiding import hidden_market
from tests.cases import do, need, row, t, up, when
from tests.training.lessons import SOLUTION, commands, lesson

SECRETS = ("777", "888", "999", "555", "4242", "Surprise", "Cover it.")
TRAINEE, TRAINER = Person("trainee", "operator", tsos=("A",)), Person("trainer", "trainer")


def full_of_secrets(ahead_mw=777):
    actual = [[t("09:30"), 10], [t("09:50"), 30], [t("10:10"), ahead_mw]]
    forecast = [[t("09:30"), 20], [t("10:30"), 20], [t("10:30"), 888]]
    rows = (
        up("B", 10, 5),
        row("imbalances", area="B", actual=actual, forecast=forecast),
        need("A", 999, at=t("10:02")),
        row("acceptances", unit="U", at=t("10:02"), points=[[t("10:05"), 555]]),
        row("signals", area="B", start=t("10:00"), seed=4242),
        do("09:35", "put_imbalance", imbalance={"area": "B", "actual": actual, "forecast": forecast}),
        do("09:48", "announce", title="Surprise"),
        do("09:49", "trip", unit="U"),
    )
    return lesson(*rows)


@pytest.fixture
def seat(desks):
    lobby = Lobby(desks, TRAINEE)
    seat = lobby.at(lobby.create(full_of_secrets(), labels={"scenario": "secrets"}))
    seat.advance_to(when("09:45"))
    return seat


def leaks(text):
    return [secret for secret in SECRETS if secret in text]


def everything_in(market):
    quarters = [(one.demands, one.signals) for one in market.quarters_in()]
    boas = [record.acceptances for record in market.units.values()]
    return repr((market.imbalances, [*market.script], quarters, boas, [*market.actions], [*market.notices.values()]))


def test_the_trainees_market_holds_nothing_of_the_future(desks, seat):
    assert leaks(everything_in(desks.get(seat.info.id).market)) == list(SECRETS[:-1])
    assert leaks(everything_in(seat.market)) == []
    assert seat.market.demand_index.keys() == set()


def test_the_series_has_the_imbalance_up_to_now_and_a_short_forecast(seat):
    found = Results(seat.market).series(t("09:30"), t("11:00"), "15min").sel(area="B")
    np.testing.assert_equal(found.imbalance_mw.values, [10, 25, *[np.nan] * 5])
    np.testing.assert_equal(found.forecast_mw.values, [20] * 5 + [np.nan] * 2)


def test_a_preview_plays_no_hidden_event(seat):
    ahead = seat.preview(*commands(SOLUTION[0]), until=when("10:15"))
    assert ahead.auctions()[0].accepted == {"u 10:00": 60}
    assert leaks(everything_in(ahead)) == []
    assert {one.tender.process for one in ahead.auctions()} == {"mfrr-scheduled"}


def test_a_saved_case_holds_no_secret_and_replays_what_has_happened(seat):
    seat.submit(*commands(SOLUTION[0]))
    assert leaks(json.dumps(seat.saved_case().to_dict())) == []
    seat.advance_to(when("09:50"))
    saved = seat.saved_case()
    assert saved.scenario is None
    assert engine.run(saved).market.auctions()[0].accepted == seat.market.auctions()[0].accepted == {"dear 10:00": 60}


def test_a_fork_is_as_hidden_as_its_original(seat):
    fork = seat.at(seat.fork())
    assert leaks(everything_in(fork.market) + json.dumps(fork.saved_case().to_dict())) == []


def test_an_event_shows_once_it_has_happened(seat):
    seat.advance_to(when("09:49:30"))
    assert [notice.title for notice in map(seat.market.notices.get, sorted(seat.market.open_notices))] == [
        "Surprise",
        "U has tripped",
    ]


def test_a_step_shows_at_once_and_not_at_the_next_minute(desks, seat):
    seat.advance_to(when("09:45:20"))
    Lobby(desks, TRAINER).at(seat.info.id).submit(Trip(unit="U"))
    assert seat.market.imbalances["A"].actual[-1] == (when("09:45:20"), 90)


def test_the_solution_is_the_trainers_until_the_scenario_is_over(desks, seat):
    assert seat.scenario.solution == ()
    with pytest.raises(Forbidden):
        seat.playthrough()
    assert Lobby(desks, TRAINER).at(seat.info.id).playthrough().task.scenario.solution
    seat.advance_to(when("10:30"))
    assert seat.playthrough().task.scenario.solution


@pytest.mark.parametrize(
    "written",
    [
        do("09:45", "put_imbalance", imbalance={"area": "B"}, seen={"area": "B"})[1],
        do("09:45", "load", case={"imbalances": [{"area": "A", "actual": [[t("10:00"), 0]]}]})[1],
        do("09:45", "trip", area="A", mw=-60)[1],
    ],
)
def test_a_trainee_can_neither_change_the_imbalance_nor_have_it_quoted(seat, written):
    with pytest.raises(Refusal, match="only the trainer"):
        seat.submit(*commands(written))


def test_two_futures_look_the_same_until_they_part():
    one, other = (
        hidden_market(advance(open_market(c), when("09:50")), c.scenario) for c in map(full_of_secrets, (777, 1))
    )
    assert one.imbalances == other.imbalances


def test_a_tick_within_the_minute_changes_nothing_but_the_clock():
    case = full_of_secrets()
    market = advance(open_market(case), when("09:41:10"))
    before, after = (hidden_market(one, case.scenario) for one in (market, advance(market, when("09:41:20"))))
    assert [one.name for one in fields(before) if getattr(before, one.name) is not getattr(after, one.name)] == ["now"]
