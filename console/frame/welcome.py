"""The first start's offer of a tour and a demo, and the tour itself."""

from functools import partial
from typing import NamedTuple

from console.kit import Node, View, button, explained, h
from console.page import Page
from engine.training.demo import DEMO_TITLE


class Stop(NamedTuple):
    part: str
    """What training.css outlines."""
    title: str
    text: str


TOUR = (
    Stop(
        "clock",
        "The clock",
        "This is a simulated market with its own clock. It stands still until you press Play or Next gate, and under "
        "Time you can rewind it.",
    ),
    Stop(
        "gates",
        "Quarter hours",
        "Balancing energy is bought for one quarter hour at a time. Each tile shows how far its auction has come, "
        "and which gate closes next.",
    ),
    Stop(
        "charts",
        "What you must cover",
        "The top chart has your area's imbalance, its forecast and what has been activated. Below it are the price, "
        "one border's flow and one unit's instruction.",
    ),
    Stop(
        "activate",
        "Your decision",
        "Type the volume that the area needs. A preview shows what the auction would do, and Run scheduled runs it.",
    ),
    Stop(
        "market",
        "Why it came out that way",
        "The map has prices and flows, and the merit order has the bids, cheapest first. Click a price or a bid to be "
        "told why.",
    ),
    Stop(
        "screens",
        "Where to go next",
        "Training has scenarios to play, from five minutes to a full shift. To see your own data, drop a file "
        "anywhere on the page.",
    ),
)


def _go_to(page: Page, stop: int) -> None:
    page.select(screen="overview", tour=stop)


async def start_tour(page: Page) -> None:
    """It needs a market to point at, and the place where a scenario has its bar."""
    if page.seat.scenario or not page.market.areas:
        known = [one for one in await page.work(page.seat.desks) if one.title == DEMO_TITLE and not one.archived]
        await page.open_desk(known[0].id if known else await page.work(page.seat.create_demo))
    _go_to(page, 1)


async def _watch_demo(page: Page) -> None:
    from console.screens.training.starting import watch_first_demo  # the first page should not wait for it

    await watch_first_demo(page)


class Welcome(View):
    """It offers itself on the untouched demo day, to a user who has no other desk."""

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._offering = page.seat.info.title == DEMO_TITLE and len(page.seat.desks()) == 1

    def _stop(self) -> int:
        given = self.page.selection.extra.get("tour", "")
        return next((number for number in range(1, len(TOUR) + 1) if str(number) == given), 0)

    def _end(self) -> None:
        self._offering = False
        self.page.select(tour=None)

    def render(self) -> Node:
        page, number = self.page, self._stop()
        demo = button("Watch a demo", partial(_watch_demo, page), kind="small", disabled=page.seat.denial("desks"))
        if number:
            stop, last = TOUR[number - 1], number == len(TOUR)
            return h(
                "section.welcome.note",
                h("span.badge", f"{number} of {len(TOUR)}"),
                h("p", h("b", f"{stop.title}. "), explained(stop.text), aria_live="polite"),
                last and demo,
                button("Back", partial(_go_to, page, number - 1), kind="small", disabled=number == 1, repeats=True),
                not last and button("Next", partial(_go_to, page, number + 1), kind="small", repeats=True),
                button("End the tour", self._end, kind="small"),
                data_tour=stop.part,
                aria_label="Tour",
            )
        if not self._offering or len(page.market.actions) or page.selection.screen != "overview":
            return h("div", hidden=True)
        return h(
            "section.welcome.note",
            h(
                "p",
                h("b", "New here? "),
                "This desk is a synthetic day in the Nordic market, for you to try things on.",
            ),
            button("Take the tour", partial(start_tour, page), kind="small"),
            demo,
            button("Play a scenario", partial(page.select, screen="training"), kind="small"),
            button("Not now", self._end, kind="small"),
            aria_label="Welcome",
        )
