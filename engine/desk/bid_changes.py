"""Changing submitted bids: withholding, lowering, direct-only and local-only (mFRR Art. 9, rule T7)."""

from datetime import datetime

import numpy as np

from engine.desk.books import check_known, located, with_book
from engine.desk.gatekeeping import check_before_scheduled, check_not_held_by_tso, closed
from engine.desk.justifications import check_justification, with_reminder
from engine.desk.notices import listed, post
from engine.desk.removal import check_exists
from engine.model.auction import Standing
from engine.model.bid_table import BidTable, Mask
from engine.model.commands import ChangeBids, KeepForDirect
from engine.model.fields import mw_text
from engine.model.gates import JUSTIFICATION_DUE, gates
from engine.model.market import Market
from engine.model.orders import GROUP_FIELDS, Bid
from engine.model.problems import Refusal
from engine.model.records import BidChange
from engine.platforms.mfrr import direct_standing

_CHANGEABLE = ("available", "mw", "activation", "local_only")


def _new_values(command: ChangeBids) -> dict[str, object]:
    return {field: value for field in _CHANGEABLE if (value := getattr(command, field)) is not None}


def _restricts(command: ChangeBids) -> bool:
    """Withholding, lowering and local-only need a justification."""
    return command.available is False or command.mw is not None or command.local_only is True


def _check_volume(bid: Bid, mw: float) -> None:
    if mw > bid.mw:
        raise Refusal(f"Bid {bid.id} can only be lowered: give at most its {mw_text(bid.mw)}.", "mw")
    if mw < (least := max(1, bid.min_mw)):
        raise Refusal(f"Bid {bid.id} cannot go below {mw_text(least)}. Mark it unavailable instead.", "mw")


def _check_activation(bid: Bid, activation: str) -> None:
    if activation == bid.activation:
        return
    if bid.product != "mfrr":
        raise Refusal(f"Bid {bid.id} is not an mFRR bid, so it has no direct activation. Leave it out.", "activation")
    if bid.activation == "scheduled-only":
        raise Refusal(f"Bid {bid.id} is offered for scheduled activation only. Choose another bid.", "activation")
    if activation == "scheduled-only":
        raise Refusal(f"To keep bid {bid.id} from direct activation, mark it unavailable instead.", "activation")


def _check_provider(market: Market, command: ChangeBids) -> None:
    if command.activation is not None or command.local_only is not None:
        field = "activation" if command.activation else "local_only"
        raise Refusal("Only the TSO can mark a bid direct-only or local-only. Ask it to do so.", field)
    check_not_held_by_tso(market, list(command.ids))
    for (product, start), ids in market.bid_index.grouped(command.ids).items():
        withheld = {change.after.id for change in market.quarter(start).changes}
        closes = gates(product, start).provider_bids
        if command.available and market.now >= closes and not withheld.issuperset(ids):
            gate = closed(market, "providers' gate", product, start, closes)
            raise Refusal(f"{gate} Only the TSO can make the bid available now.", "available")


def check_change(market: Market, command: ChangeBids) -> None:
    check_known(market, command.ids, "ids")
    if not _new_values(command):
        raise Refusal("Nothing would change. Give `available`, `mw`, `activation` or `local_only`.", "available")
    if command.by == "bsp":
        _check_provider(market, command)
    for (product, start), book, rows in located(market, command.ids):
        if market.now >= (closes := gates(product, start).changes):
            gate = closed(market, "gate for changes", product, start, closes)
            raise Refusal(f"{gate} Leave out bid {listed(book.id[rows])}.", "ids")
        for bid in book.take(rows):
            if command.mw is not None:
                _check_volume(bid, command.mw)
            if command.activation is not None:
                _check_activation(bid, command.activation)
    if _restricts(command):
        check_justification(command.justification, command.by)


def skipped_in_merit_order(book: BidTable, withheld: Bid) -> bool:
    """Whether a bid later in the same area's merit order stays available (mFRR Art. 9(8))."""
    later: Mask = (book.sign == withheld.sign) & (book.sign * book.price > withheld.sign * withheld.price)
    return bool((book.area[later & book.available] == withheld.area).any())


def _with_merit_order_warning(market: Market, book: BidTable, withheld: list[Bid], start: datetime) -> Market:
    first_in_order = {(bid.area, bid.sign): bid for bid in sorted(withheld, key=lambda bid: -bid.sign * bid.price)}
    if not (skipped := [bid for bid in first_in_order.values() if skipped_in_merit_order(book, bid)]):
        return market
    return post(
        market,
        "merit-order",
        f"Bid {listed(bid.id for bid in skipped)} is withheld out of merit order",
        f"A bid later in the merit order for {market.time_text(start)} stays available. "
        "If it affects the same limit, withhold it too (mFRR Art. 9(8)).",
        areas=(bid.area for bid in skipped),
        bids=(bid.id for bid in skipped),
        start=start,
    )


def change_bids(market: Market, command: ChangeBids) -> Market:
    values = _new_values(command)
    justification = command.justification if _restricts(command) else None
    completed_at = None if justification and justification.missing else market.now
    for key, book, rows in located(market, command.ids):
        start, changed = key[1], book.changed(rows, **values)
        deadline = start + JUSTIFICATION_DUE
        changes = [
            BidChange(
                market.now, bid, bid.model_copy(update=values), justification, deadline, completed_at, command.user
            )
            for bid in book.take(rows)
        ]
        market = with_book(market, key, changed)
        market = market.with_quarter(start, changes=(*market.quarter(start).changes, *changes))
        market = with_reminder(market, changes)
        if command.available is False and justification and justification.kind != "conditional-bid":
            market = _with_merit_order_warning(market, changed, [change.after for change in changes], start)
    return market


def _bids_to_keep(market: Market, command: KeepForDirect) -> tuple[list[str], float]:
    """The dearest bids that make up the volume, and what is then kept. Linked bids could drop out, so none counts."""
    book = market.quarter(command.start).book("mfrr")
    linked = np.any([book.has(field) for field in (*GROUP_FIELDS, "parent")], axis=0) | book.among("id", book.parent)
    offered = direct_standing(market, command.start, command.direction) == Standing.OFFERED
    usable = offered & ~linked & book.among("area", [command.area])
    kept_mw = float(book.mw[usable & (book.activation == "direct-only")].sum())
    chosen = []
    for bid in sorted(book.take(usable & (book.activation == "direct")), key=lambda b: (-b.sign * b.price, b.id)):
        if kept_mw >= command.mw:
            break
        chosen.append(bid.id)
        kept_mw += bid.mw
    return chosen, kept_mw


def check_keep_for_direct(market: Market, command: KeepForDirect) -> None:
    check_exists(market.areas, "area", command.area, "area")
    check_before_scheduled(market, command.start)
    if (most := _bids_to_keep(market, command)[1]) < command.mw:
        raise Refusal(
            f"{command.area} has only {mw_text(most)} of unlinked {command.direction}ward bids that allow "
            f"direct activation at {market.time_text(command.start)}. Ask for that much or less.",
            "mw",
        )


def keep_for_direct(market: Market, command: KeepForDirect) -> Market:
    ids, _ = _bids_to_keep(market, command)
    marking = ChangeBids.model_construct(ids=tuple(ids), activation="direct-only", user=command.user)
    return change_bids(market, marking)
