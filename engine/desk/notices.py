"""Raising and acknowledging events."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import takewhile

from engine.model.commands import Acknowledge
from engine.model.market import Market
from engine.model.phrases import first_few
from engine.model.problems import Refusal
from engine.model.records import Notice

_NAMES_SHOWN = 6


def listed(names: Iterable[str], separator: str = ", ") -> str:
    """The first few names, and how many more there are."""
    return first_few(names, _NAMES_SHOWN, separator)


def newest_first(market: Market) -> Iterator[Notice]:
    return (market.notices[number] for number in range(len(market.notices), 0, -1))


def post(
    market: Market,
    kind: str,
    title: str,
    detail: str = "",
    *,
    areas: Iterable[str] = (),
    bids: Iterable[str] = (),
    start: datetime | None = None,
    deadline: datetime | None = None,
) -> Market:
    of_this_instant = takewhile(lambda notice: notice.at == market.now, newest_first(market))
    ordinal = 1 + next((notice.ordinal for notice in of_this_instant if notice.kind == kind), 0)
    notice = Notice(
        id=len(market.notices) + 1,
        at=market.now,
        kind=kind,
        title=title,
        detail=detail,
        areas=tuple(sorted(set(areas))),
        bids=tuple(bids),
        start=start,
        deadline=deadline,
        ordinal=ordinal,
    )
    still_open = market.open_notices if notice.severity == "info" else market.open_notices.insert(notice.id)
    return replace(market, notices=market.notices.insert(notice.id, notice), open_notices=still_open)


def close(market: Market, notices: Iterable[Notice], by: str) -> Market:
    for notice in notices:
        closed = replace(notice, acknowledged_at=market.now, acknowledged_by=by)
        market = replace(
            market,
            notices=market.notices.insert(notice.id, closed),
            open_notices=market.open_notices.discard(notice.id),
        )
    return market


def still_open(market: Market) -> list[Notice]:
    return [market.notices[number] for number in sorted(market.open_notices)]


def close_reminders(market: Market, start: datetime, by: str) -> Market:
    """Close the quarter hour's reminders whose bids no longer owe a justification."""
    owed = {change.after.id for change in market.quarter(start).changes if change.completed_at is None}
    reminders = [n for n in still_open(market) if n.kind == "justification-due" and n.start == start]
    return close(market, [notice for notice in reminders if owed.isdisjoint(notice.bids)], by)


def by_key(market: Market, command: Acknowledge) -> Acknowledge:
    """The command with keys for its ids, so that it closes the same events in any later replay."""
    keys = [market.notices[n].key if isinstance(n, int) and n in market.notices else n for n in command.notices]
    return command.model_copy(update={"notices": tuple(keys)})


def check_acknowledge(market: Market, command: Acknowledge) -> None:
    for number in command.notices:
        if isinstance(number, int) and number not in market.notices:
            raise Refusal(f"There is no event {number}. Choose one from the event list.", "notices")


def acknowledge(market: Market, command: Acknowledge) -> Market:
    """An event that is already closed keeps its first acknowledgement."""
    named = set(command.notices)
    chosen = [notice for notice in still_open(market) if notice.id in named or notice.key in named]
    return close(market, chosen, command.user or "operator")
