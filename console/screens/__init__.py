"""The screens. Each is a view that is imported and built when it is first opened."""

import logging
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import NamedTuple

from console.kit.nodes import View
from console.page import Page

PRELOAD_AFTER_S = 1.5
_IMPORTING = threading.RLock()
"""Two threads that enter one import cycle at different ends can each see a half-made module."""

log = logging.getLogger(__name__)


class Screen(NamedTuple):
    title: str
    view: str
    """`module:Class`, below `console.screens`."""
    gates: bool = True
    """Whether the gate strip stands above it."""
    products: bool = False
    """Whether the product switch applies to it."""

    def load(self) -> Callable[[Page], View]:
        module, name = self.view.split(":")
        with _IMPORTING:
            view: Callable[[Page], View] = getattr(import_module(f"{__name__}.{module}"), name)
        return view


SCREENS: dict[str, Screen] = {
    "overview": Screen("Overview", "overview:Overview", products=True),
    "bids": Screen("Bids", "bids:Bids", products=True),
    "network": Screen("Network", "network:Network", products=True),
    "dispatch": Screen("Dispatch", "dispatch:Dispatch"),
    "reports": Screen("Reports", "reports:Reports", gates=False),
    "training": Screen("Training", "training:Training", gates=False),
    "walkthroughs": Screen("Walkthroughs", "walkthroughs:Walkthroughs", gates=False),
    "events": Screen("Events", "events:Events"),
    "desks": Screen("Desks", "desks:DeskList", gates=False),
}
"""By the name in the URL, in the order of the header."""


@cache
def preload() -> None:
    """Import the other screens once the first page is out, so that nobody waits for their libraries."""

    def load_all() -> None:
        for screen in SCREENS.values():
            try:
                screen.load()
            except ImportError:
                log.warning("The screen %s cannot be loaded", screen.title)
        import_module("console.charts.reports")  # HoloViews; outside the lock, which would halt a change of screen

    timer = threading.Timer(PRELOAD_AFTER_S, load_all)
    timer.daemon = True
    timer.start()


@cache
def warm_up() -> None:
    """Ready the Overview while the browser starts. xarray imports much of itself, and Dask, only at its first use."""

    def load_first() -> None:
        SCREENS["overview"].load()
        with _IMPORTING:
            import_module("xarray").Dataset({"first": ("time", [0.0])}, {"time": [0]})

    threading.Thread(target=load_first, daemon=True).start()
