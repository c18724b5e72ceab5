"""Justifications for changed bids: what is needed at once, what by the deadline (mFRR Art. 9, rule T7)."""

from collections.abc import Sequence
from dataclasses import replace

from engine.desk.agenda import nearby_quarters
from engine.desk.books import check_known
from engine.desk.notices import close_reminders, listed, post
from engine.model.commands import Justify
from engine.model.justification import DETAIL_NAMES, Justification
from engine.model.market import Market
from engine.model.problems import Refusal
from engine.model.records import BidChange


def check_justification(given: Justification | None, by: str) -> None:
    if given is None or given.party is None or given.kind is None:
        raise Refusal(
            "Withholding, lowering and local-only need a justification (mFRR Art. 9). "
            "Give its party and kind now; the rest may follow by the deadline.",
            "kind" if given and given.party else "party",
        )
    if by == "bsp" and given.party != "bsp":
        raise Refusal("A provider justifies in its own name. Give `bsp` as the party.", "party")
    if given.party == "bsp" and given.kind != "conditional-bid":
        raise Refusal("A provider's only ground is a conditional bid. Give that kind, or another party.", "kind")


def open_justifications(market: Market) -> list[BidChange]:
    """The changes whose justification is still incomplete, by deadline."""
    return [change for quarter in market.quarters_in() for change in quarter.changes if change.completed_at is None]


def _post_about(market: Market, kind: str, title: str, changes: Sequence[BidChange]) -> Market:
    missing = {field for change in changes if change.justification for field in change.justification.missing}
    wanted = " and ".join(text for field, text in DETAIL_NAMES.items() if field in missing)
    ids = list(dict.fromkeys(change.after.id for change in changes))
    return post(
        market,
        kind,
        title,
        f"For bid {listed(ids)} at {market.time_text(changes[0].after.start)}, give {wanted}.",
        areas=(change.after.area for change in changes),
        bids=ids,
        start=changes[0].after.start,
        deadline=changes[0].deadline,
    )


def with_reminder(market: Market, changes: Sequence[BidChange]) -> Market:
    """An event for the changes of one quarter hour whose justification is incomplete."""
    if not (due := [change for change in changes if change.completed_at is None]):
        return market
    return _post_about(market, "justification-due", f"Justification due by {market.time_text(due[0].deadline)}", due)


def with_overdue_notices(market: Market) -> Market:
    for quarter in nearby_quarters(market):
        if late := [c for c in quarter.changes if c.completed_at is None and c.deadline == market.now]:
            title = f"Justification overdue since {market.time_text(market.now)}"
            market = _post_about(market, "justification-overdue", title, late)
    return market


def _to_complete(changes: Sequence[BidChange], ids: list[str]) -> list[int]:
    """For each bid, its incomplete justifications, or else its latest."""
    justified: dict[str, list[int]] = {bid: [] for bid in ids}
    for index, change in enumerate(changes):
        if change.justification and change.after.id in justified:
            justified[change.after.id].append(index)
    return [
        index
        for indices in justified.values()
        for index in [index for index in indices if changes[index].completed_at is None] or indices[-1:]
    ]


def check_justify(market: Market, command: Justify) -> None:
    check_known(market, command.ids, "ids")
    if not command.justification.to_dict():
        raise Refusal("The justification is empty. Give the details that are still missing.", "justification")
    for (_, start), ids in market.bid_index.grouped(command.ids).items():
        changes = [market.quarter(start).changes[index] for index in _to_complete(market.quarter(start).changes, ids)]
        if unjustified := sorted(set(ids) - {change.after.id for change in changes}):
            raise Refusal(f"Bid {listed(unjustified)} has no justification to complete. Leave it out.", "ids")
        for change in changes:
            for field in ("party", "kind"):
                earlier = getattr(change.justification, field)
                if getattr(command.justification, field) not in (None, earlier):
                    raise Refusal(f"The {field} for bid {change.after.id} was given as {earlier}. Keep it.", field)
            check_justification(change.justification, command.by)


def justify(market: Market, command: Justify) -> Market:
    given = {field: value for field, value in command.justification if value}
    for (_, start), ids in market.bid_index.grouped(command.ids).items():
        changes = list(market.quarter(start).changes)
        for index in _to_complete(changes, ids):
            change = changes[index]
            full = (change.justification or Justification()).model_copy(update=given)
            completed_at = change.completed_at or (None if full.missing else market.now)
            changes[index] = replace(change, justification=full, completed_at=completed_at)
        market = close_reminders(market.with_quarter(start, changes=tuple(changes)), start, command.user or "operator")
    return market
