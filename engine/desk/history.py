"""From a desk's journal entries to the market that they lead to."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from engine.desk.decisions import Decisions
from engine.desk.journal import Entry, Journal, damaged
from engine.desk.play import advance, apply, open_market
from engine.desk.steps import Step, decode
from engine.model.case import Case
from engine.model.market import Market
from engine.model.records import Action


class _Standing(NamedTuple):
    """An entry that no rewind has undone, or only from `cut` on."""

    entry: Entry
    cut: datetime | None = None

    @property
    def at(self) -> datetime:
        return self.cut or self.entry.at


def _standing(entries: Iterable[Entry]) -> list[_Standing]:
    """A rewind undoes the commands from its moment on. The auctions up to that moment stay as they were decided."""
    kept: list[_Standing] = []
    for entry in entries:
        if entry.kind == "rewind":
            undone = []
            while len(kept) > 1 and kept[-1].at >= entry.at:
                undone.append(kept.pop())
            kept += [_Standing(one.entry, entry.at) for one in undone if one.entry.kind == "step"][-1:]
        kept.append(_Standing(entry))
    return kept


def steps(journal: Journal, entries: list[Entry]) -> Iterator[Step | Entry]:
    """What stands of the history: its steps, and between them the rewinds, which the action log shows."""
    for entry, cut in _standing(entries):
        if entry.kind == "rewind":
            yield entry
            continue
        try:
            step = decode(entry.at, entry.body)
        except (zlib.error, ValueError, KeyError, TypeError) as error:
            raise damaged(journal.path, "an entry cannot be read") from error
        yield replace(step, at=cut, commands=()) if cut else step


def replay(journal: Journal, entries: list[Entry], now: datetime) -> tuple[Market, Case]:
    """The market, and the case that it began with. No solver runs and no rule is checked: what was decided stands."""
    history, decisions = steps(journal, entries), Decisions()
    first = next(history, None)
    if not isinstance(first, Step) or first.case is None:
        raise damaged(journal.path, "a desk has no opening entry")
    decisions.recall(first.auctions, first.cycles)
    market = open_market(first.case, first.at, decisions)
    for step in history:
        if isinstance(step, Entry):
            market = advance(market, step.at, decisions)
            rewound = Action(market.now, "rewind", "tso", step.user, f"Rewound to {market.time_text(step.at)}")
            market, decisions = replace(market, actions=market.actions.push_front(rewound)), Decisions()
            continue
        decisions.recall(step.auctions, step.cycles)
        if step.commands:  # mere ticks of the clock are played in one go
            market = apply(advance(market, step.at, decisions), *step.commands, decisions=decisions, checked=False)
            decisions = Decisions()
    return advance(market, now, decisions), first.case
