"""The Walkthroughs screen."""

from playwright.sync_api import expect

from engine.walkthroughs import quiz, walkthroughs
from tests.browser.harness import MARKUP


def result(tab):
    return tab.get_by_role("status", name="Result")


def test_a_walkthrough_is_followed_to_its_end(tabs, server):
    walkthrough = walkthroughs()["ramps"]
    tab = tabs.open(server, screen="walkthroughs").press(walkthrough.title)
    tab.enter("Run-up rate", 5).enter("Volume", 40)
    expect(result(tab)).to_contain_text("from 09:56 GMT to 10:04 GMT")
    assert tab.source("walkthrough-points")["y"] == [100, 140, 140, 100]
    assert tab.accessibility_faults() == []
    expect(result(tabs.open(server, **tab.address))).to_contain_text("from 09:56 GMT to 10:04 GMT")

    for step in walkthrough.steps:
        assert tab.address["step"] == step.name
        asked = quiz(walkthrough, step)
        expect(tab.press(asked.choices[asked.right - 1]).card("Check yourself")).to_contain_text("Not quite")
        expect(tab.press(asked.choices[asked.right]).card("Check yourself")).to_contain_text("Right.")
        tab.press("Finish" if step is walkthrough.steps[-1] else "Next step")
    expect(tab.card("You have reached the end")).to_contain_text("You answered 3 of 3 questions")
    tab.go_back()
    expect(tab.card(walkthrough.steps[-1].title)).to_be_visible()


def test_my_unit_is_loaded_changed_and_exported_in_a_file_whose_slider_works(tabs, server, tmp_path):
    (units := tmp_path / "units.csv").write_text(f"id,area,fpn,mel,mil,run_up,run_down\n{MARKUP},GB,200,450,0,4,4\n")
    tab = tabs.open(server, screen="walkthroughs", walkthrough="too-slow", step="short").press("Try my unit")
    tab.front().locator("input[type=file]").set_input_files(units)
    expect(tab.front().get_by_label("Name", exact=True)).to_have_value(MARKUP)
    tab.enter("Run-up rate", 3).press("Use this unit")
    expect(result(tab)).to_contain_text("and holds 230 MW")

    name, content = tab.download("Export as HTML")
    assert name == "walkthrough-too-slow.html"
    exported = tabs.blank(server)
    exported.set_content(content.decode())
    shown = exported.locator("#short .frame:visible")
    expect(shown).to_contain_text("and holds 230 MW")
    exported.locator("#short input").fill("0")
    expect(shown).to_contain_text("and holds 210 MW")
