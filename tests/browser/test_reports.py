import csv
import io
import json
from decimal import Decimal
from zipfile import ZipFile

from playwright.sync_api import expect

from engine.formats import Upload, load
from engine.formats.table_writers import Table, workbook_bytes
from tests.browser.harness import MARKUP
from tests.cases import border, document, need, row, t, up

QUARTERS = ("10:00", "10:15", "10:30", "10:45")


def an_hour():
    rows = [border("A", "B", 40), row("areas", id="A", tso=MARKUP), need("B", 7, at=t("10:03"))]
    for clock in QUARTERS:
        own = {"start": t(clock)}
        rows += [up("A", 100, 20.01, bsp=MARKUP, id=f"a {clock}", **own), up("B", 100, 60.03, bsp="=Q", **own)]
        rows += [up("B", 50, 75, bsp="=Q", **own), need("B", 81, **own)]
    return document(*rows, settings={"timezone": "UTC"})


def played(console, **choices):
    """The Reports screen once the hour has passed."""
    tab = console(an_hour(), screen="reports", **choices)
    expect(tab.get_by_text("No energy was settled in this period.")).to_be_visible()
    tab.get_by_text("Time", exact=True).click()
    tab.press("Go forward to…").enter("Go forward to", "11:00").press("Go forward")
    return tab


def figure(tab, label):
    own = tab.get_by_role("group", name="Key figures").locator(".figure", has=tab.get_by_text(label, exact=True))
    return own.locator(".value")


def test_a_downloaded_statement_has_the_total_on_the_screen(console):
    tab = played(console)
    expect(figure(tab, "Sum between TSOs")).to_have_text("0.00 €")
    assert tab.accessibility_faults() == []

    tab.press("Provider statement").choose("Provider", "=Q")
    # Four times 10.25 MWh at 60.03, and 7 MW for 2 and 15 minutes at 75.
    expect(figure(tab, "Total")).to_have_text("2,609.99 €")
    name, content = tab.download("CSV")
    lines = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert (name, {line["provider"] for line in lines}) == ("provider-statement-lines-Q.csv", {"'=Q"})
    assert f"{sum(Decimal(line['amount_eur']) for line in lines):,} €" == figure(tab, "Total").inner_text()
    assert b"2,609.99" in tab.download("HTML")[1]

    tab.press("From … until").enter("From", "10:30").enter("Until", "10:15").press("Show")
    expect(tab.get_by_text("The end must lie after the start.")).to_be_visible()
    tab.enter("Until", "10:45").press("Show").reload()
    expect(figure(tab.settle(), "Total")).to_have_text("615.31 €")

    tab.get_by_role("cell", name="energy", exact=True).click()
    assert tab.settle().address.get("screen", "overview") == "overview"
    assert "10:30" in tab.address["quarter"]


def test_monitoring_reruns_and_downloads(console):
    tab = played(console)
    tab.press("Requested against offered")
    expect(tab.get_by_role("img", name="Requested and offered").locator("canvas").first).to_be_visible()

    tab.press("Activation deviations").press("Record an activation")
    tab.enter("Bid", "a 10:00").enter("Really activated", 400).enter("Reason", MARKUP).press("Record")
    expect(tab.front().get_by_role("alert")).to_contain_text("offers 100 MW")
    tab.enter("Really activated", 32).press("Record")
    expect(figure(tab, "Deviation")).to_have_text("2.000 MWh")
    assert tab.press("Each deviation").rows("Each deviation")[0][-1] == MARKUP
    assert "a 10:00" in tab.press("Action log").rows("Actions")[0][3]

    tab.press("Gain from coupling").press("Run")
    expect(figure(tab, "Surplus gain")).to_have_text("1,600.80 €")
    assert len(tab.press("Publication").press("Bids").rows("Bids")) == 12

    tab.press("Downloads").enter("Sender", "far too long to be the code of a party")
    tab.press("Download Area prices (Balancing 4.5)")
    expect(tab.get_by_role("alert")).to_contain_text("EIC")
    tab.enter("Sender", "10X1001A1001A38Y")
    tab.press("Download Activation orders (Activation 6.2)")
    expect(tab.card("Downloads")).to_contain_text(f"bsp: '{MARKUP}' has 28 characters")
    name, content = tab.download("Download Area prices (Balancing 4.5)")
    with ZipFile(io.BytesIO(content)) as archive:
        assert b"10X1001A1001A38Y" in archive.read(archive.namelist()[0])
    tab.choose("Period", "The last hour")
    assert len(load(Upload(*tab.download("Download The case document"))).bids) == 12
    assert len(json.loads(tab.download("Download The results document")[1])["auctions"]) == 5
    assert (name[-4:], tab.accessibility_faults()) == (".zip", [])


def test_a_rerun_shows_progress_and_can_be_cancelled(console):
    hours = [f"{hour:02}:{minute:02}" for hour in range(10, 22) for minute in (0, 15, 30, 45)]
    rows = [one for c in hours for one in (up("A", 90, 5, min_mw=80, start=t(c)), need("A", 85, start=t(c)))]
    tab = console(document(*rows, settings={"timezone": "UTC"}), screen="reports", report="bid-size")
    tab.get_by_text("Time", exact=True).click()
    tab.press("Go forward to…").enter("Go forward to", "2026-03-02 22:00").press("Go forward").enter("Largest bid", 2)
    # In the page itself, so that the click comes as soon as the button does.
    tab.evaluate(
        """() => new MutationObserver((_, watcher) => {
            const cancel = document.querySelector(".report-run .progress:has(progress) button")
            if (cancel) { watcher.disconnect(); window.cancelled = true; cancel.click() }
        }).observe(document.body, {childList: true, subtree: true})"""
    )
    tab.press("Run")
    assert tab.evaluate("window.cancelled")
    expect(tab.get_by_text("Not run yet")).to_be_visible()


def test_costs_and_votes_follow_from_a_small_table(console, tmp_path):
    tab = console(document(), screen="reports", report="cost-sharing")
    tab.enter("TSOs", f"tso\tcountry\tconsumption\n{MARKUP}\tA\t80\nB\tB\tmuch").enter(
        "Costs", "kind,amount\noperating,800"
    )
    expect(tab.card("Cost sharing")).to_contain_text("TSOs, row 3, consumption_gwh")

    columns = ["tso", "country", "consumption", "population", "vote"]
    table = Table("TSOs", columns, [[MARKUP, "A", 80, 9, "for"], ["$$B$$", "B", 20, 1, "against"]])
    (path := tmp_path / "tsos.xlsx").write_bytes(workbook_bytes([table]))
    tab.card("Tables").locator("input[type=file]").set_input_files(path)
    expect(figure(tab, "Total")).to_have_text("800.00 €")
    assert [(line[0], line[4]) for line in tab.settle().rows("What each TSO bears")] == [
        (MARKUP, "550.00"),
        ("$$B$$", "250.00"),
    ]

    tab.press("Voting")
    expect(figure(tab, "Outcome")).to_contain_text("rejected")
    tab.press("Example")
    expect(figure(tab, "Outcome")).to_contain_text("adopted")
    tab.choose("Who decides", "The region Coast")
    expect(figure(tab, "Decided by")).to_contain_text("consensus")
    assert tab.accessibility_faults() == []
