"""Buttons and inputs. Each shows the value that it is given, and tells a handler what the user chose."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeVar

from console.kit.nodes import Child, Handler, Node, h
from console.kit.text import explained, number

T = TypeVar("T")
Options = Mapping[T, str] | Iterable[T]
"""Values with their labels, or values that are their own labels."""


def labelled(options: Options[T]) -> dict[T, str]:
    return dict(options) if isinstance(options, Mapping) else {value: str(value) for value in options}


def button(
    label: Child,
    on_click: Handler,
    *,
    kind: Literal["plain", "primary", "small", "link"] = "plain",
    disabled: str | bool | None = None,
    repeats: bool = False,
    **attributes: Any,
) -> Node:
    """A double click acts once unless it `repeats`. `disabled` may be the reason, which becomes the tooltip."""
    if isinstance(disabled, str):
        attributes["tip"] = disabled
    return h(
        f"button.button.{kind}",
        label,
        type="button",
        on_click=None if disabled else on_click,
        aria_disabled=True if disabled else None,
        data_repeats=repeats,
        **attributes,
    )


def segmented(label: str, options: Mapping[T, Child], value: T, on_change: Callable[[T], object]) -> Node:
    """A few choices side by side, of which one is pressed."""

    def choice(option: T, text: Child) -> Node:
        return h(
            "button",
            explained(text),
            type="button",
            aria_pressed=option == value,
            on_click=lambda: on_change(option),
            data_repeats=True,
        )

    return h(".segmented", (choice(*option) for option in options.items()), role="group", aria_label=label)


def select(
    label: str, options: Options[T], value: T | None, on_change: Callable[[T], object], **attributes: Any
) -> Node:
    """A drop-down list. Put it in `field` to show its label."""
    labels = labelled(options)
    by_text = {str(option): option for option in labels}
    return h(
        "select",
        value not in labels and h("option", "Choose…", value="", disabled=True),
        (h("option", text, value=str(option)) for option, text in labels.items()),
        value=str(value) if value in labels else "",
        on_change=lambda text: on_change(by_text[text]) if text in by_text else None,
        aria_label=label,
        **attributes,
    )


def text_input(label: str, value: str, on_input: Callable[[str], object], *, lines: int = 1, **attributes: Any) -> Node:
    """A box for typing, or for pasting when it has several `lines`."""
    return h(
        "input" if lines == 1 else "textarea",
        value=value,
        on_input=lambda text: on_input(str(text)),
        aria_label=label,
        autocomplete="off",
        spellcheck="false",
        rows=lines if lines > 1 else None,
        **attributes,
    )


def checkbox(label: Child, checked: bool, on_change: Callable[[bool], object], **attributes: Any) -> Node:
    box = h("input", type="checkbox", checked=checked, on_change=lambda on: on_change(bool(on)), **attributes)
    return h("label.check", box, explained(label)) if label else box


def slider(
    label: str,
    value: float,
    on_input: Callable[[float], object],
    *,
    low: float,
    high: float,
    step: float = 1,
    unit: str = "",
    text: str | None = None,
) -> Node:
    """A slider that answers while it is dragged. `text` replaces the number beside its label."""
    shown = text or f"{number(value)} {unit}".strip()
    return h(
        "label.slider",
        h("span.label", explained(label)),
        h("b", shown),
        h(
            "input",
            type="range",
            min=low,
            max=high,
            step=step,
            value=str(value),
            aria_label=label,
            aria_valuetext=shown,
            on_input=lambda given: on_input(min(high, max(low, float(given)))),
        ),
    )


def field(label: str, control: Child, **attributes: Any) -> Node:
    """A control under its label."""
    return h("label.field", h("span.label", explained(label)), control, **attributes)


def menu(label: Child, *entries: Child, **attributes: Any) -> Node:
    """A button that unfolds more buttons."""
    return h("details.menu", h("summary.button", label, **attributes), h(".entries", entries))
