"""Cards, grids and the small pieces that screens are laid out with."""

from collections.abc import Iterable
from typing import Any, Literal

from console.kit.nodes import Child, Node, h
from console.kit.text import explained

Tone = Literal["info", "warning", "alarm"]
"""Keep `warning` and `alarm` for what calls for an action."""

SIGNS: dict[Tone, str] = {"info": "●", "warning": "▲", "alarm": "◆"}
TONE_NAMES: dict[Tone, str] = {"info": "Information", "warning": "Warning", "alarm": "Alarm"}


def grid(*children: Child, columns: str = "1fr", rows: str | None = None, **attributes: Any) -> Node:
    """A CSS grid. As a screen's root it fills the window; `1fr` tracks may shrink below their content."""

    def tracks(text: str) -> str:
        return " ".join(f"minmax(0,{one})" if one.endswith("fr") else one for one in text.split())

    style = f"grid-template-columns:{tracks(columns)};" + (f"grid-template-rows:{tracks(rows)}" if rows else "")
    return h(".grid", children, style=style, **attributes)


def stack(*children: Child, **attributes: Any) -> Node:
    """One below the other. Cards with `grow` share the height that is left."""
    return h(".stack", children, **attributes)


def row(*children: Child, **attributes: Any) -> Node:
    """Side by side, wrapping when there is no room. `spacer()` pushes what follows to the right."""
    return h(".row", children, **attributes)


def spacer() -> Node:
    return h("span.spacer")


def card(
    title: Child, *children: Child, note: Child = None, tools: Child = None, grow: float = 0, **attributes: Any
) -> Node:
    """A titled panel whose body scrolls. `note` follows the title in grey; `tools` stand on the right."""
    heading = h("h2", explained(title), note and h("span.unit", " ", explained(note)))
    return h(
        "section.card",
        (title or tools) and h("header", title and heading, tools and h(".tools", tools)),
        h(".body", children),
        **{"aria_label": title if isinstance(title, str) else None, "style": f"flex:{grow} 1 0" if grow else None}
        | attributes,
    )


def key_figure(label: str, value: str, unit: str = "", *, tone: Tone | None = None, **attributes: Any) -> Node:
    """A large number under its label. With `on_click` it is a button."""
    return h(
        "button.figure" if attributes.get("on_click") else ".figure",
        h("span.label", explained(label)),
        h("span.value", tone and sign(tone), value, h("span.unit", " ", unit), classes={tone: tone}),
        **attributes,
    )


def facts(pairs: Iterable[tuple[Child, Child]]) -> Node:
    """Names on the left, values on the right."""
    return h("dl.facts", (h("div", h("dt", explained(name)), h("dd", value)) for name, value in pairs))


def sign(tone: Tone) -> Node:
    """A shape for each tone, so that colour is never the only signal."""
    return h(f"span.sign.{tone}", SIGNS[tone], role="img", aria_label=TONE_NAMES[tone])


def note(*children: Child, tone: Tone = "info") -> Node:
    return h(f".note.{tone}", tone != "info" and sign(tone), h("div", children), role=tone == "alarm" and "alert")


def badge(text: Child, tone: Tone | Literal["up", "down"] = "info", tip: str | None = None) -> Node:
    return h(f"span.badge.{tone}", text, tip=tip)


def direction(name: str) -> Node:
    """`up` or `down`, with its arrow and colour."""
    return h("span.up", "↑ Up") if name == "up" else h("span.down", "↓ Down")


def muted(*children: Child) -> Node:
    return h("p.muted", map(explained, children))


def empty(title: str, advice: Child, *actions: Child) -> Node:
    """What stands in for missing content. It says what to do next."""
    return h(".empty", h("strong", explained(title)), h("p", explained(advice)), bool(actions) and row(*actions))


def legend(*entries: tuple[str, str] | tuple[str, str, str]) -> Node:
    """Each entry is a label, a colour of `console.kit.colours`, and `area`, `line`, `dashed`, `dot` or `hatched`."""
    return h(
        "ul.legend",
        (
            h(
                "li",
                h(f"i.{shape[0] if shape else 'area'}", style=f"color:var(--c{colour[1:]},{colour})"),
                explained(label),
            )
            for label, colour, *shape in entries
        ),
    )
