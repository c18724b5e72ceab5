"""What stands around the screens: the clock, the address, loading files, desks, and a lost server."""

import json
import signal

from playwright.sync_api import expect

from tests.cases import border, document, t, up

CASE = document(up("A", 100, 20), up("B", 100, 60), border("A", "B", 50), title="Two areas")


def time_menu(tab, entry):
    tab.locator("summary", has_text="Time").click()
    return tab.press(entry)


def test_a_past_quarter_hour_stays_in_view_and_in_the_address_while_the_clock_runs(console):
    tab = console(CASE).choose("Area", "B").enter("Volume", 80).press("Run scheduled")
    tab.get_by_role("button", name="11:00 CET Cleared").click()
    tab.settle().choose("Speed", "300×")
    expect(tab.get_by_role("timer")).to_contain_text("11:1")
    tab.press("Pause")
    assert {"area": "B", "quarter": "2026-03-02T10:00:00Z"}.items() <= tab.address.items()

    tab.go("Events").go_back()
    expect(tab.card("Key figures")).to_contain_text("B need, 11:00 CET80 MW")
    tab.get_by_role("button", name="Switch theme").click()
    tab.reload()
    expect(tab.settle().card("Key figures")).to_contain_text("60.00 €/MWh")
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")
    assert tab.accessibility_faults() == []


def test_a_file_changes_nothing_until_it_is_confirmed(console, tmp_path):
    bids, tab = tmp_path / "bids.csv", console(CASE)
    header = "id,area,start,direction,mw,price,min_mw\n"
    bids.write_text(f"{header}new,A,{t('10:00')},up,40,30,60\n")
    expect(tab.drop(bids).front()).to_contain_text("bids.csv, row 2, min_mw")

    bids.write_text(f"{header}new,A,{t('10:00')},up,40,30,0\n")
    tab.press("Close").drop(bids)
    expect(tab.card("Key figures")).to_contain_text("Left upward100 MW")
    tab.press("Add to this desk")
    expect(tab.card("Key figures")).to_contain_text("Left upward140 MW")

    bids.write_text(f"{header}late,A,{t('09:00')},up,40,30,0\n")
    expect(tab.drop(bids).front()).to_contain_text("A new desk is proposed")
    expect(tab.get_by_role("button", name="Add to this desk")).to_be_disabled()


def test_a_desk_is_forked_rewound_saved_and_archived(console):
    tab = console(CASE | {"title": "Original"}).enter("Volume", 30).press("Run scheduled")
    original = tab.address["desk"]
    time_menu(tab, "Fork…").enter("Title", "Trial").press("Fork")
    time_menu(tab, "Rewind…").enter("Rewind to", "09:00").press("Rewind")
    expect(tab.front()).to_contain_text("This desk has run from 10:30 CET to 10:50 CET")
    tab.enter("Rewind to", "10:30").press("Rewind")
    expect(tab.card("Key figures")).to_contain_text("Price– €/MWh")

    name, content = tab.go("Desks").press("Save as case Original").download("Download")
    assert (name, json.loads(content)["script"][0]["demand"]["mw"]) == ("Original.json", 30)
    assert tab.accessibility_faults() == []
    assert not any("Trial" in line[0] for line in tab.press("Archive Trial").rows("desks"))
    assert tab.press("Open Original").address["desk"] == original
    expect(tab.card("Key figures")).to_contain_text("20.00 €/MWh")


def test_a_page_without_its_server_says_stale_and_recovers(own_server, tabs):
    tab = tabs.open(own_server, CASE).enter("Volume", 30).press("Run scheduled")
    tab.allowed += ["net::ERR", "WebSocket", "not connected"]
    stale = tab.locator("#stale")
    expect(stale).to_be_hidden()

    own_server.process.send_signal(signal.SIGSTOP)
    expect(stale).to_be_visible()
    tab.get_by_role("button", name="Next gate").click()
    own_server.process.send_signal(signal.SIGCONT)
    expect(stale).to_be_hidden()
    expect(tab.settle().get_by_label("Volume", exact=True)).to_have_value("30")

    own_server.stop(signal.SIGKILL)
    expect(stale).to_be_visible()
    own_server.start()
    expect(stale).to_be_hidden()
    expect(tab.settle().card("Key figures")).to_contain_text("30 MW")
    expect(tab.get_by_role("timer")).to_contain_text("10:50:00")
