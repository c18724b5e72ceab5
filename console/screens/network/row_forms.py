"""The forms for the rows that make up a network, and for the desk's settings."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from console.command_form import DIRECTIONS, area_field, open_quarter, start_field
from console.kit import Field, Values, text
from console.page import Page
from console.row_form import RowForm, RowKind, repeat_field
from engine.desk.agenda import next_auction
from engine.desk.gatekeeping import check_before_scheduled, check_not_over
from engine.listings.change_figures import Subject
from engine.model.commands import PutReserveShare, Remove, RemoveDesiredFlow
from engine.model.fields import plain_number
from engine.model.gates import Product
from engine.model.network import Area, Border, Capacity, DesiredFlow, Limit, ReserveShare
from engine.model.problems import Refusal
from engine.model.tables import Settings
from engine.model.zones import ZONES, Zone


def ways(border: Border) -> tuple[str, str]:
    return f"{border.from_area} → {border.to_area}", f"{border.to_area} → {border.from_area}"


def border_denial(page: Page, do: str, border: Border) -> str | None:
    """A border is the business of the TSO at either end."""
    return page.seat.denial(do, border.from_area) and page.seat.denial(do, border.to_area)


def own_tso(page: Page, border: Border) -> str:
    """The likeliest requester: the TSO at an end that this user acts for, the selected area's first."""
    ends = border.from_area, border.to_area
    area = min(ends, key=lambda end: (bool(page.seat.denial("adjust_capacity", end)), end != page.area))
    return page.market.areas[area].tso_id


def of_border(page: Page, border: Border, start: datetime | None = None, product: Product | None = None) -> Subject:
    product = product or page.product
    start = start or next_auction(page.market, product).start
    return Subject(product, start, (border.from_area, border.to_area), border=border.id)


def of_areas(page: Page, areas: tuple[str, ...], product: Product | None = None) -> Subject:
    product = product or page.product
    return Subject(product, next_auction(page.market, product).start, areas)


def _capacity_field(name: str, label: str, placeholder: str = "no limit") -> Field:
    return Field(name, label, "number", unit="MW", placeholder=placeholder)


def open_area(page: Page, old: Area | None = None) -> None:
    def of_zone(read: Callable[[Zone], Any]) -> Callable[[], Any]:
        return lambda: read(zone) if (zone := ZONES.get(form.typed.get("zone", ""))) else ""

    known = sorted((zone for zone in ZONES.values() if zone.code not in page.market.areas), key=lambda zone: zone.name)
    zones = {"": "None: an area of your own"} | {zone.code: f"{zone.name} ({zone.code})" for zone in known}
    fields = [
        *([] if old else [Field("zone", "Known zone", "choice", options=zones, wide=True)]),
        Field("id", "Name", default=of_zone(lambda zone: zone.code), required=True),
        Field("tso", "TSO", default=of_zone(lambda zone: zone.tso), placeholder="as the name"),
        Field("eic", "EIC", default=of_zone(lambda zone: zone.eic), placeholder="none"),
        Field("control_area", "Control area", placeholder="as the TSO"),
        Field("lfc_block", "LFC block", placeholder="as the name"),
        Field("netting_only", "In aFRR it only nets", "flag"),
        Field("x", "East on the map", "number", of_zone(lambda zone: zone.x), placeholder="automatic"),
        Field("y", "North on the map", "number", of_zone(lambda zone: zone.y), placeholder="automatic"),
    ]
    kind = RowKind(
        "area",
        Area,
        fields,
        to_row=lambda values, _: {name: value for name, value in values.items() if name != "zone"},
        removal=lambda area: Remove(do="remove_area", id=area.id),
    )
    form = RowForm(page, kind, old)
    form.open(f"Edit area {old.id}" if old else "Add an area")


def border_closed(page: Page) -> str | None:
    return page.seat.denial("put_border") or ("Add two areas first." if len(page.market.areas) < 2 else None)


def open_border(page: Page, old: Border | None = None) -> None:
    first = page.area
    second = next(area for area in reversed(list(page.market.areas)) if area != first)

    def name() -> str:
        return f"{form.typed.get('from', first)}-{form.typed.get('to', second)}"

    fields = [
        area_field(page, "from", "From"),
        area_field(page, "to", "To", second),
        _capacity_field("forward_mw", "Forward capacity"),
        _capacity_field("backward_mw", "Backward capacity"),
        Field("id", "Name", default=name, required=True),
        Field("loss", "Loss", "number", unit="%", placeholder="0", hint="Of a DC link. Only RR applies it."),
    ]

    def to_row(values: Values, _: object) -> Values:
        if not 0 <= (percent := values.get("loss", 0)) < 100:
            raise Refusal("Give a loss of 0 % or more, and below 100 %.", "loss")
        return values | {"loss": round(percent / 100, 12)}

    kind = RowKind(
        "border",
        Border,
        fields,
        to_row=to_row,
        to_texts=lambda border: {"loss": plain_number(round(100 * border.loss, 10))},
        subject=partial(of_border, page),
        removal=lambda border: Remove(do="remove_border", id=border.id),
        saved=lambda border: page.select(border=border.id),
    )
    form = RowForm(page, kind, old)
    advice = "These capacities hold in every quarter hour that has none of its own."
    form.open(f"Edit border {old.id}" if old else "Add a border", advice)


def open_capacity(page: Page, border: Border, start: datetime) -> None:
    forward, backward = ways(border)
    fields = [
        _capacity_field("forward_mw", f"Initial {forward}", "the border's"),
        _capacity_field("backward_mw", f"Initial {backward}", "the border's"),
        _capacity_field("allocated_forward_mw", f"Allocated {forward}", "0"),
        _capacity_field("allocated_backward_mw", f"Allocated {backward}", "0"),
        repeat_field(),
    ]
    kind = RowKind(
        "capacity",
        Capacity,
        fields,
        fixed={"border": border.id, "start": start},
        gate=lambda _: check_not_over(page.market, start),
        subject=lambda _: of_border(page, border, start),
    )
    RowForm(page, kind, page.market.quarter(start).capacities.get(border.id)).open(
        f"Capacity of {border.id} from {page.market.time_text(start)}",
        "Initial capacity is what trading has left. Allocated capacity was set aside for balancing, and adds to it.",
    )


def open_limit(page: Page, old: Limit | None = None) -> None:
    areas = list(page.market.areas)
    fields = [
        Field("id", "Name", required=True),
        Field("from", "From these areas", "many", (page.area,), areas, required=True),
        Field("to", "To these areas", "many", options=areas, hint="With none ticked, to all others."),
        _capacity_field("forward_mw", "Forward limit"),
        _capacity_field("backward_mw", "Backward limit"),
    ]
    kind = RowKind(
        "limit",
        Limit,
        fields,
        subject=lambda limit: of_areas(page, limit.from_areas),
        removal=lambda limit: Remove(do="remove_limit", id=limit.id),
    )
    advice = "A shared limit caps the net flow over all the borders between two sets of areas."
    RowForm(page, kind, old).open(f"Edit limit {old.id}" if old else "Add a shared limit", advice)


def open_desired_flow(page: Page, old: DesiredFlow | None = None) -> None:
    market = page.market
    borders = {border.id: f"{border.id}, {ways(border)[0]}" for border in market.borders.values()}
    tsos = sorted({area.tso_id for area in market.areas.values()})
    fields = [
        Field("border", "Border", "choice", page.border, borders, required=True),
        Field("requested_by", "Requested by", "choice", own_tso(page, market.borders[page.border or ""]), tsos),
        start_field(page, open_quarter(page, "mfrr", "auction")),
        *([] if old else [repeat_field()]),
        _capacity_field("min_mw", "At least"),
        _capacity_field("max_mw", "At most"),
    ]
    kind = RowKind(
        "desired_flow",
        DesiredFlow,
        fields,
        gate=lambda values: check_before_scheduled(page.market, values["start"]),
        subject=lambda row: of_border(
            page, market.borders[row.border], row.start, "rr" if page.product == "rr" else "mfrr"
        ),
        removal=lambda row: RemoveDesiredFlow(border=row.border, start=row.start, requested_by=row.requested_by),
    )
    title = f"Desired flow on {old.border} at {market.time_text(old.start)}" if old else "Add a desired flow"
    RowForm(page, kind, old).open(title, "A range for the RR and scheduled flow together. A backward flow is negative.")


def open_reserve_share(page: Page, old: ReserveShare | None = None) -> None:
    fields = [
        area_field(page),
        replace(area_field(page, "from", "Held in"), default=next(a for a in page.market.areas if a != page.area)),
        Field("direction", "Direction", "switch", options=DIRECTIONS),
        Field("mw", "Volume", "number", unit="MW", required=True),
    ]
    kind = RowKind(
        "reserve_share",
        ReserveShare,
        fields,
        subject=lambda share: of_areas(page, (share.area, share.from_area), "afrr"),
        removal=lambda share: PutReserveShare(reserve_share=share.model_copy(update={"mw": 0.0})),
    )
    title = f"Reserve of {old.area} held in {old.from_area}, {old.direction}ward" if old else "Add a reserve share"
    advice = "aFRR that an area procured in another, or shares with it. In a shortage it has first call on it."
    RowForm(page, kind, old).open(title, advice)


def open_settings(page: Page) -> None:
    def price(name: str, label: str, hint: str) -> Field:
        return Field(name, label, "number", unit=text.PRICE_UNIT, required=True, hint=hint)

    fields = [
        price("price_limit", "Price limit", "No bid may lie beyond it, either way."),
        price("spike_price", "Price spike", "A price this far from zero raises an event."),
        price("deviation_price", "Deviation price", "For a unit's energy outside the standard shape."),
        Field("counter_activation", "Counter-activation", "switch", options={"allow": "Allow", "minimise": "Minimise"}),
        Field("timezone", "Time zone", required=True, hint="For display, such as Europe/Oslo or UTC."),
    ]
    form = RowForm(page, RowKind("settings", Settings, fields), page.market.settings)
    form.open("Settings", "They hold for everyone on this desk, from the next auction on.")
