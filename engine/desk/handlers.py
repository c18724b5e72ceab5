"""What checks each command, and what it does."""

from collections.abc import Callable
from typing import Any, NamedTuple

from engine.desk import (
    bid_changes,
    disturbances,
    justifications,
    network_commands,
    notices,
    removal,
    submission,
    unit_commands,
)
from engine.desk.rows import TABLE_OF
from engine.model.commands import Command
from engine.model.market import Market
from engine.model.problems import Refusal


class Handler(NamedTuple):
    """A journal's replay runs `effect` alone, so that a rule added later never undoes what was once accepted."""

    check: Callable[[Market, Any], None]
    effect: Callable[[Market, Any], Market]


HANDLERS: dict[str, Handler] = {
    **{f"put_{row}": Handler(submission.check_put, submission.put) for row in TABLE_OF},
    "put_settings": Handler(submission.check_settings, submission.put_settings),
    "load": Handler(submission.check_load, submission.load),
    "remove_bid": Handler(removal.check_remove_bid, removal.remove_bid),
    "remove_demand": Handler(removal.check_remove_demand, removal.remove_demand),
    "remove_unit": Handler(removal.check_remove_unit, removal.remove_unit),
    "remove_area": Handler(removal.check_remove_area, removal.remove_area),
    "remove_border": Handler(removal.check_remove_border, removal.remove_border),
    "remove_limit": Handler(removal.check_remove_limit, removal.remove_limit),
    "remove_acceptance": Handler(removal.check_remove_acceptance, removal.remove_acceptance),
    "remove_desired_flow": Handler(removal.check_remove_desired_flow, removal.remove_desired_flow),
    "change_bids": Handler(bid_changes.check_change, bid_changes.change_bids),
    "keep_for_direct": Handler(bid_changes.check_keep_for_direct, bid_changes.keep_for_direct),
    "justify": Handler(justifications.check_justify, justifications.justify),
    "adjust_capacity": Handler(network_commands.check_adjustment, network_commands.adjust_capacity),
    "start_fallback": Handler(network_commands.check_start_fallback, network_commands.start_fallback),
    "end_fallback": Handler(network_commands.check_end_fallback, network_commands.end_fallback),
    "fail_auction": Handler(network_commands.check_fail_auction, network_commands.fail_auction),
    "attach_bids": Handler(unit_commands.check_attach, unit_commands.attach_bids),
    "override_instruction": Handler(unit_commands.check_override, unit_commands.override_instruction),
    "record_activation": Handler(unit_commands.check_record_activation, unit_commands.record_activation),
    "announce": Handler(disturbances.check_announce, disturbances.announce),
    "trip": Handler(disturbances.check_trip, disturbances.trip),
    "outage": Handler(disturbances.check_outage, disturbances.outage),
    "acknowledge": Handler(notices.check_acknowledge, notices.acknowledge),
}

PROVIDER_COMMANDS = frozenset(
    {"put_bid", "put_unit", "put_ladder", "load", "remove_bid", "remove_unit", "change_bids", "justify", "attach_bids"}
)


def check(market: Market, command: Command) -> None:
    if command.by == "bsp" and command.do not in PROVIDER_COMMANDS:
        raise Refusal(f"Only the TSO can {command.do.replace('_', ' ')}. Ask its operator.", "by")
    HANDLERS[command.do].check(market, command)
