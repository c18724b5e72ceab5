"""The activation panel: enter a demand, see what it would do, and submit or run it."""

from datetime import datetime
from functools import partial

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
from console.screens.overview.demand import WHOLE_HOUR, Preview, Target, open_period, preview_of
from engine.desk.notices import listed
from engine.model.gates import PRODUCT_NAMES, Product, direct_quarter, gates, period_start
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import MINUTE, QUARTER, floor_to
from engine.situation import Situation

RUN_LABELS: dict[Product, str] = {"mfrr": "Run scheduled", "rr": "Run RR auction", "afrr": "Run next cycle"}


def _outlook(preview: Preview) -> Child:
    target, before, after, start = preview
    if not (rounds := Situation(after, target.product, start).rounds):
        return muted("No auction would run for this.")
    result = rounds[-1]
    need, ends = result.need(target.area), {one.id: (one.from_area, one.to_area) for one in after.borders.values()}
    filled = [ends[name][:: 1 if flow.mw > 0 else -1] for name, flow in result.flows.items() if flow.full]
    full = [" → ".join(pair) for pair in sorted(filled, key=lambda pair: target.area not in pair)]
    more = f" and {len(full) - 1} more" if len(full) > 1 else ""
    met = f"{text.number(abs(need.met_mw))} of {text.mw(abs(need.asked_mw))}"
    lines: list[tuple[str, Child]] = [
        ("Met", [need.short_mw > 0 and [sign("warning"), " "], met]),
        ("Price", text.price(result.prices.get(target.area))),
        ("Bids taken", f"{len(result.accepted):,}"),
        ("Becomes full", h("span", full[0] + more, tip="\n".join(full)) if full else "no border"),
    ]
    coming = (after.notices[number] for number in sorted(after.open_notices) if number > len(before.notices))
    warnings = [one.title for one in coming if target.area in one.areas and one.kind != "unmet-demand"]
    heading = f"Preview of {after.time_text(start)}" if target.product == "rr" else "Preview"
    return [
        h("p.label", f"{heading}, dashed in the charts"),
        facts(lines),
        (h("p", sign("warning"), " ", title) for title in warnings[-2:]),
    ]


class Activation(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._direct = False
        self._typed_for: tuple[str, datetime] | None = None
        """The selection and period that the user typed for. A demand must not slip to the next period."""
        self._asked_about: Target | None = None
        """The auction to preview though nothing is typed. Unasked, every open page would clear it again and again."""
        self._target = self._aim()
        fields = [
            Field(
                "period", "Period", "choice", options=self._rr_periods, when=lambda _: page.product == "rr", wide=True
            ),
            Field("direction", "Direction", "switch", options={"up": "↑ Up", "down": "↓ Down"}, wide=True),
            Field("mw", "Volume", "number", unit="MW"),
            Field("price", "Price limit", "number", unit=text.PRICE_UNIT, placeholder="none", when=self._elastic),
            Field(
                "sigma_mw",
                "Synthetic noise",
                "number",
                unit="MW",
                placeholder="none",
                hint="With noise, it lasts an hour.",
                when=lambda _: page.product == "afrr",
            ),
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
            preview=self._preview,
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

    def _preview(self, values: Values) -> Preview | None:
        target = self._target
        return preview_of(self.page.seat, target, values) if "mw" in values or target == self._asked_about else None

    def _preview_depends(self) -> object:
        # Not every aFRR cycle: a large auction would be cleared again and again for nothing.
        market = self.page.market
        return self._target, self._asked_about, floor_to(market.now, MINUTE), len(market.actions), len(market.notices)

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
            return "The clock is on real time, so each auction waits for its gate."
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
            self._asked_about = target if target.product != "afrr" else None
            page.say(f"{volume} entered for {target.area}.")
        elif rounds := Situation(page.market, "mfrr", direct_quarter(page.market.now)).rounds:
            page.say(f"Direct activation: {text.number(abs(rounds[-1].need(target.area).met_mw))} of {volume} met.")

    async def _run(self, values: Values) -> None:
        page = self.page
        await page.work(page.seat.run_auction, self._target.product, partial(self._target.commands, values))
        self._typed_for = None
        page.select(quarter=None)

    def _chosen_has_closed(self) -> Child:
        """Looking at a past quarter hour does not stop the operator from entering a demand for the next."""
        market, chosen, target = self.page.market, self.page.selection.quarter, self._target
        if chosen is None or target.direct or market.now < (closed := gates(target.product, chosen).demands):
            return None
        return muted(f"Demands for {market.time_text(chosen)} closed at {market.time_text(closed)}.")

    def render(self) -> Node:
        market = self.page.market
        target = self._target = self._aim()
        when, later = market.time_text(target.start), open_period(market, target.product)
        entered = target.standing(market, self._form.texts)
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
            self._chosen_has_closed(),
            bool(entered)
            and muted(
                f"Entered so far: {listed(text.mw(one.mw) for one in entered)}. ",
                self._asked_about != target
                and not self._form.texts["mw"]
                and button("Preview", partial(setattr, self, "_asked_about", target), kind="link"),
            ),
            self._form,
            self._gate_closed() and button(f"Enter it for {market.time_text(later)}", partial(self._pin, "")),
            note=f"{PRODUCT_NAMES[target.product]} in {target.area}",
            classes={"activation": True},
        )
