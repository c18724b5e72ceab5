"""What a better decision would have cost: the trainee's run again, with one decision taken from the model solution."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from engine.desk.action_log import describe
from engine.desk.notices import listed
from engine.model.commands import Command, PutDemand, Remove
from engine.model.fields import mw_text
from engine.model.gates import PRODUCT_NAMES
from engine.model.market import Market
from engine.model.orders import Demand
from engine.model.quarters import QUARTER, Span
from engine.training.playthrough import Playthrough
from engine.training.scoring import Run

MOST_REPLAYS = 6
_NOTICEABLE_MWH = 0.5
_NOTICEABLE_EUR = 50
_TOPICS = dict.fromkeys(("change_bids", "justify", "keep_for_direct"), "The bids") | dict.fromkeys(
    ("adjust_capacity", "put_capacity", "put_desired_flow", "start_fallback", "end_fallback"), "The network"
)


class Decision(NamedTuple):
    """What the trainee and the model solution did about one period or topic."""

    subject: str
    span: Span | None
    own: list[Command]
    model: list[Command]


class SecondGuess(NamedTuple):
    """The changes are those of the replay against the trainee's run."""

    subject: str
    taken: str
    better: str
    change_of_uncovered_mwh: float
    change_of_payment_eur: float
    objectives_gained: int
    at: datetime
    """When the two parted: the moment to rewind to."""


def _reach(demand: Demand) -> Span:
    return Span(demand.start, demand.start + 2 * QUARTER) if demand.is_direct else demand.span


def _periods(commands: Sequence[Command]) -> list[Span]:
    """Demands whose quarter hours overlap stand in for each other, so they are one decision."""
    merged: list[Span] = []
    for span in sorted(_reach(one.demand) for one in commands if isinstance(one, PutDemand)):
        if merged and merged[-1].overlaps(span):
            span = Span(merged[-1].start, max(merged.pop().end, span.end))
        merged.append(span)
    return merged


def _about(commands: Sequence[Command], span: Span) -> list[Command]:
    ids = {one.demand.id for one in commands if isinstance(one, PutDemand) and span.holds(one.demand.start)}
    return [
        one
        for one in commands
        if (isinstance(one, PutDemand) and span.holds(one.demand.start))
        or (isinstance(one, Remove) and one.do == "remove_demand" and one.id in ids)
    ]


def _decisions(market: Market, own: Sequence[Command], model: Sequence[Command]) -> Iterator[Decision]:
    for topic in dict.fromkeys(_TOPICS.values()):
        yield Decision(topic, None, *([one for one in side if _TOPICS.get(one.do) == topic] for side in (own, model)))
    for span in _periods([*own, *model]):
        subject = f"{market.time_text(span.start)} to {market.time_text(span.end)}"
        yield Decision(subject, span, _about(own, span), _about(model, span))


def _demand_text(market: Market, demand: Demand) -> str:
    volume = f"{mw_text(abs(demand.mw))} {'down' if demand.mw < 0 else 'up'}"
    limit = "" if demand.price is None else f", limit {demand.price:,g} €/MWh"
    band = f", band {mw_text(demand.tolerance_mw)}" if demand.tolerance_mw else ""
    kind = "direct" if demand.is_direct else "scheduled" if demand.product == "mfrr" else PRODUCT_NAMES[demand.product]
    when = f"at {market.time_text(demand.at)}" if demand.at else f"for {market.time_text(demand.start)}"
    return f"{volume} {kind} {when}{limit}{band}"


def _lines(market: Market, commands: Sequence[Command]) -> list[tuple[str, datetime]]:
    """What stands of the commands, in words, and when each was given."""
    lines: dict[object, tuple[str, datetime]] = {}
    for command in commands:
        if isinstance(command, PutDemand):
            lines[command.demand.id] = _demand_text(market, command.demand), command.at or market.opened
        elif isinstance(command, Remove):
            lines.pop(command.id, None)
        else:
            lines[id(command)] = describe(market, command), command.at or market.opened
    return [*lines.values()]


def _contrast(market: Market, decision: Decision) -> tuple[str, str, datetime] | None:
    """What only the trainee did, what only the model solution did, and when the two first parted."""
    own, model = _lines(market, decision.own), _lines(market, decision.model)
    shared = Counter(words for words, _ in own) & Counter(words for words, _ in model)
    sides = [_without(lines, shared.copy()) for lines in (own, model)]
    if not any(sides):
        return None
    taken, better = (listed((words for words, _ in side), "; ") or "Nothing" + " more" * bool(shared) for side in sides)
    return taken, better, min(max(min(at for side in sides for _, at in side), market.opened), market.now)


def _without(lines: list[tuple[str, datetime]], shared: Counter[str]) -> list[tuple[str, datetime]]:
    kept = []
    for line in lines:
        shared[line[0]] -= 1
        kept += [line] * (shared[line[0]] < 0)
    return kept


def _promise(decision: Decision, own: Run, model: Run) -> tuple[bool, float]:
    """Topics first, then the periods in which the two runs lie furthest apart."""
    if (span := decision.span) is None:
        return True, 0
    paid = [sum(eur for start, eur in run.record.payments_eur.items() if span.holds(start)) for run in (own, model)]
    gap = own.record.uncovered_mwh(span) - model.record.uncovered_mwh(span)
    return False, max(gap / _NOTICEABLE_MWH, (paid[0] - paid[1]) / _NOTICEABLE_EUR)


def _is_better(replay: Run, own: Run) -> bool:
    """Nearer to the objectives; or as near, and better on energy or money without being worse on the other."""
    gain = sum(one.shortfall for one in own.verdicts) - sum(one.shortfall for one in replay.verdicts)
    if abs(gain) > 0.02 or replay.objectives_met != own.objectives_met:
        return gain > 0
    less_mwh = own.score.uncovered_mwh - replay.score.uncovered_mwh
    less_eur = own.score.payment_eur - replay.score.payment_eur
    return less_mwh > _NOTICEABLE_MWH or (less_mwh > -_NOTICEABLE_MWH and less_eur > _NOTICEABLE_EUR)


def second_guesses(played: Playthrough, own: Run, model: Run) -> list[SecondGuess]:
    """Of the decisions in which the two differ most, those that the model solution took better, in order of time."""
    decisions = _decisions(own.market, played.commands, played.task.scenario.solution)
    differing = [(one, contrast) for one in decisions if (contrast := _contrast(own.market, one))]
    differing.sort(key=lambda pair: _promise(pair[0], own, model), reverse=True)
    found = []
    for decision, (taken, better, parted) in differing[:MOST_REPLAYS]:
        undone = set(map(id, decision.own))
        replay = played.replayed([*(one for one in played.commands if id(one) not in undone), *decision.model])
        if _is_better(replay, own):
            mwh = replay.score.uncovered_mwh - own.score.uncovered_mwh
            eur = round(replay.score.payment_eur - own.score.payment_eur, 2)
            gained = replay.objectives_met - own.objectives_met
            found.append(SecondGuess(decision.subject, taken, better, mwh, eur, gained, parted))
    return sorted(found, key=lambda guess: guess.at)
