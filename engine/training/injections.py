"""What a trainer can do to a running desk. Each batch holds an event, by which the debrief tells it from a decision."""

from datetime import datetime

from engine.model.commands import Announce, Command, EndFallback, Outage, StartFallback, Trip
from engine.model.market import Market
from engine.model.problems import Refusal


def unit_trip(area: str, unit: str | None, mw: float | None, until: datetime | None) -> list[Command]:
    return [Trip(unit=unit, area=None if unit else area, mw=mw, until=until)]


def border_outage(border: str, left_mw: float, until: datetime) -> list[Command]:
    return [Outage(border=border, left_mw=left_mw, until=until)]


def platform_failure(market: Market) -> list[Command]:
    """Every area clears alone until `platform_return` (rule T9)."""
    if not (coupled := tuple(area for area in market.areas if area not in market.fallbacks)):
        raise Refusal("The platform is down already. Bring it back first.")
    return [
        Announce(title="The platform does not answer", severity="info"),
        StartFallback(areas=coupled, reason="The platform has failed"),
    ]


def platform_return(market: Market) -> list[Command]:
    if not market.fallbacks:
        raise Refusal("The platform is running.")
    return [Announce(title="The platform answers again", severity="info"), EndFallback(areas=tuple(market.fallbacks))]


def message(title: str, detail: str) -> list[Command]:
    return [Announce(title=title, detail=detail)]
