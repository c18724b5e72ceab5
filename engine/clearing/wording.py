"""An answer to "why?", and the phrases that several kinds of answer share."""

from dataclasses import dataclass

import numpy as np

from engine.clearing.review import Review, Step
from engine.model.fields import mw_text


@dataclass(frozen=True)
class Explanation:
    """Plain text, and the ids of the other things that it names, so that a screen can point to them."""

    kind: str
    text: str
    bids: tuple[str, ...] = ()
    demands: tuple[str, ...] = ()
    borders: tuple[str, ...] = ()
    limits: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.text


class Writer:
    """Names things, and remembers what it named."""

    def __init__(self, review: Review) -> None:
        self.review = review
        self._named: dict[str, dict[str, None]] = {"bid": {}, "demand": {}, "border": {}, "limit": {}}

    def name(self, kind: str, name: str) -> str:
        self._named[kind][name] = None
        return f"{kind} {name}"

    def offer(self, offer: int) -> str:
        return self.name("bid" if self.review.book.offers.is_bid[offer] else "demand", self.review.offer_id(offer))

    def border(self, line: int) -> str:
        return self.name("border", self.review.border_id(line))

    def bottleneck(self, step: Step) -> str:
        """Why a line takes no more this way."""
        review, (line, way) = self.review, step
        network, (sender, receiver) = review.network, review.ends(step)
        if review.alone:
            return f"{self.border(line)} was closed by the fall-back"
        if review.rules.has_room(way)[line]:
            limit = int(np.flatnonzero(review.rules.holding_limits(way)[:, line])[0])
            along = way * network.shares[limit, line] > 0
            mw = (network.limit_forward_mw if along else network.limit_backward_mw)[limit]
            name = self.name("limit", review.limit_id(limit))
            return f"shared {name}, which covers {self.border(line)}, is full at {mw_text(mw)}"
        if mw := (network.forward_mw if way > 0 else network.backward_mw)[line]:
            return f"{self.border(line)} is full from {sender} to {receiver} at {mw_text(mw)}"
        return f"{self.border(line)} has no capacity from {sender} to {receiver}"

    def explanation(self, kind: str, *sentences: str) -> Explanation:
        failure = self.review.outcome.failure
        caveat = f"this result is a fall-back and not proven optimal, because {failure}" if failure else ""
        text = " ".join(f"{sentence[0].upper()}{sentence[1:]}." for sentence in (*sentences, caveat) if sentence)
        return Explanation(kind, text, *(tuple(names) for names in self._named.values()))
