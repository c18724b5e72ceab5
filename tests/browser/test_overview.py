"""The Overview, by real clicks. Times on the page are CET, an hour ahead of the cases' UTC."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.browser.harness import MARKUP, SMALL
from tests.cases import border, document, down, need, row, up, when

SPLIT = document(
    up("A", 100, 20, id="cheap"),
    up("B", 40, 60, id="middle", unit="Dam"),
    up("B", 100, 90, id="dear"),
    down("B", 30, 5, id="lower"),
    border("A", "B", 50),
    row("units", id="Dam", area="B", fpn=200, mel=300, run_up=10, run_down=10),
)


def plotted(tab, source, column, moment):
    """The value that a chart draws at a time."""
    data = tab.source(source)
    return [value for at, value in zip(data["time"], data[column], strict=True) if at <= moment.timestamp() * 1000][-1]


def figures(tab):
    return [" ".join(text.split()) for text in tab.card("Key figures").locator(".value").all_inner_texts()]


def preview(tab):
    box = tab.get_by_role("status", name="Preview")
    return dict(zip(box.locator("dt").all_inner_texts(), box.locator("dd").all_inner_texts(), strict=True))


def test_a_real_bid_file_is_opened_and_cleared_for_44_mw(console, shared):
    tab = console(screen="desks").drop(shared / "data/statnett/SN_Simple_ReserveBid_MarketDocument.xml")
    expect(tab.get_by_role("group", name="What the files hold")).to_contain_text("4 (2 up, 2 down)")
    tab.press("Open as new desk")
    shown = []
    for _ in range(4):
        shown.append(figures(tab.enter("Volume", "44 MW").press("Run scheduled"))[:3])

    assert [line[1] for line in shown] == ["◆44 MW", "◆44 MW", "0 MW", "0 MW"]
    assert [line[2] for line in shown[2:]] == ["23.39 €/MWh", "25.39 €/MWh"]
    middles = [datetime(2021, 9, 4, 9, minute, 30, tzinfo=UTC) for minute in (7, 22, 37, 52)]
    assert [plotted(tab, "activation", "activation_mw", at) for at in middles] == [0, 0, 44, 44]
    assert [plotted(tab, "demand", "unmet_mw", at) for at in middles] == [44, 44, 0, 0]
    assert [plotted(tab, "price", "price", at) for at in middles[2:]] == [23.39, 25.39]


def test_a_scheduled_demand_is_previewed_run_and_explained(console):
    tab = console(SPLIT, area="B").enter("Volume", 80)
    assert preview(tab) == {"Met": "80 of 80 MW", "Price": "60.00 €/MWh", "Bids taken": "2", "Becomes full": "A → B"}
    assert plotted(tab, "activation preview", "activation_mw", when("10:07")) == 30
    assert plotted(tab, "activation", "activation_mw", when("10:07")) == 0

    tab.press("Run scheduled")
    expect(tab.get_by_role("timer")).to_contain_text("10:50:00")
    assert figures(tab) == ["80 MW", "0 MW", "60.00 €/MWh", "100 MW"]
    drawn = [("activation", "scheduled_up_mw"), ("flow", "flow_mw"), ("price", "neighbour"), ("unit", "committed_mw")]
    assert [plotted(tab, *place, when("10:07")) for place in drawn] == [30, 50, 20, 230]

    chart = tab.card("Price").locator("md-plot")
    tab.wait_for_function("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    x = chart.evaluate("(chart, at) => chart.frame.x_scale.compute(at)", when("10:07").timestamp() * 1000)
    chart.hover(position={"x": x, "y": 60})
    expect(tab.card("Price").locator(".readings")).to_contain_text("60.00 €/MWh")
    expect(tab.card("Instruction").locator(".readings")).to_contain_text("PmFRRCL")

    why = tab.locator("dialog.drawer")
    tab.press("60.00, set by middle")
    expect(why).to_contain_text("Bid middle")
    tab.press("A → B: 50 MW, full")
    expect(why).to_contain_text("Capacity A → B50 MW")
    expect(why.locator(".badge")).to_have_text("full")
    tab.card("Merit order").locator("svg").click(position={"x": 480, "y": 150})
    expect(why.locator(".badge")).to_have_text("out of merit")
    expect(why).to_contain_text("it would have been taken at")
    assert tab.accessibility_faults() == []
    tab.keyboard.press("Escape")
    expect(why).to_have_count(0)


def test_a_double_click_activates_directly_once(console):
    tab = console(SPLIT, area="B").press("Run scheduled").press("Direct, now").enter("Volume", 20)
    assert preview(tab)["Price"] == "20.00 €/MWh"
    tab.get_by_role("button", name="Activate now").dblclick()
    assert figures(tab.settle())[0] == "20 MW"
    assert plotted(tab, "flow", "direct_flow_mw", when("10:10")) == 20
    assert tab.source("direct prices")["up"] == [20]
    assert len(tab.go("Events").rows("actions")) == 1


def test_a_refusal_keeps_the_text_and_a_closed_gate_says_when(console):
    tab = console(SPLIT, area="B").enter("Volume", "lots").press("Submit demand")
    volume = tab.get_by_label("Volume", exact=True)
    expect(volume).to_have_value("lots")
    expect(volume).to_have_attribute("aria-invalid", "true")

    tab.enter("Volume", 10).press("Next gate").press("Next gate")
    expect(tab.card("Events")).to_contain_text("No demand entered for 11:00 CET")
    expect(tab.get_by_role("navigation", name="Quarter hours")).to_contain_text("Demands close in 02:00")
    tab.press("Next gate")
    expect(tab.get_by_role("button", name="Submit demand")).to_be_disabled()
    expect(tab.card("Activate")).to_contain_text("Demands for 11:00 CET closed at 10:50 CET.")

    tab.press("Enter it for 11:15 CET")
    volume.press("Enter")
    expect(tab.card("Activate")).to_contain_text("Entered so far: 10 MW.")


def test_two_browsers_see_one_result_and_one_acknowledgement(console, tabs, server):
    first = console(SPLIT, area="B")
    second = tabs.open(server, size=SMALL, **first.address)
    first.enter("Volume", 200).press("Run scheduled")
    expect(second.card("Key figures")).to_contain_text("◆10 MW")
    assert figures(second) == figures(first)
    assert second.evaluate("document.querySelector('main').scrollHeight <= document.querySelector('main').clientHeight")

    second.press("Acknowledge Demand not met for 11:00 CET")
    expect(first.card("Events")).to_contain_text("acknowledged by operator")
    [line] = [line for line in first.go("Events").rows("events") if "not met" in line[2]]
    assert (line[1], line[4]) == ("◆ Alarm", "operator, 10:50 CET")
    assert first.accessibility_faults() == []


def test_all_three_products_share_one_congested_border(console):
    """RR takes 30 of the border's 60 MW and mFRR 20, which leaves aFRR 10 of the 25 that it wants."""
    prices = {"rr": (10, 70), "mfrr": (20, 80), "afrr": (30, 90)}
    bids = [
        up(area, 100, price, product=product, quarters=4 if product == "rr" else 1)
        for product, pair in prices.items()
        for area, price in zip("AB", pair, strict=True)
    ]
    tab = console(document(*bids, border("A", "B", 60)), area="B")
    assert figures(tab.press("RR").enter("Volume", 30).press("Run RR auction"))[2] == "10.00 €/MWh"
    assert figures(tab.press("mFRR").enter("Volume", 20).press("Run scheduled"))[2] == "20.00 €/MWh"
    assert figures(tab.press("aFRR").enter("Volume", 25).press("Run next cycle"))[:3] == [
        "25 MW",
        "0 MW",
        "90.00 €/MWh",
    ]
    expect(tab.get_by_role("button", name="A → B: 10 MW, full")).to_be_attached()

    tab.locator("summary", has_text="Time").click()
    tab.press("Go forward to…").enter("Go forward to", "12:00").press("Go forward")
    tab.locator("md-plot").first.wait_for()
    tab.choose("Time shown", "6 hours")
    flows = [plotted(tab, "flow", f"{layer}flow_mw", when("10:07")) for layer in ("rr_", "scheduled_", "afrr_", "")]
    assert flows == [30, 20, 10, 60]
    assert plotted(tab, "flow", "flow_mw", when("10:52")) == 30
    assert plotted(tab, "activation", "afrr_up_mw", when("10:07")) == 15
    tab.choose("Area", "A")
    edges = [plotted(tab, "activation", f"{layer}_up_edge", when("10:07")) for layer in ("rr", "scheduled", "afrr")]
    assert edges == [30, 50, 60]


def test_markup_in_ids_and_fields_stays_text(console):
    area, other = f"{MARKUP}1", f"{MARKUP}2"
    tab = console(
        document(
            up(area, 10, 20, id=MARKUP, unit=MARKUP),
            need(other, 50, id=MARKUP),
            border(area, other, 5, id=MARKUP),
            row("units", id=MARKUP, area=area),
            title=MARKUP,
        )
    )
    tab.enter("Volume", MARKUP).enter("Price limit", MARKUP).press("Submit demand")
    expect(tab.locator(".fault").first).to_contain_text(MARKUP)
    tab.enter("Volume", "").enter("Price limit", "").press("Run scheduled")
    tab.locator("md-map .area").first.hover()
    expect(tab.get_by_role("tooltip")).to_contain_text(area)
    tab.card("Price").locator("md-plot").hover()
    expect(tab.card("Price").locator(".readings")).to_contain_text(area)
    tab.card("Merit order").locator("svg").hover()
    expect(tab.card("Merit order").locator(".readings")).to_contain_text(MARKUP)
    tab.card("Merit order").locator("svg").click()
    expect(tab.locator("dialog.drawer")).to_contain_text(MARKUP)
    assert any(other in line[2] for line in tab.go("Events").rows("events"))
    tab.enter("Search events", MARKUP).go("Desks").press(f"Rename {MARKUP}").enter("Title", f"{MARKUP}!").press(
        "Rename"
    )
    expect(tab.locator(".masthead")).to_contain_text(f"{MARKUP}!")
    assert tab.locator("img").count() == 0


@pytest.mark.parametrize("count", [1, 36])
def test_areas_on_the_map_never_overlap(console, count):
    names = [f"Z{index}" for index in range(count)]
    borders = [
        border(names[index], names[other]) for index in range(count) for other in (index - 1, index - 6) if other >= 0
    ]
    tab = console(document(*(up(name, 10, 20) for name in names), *borders), size=SMALL)
    boxes = tab.locator("md-map .area rect").evaluate_all("all => all.map(one => one.getBoundingClientRect().toJSON())")
    frame = tab.locator("md-map").evaluate("one => one.getBoundingClientRect().toJSON()")

    def meet(one, other):
        return (
            one["left"] < other["right"]
            and other["left"] < one["right"]
            and one["top"] < other["bottom"]
            and other["top"] < one["bottom"]
        )

    assert len(boxes) == count
    assert all(
        frame["left"] <= box["left"] and box["right"] <= frame["right"] and box["bottom"] <= frame["bottom"]
        for box in boxes
    )
    assert not any(meet(one, other) for index, one in enumerate(boxes) for other in boxes[:index])
