"""The Dispatch screen."""

from playwright.sync_api import expect

from tests.browser.harness import MARKUP
from tests.cases import document, need, row, t, up

UNIT = row("units", id="U", area="A", fpn=100, mel=400, mil=0, run_up=8, run_down=8)


def run_the_auction(tab):
    while not tab.rows("instructions"):
        tab.press("Next gate")


def test_a_units_bid_is_activated_and_its_points_are_on_the_screen(console):
    tab = console(document(UNIT, up("A", 70, 50, unit="U")))
    tab.enter("Volume", 70).press("Run scheduled").go("Dispatch")
    assert tab.rows("points") == [
        ["10:55 CET", "100"],
        ["11:04 CET", "170"],
        ["11:10 CET", "170"],
        ["11:19 CET", "100"],
    ]
    assert tab.source("dispatch-points")["y"] == [100, 170, 170, 100]
    expect(tab.card("Instruction")).to_contain_text("Sent: no earlier BOA")
    tab.get_by_role("button", name="9 minutes are needed").first.click()
    assert max(tab.settle().source("dispatch-step")["y"]) == 170
    assert tab.accessibility_faults() == []


def test_a_unit_gets_a_bid_and_a_boa_and_its_held_instruction_is_overridden(console):
    tab = console(document(up("A", 60, 50, id="offer"), need("A", 20)), screen="dispatch")
    tab.press("Add unit").enter("Name", MARKUP).enter("FPN", 100).enter("MEL", 150).enter("Run-up rate", 0)
    expect(tab.press("Save unit").front().get_by_role("alert")).to_contain_text("would never move the unit")
    tab.enter("Run-up rate", "0 5\n120 10").enter("Run-down rate", 10).press("Save unit")
    assert tab.address["unit"] == MARKUP

    tab.press("Attach bids").get_by_label("Select offer").check()
    expect(tab.front()).to_contain_text("offers 60 MW of upward mFRR for 11:00 CET but has only 50 MW under its MEL")
    tab.press("Attach")
    tab.press("Add BOA").enter("Points", "10:40 100\n10:45 130\n11:30 130\n11:35 100").press("Save BOA")
    assert max(filter(None, tab.source("dispatch-boa")["y"])) == 130

    run_the_auction(tab)
    expect(tab.card("Instruction")).to_contain_text("Not sent: the earlier BOA (130 MW on average) already reaches")
    tab.press("Override").enter("Reason", MARKUP).press("Send it")
    expect(tab.card("Instruction")).to_contain_text(f"Sent by the operator's override ({MARKUP})")
    assert [level for _, level in tab.rows("points")] == ["130", "120", "120", "130"]


def test_the_first_unit_of_an_empty_desk_brings_its_area_and_can_be_edited_and_tried(console):
    tab = console({"format": 1}, screen="dispatch")
    tab.press("Add unit").enter("Name", "Store").enter("Area", "GB").enter("MIL", -30).press("Save unit")
    tab.press("Edit unit").enter("MIL", -15).press("Save unit").press("↓ Down").press("Try")
    assert [level for _, level in tab.rows("points")] == ["0", "−15", "−15", "0"]


def test_a_ladder_shows_its_bids_before_it_is_saved_and_can_be_edited(console):
    tab = console(document(UNIT, need("A", 100, start=t("10:00"))), screen="dispatch")
    tab.press("Add ladder").enter("Steps", "50 30\n50 60")
    expect(tab.front()).to_contain_text("20 MW are cut")
    tab.press("Save ladder").press("11:00 CET", tab.card("Unit")).enter("Steps", "24 30").press("Save ladder")
    run_the_auction(tab)
    assert [level for _, level in tab.rows("points")] == ["100", "124", "124", "100"]


def test_an_activation_is_tried_on_a_real_unit_of_a_desk_without_bids(console, shared):
    tab = console(shared / "data/elexon/PhysicalData_20220319_27.csv", screen="dispatch")
    tab.enter("Search units", "T_DRAXX-1").get_by_role("cell", name="T_DRAXX-1", exact=True).click()
    tab.settle().enter("Volume", 200).press("Try")
    assert [level for _, level in tab.rows("points")] == ["500", "645", "645", "500"]
    expect(tab.card("Instruction")).to_contain_text("The unit gives no run-up or run-down rate")
    assert tab.press("Clear").rows("instructions") == []
