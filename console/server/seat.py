"""One page's place at a desk. Screens see and change a desk only through their seat."""

from collections.abc import Callable, Mapping
from datetime import datetime

from engine.desk import play
from engine.desk.clock import Clock
from engine.desk.desk import Desk
from engine.desk.desks import Desks
from engine.desk.journal import DeskInfo
from engine.model.case import Case
from engine.model.commands import Command
from engine.model.gates import Product
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import Span
from engine.training.demo import DEMO_OPENS, demo_case

LOCAL_USER = "operator"


class Seat:
    """Its properties and `denial` answer at once. The other methods may wait for an auction: call them in a thread."""

    def __init__(self, desks: Desks, desk: Desk, user: str = LOCAL_USER) -> None:
        self._desks, self._desk, self.user = desks, desk, user

    @property
    def market(self) -> Market:
        """The market as this user may see it."""
        return self._desk.market

    @property
    def provider(self) -> str | None:
        """The provider that this user acts for, who sees only its own statement and what is public."""
        return None

    @property
    def whole_market(self) -> Market:
        """The market with every provider's bids. It is only for making what is published to all."""
        return self._desk.market

    @property
    def info(self) -> DeskInfo:
        return self._desk.info

    @property
    def clock(self) -> Clock:
        return self._desk.clock

    @property
    def fault(self) -> str | None:
        """Why the clock stopped by itself."""
        return self._desk.fault

    def denial(self, action: str, area: str | None = None) -> str | None:
        """Why this user may not do something here, or None. `action` is a command's `do`, `clock` or `desks`."""
        if self._desk.archived and action != "desks":
            return "This desk is archived. Restore it, or fork it, to go on."
        return None

    def subscribe(self, changed: Callable[[], None]) -> Callable[[], None]:
        return self._desk.subscribe(changed)

    def submit(self, *commands: Command) -> Market:
        with self._desk.lock:
            self._desk.submit(*commands, user=self.user)
            return self.market

    def submit_now(self, commands: Callable[[Market], list[Command]]) -> Market:
        """Submit commands that name the present time, with the clock held still while they are made."""
        with self._desk.lock:
            return self.submit(*commands(self.market))

    def preview(self, *commands: Command, until: datetime | None = None) -> Market:
        return self._desk.preview(*commands, until=until)

    def preview_now(self, commands: Callable[[Market], list[Command]], until: datetime | None = None) -> Market:
        """Preview commands that name the present time, on the very market that they were made from."""
        market = self._desk.market
        market = play.apply(market, *commands(market))
        return play.advance(market, until) if until else market

    def run_auction(self, product: Product, commands: Callable[[Market], list[Command]] = lambda _: []) -> Market:
        """Submit the commands, then move the clock to the product's next auction."""
        with self._desk.lock:
            self._desk.run_auction(product, *commands(self.market), user=self.user)
            return self.market

    def set_clock(self, speed: float) -> None:
        self._desk.set_clock(speed)

    def follow_real_time(self) -> None:
        self._desk.follow_real_time()

    def next_gate(self) -> None:
        self._desk.next_gate()

    def advance_to(self, moment: datetime) -> None:
        self._desk.advance_to(moment)

    def rewind(self, moment: datetime) -> None:
        self._desk.rewind(moment, user=self.user)

    def saved_case(self, span: Span | None = None) -> Case:
        return self._desk.saved_case(span)

    def desks(self) -> list[DeskInfo]:
        """The desks that this user may open, the one used last first."""
        return self._desks.list()

    def at(self, desk_id: str) -> "Seat":
        """The same user at another desk."""
        if all(info.id != desk_id for info in self.desks()):
            raise Refusal("That desk is not on this server. Choose one from the list of desks.", "desk")
        return Seat(self._desks, self._desks.get(desk_id), self.user)

    def create(self, case: Case, title: str | None = None, labels: Mapping[str, str] | None = None) -> str:
        """Make a desk, and give its id."""
        return self._desks.create(case, title, labels).id

    def create_demo(self) -> str:
        return demo_desk(self._desks).id

    def fork(self, at: datetime | None = None, title: str | None = None) -> str:
        return self._desks.fork(self._desk.id, at, title).id

    def rename(self, title: str) -> None:
        self._desks.rename(self._desk.id, title)

    def archive(self, archived: bool = True) -> None:
        self._desks.archive(self._desk.id, archived)


def home_desk(desks: Desks) -> Desk:
    """Where a page without a desk in its address starts: the desk used last, or the demo on a first start."""
    if ordinary := [info for info in desks.list() if not info.archived and "scenario" not in info.labels]:
        return desks.get(ordinary[0].id)
    return demo_desk(desks)


def demo_desk(desks: Desks) -> Desk:
    """The demo, some way into its day, so that there is something to see."""
    desk = desks.create(demo_case())
    desk.advance_to(DEMO_OPENS)
    return desk
