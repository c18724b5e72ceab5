"""The activation panel: enter a demand, see what it would do, and submit or run it."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from console.kit import (
    Action,
    Child,
    Field,
    Form,
    Node,
    Values,
    View,
    button,
    card,
    facts,
    h,
    muted,
    segmented,
    sign,
    text,
)
from console.page import Page
from console.server.seat import Seat
from engine.desk.agenda import next_auction
from engine.desk.notices import listed
from engine.model.commands import Command, PutDemand, Remove
from engine.model.fields import SIGN
from engine.model.gates import PRODUCT_NAMES, Product, direct_quarter, gates, period_start
from engine.model.market import Market
from engine.model.orders import Demand
from engine.model.problems import Refusal
from engine.model.quarters import CYCLE, HOUR, MINUTE, QUARTER, floor_to
from engine.situation import Situation

RUN_LABELS: dict[Product, str] = {"mfrr": "Run scheduled", "rr": "Run RR auction", "afrr": "Run next cycle"}
WHOLE_HOUR = "hour"


def _demand_id(kind: str, area: str, moment: datetime) -> str:
    return f"{kind}-{area[:150]}-{moment:%Y%m%dT%H%M%S}Z"


def scheduled_demand(product: Product, area: str, start: datetime, mw: float, **more: Any) -> Demand:
    return Demand(**{"id": _demand_id(product, area, start)} | more, product=product, area=area, start=start, mw=mw)


def _unused_id(market: Market, stem: str) -> str:
    return next(name for number in count(1) if market.demand(name := f"{stem}-{number}") is None)


@dataclass(frozen=True)
class Target:
    """Which auction a typed demand is for."""

    product: Product
    area: str
    start: datetime
    direct: bool = False

    def period(self, values: Values) -> tuple[datetime, int]:
        """The demand's first quarter hour, and how many it lasts."""
        part = values.get("period", WHOLE_HOUR)
        if self.product != "rr":
            return self.start, 1
        return (self.start, 4) if part == WHOLE_HOUR else (self.start + int(part) * QUARTER, 1)

    def standing(self, market: Market, values: Values) -> list[Demand]:
        """The demands already entered for the same period."""
        start, quarters = self.period(values)
        entered = (
            [] if self.direct or self.product == "afrr" else Situation(market, self.product, start).entered(self.area)
        )
        return [demand for demand in entered if (demand.start, demand.quarters) == (start, quarters)]

    def commands(self, values: Values, market: Market) -> list[Command]:
        if "mw" not in values:
            return []
        if values["mw"] < 0 or (self.direct and not values["mw"]):
            raise Refusal("Give a volume above 0, and choose Up or Down for its direction.", "mw")
        mw = SIGN[values["direction"]] * values["mw"] + 0.0
        if self.direct or (self.product == "afrr" and self.start <= market.now):
            stem = _demand_id("direct" if self.direct else "afrr", self.area, market.now)
            name = _unused_id(market, stem) if self.direct else stem
            row = {"id": name, "product": self.product, "area": self.area, "mw": mw, "at": market.now}
            return [PutDemand(demand=Demand.model_validate(row))]
        start, quarters = self.period(values)
        stem = _demand_id(self.product, self.area, start)
        replaced = [] if values.get("add") else self.standing(market, values)
        name = replaced[0].id if replaced else stem if self.product == "afrr" else _unused_id(market, stem)
        demand = scheduled_demand(
            self.product, self.area, start, mw, id=name, quarters=quarters, price=values.get("price")
        )
        return [*(Remove(do="remove_demand", id=other.id) for other in replaced[1:]), PutDemand(demand=demand)]

    def decided_at(self, now: datetime) -> datetime | None:
        """When the clock will have run its auction. A direct one runs at once."""
        if self.product == "afrr":
            return max(self.start, floor_to(now, CYCLE)) + 2 * CYCLE
        return None if self.direct else gates(self.product, self.start).auction


class Preview(NamedTuple):
    target: Target
    before: Market
    after: Market
    start: datetime


def preview_of(seat: Seat, target: Target, values: Values) -> Preview | None:
    before = seat.market
    if not values.get("mw") and not target.commands(values, before):
        return None
    after = seat.preview_now(partial(target.commands, values), until=target.decided_at(before.now))
    return Preview(target, before, after, direct_quarter(after.now) if target.direct else target.period(values)[0])


def _outlook(preview: Preview) -> Child:
    target, before, after, start = preview
    if not (rounds := Situation(after, target.product, start).rounds):
        return muted("No auction would run for this.")
    result = rounds[-1]
    need, ends = result.need(target.area), {one.id: (one.from_area, one.to_area) for one in after.borders.values()}
    full = [" → ".join(ends[name][:: 1 if flow.mw > 0 else -1]) for name, flow in result.flows.items() if flow.full]
    met = f"{text.number(abs(need.met_mw))} of {text.mw(abs(need.asked_mw))}"
    lines: list[tuple[str, Child]] = [
        ("Met", [need.short_mw > 0 and [sign("warning"), " "], met]),
        ("Price", text.price(result.prices.get(target.area))),
        ("Bids taken", f"{len(result.accepted):,}"),
        ("Becomes full", text.counted(len(full), "border") if len(full) > 2 else listed(full) or "no border"),
    ]
    coming = (after.notices[number] for number in sorted(after.open_notices) if number > len(before.notices))
    warnings = [one.title for one in coming if target.area in one.areas and one.kind != "unmet-demand"]
    first = f", from {after.time_text(start)}" if target.product == "rr" else ""
    return [
        h("p.label", f"Preview{first}, dashed in the charts"),
        facts(lines),
        (h("p", sign("warning"), " ", title) for title in warnings[-2:]),
    ]


def open_period(market: Market, product: Product) -> datetime:
    """The period of the next auction that still takes demands."""
    start = next_auction(market, product).start
    return start if market.now < gates(product, start).demands else start + (HOUR if product == "rr" else QUARTER)


class Activation(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._direct = False
        self._typed_for: tuple[str, datetime] | None = None
        """The selection and period that the user typed for. A demand must not slip to the next period."""
        self._target = self._aim()
        fields = [
            Field(
                "period", "Period", "choice", options=self._rr_periods, when=lambda _: page.product == "rr", wide=True
            ),
            Field("direction", "Direction", "switch", options={"up": "↑ Up", "down": "↓ Down"}, wide=True),
            Field("mw", "Volume", "number", unit="MW"),
            Field("price", "Price limit", "number", unit=text.PRICE_UNIT, placeholder="none", when=self._elastic),
            Field("add", "Add to it, instead of replacing it", "flag", wide=True, when=self._replaces),
        ]
        actions = [
            Action(
                lambda: "Activate now" if self._target.direct else "Submit demand", self._submit, closed=self._closed
            ),
            Action(
                lambda: RUN_LABELS[page.product],
                self._run,
                closed=self._cannot_run,
                when=lambda _: not self._target.direct,
            ),
        ]
        self._form = Form(
            page,
            fields,
            actions,
            label="Demand",
            preview=lambda values: preview_of(page.seat, self._target, values),
            show_preview=_outlook,
            preview_depends=self._preview_depends,
            on_change=self._pin,
        )

    def _aim(self) -> Target:
        page, market, product = self.page, self.page.market, self.page.product
        start = open_period(market, product)
        if (chosen := page.selection.quarter) and market.now < gates(product, chosen).demands:
            start = period_start(product, chosen)
        if self._typed_for and self._typed_for[0] == page.selection.query() and product != "afrr":
            start = self._typed_for[1]
        return Target(product, page.area or "", start, self._direct and product == "mfrr")

    def _pin(self, _: str) -> None:
        self._typed_for = None
        self._typed_for = self.page.selection.query(), self._aim().start

    def _preview_depends(self) -> object:
        # Not every aFRR cycle: a large auction would be cleared again and again for nothing.
        market = self.page.market
        return self._target, floor_to(market.now, MINUTE), len(market.actions), len(market.notices)

    def previewed_market(self) -> Market | None:
        self._target = self._aim()
        preview: Preview | None = self._form.current_preview()
        return preview.after if preview and preview.target == self._target else None

    def _rr_periods(self) -> dict[str, str]:
        starts = {str(index): self.page.market.time_text(self._target.start + index * QUARTER) for index in range(4)}
        return {WHOLE_HOUR: f"The whole hour from {starts['0']}"} | {
            index: f"Only {at}" for index, at in starts.items()
        }

    def _elastic(self, _: Values) -> bool:
        return not self._target.direct and self._target.product != "afrr"

    def _replaces(self, texts: Values) -> bool:
        return bool(texts["mw"].strip() and any(one.mw for one in self._target.standing(self.page.market, texts)))

    def _gate_closed(self) -> str | None:
        market, target = self.page.market, self._target
        if target.direct or market.now < (closes := gates(target.product, target.start).demands):
            return None
        return f"Demands for {market.time_text(target.start)} closed at {market.time_text(closes)}."

    def _closed(self) -> str | None:
        return self.page.seat.denial("put_demand", self.page.area) or self._gate_closed()

    def _cannot_run(self) -> str | None:
        if self.page.seat.clock.real_time:
            return "On real time, auctions run by themselves."
        return self.page.seat.denial("clock") or (self._closed() if self._form.texts["mw"].strip() else None)

    async def _submit(self, values: Values) -> None:
        page, target = self.page, self._target
        if "mw" not in values:
            raise Refusal("Enter the volume that the area needs.", "mw")
        await page.work(page.seat.submit_now, partial(target.commands, values))
        self._typed_for = None
        self._form.fill({"direction": values["direction"]})
        volume = f"{text.mw(values['mw'])} {values['direction']}"
        if not target.direct:
            page.say(f"{volume} entered for {target.area}.")
        elif rounds := Situation(page.market, "mfrr", direct_quarter(page.market.now)).rounds:
            page.say(f"Direct activation: {text.number(abs(rounds[-1].need(target.area).met_mw))} of {volume} met.")

    async def _run(self, values: Values) -> None:
        page = self.page
        await page.work(page.seat.run_auction, self._target.product, partial(self._target.commands, values))
        self._typed_for = None
        page.select(quarter=None)

    def render(self) -> Node:
        page, market = self.page, self.page.market
        target = self._target = self._aim()
        when, later = market.time_text(target.start), open_period(market, target.product)
        entered = target.standing(market, self._form.texts)
        chosen = page.selection.quarter
        passed = chosen and not target.direct and market.now >= (closed := gates(target.product, chosen).demands)
        headings: dict[Product, Child] = {
            "mfrr": segmented(
                "Kind of activation",
                {False: f"Scheduled, {when}", True: "Direct, now"},
                target.direct,
                partial(setattr, self, "_direct"),
            ),
            "rr": muted(f"RR need. The gate closes at {market.time_text(gates('rr', target.start).demands)}."),
            "afrr": muted(
                f"aFRR demand from {'now' if target.start <= market.now else when} to the end of the quarter hour."
            ),
        }
        return card(
            "Activate",
            headings[target.product],
            passed
            and chosen
            and muted(f"Demands for {market.time_text(chosen)} closed at {market.time_text(closed)}."),
            bool(entered) and muted(f"Entered so far: {listed(text.mw(one.mw) for one in entered)}."),
            self._form,
            self._gate_closed() and button(f"Enter it for {market.time_text(later)}", partial(self._pin, "")),
            note=f"{PRODUCT_NAMES[target.product]} in {target.area}",
            classes={"activation": True},
        )
