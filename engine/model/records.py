"""What a market remembers besides its auctions: notices, changed bids, adjustments and the action log."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from engine.model.justification import Justification
from engine.model.orders import Bid
from engine.model.quarters import iso

Severity = Literal["info", "warning", "alarm"]


class NoticeKind(NamedTuple):
    severity: Severity
    in_results: bool
    """Events that only repeat what an auction's tables say stay out of the results document."""


NOTICE_KINDS: dict[str, NoticeKind] = {
    "auction": NoticeKind("info", in_results=False),
    "border-full": NoticeKind("info", in_results=False),
    "price-spike": NoticeKind("warning", in_results=False),
    "unmet-demand": NoticeKind("alarm", in_results=False),
    "justification-due": NoticeKind("warning", in_results=False),
    "script": NoticeKind("info", in_results=False),
    "message": NoticeKind("warning", in_results=False),
    "disturbance": NoticeKind("alarm", in_results=True),
    "justification-overdue": NoticeKind("alarm", in_results=True),
    "merit-order": NoticeKind("warning", in_results=True),
    "demand-exceeds-bids": NoticeKind("warning", in_results=True),
    "desired-flow": NoticeKind("warning", in_results=True),
    "unit-limit": NoticeKind("warning", in_results=True),
    "ignored": NoticeKind("info", in_results=True),
    "instruction-not-sent": NoticeKind("warning", in_results=True),
    "unproven": NoticeKind("alarm", in_results=True),
    "fallback": NoticeKind("alarm", in_results=True),
    "fallback-ended": NoticeKind("info", in_results=True),
}


@dataclass(frozen=True)
class Notice:
    """An event. One that is more than information stays open until someone acknowledges it."""

    id: int
    at: datetime
    kind: str
    title: str
    detail: str
    areas: tuple[str, ...] = ()
    bids: tuple[str, ...] = ()
    """The bids that it speaks of, which decides which providers may see it."""
    start: datetime | None = None
    deadline: datetime | None = None
    acknowledged_at: datetime | None = None
    acknowledged_by: str | None = None
    ordinal: int = 1
    """Its place among the notices of the same kind and instant."""

    @property
    def key(self) -> str:
        """A name that, unlike `id`, stays the same when other notices come or go."""
        return f"{self.kind}/{iso(self.at)}/{self.ordinal}"

    @property
    def severity(self) -> Severity:
        return NOTICE_KINDS[self.kind].severity

    @property
    def text(self) -> str:
        return f"{self.title}. {self.detail}".strip()


@dataclass(frozen=True)
class BidChange:
    """One bid before and after `change_bids` (rule T7)."""

    at: datetime
    before: Bid
    after: Bid
    justification: Justification | None
    deadline: datetime
    completed_at: datetime | None
    """When the justification had all that it needs; `at` where none was needed."""
    user: str | None = None


@dataclass(frozen=True)
class Adjustment:
    """A signed change to one border's capacity in one quarter hour (rule T6)."""

    at: datetime
    border: str
    forward_mw: float
    backward_mw: float
    requested_by: str
    reason: str


@dataclass(frozen=True)
class Fallback:
    """Why an area is cut off from the platform (rule T9)."""

    since: datetime
    reason: str
    until: datetime | None


@dataclass(frozen=True)
class RealActivation:
    """What a TSO really activated of a bid (mFRR Art. 13)."""

    at: datetime
    bid: str
    mw: float
    reason: str


@dataclass(frozen=True)
class Action:
    """A line of the action log. `refusal` is set for a script's command that was refused."""

    at: datetime
    do: str
    by: str
    user: str | None
    text: str
    refusal: str | None = None
    scripted: bool = False
