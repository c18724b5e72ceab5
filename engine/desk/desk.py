"""A desk: the single writer that checks a command, journals it and publishes the new market."""

import logging
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from engine.desk import play
from engine.desk.agenda import next_auction, next_gate
from engine.desk.clock import FASTEST, Clock, Ticker, wall_time
from engine.desk.decisions import Decisions
from engine.desk.history import replay, steps
from engine.desk.journal import DeskInfo, Entry, Journal, JournalError
from engine.desk.notices import by_key
from engine.desk.saving import saved_case
from engine.desk.steps import Step, encode
from engine.model.case import Case
from engine.model.commands import Acknowledge, Command, Put
from engine.model.gates import Product
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import DAY, Span

log = logging.getLogger(__name__)


def _for_the_record(market: Market, command: Command) -> Command:
    if isinstance(command, Acknowledge):
        return by_key(market, command)
    return command.model_copy(update={"seen": None}) if isinstance(command, Put) else command


class Desk:
    """Safe to use from several threads. Reading `market` never waits, and a market once read never changes."""

    def __init__(self, journal: Journal, info: DeskInfo, market: Market, case: Case) -> None:
        self.lock = threading.RLock()
        """Hold it to keep the clock still between reading `market` and submitting a command made from it."""
        self.market = market
        self.clock = Clock()
        self.revision = 0
        self.fault: str | None = None
        """Why the clock stopped by itself, until the next successful write."""
        self.scenario = case.scenario
        self._journal, self._info = journal, info
        self._ticker: Ticker | None = None
        self._subscribers: dict[object, Callable[[], None]] = {}
        self._closed = False
        len(market.bid_index)  # built now, so that the first edit is as quick as any other

    @property
    def id(self) -> str:
        return self._info.id

    @property
    def title(self) -> str:
        return self._info.title

    @property
    def labels(self) -> Mapping[str, str]:
        return self._info.labels

    @property
    def archived(self) -> bool:
        return self._info.archived

    @property
    def info(self) -> DeskInfo:
        return replace(self._info, now=self.market.now)

    def subscribe(self, changed: Callable[[], None]) -> Callable[[], None]:
        """Call `changed` on the writer's thread after each change; it must not block. Returns how to stop that."""
        token = object()
        self._subscribers[token] = changed

        def unsubscribe() -> None:
            self._subscribers.pop(token, None)

        return unsubscribe

    def submit(self, *commands: Command, user: str | None = None, key: str | None = None) -> Market:
        """Carry out the commands now, all or none. They are on disk when it returns. A repeated `key` acts once."""
        with self.lock:
            self._check_open()
            if key is not None and self.has_acted_on(key):
                return self.market
            stamped = [c.model_copy(update={"at": self.market.now, "user": user or c.user}) for c in commands]
            decisions = Decisions()
            market = play.apply(self.market, *stamped, decisions=decisions)
            recorded = tuple(_for_the_record(self.market, command) for command in stamped)
            return self._commit(market, decisions, recorded, user, key)

    def has_acted_on(self, key: str) -> bool:
        return self._journal.has_key(self.id, key)

    def preview(self, *commands: Command, until: datetime | None = None) -> Market:
        """What the commands, and the clock going on to `until`, would do. The desk stays as it is."""
        market = play.apply(self.market, *commands)
        return play.advance(market, until) if until else market

    def advance_to(self, moment: datetime) -> Market:
        """Move the clock on. Each auction on the way is stored and shown as soon as it has run."""
        with self.lock:
            self._check_open()
            if moment < self.market.now:
                raise Refusal(f"{self.market.time_text(moment)} has passed. Rewind to go back.", "to")
            if self.clock.real_time and moment > wall_time():
                raise Refusal("The clock is on real time, so auctions run by themselves. Pause it to step ahead.")
            while self.market.now < moment:
                ahead = self.market.span and self.market.now < self.market.span.end
                stop = min(moment, next_gate(self.market).at) if ahead else moment
                decisions = Decisions()
                self._commit(play.advance(self.market, stop, decisions), decisions)
            return self.market

    def next_gate(self) -> Market:
        with self.lock:
            return self.advance_to(next_gate(self.market).at)

    def run_auction(
        self, product: Product = "mfrr", *commands: Command, user: str | None = None, key: str | None = None
    ) -> Market:
        """Carry out the commands, then move the clock to the product's next auction, which runs."""
        with self.lock:
            if key is not None and self.has_acted_on(key):
                return self.market
            if self.clock.real_time:
                raise Refusal("The clock is on real time, so auctions run by themselves. Submit the demand instead.")
            self.submit(*commands, user=user, key=key)
            return self.advance_to(next_auction(self.market, product).at)

    def set_clock(self, speed: float) -> None:
        """Let the clock run at this many times real speed; 0 pauses it."""
        if not 0 <= speed <= FASTEST:
            raise Refusal(f"Choose a speed from 0, which pauses, to {FASTEST:,}.", "speed")
        with self.lock:
            if speed:
                self._check_open()
            self._run_clock(Clock(speed))

    def follow_real_time(self) -> None:
        """Catch up with the time of day, and follow it."""
        with self.lock:
            now = wall_time()
            if not now - DAY <= self.market.now <= now:
                raise Refusal(
                    f"This desk stands at {self.market.time_text(self.market.now)}, but the time is "
                    f"{self.market.time_text(now)}. Run the clock at 1× instead, or open a desk for today."
                )
            self.advance_to(now)
            self._run_clock(Clock(1, real_time=True))

    def rewind(self, moment: datetime, *, user: str | None = None) -> Market:
        """Go back to when the clock reached `moment`, and pause. The journal keeps what this undoes."""
        with self.lock:
            self._check_open()
            entries = self.history_until(moment, user)
            market, _ = replay(self._journal, entries, moment)
            self._journal.append(self.id, moment, entries[-1:])
            self.market = market
            self._run_clock(Clock())
            return market

    def history_until(self, moment: datetime | None, user: str | None = None) -> list[Entry]:
        """The journal's entries, with a rewind to `moment` if one is given."""
        if moment and not self.market.opened <= moment <= self.market.now:
            first, last = map(self.market.time_text, (self.market.opened, self.market.now))
            raise Refusal(f"This desk has run from {first} to {last}. Choose a time in between.", "to")
        return self._journal.entries(self.id) + ([Entry("rewind", moment, user=user)] if moment else [])

    def steps(self) -> list[Step]:
        """The history that stands: the opened case first, then the commands and outcomes."""
        with self.lock:
            entries = self._journal.entries(self.id)
        return [step for step in steps(self._journal, entries) if isinstance(step, Step)]

    def saved_case(self, span: Span | None = None) -> Case:
        """The desk, or a period of it, as a case that replays to the same results."""
        with self.lock:
            market, history = self.market, self.steps()
        return saved_case(market, self.title, history, span)

    def describe(self, info: DeskInfo) -> None:
        """Take a new title, labels or archive state. An archived desk is paused and can only be read."""
        with self.lock:
            self._journal.describe(info)
            self._info = info
            self._run_clock(Clock() if info.archived else self.clock)

    def close(self) -> None:
        """Stop the clock, once any running auction has been stored."""
        with self.lock:
            self._closed = True
            self._run_clock(Clock())

    def _check_open(self) -> None:
        if self._closed:
            raise Refusal("The server is shutting down. Try again when it is back.")
        if self.archived:
            raise Refusal("This desk is archived. Restore it, or fork it, to go on.")

    def _commit(
        self,
        market: Market,
        decisions: Decisions,
        commands: tuple[Command, ...] = (),
        user: str | None = None,
        key: str | None = None,
    ) -> Market:
        entries = []
        if commands or decisions or key:
            step = Step(market.now, commands, decisions.stored_auctions(), decisions.cycles)
            entries.append(Entry("step", market.now, encode(step), user, key))
        self._journal.append(self.id, market.now, entries)
        self.market, self.fault = market, None
        self._publish()
        return market

    def _publish(self) -> None:
        self.revision += 1
        for changed in list(self._subscribers.values()):
            try:
                changed()
            except Exception:  # one broken page must not stop the desk
                log.exception("A subscriber of desk %s failed", self.id)

    def _run_clock(self, clock: Clock) -> None:
        if self._ticker:
            self._ticker.stopped.set()
        self.clock, self._ticker = clock, Ticker(clock.speed, self._tick) if clock.running else None
        if self._ticker:
            self._ticker.start()
        self._publish()

    def _tick(self, ticker: Ticker, elapsed: timedelta) -> None:
        with self.lock:
            if ticker is not self._ticker:
                return
            target = max(self.market.now, wall_time()) if self.clock.real_time else self.market.now + elapsed
            try:
                if self.scenario and self.scenario.until and self.market.now < self.scenario.until <= target:
                    self.advance_to(self.scenario.until)
                    self._run_clock(Clock())
                else:
                    self.advance_to(target)
            except Exception as error:
                log.exception("The clock of desk %s stopped", self.id)
                self.fault = (
                    str(error) if isinstance(error, JournalError) else "The clock stopped: see the server's log."
                )
                self._run_clock(Clock())
