"""Playing a market forward. Replay, rewind, preview and `engine.run` are all these few pure functions."""

from dataclasses import replace
from datetime import UTC, datetime

from rpds import List

from engine.desk.action_log import describe, logged
from engine.desk.agenda import closing_time, next_stop
from engine.desk.decisions import Decisions
from engine.desk.handlers import HANDLERS, check
from engine.desk.justifications import with_overdue_notices
from engine.desk.period import within
from engine.desk.rows import tables_of, with_rows
from engine.desk.running import with_cycles_until, with_direct_auctions, with_timetabled_auctions
from engine.model.case import Case
from engine.model.commands import Command, Load, PutBid, PutDemand, PutLadder, PutSignal, Wait
from engine.model.market import Market
from engine.model.problems import CaseError, Problem, Refusal
from engine.model.quarters import EPOCH, HOUR, QUARTER, Span, hour_of, iso, quarter_of

TIMELESS = datetime(2026, 1, 1, tzinfo=UTC)
"""Where the clock of a case without any time stands, unless the caller knows better."""


def opening_time(case: Case, otherwise: datetime = TIMELESS) -> datetime:
    """30 minutes before the first quarter hour with an order, and an hour before the first RR hour."""
    tables = [case, *(command.case for command in case.script if isinstance(command, Load))]
    tables += [tables_of(c) for c in case.script if isinstance(c, PutBid | PutDemand | PutLadder | PutSignal)]
    orders = {order for rows in tables for order in rows.order_starts()}
    if orders:
        return min(hour_of(start) - HOUR if product == "rr" else start - 2 * QUARTER for product, start in orders)
    others = [row.start for row in case.capacities] + [u.fpn[0][0] for u in case.units if isinstance(u.fpn, tuple)]
    first = case.start or min(others or [row.points[0][0] for row in case.acceptances], default=None)
    return quarter_of(first) - 2 * QUARTER if first else otherwise


def open_market(case: Case, opens: datetime | None = None, decisions: Decisions | None = None) -> Market:
    """A market with every row of the case submitted in time. Commands scripted for earlier are played."""
    opens = opens or opening_time(case)
    script = sorted(case.script, key=lambda command: command.at or opens)
    market = Market(
        now=min([opens, *(command.at for command in script[:1] if command.at)]),
        opened=opens,
        title=case.title,
        settings=case.settings,
        script=List(script),
        stored_outcomes=case.outcomes,
    )
    decisions = Decisions() if decisions is None else decisions
    return advance(_with_script_due(with_rows(market, case, EPOCH), decisions), opens, decisions)


def _is_direct_demand(command: Command) -> bool:
    return isinstance(command, PutDemand) and command.demand.is_direct


def _with_command(market: Market, command: Command, *, scripted: bool = False, checked: bool = True) -> Market:
    if isinstance(command, Wait):
        return market
    if checked:
        check(market, command)
    text = describe(market, command)
    return logged(HANDLERS[command.do].effect(market, command), text, command, scripted=scripted)


def _with_script_due(market: Market, decisions: Decisions) -> Market:
    """Play the commands of this instant. Direct demands that follow each other run together, before anything else."""
    while (command := next(iter(market.script), None)) and (command.at or market.now) <= market.now:
        market = replace(market, script=market.script.drop_first())
        if not _is_direct_demand(command):
            market = with_direct_auctions(market, decisions)
        try:
            market = _with_command(market, command, scripted=True)
        except Refusal as refusal:
            market = logged(market, describe(market, command), command, scripted=True, refusal=refusal.reason)
    return with_direct_auctions(market, decisions)


def advance(market: Market, until: datetime, decisions: Decisions | None = None) -> Market:
    """Move the clock. At each instant the gates close and the auctions run first, and then the script's commands."""
    decisions = Decisions() if decisions is None else decisions
    while market.now < until:
        stop = next_stop(market, until)
        market = replace(with_cycles_until(market, Span(market.now, stop), decisions), now=stop)
        market = with_overdue_notices(with_timetabled_auctions(market, decisions))
        market = _with_script_due(market, decisions)
    return market


def apply(market: Market, *commands: Command, decisions: Decisions | None = None, checked: bool = True) -> Market:
    """Carry out the commands now, all or none: the first that breaks a rule raises `Refusal`."""
    decisions = Decisions() if decisions is None else decisions
    for command in commands:
        if not _is_direct_demand(command):
            market = with_direct_auctions(market, decisions)
        market = _with_command(market, command, checked=checked)
    return with_direct_auctions(market, decisions)


def finish(market: Market) -> Market:
    """Play on until nothing is left to happen."""
    while (end := closing_time(market)) > market.now:
        market = advance(market, end)
    return market


def play(case: Case, start: datetime | None = None, until: datetime | None = None) -> Market:
    """The market at the end of the case. A scenario is played with its model solution."""
    if start and until and start >= until:
        raise CaseError(Problem(f"{iso(until)} must lie after the start, {iso(start)}", field="until"))
    if case.scenario:
        case = case.model_copy(update={"script": (*case.script, *case.scenario.solution)})
    return finish(open_market(within(case, start, until)))
