import json

from playwright.sync_api import expect

from tests.browser.harness import MARKUP, Server
from tests.training.lessons import lesson_document


def start(tab, title):
    tab.press(title).press("Start")
    expect(tab.card("Training")).to_be_visible()
    return tab


def run_scheduled(tab, *volumes):
    for mw in volumes:
        tab.enter("Volume", mw).press("Run scheduled")


def finish(tab):
    tab.press("Finish")
    tab.card("Both runs").wait_for()
    return tab.settle()


def test_a_scenario_is_played_to_its_debrief_and_mended_with_a_rewind(console):
    tab = start(console(screen="training"), "A unit trips (synthetic)")
    bar = tab.card("Training")
    expect(tab.get_by_role("complementary", name="Briefing")).to_contain_text("You balance Belgium")
    expect(bar).to_contain_text("Left to cover40 MW up")
    assert max(mw or 0 for mw in tab.source("cover")["forecast_mw"]) == 40

    run_scheduled(tab, 40, 50)
    expect(bar.get_by_role("alert")).to_contain_text("BE Gas 1 has tripped")
    expect(bar).to_contain_text("Left to cover290 MW up")
    run_scheduled(tab, 290, 280, 280)
    waited = finish(tab).rows("Score")
    assert [row[0] for row in waited] == ["This run", "Model solution", "Doing nothing"]
    assert round(float(waited[0][1]) - float(waited[1][1])) == 60  # 240 MW for a quarter of an hour
    expect(tab.card("Debrief")).to_contain_text("2 of 3 objectives met")
    assert tab.accessibility_faults() == []

    tab.press("Rewind to 10:05 CET").press("Direct, now").enter("Volume", 240).press("Activate now")
    expect(bar).to_contain_text("Left to cover50 MW up")
    tab.press("Scheduled, 10:30 CET")
    run_scheduled(tab, 50, 280, 280)
    mended = finish(tab).rows("Score")
    assert mended[0][1:] == mended[1][1:]
    expect(tab.card("Debrief")).to_contain_text("3 of 3 objectives met")
    name, page = tab.download("Save as HTML")
    assert name.endswith(".html")
    assert b"3 of 3 objectives met" in page


def test_a_trainer_adds_a_scenario_and_disturbs_a_trainees_desk(console, tabs, server, tmp_path):
    good, faulty = tmp_path / "good.json", tmp_path / "faulty.json"
    good.write_text(json.dumps(lesson_document(briefing=MARKUP, summary=MARKUP) | {"title": "Own lesson"}))
    faulty.write_text(json.dumps(lesson_document(area="Z")))
    trainee = console(screen="training")
    trainee.card("Scenarios").get_by_label("Choose files").set_input_files([faulty, good])
    expect(trainee.card("Scenarios").get_by_role("alert")).to_contain_text("faulty.json, scenario.area")
    start(trainee, "Own lesson")
    expect(trainee.get_by_role("complementary", name="Briefing")).to_contain_text(MARKUP)

    trainer = tabs.open(server, screen="training", view="trainer")
    desk = trainer.get_by_role("row").filter(has_text="Own lesson")
    trainer.press("Inject…", within=desk).press("Inject now")
    expect(trainee.card("Training").get_by_role("alert")).to_contain_text("U has tripped")
    trainer.choose("Speed of this desk", "1×", within=desk)
    expect(trainee.get_by_role("button", name="Pause", exact=True)).to_be_visible()
    trainer.press("Pause all")
    expect(trainee.get_by_role("button", name="Play", exact=True)).to_be_visible()
    assert trainer.accessibility_faults() == []

    run_scheduled(trainee, 150)
    trainee.go("Training").press("Trainer's view").press("Save as scenario…").enter("Title", "With a trip")
    trainee.press("Save to the library")
    expect(trainee.card("Scenario")).to_contain_text("Keep the net payment down")
    assert (server.folder / "data" / "scenarios" / "with-a-trip.json").exists()


def test_the_first_start_offers_a_tour_and_a_demo_that_plays_by_itself(tabs, tmp_path):
    with Server(tmp_path, demo=True) as server:
        tab = tabs.open(server).press("Take the tour")
        for _ in range(5):
            tab.press("Next")
        expect(tab.card("Tour")).to_contain_text("6 of 6")
        tab.get_by_role("button", name="Watch a demo").click()
        expect(tab.card("Training")).to_contain_text("Demo")
        tab.get_by_role("combobox", name="Speed", exact=True).select_option("300×")
        expect(tab.card("Training")).to_contain_text("The debrief adds up")
        tab.press("Debrief")
        expect(tab.card("Debrief")).to_contain_text("2 of 2 objectives met")
        tab.close()
