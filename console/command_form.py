"""Dialogs that give commands. Each previews its effect, says when its gate has closed, and keeps what was typed."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from console.form_preview import FormPreview
from console.frame.time_travel import typed_time
from console.kit import Action, Child, Field, Form, Node, Values, button, h, muted, text
from console.page import Page
from engine.listings.change_figures import Subject
from engine.model.commands import Command, Put
from engine.model.gates import Product, gates
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import MINUTE, QUARTER, floor_to, quarter_of

PREVIEW_WIDTH = 416
DIRECTIONS = {"up": "↑ Up", "down": "↓ Down"}
_WORDING = frozenset({"reason", "requested_by", "name", "limit", "element", "cause", "note"})
"""Fields that no auction reads."""


def refusal_of(check: Callable[..., object], *arguments: object) -> str | None:
    """What one of the desk's checks would say, as the reason for a disabled control."""
    try:
        check(*arguments)
    except Refusal as refusal:
        return refusal.reason
    return None


def open_quarter(page: Page, product: Product, gate: str) -> datetime:
    """The selected quarter hour, or else the first after it for which this one of `Gates` is still open."""
    start = max(page.quarter, quarter_of(page.market.now))
    while getattr(gates(product, start), gate) <= page.market.now:
        start += QUARTER
    return start


def entry_quarter(page: Page, product: Product, gate: str) -> datetime:
    """Where a new order goes. In place of an empty quarter hour, the first whose bids can still be edited."""
    start = open_quarter(page, product, gate)
    chosen = start in page.market.quarters or start == page.selection.quarter
    return start if chosen else open_quarter(page, product, "provider_bids")


def start_field(page: Page, default: datetime, label: str = "Quarter hour", **more: Any) -> Field:
    zone = text.zone_name(default, page.timezone)
    return replace(Field("start", label, "time", typed_time(page.market, default), unit=zone, required=True), **more)


def area_field(page: Page, name: str = "area", label: str = "Area", default: str | None = None) -> Field:
    return Field(name, label, "choice", default or page.area, lambda: list(page.market.areas), required=True)


def edit_button(name: str, on_click: Callable[[], object], closed: str | None) -> Node:
    return button("Edit", on_click, kind="small", disabled=closed, aria_label=f"Edit {name}")


class CommandForm(Form):
    """`commands` makes them from the values. With a `subject` their effect on it is previewed.

    `gate` raises the `Refusal` that disables the button. It is given the fields that can be read so far, and is
    passed over while one that it needs is missing. The preview waits for one of the fields in `needs_any`.
    """

    def __init__(
        self,
        page: Page,
        fields: Sequence[Field],
        label: str | Callable[[], str],
        do: str,
        commands: Callable[[Values, Market], Sequence[Command]],
        *,
        done: Callable[[Values], str],
        gate: Callable[[Values], object] = lambda _: None,
        subject: Callable[[Values], Subject] | None = None,
        details: Callable[[Values], Child] = lambda _: None,
        needs_any: Sequence[str] = (),
        more: Sequence[Action] = (),
        columns: int = 2,
    ) -> None:
        self._do, self._commands, self._done, self._gate = do, commands, done, gate
        self._subject, self._details, self._form_preview = subject, details, FormPreview(page.seat)
        self._needs_any = needs_any
        super().__init__(page, fields, [Action(label, self.submit, self._closed), *more], columns=columns)

    def readable(self) -> Values:
        values = {}
        for one in self.asked():
            with suppress(ValueError):
                values[one.name] = self._parsed(one)
        return {name: value for name, value in values.items() if value is not None}

    def _closed(self) -> str | None:
        values = self.readable()
        with suppress(KeyError):
            return self.page.seat.denial(self._do, values.get("area")) or refusal_of(self._gate, values)
        return None

    def _desk_key(self) -> object:
        # Not every aFRR cycle: a large auction would be cleared again and again for nothing.
        market = self.page.market
        return floor_to(market.now, MINUTE), len(market.actions), len(market.notices)

    def current_preview(self) -> Any:
        """The effect is worth seeing before the reason is typed."""
        values, texts = self.readable(), self.texts
        unread = (one for one in self.asked() if one.name not in values and one.name != "reason")
        incomplete = any(one.required or "".join(texts[one.name]).strip() for one in unread)
        idle = self._needs_any and not any(map(values.get, self._needs_any))
        if self._subject is None or incomplete or idle or self._closed():
            self.previewed.forget()
            return None
        if "reason" in texts:
            values["reason"] = values.get("reason", "to follow")
        return self.previewed.get((values, self._desk_key()), partial(self._look_ahead, self._subject, values))

    def _look_ahead(self, subject: Callable[[Values], Subject], values: Values) -> Child:
        def commands(market: Market) -> list[Command]:
            made = self._commands(values, market)
            return [one.model_copy(update={"seen": None}) if isinstance(one, Put) else one for one in made]

        key = {name: value for name, value in values.items() if name not in _WORDING}
        return [self._details(values), self._form_preview.of(commands, subject(values), self._desk_key(), key)]

    async def submit(self, values: Values) -> None:
        page, dialog = self.page, self.page.dialog
        await page.work(page.seat.submit_now, partial(self._commands, values))
        if page.dialog is dialog:
            page.close_dialog()
        page.say(self._done(values))

    def open(self, title: str, advice: Child = None, width: int = 560, style: str = "") -> None:
        """The preview stands beside the fields, so that its arrival moves no button. `style` is a class name."""
        beside = bool(self._subject and self.fields)
        content = h(".stack.editor", advice and muted(advice), self, classes={style: bool(style), "beside": beside})
        self.page.open_dialog(title, content, width + PREVIEW_WIDTH * beside)


def open_removal(page: Page, what: str, commands: Sequence[Command], subject: Subject | None = None) -> None:
    """Ask before removing `what`, such as `bid b7`."""
    form = CommandForm(
        page,
        [],
        "Remove",
        commands[0].do,
        lambda *_: commands,
        done=lambda _: f"Removed {what}.",
        subject=subject and (lambda _: subject),
    )
    form.open(f"Remove {what}?", "Everyone on this desk loses it. The action log keeps a line.")
