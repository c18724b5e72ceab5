import json

import pytest

import engine
from engine.model.case import Case
from engine.model.problems import CaseError, Refusal
from engine.model.quarters import Span
from engine.training.authoring import as_scenario, played_span
from engine.training.library import Library, scenario_file
from engine.training.playthrough import Playthrough, unplayed
from tests.cases import do, document, need, t, up, when
from tests.command_line import meritdesk
from tests.training.lessons import SOLUTION, direct, lesson, lesson_document, played, scheduled

COVER = {"text": "Cover", "measure": "uncovered_mwh", "at_most": 1}


def own(tmp_path, **contents):
    (tmp_path / "scenarios").mkdir(exist_ok=True)
    for name, content in contents.items():
        (tmp_path / "scenarios" / f"{name}.json").write_text(
            content if isinstance(content, str) else json.dumps(content)
        )
    return {entry.path.stem: entry for entry in Library(tmp_path).entries() if entry.own}


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"format": 2}, "scenario.format: format 2 is newer"),
        ({"breifing": "x"}, "scenario.breifing: unknown key; did you mean briefing?"),
        ({"area": "a"}, "scenario.area: there is no area a; did you mean A?"),
        ({"until": t("10:00")}, "scenario.until: 2026-03-02T10:00:00Z must lie after"),
        ({"level": "hard"}, "scenario.level: 'hard' is not allowed"),
        ({"objectives": [COVER, COVER | {"measure": "luck"}]}, "scenario.objectives[2].measure: 'luck' is not"),
        ({"objectives": [COVER | {"at_most": None}]}, "scenario.objectives[1].at_most: give a limit"),
        ({"objectives": [COVER | {"unit": "U"}]}, "scenario.objectives[1].unit: this narrows only"),
        ({"objectives": [COVER | {"measure": "withheld_mwh", "unit": "V"}]}, "objectives[1].unit: there is no unit V"),
        ({"objectives": [COVER | {"from": t("11:00")}]}, "scenario.objectives[1].from: the scored period ends"),
        ({"solution": [{"do": "wait"}]}, "scenario.solution[1].at: this is missing"),
        ({"solution": [scheduled("09:45", "10:00", "much")]}, "scenario.solution[1].demand.mw: must be a number"),
        ({"mistake": {"text": "x", "commands": [{"do": "wait"}]}}, "scenario.mistake.commands[1].at: this is"),
    ],
)
def test_a_faulty_field_is_named_with_its_file(tmp_path, changes, told):
    (problem,) = own(tmp_path, faulty=lesson_document(**changes))["faulty"].problems
    assert str(problem).startswith("faulty.json, ")
    assert told in str(problem)


def test_faulty_files_leave_the_rest_of_the_library_open(tmp_path):
    astray = lesson_document(do("10:00", "trip", unit="u"))
    found = own(
        tmp_path, cut='{"scenario": ', empty="", plain=document(up("A", 1, 1)), astray=astray, good=lesson_document()
    )
    assert {name: entry.case is not None for name, entry in found.items()} == {
        "astray": False,
        "cut": False,
        "empty": False,
        "good": True,
        "plain": False,
    }
    assert str(found["astray"].problems[0]) == "astray.json, script[1].unit: there is no unit u; did you mean U?"
    assert all(entry.case for entry in Library(tmp_path).entries() if not entry.own)


def test_a_mended_file_is_read_again(tmp_path):
    assert own(tmp_path, one="{")["one"].case is None
    assert own(tmp_path, one=lesson_document())["one"].case.title == "Lesson"


def test_the_mistake_takes_the_cases_start(tmp_path):
    mistake = {"text": "x", "commands": [do("09:40", "put_demand", demand={"id": "d", "area": "A", "mw": 1})[1]]}
    case = own(tmp_path, one=lesson_document(mistake=mistake))["one"].case
    assert case.scenario.mistake.commands[0].demand.start == when("10:00")


def test_an_added_file_stays_in_the_folder_and_overwrites_nothing(tmp_path):
    library = Library(tmp_path)
    names = [library.add(lesson(), name) for name in ("../../My lesson.JSON", "my lesson", "…")]
    assert names == ["own/my-lesson.json", "own/my-lesson-2.json", "own/untitled.json"]
    assert own(tmp_path)["my-lesson"].case.scenario == lesson().scenario
    library.remove(names[0])
    assert sorted(own(tmp_path)) == ["my-lesson-2", "untitled"]
    assert (tmp_path / "scenarios" / "removed" / "my-lesson.json").exists()
    with pytest.raises(Refusal):
        library.remove("01-first-activation")
    with pytest.raises(CaseError, match="plain case"):
        library.add(Case.model_validate(document(up("A", 1, 1))), "plain.json")


def test_a_played_desk_becomes_a_scenario_that_its_own_run_passes(desks, tmp_path):
    bids = [up(area, 100, 50, start=t(start)) for area in "AB" for start in ("10:00", "10:15", "10:30", "12:00")]
    neighbours = do("09:46", "put_demand", demand=need("B", 10, id="theirs", start=t("10:00"))[1])[1]
    desk = played(desks, Case.model_validate(document(*bids)), SOLUTION[0], neighbours, SOLUTION[1], until="10:10")
    assert played_span(desk.market) == Span(when("10:00"), when("10:30"))

    path = tmp_path / "saved.json"
    path.write_bytes(scenario_file(as_scenario(Playthrough.of(desk), "Mine", "A", played_span(desk.market))))
    case = engine.load(path)
    assert [one.demand.id for one in case.scenario.solution] == ["10:00", "10:15"]
    assert [one.demand.id for one in case.script] == ["theirs"]
    assert len(case.bids) == 4
    assert [one.at_most for one in case.scenario.objectives[1:]] == [1800, 0, 0]
    assert [unplayed(case).replayed(one).objectives_met for one in (case.scenario.solution, ())] == [4, 2]


def test_an_injection_is_saved_as_an_event(desks):
    desk = played(desks, lesson(), *SOLUTION, do("10:05", "trip", unit="U")[1], direct("10:05", 90))
    case = as_scenario(Playthrough.of(desk), "Again", "A", Span(when("10:00"), when("10:30")), briefing="Look out.")
    assert [one.do for one in case.script] == ["trip"]
    assert unplayed(case).replayed(case.scenario.solution).objectives_met == 4


def test_a_desk_without_decisions_makes_no_scenario(desks):
    with pytest.raises(Refusal, match="Play it first"):
        as_scenario(Playthrough.of(played(desks, lesson())), "Idle", "A", Span(when("10:00"), when("10:30")))


def test_the_command_line_scores_a_scenario_and_says_what_its_author_should_mend(tmp_path):
    path = tmp_path / "lesson.json"
    path.write_text(json.dumps(lesson_document(mistake={"text": "None at all", "commands": SOLUTION})))
    lines = [" ".join(line.split()) for line in meritdesk("run", path).out.splitlines()]
    assert "Model solution 0.0 1,500 0 0 1 of 1" in lines
    assert "Doing nothing 27.5 0 2 0 0 of 1" in lines
    assert lines[-1] == "The mistake meets every objective: tighten one."
    path.write_text(json.dumps(lesson_document(area="B")))
    done = meritdesk("run", path)
    assert (done.status, done.out) == (2, "")
    assert "lesson.json, scenario.area: there is no area B" in done.err
