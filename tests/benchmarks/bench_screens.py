"""The Bids and Network screens on the server, with 36 areas and 10,000 synthetic bids that have been cleared.

Each figure is the CPU time from a user's action to the finished patch for the browser, the median of five. The
`console` benchmark adds the browser's share.
"""

import time
from collections.abc import Iterator
from statistics import median

from bokeh.document import Document

from console.kit.painter import Painter
from console.page import Page
from console.screens.bids import Bids
from console.screens.network import Network
from console.server.seat import LOCAL, Seat
from console.server.transfers import Tray
from engine.desk import Desks
from engine.model.case import Case
from tests.benchmarks.continent import continent
from tests.benchmarks.figures import Figure

REPEATS = 5


def measure() -> Iterator[Figure]:
    desks = Desks(None)
    desk = desks.create(Case.model_validate(continent(1)))
    desk.run_auction("mfrr")
    page = Page(Seat(desks, desk), Tray({}, LOCAL), lambda: None, lambda: None)
    screen, painter = Bids(page), Painter(Document())
    painter.patch(screen)
    table = screen._lists["bids"]._table
    assert len(table.shown) == 10_000

    def painted(change):
        return lambda turn: (change(turn), page.refresh(), painter.patch(screen))

    actions = {
        "Open Bids": lambda _: Painter(Document()).patch(Bids(page)),
        "Open Network": lambda _: Painter(Document()).patch(Network(page)),
        "Turn a page": painted(lambda turn: setattr(table, "_first", 50 * turn + 50)),
        "Tick all": painted(lambda _: table.selected.update(table.shown["id"])),
        "Sort by price": painted(lambda turn: setattr(table, "sort", ("price", turn % 2 == 0))),
        "Search": painted(lambda turn: setattr(table, "search", str(turn))),
        "Filter by area": painted(
            lambda turn: table.filters.update(area=f"area-0{turn}") or setattr(table, "search", "")
        ),
    }
    for name, action in actions.items():
        times = []
        for turn in range(REPEATS):
            began = time.process_time()
            action(turn)
            times.append(time.process_time() - began)
        yield Figure(name, 1000 * median(times), "ms", at_most=200)
    desks.close()
