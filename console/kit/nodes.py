"""A page as a tree of elements. Text is always sent, and set, as text: nothing here can carry markup."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

if TYPE_CHECKING:
    from console.page import Page

Child: TypeAlias = "Node | View | str | bool | Iterable[Child] | None"
Handler: TypeAlias = Callable[..., "Awaitable[object] | object"]
"""What an event calls. A coroutine function keeps its button busy until it ends."""


@dataclass(frozen=True, slots=True)
class Node:
    """One element."""

    tag: str
    attributes: dict[str, Any]
    children: tuple[Node | View | str, ...]


class View:
    """A part of the page that keeps its own state, and is sent to the browser only when its rendering changes."""

    ticks: ClassVar[bool] = False
    """Whether it shows the seconds of the clock, and so is rendered on every tick."""

    def __init__(self, page: Page) -> None:
        self.page = page

    def inputs(self) -> object:
        """`render` runs again when this changes: by default after every action, change of the market and minute."""
        return self.page.epoch

    def render(self) -> Node:
        raise NotImplementedError


def _flat(children: Iterable[Child]) -> Iterator[Node | View | str]:
    for child in children:
        if isinstance(child, Node | View | str):
            yield child
        elif child and not isinstance(child, bool):
            yield from _flat(child)


def h(name: str, /, *children: Child, **attributes: Any) -> Node:
    """An element: `h("p.muted", "No bids", aria_live="polite")`.

    `None` and `False` are left out, as children and as attributes. `on_click` and its kin take a handler, `tip` a
    tooltip, `key` an identity within a list, and `classes` a mapping of class names to whether each applies.
    """
    tag, *classes = name.split(".")
    classes += [one for one, applies in attributes.pop("classes", {}).items() if applies]
    written: dict[str, Any] = {"class": " ".join(classes)} if classes else {}
    for key, value in attributes.items():
        if isinstance(value, bool) and key.startswith("aria_"):
            value = str(value).lower()
        if value is not None and value is not False:
            written["data-tip" if key == "tip" else key.rstrip("_").replace("_", "-")] = value
    return Node(tag or "div", written, tuple(_flat(children)))
