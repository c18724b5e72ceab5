"""One auction from tender to outcome: volumes (M1 to M6, M8, R3), prices (M7), desired flows (M9), fall-back (T9)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.clearing.arrays import NOISE, Floats
from engine.clearing.book import Book
from engine.clearing.merit_order import plain_merit_order
from engine.clearing.network import Network
from engine.clearing.peers import Peers
from engine.clearing.price_rules import PriceRules
from engine.clearing.prices import Pricing, to_cents
from engine.clearing.program import Aims, FlowRange, Program
from engine.clearing.search import best_values, is_better
from engine.clearing.solver import Deadline, OutOfTime, SolverFailure
from engine.model.auction import Outcome, Tender
from engine.model.gates import Process
from engine.model.quarters import QUARTER

TIME_LIMIT_S: dict[Process, float] = {"mfrr-scheduled": 60, "mfrr-direct": 15, "rr": 60}
FALLBACK_TIME_S = 5.0
"""What the areas get to clear alone, after the time limit."""


@dataclass(frozen=True, eq=False)
class Volumes:
    program: Program
    values: Floats


class Clearing:
    """One tender's way to its outcome. `best` is the best result so far that keeps rules M1 to M5."""

    def __init__(self, tender: Tender) -> None:
        self.tender, self.book, self.network = tender, Book.of(tender), Network.of(tender)
        self.aims = Aims(tender.settings.counter_activation == "minimise", most_volume=tender.process == "rr")
        self.best: Volumes | None = None

    @cached_property
    def _peers(self) -> Peers:
        return Peers.of(self.book)

    @cached_property
    def _pooled(self) -> Book:
        return self._peers.pooled()

    def proven(self, deadline: Deadline) -> Outcome:
        volumes = self.free_run(deadline)
        outcome = self._outcome(volumes, self._prices(volumes))
        ranges, flow = self._flow_ranges(), outcome.flow_mw.ravel()
        if all(least - NOISE <= flow[line] <= most + NOISE for line, least, most in ranges):
            return outcome
        program = Program(self._pooled, self.network, replace(self.aims, flow_ranges=ranges))
        steered = self._without_shortfall(Volumes(program, best_values(program, deadline)), deadline)
        return replace(self._outcome(steered, outcome.price), steered=True)

    def free_run(self, deadline: Deadline) -> Volumes:
        """The run without desired flows, which gives the prices (rule M9)."""
        return self._without_shortfall(self._run(self.aims, deadline), deadline)

    def _run(self, aims: Aims, deadline: Deadline) -> Volumes:
        program = Program(self._pooled, self.network, aims)
        try:
            volumes = Volumes(program, best_values(program, deadline))
        except SolverFailure as failure:
            if failure.values is not None and self.best is None and not aims.flow_ranges:
                self.best = Volumes(program, failure.values)
            raise
        if not aims.flow_ranges:
            self.best = volumes
        return volumes

    def _without_shortfall(self, volumes: Volumes, deadline: Deadline) -> Volumes:
        """Rule R3. An optimum in which no TSO gets less than it would alone is also the optimum under this rule."""
        program, network = volumes.program, self.network
        between_tsos = network.node_tso[network.origin] != network.node_tso[network.destination]
        if self.tender.process != "rr" or not between_tsos.any():
            return volumes
        met_mw = program.inelastic_mw(volumes.values)
        if (met_mw >= program.inelastic_mw(program.upper) - NOISE).all():
            return volumes
        alone = Program(self._pooled, network.with_open(~between_tsos), Aims())
        alone_mw = alone.inelastic_mw(best_values(alone, deadline, priorities_only=True))
        if (met_mw >= alone_mw - NOISE).all():
            return volumes
        return self._run(replace(program.aims, alone_mw=alone_mw), deadline)

    def _flow_ranges(self) -> tuple[FlowRange, ...]:
        tender, index = self.tender, self.tender.grid.border_index
        ranges = (
            FlowRange(
                (wish.start - tender.start) // QUARTER * len(index) + index[wish.border], wish.min_mw, wish.max_mw
            )
            for wish in tender.desired_flows
            if wish.start in tender.starts
        )
        return tuple(sorted(ranges))

    def fallback(self, failure: str) -> Outcome:
        """The better of the best result so far and all areas clearing alone (Art. 3(11))."""
        program = Program(self._pooled, self.network.with_open(np.zeros(self.network.lines, np.bool_)), self.aims)
        values: Floats | None
        try:
            values = best_values(program, Deadline.after(FALLBACK_TIME_S))
        except SolverFailure as trouble:
            values = trouble.values
        candidates = [volumes for volumes in (self.best, values is not None and Volumes(program, values)) if volumes]
        if len(candidates) == 2 and self._alone_wins(*candidates):
            candidates.reverse()
        for volumes in candidates:
            try:
                return replace(self._outcome(volumes, self._prices(volumes)), proven=False, failure=failure)
            except SolverFailure:
                continue
        values = np.zeros(program.columns)
        values[: self.book.orders], price = plain_merit_order(self.book, self.network)
        return replace(self._outcome(Volumes(program, values), price), proven=False, failure=failure)

    def _alone_wins(self, together: Volumes, alone: Volumes) -> bool:
        program = alone.program
        if together.program.aims.alone_mw is not None:
            return False  # it was proven under rule R3, and only a later step failed
        shortfall_mw = program.inelastic_mw(alone.values) - program.inelastic_mw(together.values)
        if self.tender.process == "rr" and (shortfall_mw > NOISE).any():
            return True
        return is_better(program, alone.values, together.values)

    def pricing(self, volumes: Volumes) -> Pricing:
        program, values = volumes.program, volumes.values
        rules = PriceRules.of(self.book, program.network, self._order_mw(values), program.flow_mw(values))
        return Pricing(rules, soft_bounds=self.tender.process != "mfrr-direct")

    def _prices(self, volumes: Volumes) -> Floats:
        return to_cents(self.pricing(volumes).prices)

    def _order_mw(self, values: Floats) -> Floats:
        return self._peers.in_order_of_id(values[: self.book.orders])

    def _outcome(self, volumes: Volumes, price: Floats) -> Outcome:
        program, values, offers = volumes.program, volumes.values, self.book.offers
        offer_mw = self.book.offer_mw(self._order_mw(values))
        offer_mw[program.banded] += values[program.band]
        accepted, met = np.empty(offers.bids), np.empty(len(offers.demand_rows))
        accepted[offers.bid_rows] = _tidy(offer_mw[: offers.bids])
        met[offers.demand_rows] = _tidy((offer_mw * -offers.sign)[offers.bids :])
        quarters = self.network.quarters
        return Outcome(
            accepted_mw=accepted,
            met_mw=met,
            price=price.reshape(quarters, self.network.areas),
            flow_mw=_tidy(program.flow_mw(values)).reshape(quarters, len(self.tender.grid.borders)),
        )


def _tidy(mw: Floats) -> Floats:
    return np.where(np.abs(mw - np.rint(mw)) < NOISE, np.rint(mw), np.round(mw, 9)) + 0.0


def clear(tender: Tender, *, time_limit_s: float | None = None, fail: bool = False) -> Outcome:
    """The proven optimum, or the fall-back of rule T9 when time runs out, the solver fails or `fail` asks for it."""
    limit_s = TIME_LIMIT_S[tender.process] if time_limit_s is None else time_limit_s
    deadline, clearing = Deadline.after(limit_s), Clearing(tender)
    if fail:
        return clearing.fallback("the auction was made to fail")
    try:
        return clearing.proven(deadline)
    except OutOfTime:
        return clearing.fallback(f"the auction reached its time limit of {limit_s:g} s")
    except SolverFailure as failure:
        return clearing.fallback(f"the solver failed: {failure}")
