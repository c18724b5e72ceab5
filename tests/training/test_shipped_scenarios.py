import pytest

import engine
from engine.desk.play import advance, open_market
from engine.model.quarters import MINUTE, QUARTER
from engine.model.zones import ZONES
from engine.training.library import SHIPPED, Library
from engine.training.playthrough import demo_of, unplayed
from engine.training.scoring import Run
from tests.training.recipes.catalogue import files

NAMES = sorted(path.stem for path in SHIPPED.glob("*.json"))


def shipped(name):
    (entry,) = (one for one in Library().entries() if one.name == name)
    assert entry.problems == ()
    return entry.case


def failed(run):
    return [verdict.objective.text for verdict in run.verdicts if verdict.state != "met"]


def refused(run):
    return [action.refusal for action in run.market.actions if action.refusal]


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_meets_every_objective_while_doing_nothing_and_the_mistake_do_not(name):
    case = shipped(name)
    played, scenario = unplayed(case), case.scenario
    solution, nothing, mistake = map(played.replayed, (scenario.solution, (), scenario.mistake.commands))
    assert scenario.objectives
    assert failed(solution) == []
    assert failed(nothing)
    assert failed(mistake)
    assert refused(solution) == refused(nothing) == refused(mistake) == []


@pytest.mark.parametrize("name", NAMES)
def test_a_scenario_is_whole_and_says_that_it_is_synthetic(name):
    case = shipped(name)
    scenario, opened = case.scenario, open_market(case).opened
    assert case.title.endswith("(synthetic)")
    assert all(area.id in ZONES for area in case.areas)
    assert all((scenario.summary, scenario.briefing, scenario.lesson, scenario.minutes))
    assert scenario.captions[0].at == opened
    assert all(opened <= one.at <= scenario.until for one in (*scenario.captions, *scenario.solution, *case.script))


@pytest.mark.parametrize("name", NAMES)
def test_stepping_from_auction_to_auction_lands_on_every_disturbance(name):
    disturbances = [one for one in shipped(name).script if one.do in ("trip", "outage", "start_fallback")]
    assert all((one.at + 10 * MINUTE).timestamp() % QUARTER.seconds == 0 for one in disturbances)


def test_the_files_are_what_their_recipes_give():
    """If not, run `python -m tests.training.recipes`."""
    assert len(NAMES) >= 12
    assert {path.name: path.read_text(encoding="utf-8") for path in SHIPPED.glob("*.json")} == {
        name: content.decode() for name, content in files().items()
    }


def test_one_scenario_has_each_of_its_clock_times_twice():
    case = shipped("10-clock-change")
    market = open_market(case)
    times = [market.time_text(start) for start in unplayed(case).task.span.quarters()]
    assert (times[0], times[4], len(times)) == ("02:00 CEST", "02:00 CET", 8)


def test_a_demo_and_a_run_both_play_the_model_solution():
    case = shipped("05-unit-trip")
    played = unplayed(case)
    model = played.replayed(case.scenario.solution).score
    assert Run(played.task, advance(open_market(demo_of(case)), played.task.span.end)).score == model
    assert Run(played.task, engine.run(case).market).score == model
