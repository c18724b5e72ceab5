"""Forms from a list of fields. A refusal appears next to its field, and what was typed stays."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ValidationError

from console.kit.controls import Options, button, checkbox, labelled, segmented, select, text_input
from console.kit.layout import note
from console.kit.nodes import Child, Node, View, h
from console.kit.text import explained, sentence
from console.kit.work import REFUSALS, Later
from engine.formats import Options as ReadingOptions
from engine.formats.spellings import read_number, read_time
from engine.model.problems import CaseError, Problem, Refusal

if TYPE_CHECKING:
    from console.page import Page

Values = dict[str, Any]
Kind = Literal["text", "lines", "number", "whole", "time", "choice", "switch", "flag", "many"]
PROBLEMS_SHOWN = 20


@dataclass(frozen=True)
class Field:
    """One input. `choice` is a list, `switch` a row of buttons, `flag` a tick box and `many` a set of them."""

    name: str
    label: str
    kind: Kind = "text"
    default: Any = ""
    """What it holds until the user changes it. A function is asked again at every rendering."""
    options: Options[str] | Callable[[], Options[str]] = ()
    unit: str = ""
    required: bool = False
    when: Callable[[Values], object] | None = None
    """Given `Form.texts`, whether the field is asked for."""
    placeholder: str | None = None
    hint: str | None = None
    wide: bool = False
    aliases: tuple[str, ...] = ()
    """Other names by which a refusal may speak of it."""

    def choices(self) -> dict[str, str]:
        return labelled(self.options() if callable(self.options) else self.options)


@dataclass(frozen=True)
class Action:
    """A form's button. `run` is given the values, and may be a coroutine function. Enter presses the first."""

    label: str | Callable[[], str]
    run: Callable[[Values], object]
    closed: Callable[[], str | None] | None = None
    """Why it cannot be used now, such as a gate that has closed."""
    needs_values: bool = True
    when: Callable[[Values], object] | None = None


def problems_of(error: Exception) -> list[Problem]:
    """Any refusal, as problems that may name a field."""
    if isinstance(error, CaseError):
        return list(error.problems)
    if isinstance(error, ValidationError):
        return [
            Problem(
                one["msg"].removeprefix("Value error, ").replace("Input should", "should"),
                field=one.get("ctx", {}).get("field") or ".".join(map(str, one["loc"])) or None,
            )
            for one in error.errors()
        ]
    return [Problem(str(error), field=error.field if isinstance(error, Refusal) else None)]


class Form(View):
    """Fields, an optional preview, and buttons.

    `preview` is given the values in a thread, whenever they or the market change. `show_preview` renders its result.
    A time typed without its date is the one nearest to `near`, by default the desk's clock.
    """

    def __init__(
        self,
        page: Page,
        fields: Sequence[Field],
        actions: Sequence[Action] = (),
        *,
        label: str | None = None,
        columns: int = 2,
        preview: Callable[[Values], Any] | None = None,
        show_preview: Callable[[Any], Child] = lambda result: result,
        preview_depends: Callable[[], object] | None = None,
        on_change: Callable[[str], object] | None = None,
        near: Callable[[], datetime] | None = None,
    ) -> None:
        super().__init__(page)
        self.fields, self.actions, self.label, self.columns = fields, actions, label, columns
        self._preview, self._show_preview, self._on_change = preview, show_preview, on_change
        self._preview_depends = preview_depends or (lambda: (page.revision, page.selection.query()))
        self._near = near or (lambda: page.market.now)
        self.previewed: Later[Any] = Later(page)
        self.typed: Values = {}
        self.problems: list[Problem] = []
        self._acting = False

    @property
    def texts(self) -> Values:
        """What every field holds, as typed, hidden ones too."""
        return {field.name: self._text(field) for field in self.fields}

    def _text(self, field: Field) -> Any:
        held = self.typed.get(field.name, field.default)
        held = held() if callable(held) else held
        if field.kind == "flag":
            return bool(held)
        if field.kind == "many":
            return tuple(option for option in field.choices() if option in (held or ()))
        if field.kind in ("choice", "switch") and held not in (choices := field.choices()):
            return "" if held and field.kind == "choice" else next(iter(choices), "")
        return "" if held is None else str(held)

    def asked(self) -> list[Field]:
        texts = self.texts
        return [field for field in self.fields if field.when is None or field.when(texts)]

    def values(self) -> Values:
        """The fields that are asked for and filled in, parsed. Raises `CaseError`."""
        values, problems = {}, []
        for field in self.asked():
            try:
                if (value := self._parsed(field)) is not None:
                    values[field.name] = value
                elif field.required:
                    raise ValueError("choose one" if field.kind in ("choice", "many") else "fill this in")
            except ValueError as error:
                problems.append(Problem(str(error), field=field.name))
        if problems:
            raise CaseError(problems)
        return values

    def _parsed(self, field: Field) -> Any:
        held = self._text(field)
        if not isinstance(held, str):
            return None if held == () else held
        if not (text := held if field.kind == "lines" and held.strip() else held.strip()):
            return None
        if field.kind == "time":
            return read_time(text, ReadingOptions(timezone=self.page.timezone), near=self._near())
        if field.kind not in ("number", "whole"):
            return text
        value = read_number(
            text[: -len(field.unit)] if field.unit and text.lower().endswith(field.unit.lower()) else text
        )
        if field.kind == "whole" and not float(value).is_integer():
            raise ValueError(f"{text} is not a whole number")
        return int(value) if field.kind == "whole" else value

    def fill(self, texts: Mapping[str, Any]) -> None:
        """Start again with these texts, and defaults for the rest."""
        self.typed, self.problems = dict(texts), []

    def set(self, name: str, held: Any) -> None:
        """Change one field, as the user does."""
        self.typed[name] = held
        self.problems = [problem for problem in self.problems if self._field_of(problem) not in (name, None)]
        if self._on_change:
            self._on_change(name)

    def _field_of(self, problem: Problem) -> str | None:
        if not problem.field or any(field.kind == "lines" for field in self.fields if problem.row):
            return None
        names = {name: field.name for field in self.asked() for name in (*field.aliases, field.name)}
        return next(
            (names[name] for name in (problem.field, *reversed(problem.field.split("."))) if name in names), None
        )

    async def _act(self, action: Action) -> None:
        if self._acting:
            return
        self._acting, self.problems = True, []
        try:
            if inspect.isawaitable(result := action.run(self.values() if action.needs_values else {})):
                await result
        except REFUSALS as refusal:
            self.problems = problems_of(refusal)
        finally:
            self._acting = False

    def current_preview(self) -> Any:
        """The latest preview of what is typed, or None. Asking for it starts a new one where that is due."""
        try:
            values = self.values()
        except CaseError:
            values = None
        if self._preview is None or values is None:
            self.previewed.forget()
            return None
        return self.previewed.get((values, self._preview_depends()), partial(self._preview, values))

    def render(self) -> Node:
        texts = self.texts
        actions = [(one, one.closed and one.closed()) for one in self.actions if one.when is None or one.when(texts)]
        loose = [problem for problem in self.problems if self._field_of(problem) is None]
        more = len(loose) - PROBLEMS_SHOWN
        buttons = (
            button(
                action.label if isinstance(action.label, str) else action.label(),
                partial(self._act, action),
                kind="plain" if index else "primary",
                disabled=closed,
                data_default=not index,
            )
            for index, (action, closed) in enumerate(actions)
        )
        return h(
            "form.form",
            h(
                ".fields",
                (self._field(field, texts[field.name]) for field in self.asked()),
                style=f"--columns:{self.columns}",
            ),
            self._preview_box(),
            bool(loose)
            and note(
                (h("p", sentence(str(one))) for one in loose[:PROBLEMS_SHOWN]),
                more > 0 and f"… and {more:,} more",
                tone="alarm",
            ),
            (h("p.muted", reason) for reason in dict.fromkeys(closed for _, closed in actions if closed)),
            bool(actions) and h(".actions", buttons, key="actions"),
            aria_label=self.label,
        )

    def _preview_box(self) -> Child:
        result, pending = self.current_preview(), self.previewed.pending
        content: Child = None if result is None else self._show_preview(result)
        if self.previewed.error and not self.problems:
            content = [
                "This would be refused.",
                [h("p", sentence(one.text)) for one in problems_of(self.previewed.error)[:3]],
            ]
        elif content is None and pending:
            content = h("p.muted", "Working out the preview…")
        return content and h(".preview", content, aria_busy=pending, role="status", aria_label="Preview", key="preview")

    def _field(self, field: Field, held: Any) -> Node:
        faults = [sentence(problem.text) for problem in self.problems if self._field_of(problem) == field.name]
        change = partial(self.set, field.name)
        marks: Values = {"aria_invalid": True if faults else None, "name": field.name}
        label: Child = h("span.label", explained(field.label), field.unit and h("span.unit", f" ({field.unit})"))
        if field.kind == "flag":
            label, control = None, checkbox(field.label, held, change, **marks)
        elif field.kind == "switch":
            control = segmented(field.label, field.choices(), held, change)
        elif field.kind == "choice":
            control = select(field.label, field.choices(), held, change, **marks)
        elif field.kind == "many":
            ticks = (
                checkbox(text, one in held, partial(self._tick, field, one)) for one, text in field.choices().items()
            )
            control = h(".many", ticks, role="group", aria_label=field.label)
        else:
            lines = 8 if field.kind == "lines" else 1
            control = text_input(field.label, held, change, lines=lines, placeholder=field.placeholder, **marks)
        return h(
            f".field.{field.kind}",
            h("div" if field.kind in ("flag", "switch", "many") else "label", label, control),
            (h("p.fault", fault, role="alert") for fault in faults),
            field.hint and not faults and h("p.hint", explained(field.hint)),
            classes={"wide": field.wide or field.kind in ("lines", "many")},
            key=field.name,
        )

    def _tick(self, field: Field, option: str, on: bool) -> None:
        others = [one for one in self._text(field) if one != option]
        self.set(field.name, (*others, option) if on else tuple(others))
