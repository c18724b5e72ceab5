import pytest

from console.charts.debrief import debrief_page
from engine.model.problems import Refusal
from engine.training.debrief import debrief
from engine.training.playthrough import Playthrough, demo_of
from tests.cases import do, t, when
from tests.training.lessons import SOLUTION, direct, lesson, played, scheduled


def debrief_of(desk):
    return debrief(Playthrough.of(desk))


def test_it_stays_shut_until_the_scenario_is_over(desks):
    with pytest.raises(Refusal, match="opens at 11:30 CET"):
        debrief_of(played(desks, lesson(), until="10:29"))


def test_three_runs_are_scored_side_by_side(desks):
    found = debrief_of(played(desks, lesson(), SOLUTION[0]))
    assert [run.score for run in found.runs.values()] == [
        (pytest.approx(27.5 / 2), 750, 1, 0),
        (pytest.approx(0, abs=1e-9), 1500, 0, 0),
        (pytest.approx(27.5), 0, 2, 0),
    ]
    assert " ".join(found.headline.split()) == (
        "0 of 1 objectives met. The model solution left 13.8 MWh less uncovered, and paid 750 € more."
    )
    assert found.lapses == [
        "The gate for 11:15 CET closed at 11:05 CET with no demand, though 60 MW were left to cover."
    ]
    assert [one.item() for one in found.timeline.sel(time=t("10:22")[:-1]).values()] == [60, 0, 60]


def test_a_better_decision_is_replayed_with_the_rest_of_the_run_kept(desks):
    found = debrief_of(played(desks, lesson(), scheduled("09:40", "10:00", 30), scheduled("09:55", "10:15", 60)))
    (guess,) = found.second_guesses
    assert guess[:3] == (
        "11:00 CET to 11:15 CET",
        "30 MW up scheduled for 11:00 CET",
        "60 MW up scheduled for 11:00 CET",
    )
    assert guess[3:] == (pytest.approx(-6.875), 375, 1, when("09:40"))


def test_a_direct_activation_and_the_quarter_hour_that_it_reaches_into_are_one_decision(desks):
    found = debrief_of(played(desks, lesson(), direct("09:54", 60)))
    assert [guess.subject for guess in found.second_guesses] == ["11:00 CET to 11:30 CET"]


def test_a_run_that_is_as_good_in_another_way_is_left_alone(desks):
    found = debrief_of(played(desks, lesson(), direct("09:50", 60)))
    assert found.own.objectives_met == 1
    assert found.second_guesses == []


def test_a_forgotten_justification_is_a_decision_too(desks):
    withheld = do("09:40", "change_bids", ids=["dear 10:00"], available=False)[1]
    withheld["justification"] = {"party": "tso", "kind": "other"}
    completed = do("10:10", "justify", ids=["dear 10:00"], justification={"name": "A", "limit": "1 kA"})[1]
    objectives = [{"text": "Justify", "measure": "late_justifications", "at_most": 0}]
    case = lesson(until=t("10:45"), objectives=objectives, solution=[withheld, completed])
    (guess,) = debrief_of(played(desks, case, withheld, until="10:45")).second_guesses
    assert (guess.taken, guess.objectives_gained, guess.at) == ("Nothing more", 1, when("10:10"))


def test_every_run_meets_what_the_trainer_injected(desks):
    trip = do("10:20", "trip", area="A", mw=60)[1]
    found = debrief_of(played(desks, lesson(), *SOLUTION, trip))
    assert [run.score.uncovered_mwh for run in found.runs.values()] == pytest.approx([10, 10, 37.5])
    assert found.caveat


def test_what_a_rewind_undid_is_not_scored(desks):
    desk = played(desks, lesson(), SOLUTION[0], scheduled("10:00", "10:15", 200))
    desk.rewind(when("10:00"))
    desk.advance_to(when("10:30"))
    assert debrief_of(desk).own.score.payment_eur == 750


def test_a_demos_solution_is_not_mistaken_for_its_events(desks):
    found = debrief_of(played(desks, demo_of(lesson())))
    assert [run.objectives_met for run in found.runs.values()] == [1, 1, 0]


def test_the_file_holds_the_figures_and_keeps_text_as_text(desks):
    markup = "<img src=x onerror=alert(1)>"
    case = lesson(lesson=markup, objectives=[{"text": markup, "measure": "missed_gates", "at_most": 0}])
    page = debrief_page(debrief_of(played(desks, case, SOLUTION[0])), markup)
    assert markup not in page
    assert "1,500.00" in page
    assert "60 MW up scheduled for 11:15 CET" in page
    assert "<script src" not in page
