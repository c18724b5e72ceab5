"""One user's place at a desk. Pages and the API see and change a desk only through a seat, which enforces the roles."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from console.server.sight import Sights
from engine.access import Forbidden, Person, authorised, denial
from engine.desk import play
from engine.desk.clock import Clock
from engine.desk.desk import Desk
from engine.desk.desks import Desks
from engine.desk.journal import DeskInfo, JournalError
from engine.model.case import Case
from engine.model.commands import Command
from engine.model.gates import Product
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import Span
from engine.model.scenario import Scenario
from engine.training.demo import DEMO_OPENS, demo_case
from engine.training.hiding import check_trainee, hidden_case
from engine.training.playthrough import Playthrough
from engine.training.scoring import task_of

LOCAL = Person("operator", "trainer")
"""Whoever uses a server that has no accounts."""
OWNER = "owner"
"""The label of a private desk. Its owner may do everything there, and only trainers may join."""
CREATOR = "creator"
"""The label that names who made a shared desk, and so may rename and archive it."""
_WHILE_ARCHIVED = ("desks", "fork", "manage")

log = logging.getLogger(__name__)


class UnknownDesk(Refusal):
    """Another's private desk gets the same answer as one that does not exist."""

    def __init__(self) -> None:
        super().__init__("That desk is not on this server. Choose one from the list of desks.", "desk")


class Lobby:
    """A user's way to the desks: those that they may open, and new ones."""

    def __init__(self, desks: Desks, person: Person = LOCAL, sights: Sights | None = None) -> None:
        self._desks, self.person, self._sights = desks, person, sights or Sights()

    @property
    def user(self) -> str:
        return self.person.name

    @property
    def is_trainer(self) -> bool:
        return self.person.role == "trainer"

    @property
    def folder(self) -> Path | None:
        """The data folder, which also holds trainers' own scenarios."""
        return self._desks.folder

    def seats_in_use(self) -> dict[str, "Seat"]:
        """By desk, at the scenario desks that this user may open and that are in memory, as all running ones are."""
        return {one.id: self._seat(one) for one in self._desks.loaded() if one.scenario and self._may_open(one.info)}

    def desks(self) -> list[DeskInfo]:
        """The desks that this user may open, the one used last first."""
        return list(filter(self._may_open, self._desks.list()))

    def at(self, desk_id: str) -> "Seat":
        """The same user at a desk."""
        known = [desk.info for desk in self._desks.loaded() if desk.id == desk_id] or self._desks.list()
        if not any(info.id == desk_id and self._may_open(info) for info in known):
            raise UnknownDesk
        return self._seat(self._desks.get(desk_id))

    def home(self) -> "Seat":
        return self._seat(home_desk(self._desks))

    def create(self, case: Case, title: str | None = None, labels: Mapping[str, str] | None = None) -> str:
        """Make a desk, and give its id. One with labels or a scenario is private, as is any that a provider makes."""
        self.require("desks")
        made = self._desks.create(case, title, self._labels(labels or {}, private=case.scenario is not None))
        log.info("%s made desk %s", self.user, made.id)
        return made.id

    def create_demo(self) -> str:
        self.require("desks")
        return demo_desk(self._desks, self._labels({})).id

    def denial(self, action: str, area: str | None = None) -> str | None:
        return denial(None, self.person, action)

    def denial_at(self, info: DeskInfo, action: str) -> str | None:
        """As far as the list of desks tells, which knows no areas."""
        return None if info.labels.get(OWNER) == self.user else denial(None, self.person, action)

    def require(self, action: str) -> None:
        if reason := self.denial(action):
            raise Forbidden(reason)

    def _seat(self, desk: Desk) -> "Seat":
        seat = Seat(self._desks, desk, self.person, self._sights)
        len(seat.market.bid_index)  # a provider's first view takes a while, so it is made here, off the event loop
        return seat

    def _may_open(self, info: DeskInfo) -> bool:
        return self.is_trainer or info.labels.get(OWNER, self.user) == self.user

    def _labels(self, given: Mapping[str, str], *, private: bool = False) -> dict[str, str]:
        if not given and self.person is LOCAL:
            return {}
        if not (given or private or self.person.provider):
            return {CREATOR: self.user}
        return {**given, OWNER: given.get(OWNER, self.user) if self.is_trainer else self.user}


class Seat(Lobby):
    """Its properties and `denial` answer at once. The other methods may wait for an auction: call them in a thread."""

    def __init__(self, desks: Desks, desk: Desk, person: Person = LOCAL, sights: Sights | None = None) -> None:
        super().__init__(desks, person, sights)
        self._desk, self._sight = desk, self._sights.at(desk, person)
        self._owns = desk.labels.get(OWNER) == person.name
        self._acting = replace(person, role="trainer", tsos=(), provider=None) if self._owns else person

    @property
    def market(self) -> Market:
        """The market as this user may see it."""
        return self._sight.redacted(self.whole_market, self._acting)

    @property
    def whole_market(self) -> Market:
        """The market with every provider's bids. It is only for making what is published to all."""
        market, scenario = self._desk.market, self._desk.scenario
        return self._sight.unspoilt(market, scenario) if scenario and self.in_training else market

    @property
    def provider(self) -> str | None:
        """The provider that this user acts for here, who sees only its own rows and what is public."""
        return self._acting.provider

    @property
    def in_training(self) -> bool:
        """Whether a scenario's future is hidden, as it is from all but a trainer who has joined someone else's run."""
        visiting = self.is_trainer and self._desk.labels.get(OWNER, self.user) != self.user
        return self._desk.scenario is not None and not visiting

    @property
    def scenario(self) -> Scenario | None:
        """The desk's scenario, without its solution."""
        told = self._desk.scenario
        return told and told.model_copy(update={"solution": (), "mistake": None, "lesson": ""})

    def playthrough(self) -> Playthrough:
        """The desk with nothing hidden: for a trainer, and for the debrief once a scenario is over."""
        played, told = Playthrough.of(self._desk), self._desk.scenario
        over = told is not None and task_of(told, played.market).is_over(played.market)
        if not (self.is_trainer or (over and not self.provider)):
            raise Forbidden("Only a trainer may see what a scenario has in store. Play it to its end first.")
        return played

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
        """Why this user may not do something here, or None. `engine.access.denial` lists the actions."""
        if self._desk.archived and action not in _WHILE_ARCHIVED:
            return "This desk is archived. Restore it, or fork it, to go on."
        if action == "put_imbalance" and self.in_training:
            return "In a scenario, the imbalance is hidden from you, so you cannot change it."
        if action == "manage" and self._desk.labels.get(CREATOR) == self.user and self.person.role == "operator":
            return None
        return denial(self._desk.market, self.person if action == "desks" else self._acting, action, area)

    def subscribe(self, changed: Callable[[], None]) -> Callable[[], None]:
        return self._desk.subscribe(changed)

    def submit(self, *commands: Command) -> Market:
        return self.submit_now(lambda _: commands)

    def submit_now(self, commands: Callable[[Market], Sequence[Command]], key: str | None = None) -> Market:
        """Submit commands made from the market, with the clock held still meanwhile. A repeated `key` acts once."""
        with self._desk.lock:
            if key is None or not self._desk.has_acted_on(key):
                self._carry_out(commands, lambda allowed: self._desk.submit(*allowed, user=self.user, key=key))
            return self.market

    def run_auction(self, product: Product, commands: Callable[[Market], Sequence[Command]] = lambda _: []) -> Market:
        """Submit the commands, then move the clock to the product's next auction."""
        with self._desk.lock:
            self._allow("clock", "ran an auction")
            self._carry_out(commands, lambda allowed: self._desk.run_auction(product, *allowed, user=self.user))
            return self.market

    def preview(self, *commands: Command, until: datetime | None = None) -> Market:
        return self.preview_now(lambda _: commands, until)

    def preview_now(self, commands: Callable[[Market], Sequence[Command]], until: datetime | None = None) -> Market:
        """Preview commands that name the present time, on the very market that they were made from."""
        whole = self.whole_market
        if until and self._acting.role in ("viewer", "provider"):
            raise Forbidden("Only an operator can preview an auction, as its result would give away the bids.", "until")
        given = commands(self._sight.redacted(whole, self._acting))
        after = self._tried(whole, given, lambda allowed: play.apply(whole, *allowed))
        return self._sight.redacted(play.advance(after, until) if until else after, self._acting, keep=False)

    def set_clock(self, speed: float) -> None:
        self._allow("clock", f"set the clock to {speed:g}×")
        self._desk.set_clock(speed)

    def follow_real_time(self) -> None:
        self._allow("clock", "set the clock to real time")
        self._desk.follow_real_time()

    def next_gate(self) -> None:
        self._allow("clock", "moved the clock to the next gate")
        self._desk.next_gate()

    def advance_to(self, moment: datetime) -> None:
        self._allow("clock", f"moved the clock to {moment.isoformat()}")
        self._desk.advance_to(moment)

    def rewind(self, moment: datetime) -> None:
        self._allow("rewind", f"rewound to {moment.isoformat()}")
        self._desk.rewind(moment, user=self.user)

    def saved_case(self, span: Span | None = None) -> Case:
        """The desk as a case. A provider's holds the network and its own rows."""
        if self.provider:
            return self._sight.view(self.whole_market, self._acting).case(self._desk.title, span)
        now, case, scenario = self._desk.market.now, self._desk.saved_case(span), self._desk.scenario
        return hidden_case(case, now, scenario) if scenario and self.in_training else case

    def fork(self, at: datetime | None = None, title: str | None = None) -> str:
        """A fork of a private desk stays its owner's."""
        self._allow("fork", "made a fork")
        labels = self._desk.labels if OWNER in self._desk.labels else self._labels({})
        return self._desks.fork(self._desk.id, at, title, labels).id

    def rename(self, title: str) -> None:
        self._allow("manage", "changed the title")
        self._desks.rename(self._desk.id, title)

    def archive(self, archived: bool = True) -> None:
        self._allow("manage", "archived it" if archived else "restored it")
        self._desks.archive(self._desk.id, archived)

    def _allow(self, action: str, deed: str) -> None:
        if reason := self.denial(action):
            log.info("Desk %s: %s was denied: %s", self._desk.id, self.user, action)
            raise (Refusal if self._desk.archived else Forbidden)(reason)
        log.info("Desk %s: %s %s", self._desk.id, self.user, deed)

    def _carry_out(
        self, commands: Callable[[Market], Sequence[Command]], submit: Callable[[list[Command]], Market]
    ) -> None:
        given = commands(self.market)
        kinds = ", ".join(dict.fromkeys(command.do for command in given))
        if not given and self._acting.role == "viewer":
            self.require("wait")
        try:
            self._tried(self._desk.market, given, submit)
        except Refusal:
            log.info("Desk %s: %s was refused: %s", self._desk.id, self.user, kinds)
            raise
        log.info("Desk %s: %s gave %s", self._desk.id, self.user, kinds or "no command")

    def _tried(self, whole: Market, commands: Sequence[Command], act: Callable[[list[Command]], Market]) -> Market:
        """Check the rights to the commands, and then act on them."""
        if self._desk.scenario and not self.is_trainer:
            check_trainee(commands)
        if self.in_training and any(command.do == "put_imbalance" for command in commands):
            self.require("put_imbalance")
        view = self._sight.view(whole, self._acting) if self.provider else None
        try:
            return act(authorised(whole, self._acting, commands, view))
        except (Forbidden, JournalError):
            raise
        except Refusal:
            if view is None or self._desk.archived:
                raise
        # The desk's reason may name others' rows, so the provider is told the one that its own view gives.
        play.apply(view.market, *authorised(view.market, self._acting, commands))
        raise Refusal("The desk cannot take this, for a reason beyond your own rows. Ask the operator.")


def home_desk(desks: Desks) -> Desk:
    """Where a page without a desk in its address starts: the shared desk used last, or the demo on a first start."""
    shared = (info for info in desks.list() if not info.archived and not info.labels.keys() & {OWNER, "scenario"})
    return desks.get(latest.id) if (latest := next(shared, None)) else demo_desk(desks)


def demo_desk(desks: Desks, labels: Mapping[str, str] | None = None) -> Desk:
    """The demo, some way into its day, so that there is something to see."""
    desk = desks.create(demo_case(), labels=labels)
    desk.advance_to(DEMO_OPENS)
    return desk
