"""Turns a tree of views into patches for the browser, and finds the handler that an event means."""

import json
import logging
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import CustomJS

from console.kit.nodes import Handler, Node, View, h

VERSIONS_KEPT = 6
"""A click counts for what the user saw, which is at most the patches in flight behind. Each keeps its market alive."""
HIDDEN_FIGURES_KEPT = 10
FAULTY = h(".note.alarm", "This part could not be shown. The server's log has the cause.", role="alert")

log = logging.getLogger(__name__)


@dataclass
class _Shown:
    """A view as the browser has it."""

    view: View
    id: int
    inputs: object = field(default_factory=object)
    tree: str = ""
    version: int = 0
    handlers: dict[int, list[Handler]] = field(default_factory=dict)
    children: list["_Shown"] = field(default_factory=list)
    figures: list[Model] = field(default_factory=list)


class Painter:
    """Keeps one browser in step with one root view."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._ids = count(1)
        self._shown: dict[int, _Shown] = {}
        self._holders: dict[Model, Model] = {}

    def patch(self, root: View) -> dict[str, Any]:
        """What changed since the last patch. It needs the document's lock, as views may change their figures."""
        changed: dict[int, Any] = {}
        top = self._entry(root)
        visible: dict[int, _Shown] = {}
        waiting = [top]
        replaced: set[Model] = set()
        while waiting:
            shown = waiting.pop()
            visible[id(shown.view)] = shown
            replaced.update(shown.figures)
            if self._render(shown):
                changed[shown.id] = [shown.version, shown.tree]
            waiting += reversed(shown.children)
        gone = [shown.id for key, shown in self._shown.items() if key not in visible]
        self._shown = visible
        dropped = self._hold([figure for shown in visible.values() for figure in shown.figures], replaced)
        return {"root": top.id, "views": changed, "gone": gone, "dropped": dropped}

    def handler(self, view_id: object, version: Any, number: Any) -> Handler | None:
        for shown in self._shown.values():
            if shown.id == view_id and isinstance(version, int):
                return dict(enumerate(shown.handlers.get(version, []))).get(number)
        return None

    def _entry(self, view: View) -> _Shown:
        if id(view) not in self._shown:
            self._shown[id(view)] = _Shown(view, next(self._ids))
        return self._shown[id(view)]

    def _render(self, shown: _Shown) -> bool:
        try:
            inputs = shown.view.inputs()
            if inputs == shown.inputs and not shown.view.ticks:
                return False
            shown.inputs = inputs
            tree, handlers = self._text(shown.view.render(), shown)
        except Exception:
            # One faulty part must not take the rest of the desk from its operator.
            log.exception("%s could not be shown", type(shown.view).__name__)
            tree, handlers = self._text(FAULTY, shown)
        differs = tree != shown.tree
        shown.tree, shown.version = tree, shown.version + differs
        shown.handlers[shown.version] = handlers
        shown.handlers.pop(shown.version - VERSIONS_KEPT, None)
        return differs

    def _text(self, node: Node, shown: _Shown) -> tuple[str, list[Handler]]:
        handlers: list[Handler] = []
        shown.children, shown.figures = [], []
        return json.dumps(self._written(node, shown, handlers), separators=(",", ":"), allow_nan=False), handlers

    def _written(self, node: Node, shown: _Shown, handlers: list[Handler]) -> list[Any]:
        attributes = dict(node.attributes)
        for name, value in node.attributes.items():
            if name.startswith("on-"):
                attributes[name] = len(handlers)
                handlers.append(value)
            elif name == "figure":
                attributes[name] = value.id
                shown.figures.append(value)
        tree: list[Any] = [node.tag, attributes]
        for child in node.children:
            if isinstance(child, View):
                shown.children.append(self._entry(child))
                tree.append(shown.children[-1].id)
            else:
                tree.append(child if isinstance(child, str) else self._written(child, shown, handlers))
        return tree

    def _hold(self, figures: list[Model], replaced: set[Model]) -> list[str]:
        """Put the visible figures in the document. Those of a screen just left stay, for a quick return."""
        new = [figure for figure in figures if figure not in self._holders]
        for figure in figures:
            # As the argument of a root that has no view, a figure is synced but left for the page to place.
            self._holders[figure] = (
                CustomJS(args={"figure": figure}, code="") if figure in new else self._holders.pop(figure)
            )
        hidden = [figure for figure in self._holders if figure not in figures]
        dropped = {*hidden[:-HIDDEN_FIGURES_KEPT], *replaced.difference(figures)}
        if new or dropped:
            with self._document.models.freeze():  # one walk over all models, not one for each figure
                for figure in dropped:
                    self._document.remove_root(self._holders.pop(figure))
                for figure in new:
                    self._document.add_root(self._holders[figure])
        return [figure.id for figure in dropped]
