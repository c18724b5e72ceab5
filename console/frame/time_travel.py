"""The dialogs that move a desk in time: forward, back, or into a copy."""

from datetime import datetime
from zoneinfo import ZoneInfo

from console.kit import Action, Field, Form, Values, muted, stack
from console.page import Page
from console.server.seat import Seat
from engine.model.market import Market
from engine.model.quarters import HOUR, QUARTER, SECOND, quarter_of


def typed_time(market: Market, moment: datetime) -> str:
    """A time as a user would type it, with as much as it takes to mean only that."""
    local = moment.astimezone(ZoneInfo(market.settings.timezone))
    if local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset():
        return local.isoformat(" ")
    day = f"{local:%Y-%m-%d} " if abs(moment - market.now) > 11 * HOUR else ""
    return f"{day}{local:%H:%M:%S}" if local.second else f"{day}{local:%H:%M}"


def _time_field(page: Page, label: str, default: datetime) -> Field:
    hint = f"In {page.timezone}, such as 10:45 or 2026-03-02 10:45."
    return Field("to", label, "time", typed_time(page.market, default), required=True, hint=hint, wide=True)


def open_jump(page: Page) -> None:
    async def jump(values: Values) -> None:
        await page.work(page.seat.advance_to, values["to"])
        page.close_dialog()

    form = Form(
        page, [_time_field(page, "Go forward to", quarter_of(page.market.now) + QUARTER)], [Action("Go forward", jump)]
    )
    page.open_dialog("Go forward", stack(muted("Every gate on the way closes, and every auction runs."), form), 440)


def open_rewind(page: Page) -> None:
    market = page.market

    async def rewind(values: Values) -> None:
        await page.work(page.seat.rewind, values["to"])
        page.close_dialog()
        page.say(f"Rewound to {page.market.time_text(page.market.now)}, and paused.")

    default = max(market.opened, quarter_of(market.now - SECOND))
    advice = muted(
        f"This desk opened at {market.time_text(market.opened)}. Everyone on it goes back, and what was done since "
        "is undone. The journal keeps it. To leave the desk as it is, fork it instead."
    )
    page.open_dialog(
        "Rewind", stack(advice, Form(page, [_time_field(page, "Rewind to", default)], [Action("Rewind", rewind)])), 440
    )


def open_fork(page: Page, seat: Seat) -> None:
    async def fork(values: Values) -> None:
        await page.open_desk(await page.work(seat.fork, values.get("to"), values.get("title")), screen="overview")
        page.say("You are on the fork. The original is under Desks.")

    fields = [
        Field("title", "Title", default=f"Fork of {seat.info.title}", wide=True),
        Field("to", "As it was at", "time", placeholder="now", hint=f"In {page.timezone}.", wide=True),
    ]
    advice = muted("A fork is a paused copy to try something on. The original goes on untouched.")
    page.open_dialog(
        "Fork the desk", stack(advice, Form(page, fields, [Action("Fork", fork)], near=lambda: seat.market.now)), 440
    )
