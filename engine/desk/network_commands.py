"""Capacity adjustments and fall-back (rules T6 and T9)."""

from dataclasses import replace

from engine.desk.agenda import product_traded
from engine.desk.gatekeeping import check_not_over
from engine.desk.notices import post
from engine.desk.removal import check_exists
from engine.model.commands import AdjustCapacity, EndFallback, FailAuction, StartFallback
from engine.model.gates import PRODUCT_NAMES, direct_quarter, gates, period_start
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.quarters import QUARTER, Span, quarter_of
from engine.model.records import Adjustment, Fallback


def check_adjustment(market: Market, command: AdjustCapacity) -> None:
    check_exists(market.borders, "border", command.border, "border")
    if not command.requested_by:
        raise Refusal("An adjustment needs its requester (mFRR Art. 4(4)). Name the TSO.", "requested_by")
    if not command.reason:
        raise Refusal("An adjustment needs a reason (mFRR Art. 4(4)). Say why it is made.", "reason")
    if not command.forward_mw and not command.backward_mw:
        raise Refusal("Nothing would change. Give the MW to add, or negative MW to take away.", "forward_mw")
    check_not_over(market, command.start + (command.quarters - 1) * QUARTER)


def adjust_capacity(market: Market, command: AdjustCapacity) -> Market:
    requester, reason = command.requested_by or "", command.reason or ""
    adjustment = Adjustment(market.now, command.border, command.forward_mw, command.backward_mw, requester, reason)
    ahead = Span(max(command.start, quarter_of(market.now)), command.start + command.quarters * QUARTER)
    for start in ahead.quarters():
        market = market.with_quarter(start, adjustments=(*market.quarter(start).adjustments, adjustment))
    return market


def check_start_fallback(market: Market, command: StartFallback) -> None:
    for area in command.areas:
        check_exists(market.areas, "area", area, "areas")
    if not command.reason:
        raise Refusal("A fall-back is announced with its reason (mFRR Art. 3(11)). Say what failed.", "reason")
    if command.until and command.until <= market.now:
        raise Refusal(f"{market.time_text(command.until)} has passed. Give a later expected end.", "until")


def start_fallback(market: Market, command: StartFallback) -> Market:
    fallback = Fallback(market.now, command.reason or "", command.until)
    first = direct_quarter(market.now) + QUARTER
    end = f"The expected end is {market.time_text(command.until)}." if command.until else "No end is known yet."
    return post(
        replace(market, fallbacks={**market.fallbacks, **dict.fromkeys(command.areas, fallback)}),
        "fallback",
        f"Fall-back: {', '.join(command.areas)} cut off from the platform",
        f"Reason: {fallback.reason.rstrip('.')}. Each area clears alone, in scheduled auctions from the quarter hour "
        f"of {market.time_text(first)} on. {end}",
        areas=command.areas,
        start=first,
        deadline=command.until,
    )


def check_end_fallback(market: Market, command: EndFallback) -> None:
    for area in command.areas:
        check_exists(market.areas, "area", area, "areas")
        if area not in market.fallbacks:
            raise Refusal(f"{area} is not in fall-back. Leave it out.", "areas")


def end_fallback(market: Market, command: EndFallback) -> Market:
    first = direct_quarter(market.now) + QUARTER
    return post(
        replace(market, fallbacks={area: why for area, why in market.fallbacks.items() if area not in command.areas}),
        "fallback-ended",
        f"Fall-back ended: {', '.join(command.areas)} back on the platform",
        f"The first scheduled auction with exchange is for {market.time_text(first)}.",
        areas=command.areas,
        start=first,
    )


def check_fail_auction(market: Market, command: FailAuction) -> None:
    product = command.product or product_traded(market, command.start)
    times = gates(product, command.start)
    if market.now >= (times.changes if product == "afrr" else times.auction):
        raise Refusal(
            f"The {PRODUCT_NAMES[product]} auction for {market.time_text(command.start)} has run. Choose a later one.",
            "start",
        )


def fail_auction(market: Market, command: FailAuction) -> Market:
    product = command.product or product_traded(market, command.start)
    start = period_start(product, command.start)
    return market.with_quarter(start, failing=market.quarter(start).failing | {product})
