"""The trainer's form for a trip, an outage, a platform failure or a message."""

from functools import partial

import numpy as np

from console.kit import Action, Field, Form, Node, Values, View, muted, stack, text
from console.page import Page
from console.server.seat import Seat
from engine.model.commands import Command
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.profile import sample
from engine.model.quarters import DAY, MINUTE
from engine.training import injections
from engine.training.scoring import task_of

KINDS = {"trip": "Trip", "outage": "Outage", "platform": "Platform", "message": "Message"}
_ADVICE = {
    "trip": "The imbalance steps at once, and the unit's bids are withheld.",
    "outage": "The border loses its capacity from the present quarter hour on.",
    "platform": "While the platform is down, every area clears alone.",
    "message": "It stays in front of the trainee until it is noted.",
}
_NO_UNIT = "-"
_UNITS_LISTED = 300


def _commands(values: Values, area: str, market: Market) -> list[Command]:
    if not 0 < values.get("minutes", 1) <= DAY / MINUTE:
        raise Refusal("Give from 1 to 1,440 minutes.", "minutes")
    until = market.now + values["minutes"] * MINUTE if "minutes" in values else None
    match values["kind"]:
        case "trip":
            unit = values.get("unit", _NO_UNIT)
            return injections.unit_trip(area, None if unit == _NO_UNIT else unit, values.get("mw"), until)
        case "outage":
            return injections.border_outage(
                values["border"], values.get("left_mw", 0), until or market.now + 60 * MINUTE
            )
        case "platform":
            return injections.platform_return(market) if market.fallbacks else injections.platform_failure(market)
    return injections.message(values["title"], values.get("detail", ""))


class Injections(View):
    def __init__(self, page: Page, seat: Seat) -> None:
        super().__init__(page)
        self._seat = seat
        self._area = task_of(seat.scenario, seat.market).area if seat.scenario else ""

        def asked_for(*kinds: str) -> Values:
            return {"when": lambda texts: texts["kind"] in kinds}

        fields = [
            Field("kind", "Inject", "switch", options=KINDS, wide=True),
            Field("unit", "Unit", "choice", options=self._units, wide=True, **asked_for("trip")),
            Field("mw", "Lost", "number", unit="MW", placeholder="its FPN", **asked_for("trip")),
            Field("border", "Border", "choice", options=self._borders, required=True, wide=True, **asked_for("outage")),
            Field("left_mw", "Left each way", "number", "0", unit="MW", **asked_for("outage")),
            Field("minutes", "Lasts", "whole", "60", unit="min", aliases=("until",), **asked_for("trip", "outage")),
            Field("title", "Heading", required=True, wide=True, **asked_for("message")),
            Field("detail", "Text", wide=True, **asked_for("message")),
        ]
        action = Action(self._label, self._inject, closed=lambda: seat.denial("trip"))
        self._form = Form(page, fields, [action], label="Injection")

    def _units(self) -> dict[str, str]:
        units = self._seat.market.units
        now = np.array([self._seat.market.now.timestamp()])
        ranked = sorted((one.unit.area != self._area, -sample(one.unit.fpn, now)[0], key) for key, one in units.items())
        labels = {key: f"{key}, at {text.mw(round(-mw))}" for _, mw, key in ranked[:_UNITS_LISTED]}
        return labels | {_NO_UNIT: f"No unit: a loss in {self._area}"}

    def _borders(self) -> list[str]:
        borders = self._seat.market.borders.values()
        return [one.id for one in sorted(borders, key=lambda one: self._area not in (one.from_area, one.to_area))]

    def _label(self) -> str:
        if self._form.texts["kind"] != "platform":
            return "Inject now"
        return "Bring the platform back" if self._seat.market.fallbacks else "Fail the platform"

    async def _inject(self, values: Values) -> None:
        market = await self.page.work(self._seat.submit_now, partial(_commands, values, self._area))
        self.page.close_dialog()
        self.page.say(f"Injected at {market.time_text(market.now)}.")

    def render(self) -> Node:
        return stack(self._form, muted(_ADVICE[self._form.texts["kind"]]))


async def open_injections(page: Page, desk_id: str) -> None:
    seat = await page.work(page.seat.at, desk_id)
    page.open_dialog(f"Inject on {seat.info.title}", Injections(page, seat), 480)
