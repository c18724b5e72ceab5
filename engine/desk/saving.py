"""A desk as a case that replays to the same results."""

from collections.abc import Iterable, Iterator

from engine.desk.decisions import digest, number_of, stored
from engine.desk.period import within
from engine.desk.steps import Step
from engine.model import limits
from engine.model.auction import StoredOutcome
from engine.model.case import Case
from engine.model.commands import Command, Load, PutBid, PutDemand, Wait
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import DAY, EPOCH, QUARTER, Span, hour_of


def _script(case: Case, steps: Iterable[Step]) -> list[Command]:
    """The case's own commands and the operator's. A `wait` keeps apart direct demands that ran apart."""
    script = list(case.script)
    for step in steps:
        if step.commands and isinstance(first := step.commands[0], PutDemand) and first.demand.is_direct:
            script.append(Wait(at=step.at))
        script += step.commands
    return sorted(script, key=lambda command: command.at or EPOCH)


def _outcomes(market: Market, lead_in: Span | None) -> Iterator[StoredOutcome]:
    """Unproven auctions, and those of the lead-in, whose own past the saved case lacks."""
    for quarter in market.quarters_in():
        for index, auction in enumerate(quarter.auctions):
            tender = auction.tender
            number = number_of(tender, quarter.auctions[:index])
            if lead_in and lead_in.holds(quarter.start):
                yield stored(auction, number)
            elif not auction.outcome.proven:
                yield stored(auction, number).model_copy(update={"digest": digest(tender)})
    yield from (outcome for outcome in market.stored_outcomes if outcome.at > market.now)


def _check_loadable(case: Case) -> None:
    tables = [case, *(command.case for command in case.script if isinstance(command, Load))]
    bids = sum(len(rows.bids) for rows in tables) + sum(isinstance(command, PutBid) for command in case.script)
    starts = [start for rows in tables for _, start in rows.order_starts()]
    if bids > limits.BIDS_IN_CASE:
        raise Refusal(
            f"A case holds at most {limits.BIDS_IN_CASE:,} bids, and this is {bids:,}. Save a shorter period."
        )
    if starts and max(starts) - min(starts) >= limits.DAYS * DAY:
        raise Refusal(f"A case covers at most {limits.DAYS} days. Save a shorter period.")


def saved_case(market: Market, title: str, steps: list[Step], span: Span | None = None) -> Case:
    """With a span, the case also holds the quarter hours just before, which links and held capacity look back on."""
    opened = steps[0].case or Case()
    lead_in = span and Span(hour_of(span.start - 2 * QUARTER), span.start)
    changes = {"script": tuple(_script(opened, steps)), "outcomes": tuple(_outcomes(market, lead_in))}
    case = opened.model_copy(update=changes | {"title": title, "scenario": None})
    if span and lead_in:
        case = within(case, lead_in.start, span.end)
    _check_loadable(case)
    return case
