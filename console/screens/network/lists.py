"""The network's rows, one list at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from console.command_form import edit_button, refusal_of
from console.kit import Child, Column, Node, Record, Table, View, button, card, direction, empty, segmented, text
from console.page import Page
from console.screens.network import row_forms
from console.screens.network.interventions import open_failure, open_fallback, open_fallback_end
from console.screens.network.ledger import capacity_text
from console.screens.network.row_forms import border_denial, ways
from console.why import why_price
from engine.desk.gatekeeping import check_before_scheduled
from engine.listings.borders import Use, uses
from engine.model.fields import UNLIMITED_MW
from engine.model.gates import PRODUCT_NAMES
from engine.model.quarters import DAY, HOUR, Span
from engine.model.zones import ZONES


def _editing(page: Page, name: str, open_form: Callable[[Page, Any], None], row: object, closed: str | None) -> Record:
    return {"name": name, "open": partial(open_form, page, row), "closed": closed}


def _use(use: Use) -> Record:
    return {"capacity": use.capacity, "flow": use.flow_mw, "forward": use.left.forward, "backward": use.left.backward}


def _borders(page: Page) -> Iterator[Record]:
    for name, use in uses(page.market, page.quarter)[0].items():
        border = page.market.borders[name]
        closed = border_denial(page, "put_border", border)
        yield (
            {"id": name, "way": ways(border)[0]}
            | _use(use)
            | _editing(page, f"border {name}", row_forms.open_border, border, closed)
        )


def _limits(page: Page) -> Iterator[Record]:
    for name, use in uses(page.market, page.quarter)[1].items():
        limit = page.market.limits[name]
        way = f"{', '.join(limit.from_areas)} → {', '.join(limit.to_areas or ['all others'])}"
        closed = page.seat.denial("put_limit")
        yield (
            {"id": name, "way": way} | _use(use) | _editing(page, f"limit {name}", row_forms.open_limit, limit, closed)
        )


def _areas(page: Page) -> Iterator[Record]:
    prices = page.situation().prices
    for name, area in page.market.areas.items():
        yield {
            "id": name,
            "zone": ZONES[name].name if name in ZONES else None,
            "tso": area.tso_id,
            "block": area.lfc_block_id + (", nets only" if area.netting_only else ""),
            "price": prices.get(name),
        } | _editing(page, f"area {name}", row_forms.open_area, area, page.seat.denial("put_area", name))


def _desired_flows(page: Page) -> Iterator[Record]:
    market = page.market
    for quarter in market.quarters_in(Span(min(page.quarter, market.now), max(page.quarter, market.now) + 2 * DAY)):
        for one in quarter.desired_flows:
            border, when = market.borders[one.border], market.time_text(one.start)
            closed = border_denial(page, "put_desired_flow", border) or refusal_of(
                check_before_scheduled, market, one.start
            )
            bounds = {name: mw for name in ("min_mw", "max_mw") if abs(mw := getattr(one, name)) < UNLIMITED_MW}
            yield (
                {"when": when, "way": ways(border)[0], "by": one.requested_by, "min_mw": None, "max_mw": None}
                | bounds
                | _editing(page, f"desired flow on {one.border} at {when}", row_forms.open_desired_flow, one, closed)
            )


def _reserve_shares(page: Page) -> Iterator[Record]:
    for share in page.market.reserve_shares:
        name = f"{share.direction}ward reserve of {share.area} in {share.from_area}"
        closed = page.seat.denial("put_reserve_share", share.area)
        yield vars(share) | _editing(page, name, row_forms.open_reserve_share, share, closed)


def _fallbacks(page: Page) -> Iterator[Record]:
    market = page.market
    for area, why in sorted(market.fallbacks.items()):
        until = why.until and market.time_text(why.until)
        yield {"what": f"{area} is cut off", "from": market.time_text(why.since), "until": until, "reason": why.reason}
    for quarter in market.quarters_in(Span(market.now - HOUR, market.now + 2 * DAY)):
        for product in sorted(quarter.failing):
            yield {"what": f"The {PRODUCT_NAMES[product]} auction fails", "from": market.time_text(quarter.start)}


def _use_columns(title: str) -> list[Column]:
    def left(side: int, name: str) -> Column:
        return Column(
            name,
            f"Left {'→←'[side]}",
            "MW",
            cell=lambda one: capacity_text(one[name], one["capacity"][side]),
            tip=f"Left {name}",
        )

    return [
        Column("id", title),
        Column("way", "Forward"),
        Column(
            "capacity",
            "Capacity → / ←",
            "MW",
            cell=lambda one: " / ".join(capacity_text(mw, mw) for mw in one["capacity"]),
            tip="Forward and backward, in the selected quarter hour",
        ),
        Column("flow", "Flow", "MW", tip="RR and mFRR together, positive when forward"),
        left(0, "forward"),
        left(1, "backward"),
    ]


class Tab(NamedTuple):
    title: str
    records: Callable[[Page], Iterator[Record]]
    columns: list[Column]
    advice: str
    """For while it is empty."""


TABS = {
    "borders": Tab("Borders", _borders, _use_columns("Border"), "Add a border above the map."),
    "areas": Tab(
        "Areas",
        _areas,
        [
            Column("id", "Area"),
            Column("zone", "Zone"),
            Column("tso", "TSO"),
            Column("block", "LFC block"),
            Column("price", "Price", text.PRICE_UNIT, 2),
        ],
        "Add an area above the map.",
    ),
    "limits": Tab("Shared limits", _limits, _use_columns("Limit"), "Add one to cap the net flow over several borders."),
    "flows": Tab(
        "Desired flows",
        _desired_flows,
        [
            Column("when", "Quarter hour"),
            Column("way", "Border"),
            Column("min_mw", "At least", "MW"),
            Column("max_mw", "At most", "MW"),
            Column("by", "Requested by"),
        ],
        "Add one to steer a border's flow into a range.",
    ),
    "shares": Tab(
        "Reserve shares",
        _reserve_shares,
        [
            Column("area", "Area"),
            Column("from_area", "Held in"),
            Column("direction", "Direction", cell=lambda record: direction(record["direction"])),
            Column("mw", "Volume", "MW"),
        ],
        "Add one where an area has procured aFRR in another.",
    ),
    "fallback": Tab(
        "Fall-backs",
        _fallbacks,
        [
            Column("what", "What"),
            Column("from", "From"),
            Column("until", "Expected end"),
            Column("reason", "Reason", wrap=True),
        ],
        "Every area is on the platform. Cut one off if its link fails.",
    ),
}
_EDIT = Column("edit", "Edit", cell=lambda record: edit_button(record["name"], record["open"], record["closed"]))


class Lists(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._tables = {name: self._table(name, tab) for name, tab in TABS.items()}

    def _table(self, name: str, tab: Tab) -> Table:
        page = self.page
        opening: dict[str, Callable[[Record], object]] = {
            "borders": lambda record: page.select(border=record["id"]),
            "areas": lambda record: why_price(page, record["id"]),
        }
        return Table(
            page,
            tab.title.lower(),
            tab.columns if name == "fallback" else [*tab.columns, _EDIT],
            lambda: list(tab.records(page)),
            depends=lambda: (page.revision, page.product, page.quarter, page.seat.denial("put_area")),
            on_open=opening.get(name),
            current=(lambda: page.border) if name == "borders" else None,
            tools=partial(self._tools, name),
            nothing=partial(empty, f"No {tab.title.lower()}", tab.advice),
        )

    def _tools(self, tab: str) -> Child:
        page, market = self.page, self.page.market
        no_pair = len(market.areas) < 2 and "Add two areas first."
        no_border = not market.borders and "Add a border first."
        no_area = not market.areas and "Add an area first."
        tools: dict[str, list[tuple[str, Callable[[Page], None], str, str | bool]]] = {
            "limits": [("Add limit", row_forms.open_limit, "put_limit", no_pair)],
            "flows": [("Add desired flow", row_forms.open_desired_flow, "put_desired_flow", no_border)],
            "shares": [("Add reserve share", row_forms.open_reserve_share, "put_reserve_share", no_pair)],
            "fallback": [
                ("Start fall-back", open_fallback, "start_fallback", no_area),
                ("End fall-back", open_fallback_end, "end_fallback", not market.fallbacks and "No area is cut off."),
                ("Fail an auction", open_failure, "fail_auction", no_area),
            ],
        }
        return [
            button(label, partial(open_form, page), disabled=page.seat.denial(do) or closed)
            for label, open_form, do, closed in tools.get(tab, ())
        ] or None

    def render(self) -> Node:
        page = self.page
        tab = chosen if (chosen := page.selection.extra.get("tab")) in TABS else "borders"
        titles = {name: one.title for name, one in TABS.items()}
        if cut_off := len(page.market.fallbacks):
            titles["fallback"] += f" ({cut_off})"
        tabs = segmented("List", titles, tab, lambda name: page.select(tab=name))
        return card(None, tabs, self._tables[tab], grow=1, aria_label="Rows of the network", classes={"rows": True})
