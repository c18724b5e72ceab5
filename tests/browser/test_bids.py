"""The Bids screen. Desks open at 10:30 CET, half an hour before the quarter hour of 11:00 CET."""

import csv
import io

from playwright.sync_api import expect

import engine
from tests.browser.harness import MARKUP
from tests.cases import document, down, need, row, t, up

BIDS = up("A", 50, 20, id="cheap"), up("A", 50, 60, id="middle"), up("A", 50, 90, id="dear")
CASE = document(*BIDS, need("A", 70))


def listed(tab, *titles, table="bids"):
    """These columns of a list."""
    heads = tab.get_by_role("table", name=table, exact=True).locator("th").all_inner_texts()
    places = [next(place for place, head in enumerate(heads) if head.startswith(title)) for title in titles]
    return [[cells[place] for place in places] for cells in tab.rows(table)]


def effect(tab):
    return {label: (without, with_it) for label, without, with_it in tab.rows("Effect")}


def tick(tab, *names):
    for name in names:
        tab.get_by_label(f"Select {name}", exact=True).check()
    return tab.settle()


def go_forward(tab, clock):
    tab.get_by_text("Time", exact=True).click()
    return tab.press("Go forward to…").enter("Go forward to", clock).press("Go forward")


def run_scheduled(tab):
    return go_forward(tab, "10:50")


def test_a_file_is_loaded_and_its_bids_are_filtered_cleared_explained_and_downloaded(console, tmp_path):
    tab = console(CASE, screen="bids")
    name, template = tab.download("Template bids.csv")
    assert (name, template[:3]) == ("bids.csv", b"id,")
    more = tmp_path / "more.csv"
    lines = [f"far-{number};A;{t('10:00')};up;5;{100 + number},5" for number in range(60)]
    more.write_text("\n".join(["id;area;start;direction;mw;price", *lines]))
    tab.drop(more).press("Add to this desk").press("Next")
    assert listed(tab, "Bid", "Price")[-1] == ["far-59", "159.50"]
    expect(tab.card("Orders")).to_contain_text("51–63 of 63")

    run_scheduled(tab).press("First")
    assert listed(tab, "Bid", "Accepted", "Outcome")[:3] == [
        ["cheap", "50", "Accepted"],
        ["middle", "20", "Partly accepted, marginal"],
        ["dear", "0", "Out of merit"],
    ]
    assert tab.accessibility_faults() == []
    tab.get_by_role("cell", name="dear", exact=True).click()
    why = tab.get_by_role("dialog", name="Why this bid?")
    expect(why).to_contain_text("it would have been taken at 60.00 €/MWh")
    tab.press("Close", why)

    tab.choose("Filter by Outcome", "Out of merit").enter("Search bids", "far-5")
    for _ in range(2):
        tab.get_by_role("table", name="bids").get_by_role("button", name="Price").click()
        tab.settle()
    assert listed(tab, "Bid")[:2] == [["far-59"], ["far-58"]]
    tab.get_by_text("Download", exact=True).click()
    saved = list(csv.DictReader(io.StringIO(tab.download("CSV")[1].decode())))
    assert [(one["id"], one["outcome"]) for one in saved[::10]] == [
        ("far-59", "Out of merit"),
        ("far-5", "Out of merit"),
    ]
    tab.get_by_text("Download", exact=True).click()
    name, content = tab.press("ReserveBid XML").download("Download XML")
    (tmp_path / name).write_bytes(content)
    assert sorted(engine.load(tmp_path / name).bids.id) == sorted(one["id"] for one in saved)


def test_a_bid_is_added_with_its_preview_then_edited_until_its_gate_closes(console):
    unit = row("units", id="U", area="A", fpn=100, mel=130)
    tab = console(document(*BIDS, need("A", 70), unit, up("A", 5, 5, id="earlier", start=t("10:00"))), screen="bids")
    tab.press("Add bid").enter("Name", "new").enter("Volume", 40).enter("Price", "10,5").choose("Unit", "U")
    assert effect(tab)["Accepted of this bid"] == ("0 MW", "40 MW")
    assert effect(tab)["Price in A"] == ("60.00 €/MWh", "20.00 €/MWh")
    expect(tab.front()).to_contain_text("has only 30 MW under its MEL")

    tab.enter("Minimum", 60).press("Save bid")
    expect(tab.front().locator(".field:has([name=min_mw])")).to_contain_text("60 is more than the bid's 40 MW")
    tab.enter("Minimum", 40).enter("Quarter hour", "10:30")
    expect(tab.get_by_role("button", name="Save bid")).to_be_disabled()
    expect(tab.front()).to_contain_text("closed at 10:18 CET")
    tab.enter("Quarter hour", "11:15").get_by_label("Groups and links").check()
    tab.settle().enter("Exclusive group", "either").enter("Linked bid 1", "earlier").choose("Condition 1", "A55")
    assert tab.accessibility_faults() == []
    tab.press("Save bid")
    terms = "indivisible\nexclusive\nnot if 11:00 CET was activated"
    assert listed(tab, "Bid", "Volume", "Price", "Terms") == [["new", "40", "10.50", terms]]
    tab.get_by_text("not if 11:00 CET was activated").hover()
    expect(tab.locator("#tip")).to_have_text("A55, on bid earlier")

    tab.press("Edit bid new").enter("Price", 12).press("Save bid")
    assert listed(tab, "Price", "Terms", "Unit") == [["12.00", terms, "U"]]
    tick(tab, "new").press("Remove").press("Remove").press("Follow clock").press("Next gate")
    edit = tab.get_by_role("button", name="Edit bid cheap")
    expect(edit).to_be_disabled()
    assert "closed at 10:35 CET" in edit.get_attribute("data-tip")
    assert listed(tab.choose("Period", "4"), "Bid") == [["earlier"], ["cheap"], ["middle"], ["dear"]]


def test_rows_are_pasted_and_a_faulty_one_is_named(console):
    tab = console(CASE, screen="bids")
    tab.press("Paste").enter("Rows", "Direction\tMW\tPrice\nUp\t30\t10,50\nsideways\t20\t5")
    expect(tab.front()).to_contain_text("row 3")
    tab.press("Add bids").enter("Rows", "Direction\tMW\tPrice\nUp\t30\t10,50\ndown\t20\t5")
    assert [cells[3:] for cells in tab.rows("Pasted rows")] == [["up", "30", "10.50"], ["down", "20", "5.00"]]
    assert effect(tab)["Price in A"] == ("60.00 €/MWh", "20.00 €/MWh")
    assert tab.accessibility_faults() == []
    tab.press("Add bids").press("Paste").enter("Rows", "up\t7\t95").press("Add bids")
    assert listed(tab, "Volume") == [["30"], ["50"], ["50"], ["50"], ["7"], ["20"]]

    tab.press("Demands").press("Paste").enter("Rows", "id,area,MW\nextra,A,25").press("Add demands")
    tab.press("Edit demand extra").enter("Price limit", 40).press("Save demand")
    tab.press("Add demand").press("↓ Down").enter("Volume", 5).press("Save demand")
    tab.press("Edit demand demand-1").press("Remove")
    assert effect(tab)["Demand met in A"] == ("80 MW", "80 MW")
    run_scheduled(tab.press("Remove")).press("Demands")
    assert listed(tab, "Demand", "Volume", "Met", "Price", table="demands") == [
        ["demand1", "70", "70", "–"],
        ["extra", "25", "10", "40.00"],
    ]


def test_bids_are_withheld_in_three_clicks_justified_lowered_kept_and_released(console):
    tab = console(CASE, screen="bids")
    tick(tab, "cheap").press("Mark unavailable")
    assert effect(tab)["Price in A"] == ("60.00 €/MWh", "90.00 €/MWh")
    expect(tab.front()).to_contain_text("withheld out of merit order")
    expect(tab.get_by_label("Network element")).to_be_visible()
    expect(tab.get_by_label("New volume")).to_have_count(0)
    assert tab.accessibility_faults() == []
    tab.press("Mark unavailable")
    waiting = tab.card("Open justifications")
    expect(waiting).to_contain_text("Due by 11:40 CET")
    expect(waiting).to_contain_text("give the limit at risk and the network element")
    tab.press("Complete").enter("Limit at risk", "400 MW").enter("Network element", "Line 7").press(
        "Save justification"
    )
    expect(waiting).not_to_contain_text("Due by")

    tick(tab, "middle").press("Lower volume").choose("Ground", "voltage").enter("New volume", 60)
    expect(tab.get_by_label("Network element")).to_have_count(0)
    expect(tab.press("Lower volume").front().get_by_role("alert")).to_contain_text("can only be lowered")
    tab.enter("New volume", 30).press("Lower volume")
    tab.press("Keep for direct").enter("Volume to keep", 10)
    assert effect(tab)["Direct-only in A"] == ("0 MW", "50 MW")
    assert listed(tab.press("Keep"), "Volume", "Outcome", "Terms") == [
        ["50", "Unavailable", ""],
        ["30", "Offered", "lowered from 50 MW"],
        ["50", "Kept for direct activation", "direct-only"],
    ]
    tick(tab, "all 3").press("Release").press("Release")
    tick(run_scheduled(tab), "cheap").press("Record activation").enter("Really activated", 45).enter("Reason", "Trip")
    assert listed(tab.press("Record"), "Accepted") == [["50, really 45"], ["20"], ["0"]]


def test_the_second_editor_of_a_bid_is_told_and_neither_loses_a_change(console, tabs, server):
    first = console(CASE, screen="bids")
    second = tabs.open(server, **first.address)
    second.press("Edit bid dear").enter("Price", 95)
    first.press("Edit bid dear").enter("Volume", 35).press("Save bid")
    expect(second.front()).to_contain_text("Someone else has just changed this bid")
    expect(second.press("Save bid").front().get_by_role("alert")).to_contain_text("mw is now 35")
    assert listed(first, "Volume", "Price")[2] == ["35", "90.00"]
    expect(second.get_by_label("Price", exact=True)).to_have_value("95")
    assert listed(second.press("Save bid"), "Volume", "Price")[2] == ["35", "95.00"]
    expect(first.get_by_role("cell", name="95.00")).to_be_visible()


def test_markup_in_a_files_ids_and_in_every_field_stays_text(console):
    names = dict.fromkeys(("id", "bsp", "unit", "exclusive_group", "technical_link"), MARKUP)
    case = document(up(MARKUP, 50, 20, **names), need(MARKUP, 10, id=MARKUP), row("units", id=MARKUP, area=MARKUP))
    tab = console(case, screen="bids")
    tab.press("Add bid").get_by_label("Groups and links").check()
    for label in ("Name", "Provider", "Multipart group", "Technical link", "Linked bid 1"):
        tab.settle().enter(label, MARKUP + "2" * (label == "Name") + "3" * (label == "Linked bid 1"))
    for label in ("Volume", "Price", "Minimum", "Quarter hour"):
        tab.enter(label, MARKUP)
    expect(tab.press("Save bid").front().get_by_role("alert")).to_have_count(4)
    tab.enter("Volume", 5).enter("Price", 30).enter("Minimum", "").enter("Quarter hour", "11:00")
    tab.enter("Parent bid", MARKUP).press("Save bid")
    tick(tab, MARKUP).press("Mark unavailable")
    for label in ("Name of the TSO or DSO", "Limit at risk", "Note"):
        tab.enter(label, MARKUP)
    tab.press("Mark unavailable")
    expect(tab.card("Open justifications")).to_contain_text(f"Bid {MARKUP} at 11:00 CET")
    assert listed(tab, "Bid", "Area", "Unit") == [[MARKUP, MARKUP, MARKUP], [f"{MARKUP}2", MARKUP, MARKUP]]
    for words in ("Unavailable", "exclusive", "child", f"only if {MARKUP}3 was activated"):
        tab.get_by_role("table", name="bids").get_by_text(words, exact=True).hover()
        expect(tab.locator("#tip")).to_contain_text(MARKUP)
    tab.press("Paste").enter("Rows", f"id\tdirection\tmw\tprice\t{MARKUP}\n{MARKUP}4\tup\t5\t5\t{MARKUP}")
    assert tab.rows("Pasted rows")[0][0] == f"{MARKUP}4"
    assert listed(tab.press("Close").press("Demands"), "Demand", "Area", table="demands") == [[MARKUP, MARKUP]]
    assert tab.locator("img").count() == 0


def test_a_signal_and_an_imbalance_are_entered_and_afrr_bids_show_their_outcome(console):
    case = document(up("A", 50, 20, product="afrr"), down("A", 50, 5, product="afrr"))
    tab = console(case, screen="bids", tab="signals")
    tab.press("Add signal").enter("From", "11:00").press("Values").enter("Values", "30\n35,5").enter("Step", 60)
    assert effect(tab)["Demand met in A"][1] == "30 MW"
    assert tab.press("Save signal").rows("signals")[0][:5] == ["A", "11:00 CET", "12:00 CET", "2 values", "60"]
    tab.press("Imbalances").press("Add imbalance").enter("Forecast", "11:00 30\n11:30 -10").press("Save imbalance")
    assert tab.rows("imbalances")[0][:3] == ["A", "–", "2 points, 11:00 CET to 11:30 CET"]
    go_forward(tab, "11:00:30").press("Bids")
    assert listed(tab, "Accepted", "Outcome") == [["30", "Partly accepted, marginal"], ["0", "Direction not needed"]]


def test_a_withheld_bid_and_a_direct_activation_are_there_after_a_restart(tabs, own_server):
    tab = run_scheduled(tabs.open(own_server, document(*BIDS, need("A", 50)), screen="bids"))
    tick(tab, "middle").press("Mark unavailable").press("Mark unavailable")
    tab.press("Demands").press("Add demand").press("Direct, now").enter("Volume", 30)
    assert effect(tab)["Latest direct price in A"] == ("–", "90.00 €/MWh")
    address = tab.press("Save demand").address | {"tab": "bids"}
    tab.goto("about:blank")
    own_server.stop()
    own_server.start()
    tab = tabs.open(own_server, **address)
    assert listed(tab, "Bid", "Accepted", "Outcome") == [
        ["cheap", "50", "Accepted"],
        ["middle", "0", "Unavailable"],
        ["dear", "30", "Activated directly"],
    ]
    expect(tab.card("Open justifications")).to_contain_text("Bid middle at 11:00 CET")
