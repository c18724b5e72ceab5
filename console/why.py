"""The drawer that explains a bid's outcome, an area's price or a border's flow."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

from console.kit import (
    Child,
    Later,
    Node,
    View,
    badge,
    button,
    direction,
    facts,
    h,
    muted,
    note,
    progress,
    row,
    stack,
    text,
)
from console.page import Page
from engine.access.reasons import (
    acceptance_price,
    explain_bid,
    explain_border,
    explain_cycle_bid,
    explain_cycle_border,
    explain_cycle_price,
    explain_price,
)
from engine.capacity import ledger
from engine.clearing import Explanation
from engine.desk.auction_events import PROCESS_NAMES
from engine.model.auction import Auction, Standing
from engine.model.fields import UNLIMITED_MW
from engine.model.gates import PRODUCT_NAMES, gates
from engine.model.market import Market
from engine.model.orders import Bid
from engine.situation import Round, Situation

LINKS_SHOWN = 6


class Answer(NamedTuple):
    """What one auction or cycle has to say."""

    round: Round
    explanation: Explanation | str


def _time_of(one: Round) -> datetime:
    source = one.source
    return (
        source.tender.at
        if isinstance(source, Auction)
        else datetime.fromtimestamp(source.outcomes.at.item(one.index), UTC)
    )


class _Why(View):
    """Subclasses say what is asked about. Explaining can take a while on a large book, so a thread does it."""

    def __init__(self, page: Page, subject: str) -> None:
        super().__init__(page)
        self.subject = subject
        self._answers: Later[list[Answer]] = Later(page)

    def explain(self, market: Market, one: Round) -> Explanation | str | None:
        raise NotImplementedError

    def answers(self, situation: Situation) -> Child:
        market, rounds = situation.market, situation.rounds
        if not rounds:
            at = gates(situation.product, situation.start).auction
            if at > market.now:
                return note(f"Nothing is decided yet: the auction runs at {market.time_text(at)}.")
            return note(
                f"No {PRODUCT_NAMES[situation.product]} auction has run for this quarter hour: it had no demand."
            )

        def work() -> list[Answer]:
            return [Answer(one, said) for one in rounds if (said := self.explain(market, one)) is not None]

        answers = self._answers.get([(one.source, one.index) for one in rounds], work)
        if self._answers.error:
            return note(str(self._answers.error), tone="alarm")
        if answers is None:
            return progress("Looking into it")
        return map(self._answer, answers) if answers else note("It was not part of this auction.")

    def _answer(self, answer: Answer) -> Node:
        page, said = self.page, answer.explanation
        heading = h("h3", f"{PROCESS_NAMES[answer.round.process]}, {page.market.time_text(_time_of(answer.round))}")
        if isinstance(said, str):
            return h("section.preview", heading, h("p", said))
        named: list[tuple[str, Callable[[Page, str], None], str]] = [("Bid", why_bid, bid) for bid in said.bids]
        named += [("Border", why_border, border) for border in said.borders]
        links = [
            button(f"{kind} {name}", partial(ask, page, name), kind="link")
            for kind, ask, name in named
            if name != self.subject
        ]
        return h("section.preview", row(heading, badge(str(said.kind))), h("p", said.text), links[:LINKS_SHOWN])

    def period(self, situation: Situation) -> tuple[str, str]:
        return "Quarter hour", f"{situation.market.time_text(situation.start)}, {PRODUCT_NAMES[situation.product]}"


class WhyBid(_Why):
    def __init__(self, page: Page, subject: str) -> None:
        super().__init__(page, subject)
        self._price: Later[float | None] = Later(page)

    def explain(self, market: Market, one: Round) -> Explanation | str | None:
        if not isinstance(one.source, Auction):
            return explain_cycle_bid(market, self.subject, _time_of(one))
        tender = one.source.tender
        place = tender.bids.find(self.subject)
        if place is None or tender.standing[place] == Standing.OTHER_DIRECTION:
            return None
        return explain_bid(one.source, self.subject)

    def render(self) -> Node:
        page = self.page
        if (bid := page.market.bid(self.subject)) is None:
            return stack(note(f"Bid {self.subject} is not on this desk."))
        situation = Situation(page.market, bid.product, bid.start)
        accepted_mw = sum(one.accepted.get(bid.id, 0) for one in situation.rounds)
        lines: list[tuple[str, Child]] = [
            ("Bid", bid.id),
            self.period(situation),
            ("Area", bid.area),
            ("Direction", direction(bid.direction)),
            ("Volume", text.mw(bid.mw) + (f", at least {text.mw(bid.min_mw)}" if bid.min_mw > 1 else "")),
            ("Price", text.price(bid.price)),
            (
                "Area's price",
                button(text.price(situation.prices.get(bid.area)), partial(self._to_price, bid), kind="link"),
            ),
            ("Accepted", text.mw(accepted_mw if situation.rounds else None)),
        ]
        if bid.unit:
            lines.append(
                ("Unit", button(bid.unit, partial(page.select, unit=bid.unit), kind="link", tip="Select this unit"))
            )
        return stack(
            facts(lines),
            not bid.available and not situation.rounds and note("It is marked unavailable, so it will not be offered."),
            self.answers(situation),
            not accepted_mw and self._acceptance_price(situation),
        )

    def _to_price(self, bid: Bid) -> None:
        self.page.select(
            area=bid.area, product=bid.product, quarter=None if bid.start == self.page.quarter else bid.start
        )
        why_price(self.page, bid.area)

    def _acceptance_price(self, situation: Situation) -> Child:
        auction = situation.main and situation.main.source
        if not isinstance(auction, Auction) or self.page.seat.provider:
            return None
        place = auction.tender.bids.find(self.subject)
        if place is None or not auction.tender.offered[place]:
            return None
        price = self._price.get(auction, partial(acceptance_price, auction, self.subject))
        if self._price.pending:
            return progress("Searching for the price at which it would be taken")
        if self._price.error:
            return note(str(self._price.error), tone="alarm")
        if price is None:
            return note("No price would have had it taken.")
        return note("All else unchanged, it would have been taken at ", h("b", text.price(price)), ".")


class WhyPrice(_Why):
    def explain(self, market: Market, one: Round) -> Explanation | str | None:
        if self.subject not in one.grid.area_index:
            return None
        if isinstance(one.source, Auction):
            return explain_price(one.source, self.subject, one.index)
        return explain_cycle_price(market, self.subject, _time_of(one))

    def render(self) -> Node:
        situation = self.page.situation()
        need = situation.need(self.subject)
        lines = [
            ("Area", self.subject),
            self.period(situation),
            ("Price", text.price(situation.prices.get(self.subject))),
        ]
        if need.asked_mw:
            lines.append(("Demand met", f"{text.number(need.met_mw)} of {text.mw(need.asked_mw)}"))
        return stack(facts(lines), self.answers(situation))


class WhyBorder(_Why):
    def explain(self, market: Market, one: Round) -> Explanation | str | None:
        if self.subject not in one.grid.border_index:
            return None
        if isinstance(one.source, Auction):
            return explain_border(one.source, self.subject, one.index)
        return explain_cycle_border(market, self.subject, _time_of(one))

    def render(self) -> Node:
        situation = self.page.situation()
        if (border := situation.market.borders.get(self.subject)) is None:
            return stack(note(f"Border {self.subject} is not on this desk."))
        ways = f"{border.from_area} → {border.to_area}", f"{border.to_area} → {border.from_area}"
        lines = [("Border", border.id), self.period(situation)]
        if flow := situation.flows.get(border.id):
            lines.append((f"Flow {ways[flow.mw < 0]}", text.mw(abs(flow.mw))))
        for way, mw in zip(ways, ledger(situation.market, border.id, situation.start).total, strict=True):
            lines.append((f"Capacity {way}", "no limit" if mw >= UNLIMITED_MW else text.mw(mw)))
        return stack(facts(lines), self.answers(situation), muted("RR uses a border first, then mFRR, then aFRR."))


def why_bid(page: Page, bid: str) -> None:
    page.open_drawer("Why this bid?", WhyBid(page, bid))


def why_price(page: Page, area: str) -> None:
    """For the selected product and quarter hour, as is `why_border`."""
    page.open_drawer("Why this price?", WhyPrice(page, area))


def why_border(page: Page, border: str) -> None:
    page.open_drawer("Why this flow?", WhyBorder(page, border))
