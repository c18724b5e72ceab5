"""The form that adds, edits or removes one row of a case, and that tells the second of two editors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any

from console.command_form import CommandForm, open_removal
from console.frame.time_travel import typed_time
from console.kit import Action, Field, Node, Values, h, note
from console.page import Page
from engine.desk.rows import TABLE_OF, current, row_of
from engine.listings.change_figures import Subject
from engine.model.commands import Command, Put
from engine.model.fields import UNLIMITED_MW, Row, plain_number
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import QUARTER
from engine.model.references import ROW_KEYS
from engine.model.validation import command_types, parse_row

MOST_REPEATS = 100


def repeat_field() -> Field:
    """In a `RowForm`, it gives the same row to several quarter hours."""
    return Field("repeat", "Quarter hours", "whole", 1, required=True, hint="Each of them gets all these figures.")


@dataclass(frozen=True)
class RowKind:
    """How one kind of row is edited. `name` is the word after `put_`."""

    name: str
    model: type[Row]
    fields: Sequence[Field]
    fixed: Mapping[str, Any] = field(default_factory=dict)
    """What the form does not ask for."""
    to_row: Callable[[Values, Market], Values] = lambda values, _: values
    """From the form's values to the row's, where they differ."""
    to_texts: Callable[[Any], Values] = lambda _: {}
    """The other way."""
    gate: Callable[[Values], object] = lambda _: None
    subject: Callable[[Any], Subject] | None = None
    """Given the row, what to preview."""
    removal: Callable[[Any], Command] | None = None
    saved: Callable[[Any], object] = lambda _: None
    columns: int = 2

    @property
    def noun(self) -> str:
        return self.name.replace("_", " ")

    @property
    def keys(self) -> tuple[str, ...]:
        """The fields by which such a row is known."""
        return ROW_KEYS.get(TABLE_OF.get(self.name, ""), ("area", "start") if self.name == "signal" else ())


class RowForm(CommandForm):
    """Adds a row, or edits `old`. If someone else got there first, the user is told once and may then submit again.

    From then on the fields that the user left alone show the other's values, so neither loses a change unawares.
    """

    def __init__(self, page: Page, kind: RowKind, old: Row | None = None) -> None:
        self._kind, self._old = kind, old
        self._seen = old and current(page.market, old)
        self._follow(old)
        fixed = {name: value for name, value in _fields_of(old).items() if name in kind.keys}
        self._fixed = {**kind.fixed, **fixed}
        fields = [
            replace(one, default=partial(self._default, one)) for one in kind.fields if one.name not in self._fixed
        ]
        removing = Action("Remove", lambda _: self._remove(), self._not_removable, needs_values=False)
        super().__init__(
            page,
            fields,
            f"Save {kind.noun}",
            f"put_{kind.name}",
            self._puts,
            done=self._saved,
            gate=lambda values: kind.gate(values | self._fixed),
            subject=self._subject_of if kind.subject else None,
            more=[removing] if old and kind.removal else [],
            columns=kind.columns,
        )

    def _follow(self, row: Row | None) -> None:
        """Take from this row whatever the user has not typed."""
        self._base = _fields_of(row)
        self._base_texts = self._base | (self._kind.to_texts(row) if row else {})

    def _default(self, one: Field) -> Any:
        value = self._base_texts.get(one.name, one.default)
        if isinstance(value, datetime):
            return typed_time(self.page.market, value)
        if isinstance(value, float | int) and not isinstance(value, bool):
            return "" if abs(value) == UNLIMITED_MW and one.placeholder else plain_number(value)
        return value() if callable(value) else value

    def _row(self, values: Values, market: Market) -> Row:
        asked = {one.name for one in self.fields}
        kept = {name: value for name, value in self._base.items() if name not in asked}
        given = {name: value for name, value in values.items() if name != "repeat"}
        return parse_row(self._kind.model, self._kind.to_row(kept | given | self._fixed, market))

    def _subject_of(self, values: Values) -> Subject:
        assert self._kind.subject
        return self._kind.subject(self._row(values, self.page.seat.market))

    def _puts(self, values: Values, market: Market) -> list[Command]:
        if not 1 <= (repeat := values.get("repeat", 1)) <= MOST_REPEATS:
            raise Refusal(f"Give 1 to {MOST_REPEATS} quarter hours.", "repeat")
        row, name = self._row(values, market), self._kind.name
        own, seen = _fields_of(row), _fields_of(self._seen)
        same = all(own[key] == seen.get(key) for key in self._kind.keys) or current(market, row) == self._seen
        put: Any = command_types()[f"put_{name}"]
        later = (row.model_copy(update={"start": own["start"] + step * QUARTER}) for step in range(1, repeat))
        first = put(**{name: row}, seen=self._seen.to_dict() if self._seen and same else {})
        return [first, *(put(**{name: one}) for one in later)]

    def _saved(self, values: Values) -> str:
        row = self._row(values, self.page.market)
        self._kind.saved(row)
        return f"Saved {self._called(row)}."

    def _called(self, row: Row) -> str:
        return f"{self._kind.noun} {name}" if (name := getattr(row, "id", None)) else f"the {self._kind.noun}"

    async def submit(self, values: Values) -> None:
        try:
            await super().submit(values)
        except Refusal as refusal:
            taken = refusal.field == "id" and "id" not in self._kind.keys
            if refusal.field == "seen" or taken:
                put = self._puts(values, self.page.market)[0]
                assert isinstance(put, Put)
                self._seen = current(self.page.market, row_of(put))
                if self._old and self._seen:
                    self._follow(self._seen)
            if taken:
                raise Refusal(f"The desk already has such a {self._kind.noun}. Save again to replace it.") from None
            raise

    def _not_removable(self) -> str | None:
        assert self._kind.removal
        return self.page.seat.denial(self._kind.removal(self._old).do, getattr(self._old, "area", None))

    def _remove(self) -> None:
        kind, old = self._kind, self._old
        assert old
        assert kind.removal
        open_removal(self.page, self._called(old), [kind.removal(old)], kind.subject and kind.subject(old))

    def render(self) -> Node:
        overtaken = self._old and not self._acting and current(self.page.market, self._old) != self._seen
        warning = f"Someone else has just changed this {self._kind.noun}. Saving tells you what, and keeps your input."
        return h(".stack", bool(overtaken) and note(warning, tone="warning"), super().render())


def _fields_of(row: Row | None) -> Values:
    """By the names of the case document."""
    return row.model_dump(by_alias=True) if row else {}
