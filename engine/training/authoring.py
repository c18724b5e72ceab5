"""A played desk as a scenario: the operator's decisions become its model solution, and all else its events."""

from collections.abc import Iterable
from datetime import UTC, datetime
from math import ceil
from typing import Any

from engine.desk.period import within
from engine.model.case import Case
from engine.model.commands import Command, PutDemand, Remove
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import EPOCH, MINUTE, QUARTER, Span, ceil_to, quarter_of
from engine.model.scenario import Objective, Scenario
from engine.model.signals import Imbalance
from engine.series import series
from engine.training.playthrough import Playthrough, unplayed
from engine.training.scoring import Score

MARGIN = 0.15
"""How much worse than the played desk a trainee may do."""
_LEAST_MARGINS = {"mwh": 2, "eur": 200}
_OPERATING = ("change_bids", "justify", "keep_for_direct", "adjust_capacity", "override_instruction", "wait")


def played_span(market: Market) -> Span:
    """From the first quarter hour whose gate was open, to the last whose scheduled auction has run."""
    start = quarter_of(market.opened) + 2 * QUARTER
    start = max(start, market.span.start) if market.span else start
    end = quarter_of(market.now + 10 * MINUTE) + QUARTER
    return Span(start, max(start + QUARTER, min(end, market.span.end) if market.span else end))


def _is_decision(command: Command, area: str, own_demands: set[str]) -> bool:
    if isinstance(command, PutDemand):
        return command.demand.area == area
    if isinstance(command, Remove):
        return command.do == "remove_demand" and command.id in own_demands
    return command.by == "tso" and command.do in _OPERATING


def _imbalance_as_met(market: Market, area: str, span: Span) -> Imbalance:
    """A desk without an imbalance is taken to have covered its own exactly."""
    met = series(market, span.start - QUARTER, span.end + QUARTER, "5min", areas=[area], borders=[], units=[])["met_mw"]
    seconds = met["time"].to_numpy().astype("datetime64[s]").astype(int).tolist()
    levels = met.to_numpy()[:, 0].round(1).tolist()
    points = tuple((datetime.fromtimestamp(second, UTC), mw) for second, mw in zip(seconds, levels, strict=True))
    return Imbalance(area=area, actual=points, forecast=points)


def _objectives(score: Score) -> tuple[Objective, ...]:
    mwh = ceil(score.uncovered_mwh + max(_LEAST_MARGINS["mwh"], MARGIN * score.uncovered_mwh))
    eur = 100 * ceil((score.payment_eur + max(_LEAST_MARGINS["eur"], MARGIN * abs(score.payment_eur))) / 100)
    return (
        Objective(text="Cover the imbalance", measure="uncovered_mwh", at_most=mwh),
        Objective(text="Keep the net payment down", measure="payment_eur", at_most=eur),
        Objective(text="Meet the gates", measure="missed_gates", at_most=score.missed_gates),
        Objective(text="Justify in time", measure="late_justifications", at_most=score.late_justifications),
    )


def as_scenario(played: Playthrough, title: str, area: str, span: Span, **story: Any) -> Case:
    """`story` holds further fields of the scenario, such as its briefing. The objectives follow from the run."""
    if area not in played.market.areas:
        raise Refusal("Choose one of the desk's areas.", "area")
    span = Span(quarter_of(span.start), ceil_to(span.end, QUARTER))
    if span.end <= span.start:
        raise Refusal("The end must lie after the start.", "until")
    scenario = Scenario.model_validate(story | {"area": area, "from": span.start, "until": span.end})
    given = [one.model_copy(update={"user": None}) for one in played.commands if one.do != "acknowledge"]
    own_demands = {one.demand.id for one in given if isinstance(one, PutDemand) and one.demand.area == area}
    decisions = [one for one in given if _is_decision(one, area, own_demands)]
    events = [one.model_copy(update={"user": None}) for one in played.injected]
    events += [one for one in given if not _is_decision(one, area, own_demands)]

    def cut(script: Iterable[Command]) -> Case:
        in_time = (one for one in script if (one.at or EPOCH) < span.end)
        return within(played.case.model_copy(update={"script": tuple(in_time)}), *span)

    case, solution = cut([*played.case.script, *events]), cut(decisions).script
    if all(one.do == "wait" for one in solution):
        raise Refusal(f"No decision for {area} was taken in this period, so there is no solution. Play it first.")
    imbalances = case.imbalances
    if area not in played.market.imbalances:
        imbalances += (_imbalance_as_met(played.market, area, span),)
    case = case.model_copy(update={"title": title, "imbalances": imbalances, "outcomes": (), "scenario": scenario})
    objectives = _objectives(unplayed(case).replayed(solution).score)
    scenario = scenario.model_copy(update={"solution": solution, "objectives": objectives})
    return case.model_copy(update={"scenario": scenario})
