"""Which role may do what at a shared desk."""

from collections.abc import Sequence

from engine.access.operator_rights import check_operator, check_runs
from engine.access.people import Forbidden, Person
from engine.access.provider_rights import as_provider
from engine.access.provider_view import ProviderView
from engine.desk import play
from engine.desk.handlers import HANDLERS, PROVIDER_COMMANDS
from engine.model.commands import Command, Load, Put, PutDemand
from engine.model.market import Market

_WHOLE_DESK = frozenset({"put_settings", "fail_auction", "rewind", "manage"})
"""These reach every TSO, so an operator needs all the desk's areas."""
_ALLOWED = {
    "viewer": frozenset[str](),
    "provider": PROVIDER_COMMANDS | {"desks"},
    "operator": frozenset({*HANDLERS, "wait", "clock", "desks", "fork"} - {"announce", "trip", "outage"}) | _WHOLE_DESK,
}
_ADVICE = {
    "viewer": "A viewer can only look. Ask an operator.",
    "provider": "On a shared desk a provider changes only its own bids and units. Ask the operator, or open your own.",
}


def denial(market: Market | None, person: Person, action: str, area: str | None = None) -> str | None:
    """Why someone may not do this, or None. `action` is a `do`, or `clock`, `rewind`, `desks`, `fork` or `manage`."""
    if person.role == "trainer":
        return None
    if action not in _ALLOWED[person.role]:
        return _ADVICE.get(person.role, "Only a trainer can do that.")
    if person.role != "operator" or market is None:
        return None
    if action in _WHOLE_DESK and not all(map(person.runs, market.areas.values())):
        return f"This would reach other TSOs than {person.party}. Ask a trainer."
    if action == "clock" and market.areas and not any(map(person.runs, market.areas.values())):
        return f"{person.party} has no area on this desk. Ask one of its operators."
    try:
        check_runs(market, person, [area] if area else [])
    except Forbidden as forbidden:
        return forbidden.reason
    return None


def _may_change_owners(command: Command) -> bool:
    return isinstance(command, Put | Load) and not isinstance(command, PutDemand)


def authorised(
    market: Market, person: Person, commands: Sequence[Command], view: ProviderView | None = None
) -> list[Command]:
    """The commands in this person's name, each judged on the market that those before it leave. Raises `Forbidden`.

    A provider's latest `view` only saves work.
    """
    if person.role == "trainer":
        return [command.model_copy(update={"user": person.name}) for command in commands]
    stamp = {"user": person.name, "by": "bsp" if person.provider else "tso"}
    allowed: list[Command] = []
    plays_along = any(map(_may_change_owners, commands[:-1]))
    for command in commands:
        if allowed and plays_along:
            market = play.apply(market, allowed[-1])
        if reason := denial(market, person, command.do):
            raise Forbidden(reason)
        command = command.model_copy(update=stamp)
        if person.provider:
            view = ProviderView(market, person, view)
            *claims, command = as_provider(view, command)
            market = play.apply(market, *claims) if claims else market
            allowed += claims
        else:
            check_operator(market, person, command)
        allowed.append(command)
    return allowed
