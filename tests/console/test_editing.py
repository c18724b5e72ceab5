"""The forms of the Bids and Network screens, on a real desk but without a browser."""

import asyncio
import json
from functools import partial

import pytest
from bokeh.document import Document

import engine
from console.kit.painter import Painter
from console.page import Page
from console.screens.bids import TABS as BID_TABS
from console.screens.bids import Bids, bid_form, changes, need_forms, pasting
from console.screens.bids.downloads import table_bytes
from console.screens.bids.window import Window
from console.screens.network import Network, interventions, row_forms
from console.screens.network.lists import TABS as NETWORK_TABS
from console.server.seat import LOCAL, Seat
from console.server.transfers import Tray
from engine.access import Person
from engine.desk import Desks
from engine.model.bid_table import BidTable
from engine.model.commands import Remove
from tests.cases import border, case, need, row, t, up, when

START = when("10:00")
LINKS = {"exclusive_group": "g", "technical_link": "t", "conditions": [{"bid": "gone", "code": "A58"}]}
CASE = case(
    up(
        "A",
        40.125,
        -12.5,
        id="full",
        min_mw=7,
        activation="scheduled-only",
        local_only=True,
        bsp="P",
        unit="U",
        **LINKS,
    ),
    up("A", 10, 20, id="own", bsp="P"),
    up("B", 10, 30, id="other", bsp="Q"),
    up("A", 10, 20, id="block", product="rr", start=t("11:15"), quarters=3, parent="base"),
    up("A", 10, 20, id="base", product="rr", start=t("11:15")),
    need("A", -1.234, id="need", price=9, tolerance_mw=3, alternative_mw=50, alternative_price=11),
    row("areas", id="A", tso="T", eic="10X", lfc_block="L", netting_only=True, x=1.234, y=-2),
    row("units", id="U", area="A", bsp="P"),
    border("A", "B", 99_999, 1234, loss=0.029),
    row("capacities", border="A-B", forward_mw=0, allocated_backward_mw=4),
    row("limits", id="cut", forward_mw=5, **{"from": ["A"]}),
    row("desired_flows", border="A-B", min_mw=-3, requested_by="A"),
    row("reserve_shares", area="A", direction="down", mw=4, **{"from": "B"}),
    row("signals", area="A", mw=[1.125, -2], step_s=60),
    row("imbalances", area="A", forecast=[[t("10:00"), 5.5]]),
)


@pytest.fixture
def page_of():
    desks = Desks(None)
    desk = desks.create(CASE)
    yield lambda person=LOCAL: Page(Seat(desks, desk, person), Tray({}, person), lambda: None, lambda: None)
    desks.close()


def save(page, **typed):
    """Type into the open dialog, press its first button, and give the refusals."""
    form = page.dialog.content.children[-1]
    for name, text in typed.items():
        form.set(name, text)
    asyncio.run(form._act(form.actions[0]))
    return [(problem.field, problem.text) for problem in form.problems]


def painted(view):
    async def paint():
        return Painter(Document()).patch(view)["views"].values()

    return [json.loads(tree) for _, tree in asyncio.run(paint())]


def enabled_buttons(tree):
    if not isinstance(tree, list):
        return set()
    own = {tree[2]} if tree[1].get("class", "").startswith("button") and "on-click" in tree[1] else set()
    return own.union(*map(enabled_buttons, tree[2:]))


def test_saving_a_row_untouched_changes_nothing(page_of):
    page = page_of()
    market, window, before = page.market, Window(page), page.market.quarter(START)
    for open_form in (
        partial(bid_form.open_bid, page, window, market.bid("full")),
        partial(bid_form.open_bid, page, window, market.bid("block")),
        partial(need_forms.open_demand, page, window, market.demand("need")),
        partial(need_forms.open_signal, page, window, before.signals["A"]),
        partial(need_forms.open_imbalance, page, market.imbalances["A"]),
        partial(row_forms.open_area, page, market.areas["A"]),
        partial(row_forms.open_border, page, market.borders["A-B"]),
        partial(row_forms.open_capacity, page, market.borders["A-B"], START),
        partial(row_forms.open_limit, page, market.limits["cut"]),
        partial(row_forms.open_desired_flow, page, before.desired_flows[0]),
        partial(row_forms.open_reserve_share, page, market.reserve_shares[0]),
        partial(row_forms.open_settings, page),
    ):
        open_form()
        assert save(page) == [], open_form.func.__name__
    after = page.market
    assert len(after.actions) == 12
    assert [after.bid(name) for name in ("full", "block")] == [market.bid(name) for name in ("full", "block")]
    for table in ("areas", "borders", "limits", "reserve_shares", "imbalances", "settings"):
        assert getattr(after, table) == getattr(market, table)
    for table in ("demands", "signals", "capacities", "desired_flows"):
        assert getattr(after.quarter(START), table) == getattr(before, table)


def test_a_row_removed_meanwhile_is_added_anew_only_after_being_told(page_of):
    page = page_of()
    bid_form.open_bid(page, Window(page), page.market.bid("own"))
    page.seat.submit(Remove(do="remove_bid", id="own"))
    assert "Someone else removed this bid" in save(page, price="21")[0][1]
    assert save(page) == []
    assert (page.market.bid("own").price, page.market.bid("own").bsp) == (21, "P")


def test_a_new_row_never_replaces_its_namesake(page_of):
    page = page_of()
    bid_form.open_bid(page, Window(page))
    for _ in range(2):
        assert [field for field, _ in save(page, id="own", mw="5", price="5")] == ["id"]
    assert page.market.bid("own").mw == 10


@pytest.mark.parametrize("start", ["0001-01-01 00:00", "9999-12-31 23:45", "11:07", "soon"])
def test_a_time_that_is_no_quarter_hour_is_refused_at_its_field(page_of, start):
    page = page_of()
    bid_form.open_bid(page, Window(page))
    assert [field for field, _ in save(page, start=start, mw="5", price="5")] == ["start"]
    assert "could not be shown" not in str(painted(page.dialog.content.children[-1]))


def test_rows_without_names_pasted_twice_are_all_kept(page_of):
    page = page_of()
    for rows in ("up 11 20", "up 12 20"):
        pasting.open_paste(page, Window(page), "bids")
        assert save(page, rows=rows) == []
    assert sorted(page.market.quarter(START).book("mfrr").mw)[2:4] == [11, 12]


def test_children_are_removed_before_their_parent(page_of):
    market = page_of().market
    assert changes.children_first(BidTable.of(map(market.bid, ("base", "block")))) == ["block", "base"]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_downloaded_list_loads_as_the_same_bids(tmp_path, suffix):
    bids = case(up("A", 40, 12.5, id="=1+1", min_mw=7, **LINKS), up("B", 5, -3)).bids
    path = tmp_path / f"bids{suffix}"
    path.write_bytes(table_bytes(bids, [{"accepted_mw": 3, "outcome": "Partly accepted"}] * 2, suffix))
    assert engine.load(path).bids == bids


def test_a_viewer_gets_no_button_that_gives_a_command(page_of):
    page, found = page_of(Person("vic", "viewer")), set()
    for screen, tabs in ((Bids, BID_TABS), (Network, NETWORK_TABS)):
        for tab in tabs:
            page.select(tab=tab, product="mfrr", quarter=START)
            trees = painted(screen(page))
            assert "could not be shown" not in str(trees)
            found = found.union(*map(enabled_buttons, trees))
    reading = {"CSV", "Excel", "ReserveBid XML", "bids.csv", "demands.csv", "case.xlsx", "Why?"}
    assert {label for label in found if not label.endswith("CET")} == reading


def test_a_provider_sees_pastes_and_withholds_only_its_own_bids(page_of):
    page = page_of(Person("pia", "provider", provider="P"))
    page.select(product="mfrr", quarter=START)
    shown = str(painted(Bids(page)))
    assert ("Select own" in shown, "other" in shown) == (True, False)
    pasting.open_paste(page, Window(page), "bids")
    assert save(page, rows="id direction mw price\nnew up 11 20") == []
    bid_form.open_bid(page, Window(page), page.market.bid("new"))
    assert save(page, price="22") == []
    bids = BidTable.of([page.market.bid("new")])
    assert changes.change_closed(page, bids, "direct-only") == "Only the TSO can mark a bid so."
    changes.open_change(page, bids, "unavailable", lambda: None)
    assert save(page) == []
    assert (page.market.bid("new").bsp, page.market.bid("new").available) == ("P", False)


def test_an_operator_adjusts_a_border_in_the_name_of_their_own_end(page_of):
    page = page_of(Person("oda", "operator", tsos=("B",)))
    page.select(area="A", quarter=START)
    interventions.open_adjustment(page, page.market.borders["A-B"])
    assert save(page, backward_mw="-4", reason="Outage") == []
    assert page.market.quarter(START).adjustments[0].requested_by == "B"
    assert "not its area" in changes.change_closed(page, BidTable.of([page.market.bid("own")]), "unavailable")


def test_two_people_who_paste_rows_without_names_keep_each_others(page_of):
    first, second = page_of(), page_of()
    for page, rows in ((first, "up 11 20"), (second, "up 12 20")):
        pasting.open_paste(page, Window(page), "bids")
        form = page.dialog.content.children[-1]
        form.set("rows", rows)
        form._subject(form.values())
    assert save(first) == save(second) == []
    assert sorted(second.market.quarter(START).book("mfrr").mw)[2:4] == [11, 12]
