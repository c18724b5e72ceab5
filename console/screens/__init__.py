"""The screens. Each is a view that is imported and built when it is first opened."""

from importlib import import_module
from typing import NamedTuple

from console.kit.nodes import View
from console.page import Page


class Screen(NamedTuple):
    title: str
    view: str
    """`module:Class`, below `console.screens`."""
    gates: bool = True
    """Whether the gate strip stands above it."""
    products: bool = False
    """Whether the product switch applies to it."""

    def build(self, page: Page) -> View:
        module, name = self.view.split(":")
        view: View = getattr(import_module(f"{__name__}.{module}"), name)(page)
        return view


SCREENS: dict[str, Screen] = {
    "overview": Screen("Overview", "overview:Overview", products=True),
    "dispatch": Screen("Dispatch", "dispatch:Dispatch"),
    "reports": Screen("Reports", "reports:Reports", gates=False),
    "events": Screen("Events", "events:Events"),
    "desks": Screen("Desks", "desks:DeskList", gates=False),
}
"""By the name in the URL, in the order of the header."""
