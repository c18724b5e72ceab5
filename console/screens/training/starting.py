"""Starting a scenario or its demo. Each gets a desk of its own, so no other desk is touched."""

from functools import partial

from console.page import Page
from console.server.seat import OWNER, Lobby
from engine.model.case import Case
from engine.model.problems import Refusal
from engine.model.quarters import SECOND
from engine.training.library import Library
from engine.training.playthrough import demo_of, pinned
from engine.training.scoring import task_of

DEMO_SPEEDS = (30, 60, 120, 300)
LONGEST_DEMO_S = 300


def may_watch(lobby: Lobby, case: Case) -> bool:
    """A demo gives the solution away."""
    return bool(case.scenario and case.scenario.solution and (case.scenario.demo or lobby.is_trainer))


def trainee_desk(lobby: Lobby, name: str, case: Case, trainee: str | None = None) -> str:
    return lobby.create(pinned(case), case.title or name, {"scenario": name, OWNER: trainee or lobby.user})


def demo_desk(lobby: Lobby, name: str, case: Case) -> str:
    """Its clock runs at the lowest speed that ends it within five minutes."""
    if not (case.scenario and may_watch(lobby, case)):
        raise Refusal("Only a trainer can show this scenario's solution. Play it, and the debrief will.")
    seat = lobby.at(lobby.create(demo_of(case), f"Demo: {case.title or name}", {"scenario": name, "demo": "yes"}))
    seconds = (task_of(case.scenario, seat.market).span.end - seat.market.now) / SECOND
    seat.set_clock(next((speed for speed in DEMO_SPEEDS if seconds / speed <= LONGEST_DEMO_S), DEMO_SPEEDS[-1]))
    return seat.info.id


async def start(page: Page, name: str, case: Case, *, demo: bool = False) -> None:
    desk_id = await page.work(demo_desk if demo else trainee_desk, page.seat, name, case)
    await page.open_desk(desk_id, screen="overview", area=(case.scenario and case.scenario.area) or "")


async def watch_first_demo(page: Page) -> None:
    def first(library: Library) -> tuple[str, Case]:
        for entry in library.each():
            if entry.case and entry.case.scenario and entry.case.scenario.demo:
                return entry.name, entry.case
        raise Refusal("The library holds no demo.")

    await start(page, *await page.work(partial(first, Library(page.seat.folder))), demo=True)
