"""The Network screen."""

from playwright.sync_api import expect

from tests.browser.harness import MARKUP
from tests.browser.test_bids import effect, go_forward, listed, run_scheduled
from tests.cases import border, document, need, t, up

CASE = document(up("A", 100, 20), up("B", 100, 60), need("B", 80), border("A", "B", 50, 40))


def ledger(tab, clock="11:00 CET"):
    """Initial, allocated, adjusted, RR, scheduled, direct, left and aFRR."""
    return next(cells[1:9] for cells in tab.rows("ledger") if cells[0] == clock)


def test_capacity_is_set_adjusted_used_explained_and_the_adjustment_reversed(console):
    tab = console(CASE, screen="network")
    tab.press("Edit capacity at 11:00 CET").enter("Allocated A → B", 15).enter("Quarter hours", 2).press(
        "Save capacity"
    )
    tab.press("Adjust capacity").enter("Change A → B", -35).enter("Quarter hours", 2)
    assert effect(tab)["Flow A → B"] == ("65 MW", "30 MW")
    assert tab.accessibility_faults() == []
    expect(tab.press("Adjust").front().get_by_role("alert")).to_contain_text("Fill this in")
    run_scheduled(tab.enter("Requested by", "A").enter("Reason", "Line outage").press("Adjust"))
    assert ledger(tab) == ["50", "15", "−35", "0", "30", "0", "0", "–"]
    assert ledger(tab, "11:15 CET") == ["50", "15", "−35", "0", "0", "0", "30", "–"]
    told = "−35 MW A → B from 11:00 CET to 11:30 CET. A, at 10:30 CET: Line outage"
    expect(tab.get_by_role("list", name="Adjustments")).to_contain_text(told)
    assert ledger(tab.press("B → A")) == ["40", "0", "0", "0", "−30", "0", "70", "–"]
    expect(tab.get_by_role("button", name="Edit capacity at 10:30 CET")).to_be_disabled()
    assert tab.accessibility_faults() == []

    tab.locator('[data-name="border A-B"] .reach').click(force=True)
    expect(tab.get_by_role("dialog", name="Why this flow?")).to_contain_text("is full")
    tab.locator('[data-name="area B"]').click()
    expect(tab.get_by_role("dialog", name="Why this price?")).to_contain_text("60.00 €/MWh")
    tab.press("Close").press("Reverse").press("Adjust").press("A → B")
    assert ledger(tab) == ["50", "15", "0", "0", "30", "0", "35", "–"]


def test_the_ledger_shows_all_three_products_on_one_border(console):
    orders = [
        one
        for product, mw in (("rr", 20), ("mfrr", 15), ("afrr", 40))
        for one in (
            up("A", 100, 20, product=product),
            up("B", 100, 60, product=product),
            need("B", mw, product=product),
        )
    ]
    tab = console(
        document(*orders, need("B", 5, at=t("09:55")), up("A", 9, 30), border("A", "B", 50)), screen="network"
    )
    assert ledger(go_forward(tab, "11:02")) == ["50", "0", "0", "20", "15", "5", "10", "10"]


def test_a_case_is_built_from_nothing_cleared_and_taken_apart(console):
    tab = console(screen="desks")
    tab.enter("First quarter hour", "2026-03-02 11:00").press("Create empty desk").go("Network")
    expect(tab.card("Map")).to_contain_text("No areas yet")
    expect(tab.get_by_role("button", name="Add border")).to_be_disabled()
    tab.press("Add area").choose("Known zone", "NO1")
    expect(tab.get_by_label("EIC", exact=True)).to_have_value("10YNO-1--------2")
    assert tab.accessibility_faults() == []
    tab.press("Save area").press("Add area").enter("Name", "Isle").press("Save area")
    tab.press("Add border").choose("From", "NO1").choose("To", "Isle").enter("Forward capacity", 50).press(
        "Save border"
    )
    assert tab.rows("borders")[0][:3] == ["NO1-Isle", "NO1 → Isle", "50 / no limit"]
    tab.press("Settings").enter("Time zone", "UTC").press("Save settings")

    tab.go("Bids").press("Paste")
    expect(tab.get_by_label("Quarter hour, for rows without one")).to_have_value("10:00")
    tab.enter("Rows", "area direction mw price\nNO1 up 100 20\nIsle up 100 60").press("Add bids")
    tab.press("Demands").press("Add demand").choose("Area", "Isle").enter("Volume", 80).press("Save demand")
    tab.go("Network").press("Shared limits").press("Add limit").enter("Name", "Export").enter("Backward limit", 45)
    assert effect(tab)["Price in Isle"] == ("60.00 €/MWh", "60.00 €/MWh")
    tab.press("Save limit").go("Overview").press("Run scheduled").go("Network").press("Shared limits")
    assert tab.rows("shared limits")[0][:6] == ["Export", "Isle → all others", "no limit / 45", "−45", "no limit", "0"]
    assert listed(tab.press("Areas"), "Area", "TSO", "Price", table="areas") == [
        ["Isle", "Isle", "60.00"],
        ["NO1", "Statnett", "20.00"],
    ]

    tab.press("Edit area NO1").press("Remove").press("Remove")
    expect(tab.front().get_by_role("alert")).to_contain_text("still used by border NO1-Isle")
    tab.press("Close").press("Add area").enter("Name", "Spare").press("Save area")
    assert len(tab.press("Edit area Spare").press("Remove").press("Remove").rows("areas")) == 2
    tab.press("Shared limits").press("Edit limit Export").press("Remove").press("Remove")
    expect(tab.card("Rows of the network")).to_contain_text("No shared limits")


def test_desired_flows_reserve_shares_fall_back_and_a_failed_auction(console):
    tab = console(CASE, screen="network", tab="flows")
    tab.press("Add desired flow").enter("At most", 10)
    assert effect(tab)["Flow A → B"] == ("50 MW", "10 MW")
    assert tab.press("Save desired flow").rows("desired flows")[0][:4] == ["11:00 CET", "A → B", "–", "10"]
    tab.press("Add desired flow").enter("At most", 20).press("Save desired flow")
    expect(tab.front()).to_contain_text("Save again to replace it")
    assert tab.press("Save desired flow").rows("desired flows")[0][3] == "20"
    tab.press("Edit desired flow on A-B at 11:00 CET").press("Remove").press("Remove")

    tab.press("Reserve shares").press("Add reserve share").enter("Volume", 25).press("Save reserve share")
    assert tab.rows("reserve shares")[0][:4] == ["A", "B", "↑ Up", "25"]
    assert tab.press("Edit upward reserve of A in B").press("Remove").press("Remove").rows("reserve shares") == []

    tab.press("Fall-backs").press("Start fall-back")
    assert effect(tab)["Price in A"][0] == "20.00 €/MWh"
    assert tab.accessibility_faults() == []
    tab.enter("Reason", "Link down").enter("Expected end", "11:30").press("Cut off")
    assert tab.rows("fall-backs") == [["A is cut off", "10:30 CET", "11:30 CET", "Link down"]]
    assert ledger(tab)[6] == "cut off"
    tab.press("End fall-back").press("Reconnect").press("Fail an auction").press("Make it fail")
    assert tab.rows("fall-backs")[0][:2] == ["The mFRR auction fails", "11:00 CET"]
    assert ledger(run_scheduled(tab))[4:7] == ["0", "0", "50"]


def test_markup_in_every_field_stays_text(console):
    tab = console(document(up("A", 10, 20), border("A", MARKUP, id=MARKUP)), screen="network")
    tab.press("Add area")
    for label in ("Name", "TSO", "EIC", "Control area", "LFC block"):
        tab.enter(label, f"{MARKUP}2")
    tab.press("Save area").press("Add border").enter("Name", f"{MARKUP}3").press("Save border").choose("Border", MARKUP)
    tab.press("Adjust capacity").enter(f"Change A → {MARKUP}", 5).enter("Requested by", MARKUP).enter("Reason", MARKUP)
    expect(tab.press("Adjust").get_by_role("list", name="Adjustments")).to_contain_text(
        f"{MARKUP}, at 10:30 CET: {MARKUP}"
    )
    assert tab.press("Areas").rows("areas")[1][:4] == [f"{MARKUP}2", "–", f"{MARKUP}2", f"{MARKUP}2"]
    tab.press("Shared limits").press("Add limit").enter("Name", MARKUP).press("Save limit")
    assert tab.rows("shared limits")[0][0] == MARKUP
    tab.press("Fall-backs").press("Start fall-back").enter("Reason", MARKUP).press("Cut off")
    assert tab.rows("fall-backs")[0][3] == MARKUP
    tab.press("Settings").enter("Time zone", MARKUP).press("Save settings")
    expect(tab.front().get_by_role("alert")).to_contain_text(MARKUP)
    tab.press("Close").locator(f'[data-name="area {MARKUP}"]').hover()
    expect(tab.locator("#tip")).to_contain_text(MARKUP)
    assert tab.locator("img").count() == 0
