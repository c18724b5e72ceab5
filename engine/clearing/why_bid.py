"""Rule M10 in words: why one bid was or was not taken, and at what price it would have been."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.clearing.arrays import NOISE, Ints
from engine.clearing.auction import clear
from engine.clearing.book import Groups
from engine.clearing.reasons import HALF_A_CENT, Reason, Verdicts
from engine.clearing.review import Review
from engine.clearing.wording import Explanation, Writer
from engine.model.auction import Auction, Standing
from engine.model.fields import mw_text
from engine.model.orders import CONDITION_RULES
from engine.model.phrases import in_prose, price_text

_STRIDE_GROWTH = 16


class _BidStory:
    def __init__(self, review: Review, offer: int) -> None:
        self.review, self.offer, self.verdicts, self.writer = review, offer, Verdicts(review), Writer(review)
        row = review.book.offers.bid_rows[offer]
        self.bid, self.standing = review.tender.bids.row(row), Standing(review.tender.standing[row])
        self.paid, self.gain, self.mw = review.paid[offer], review.gain[offer], review.offer_mw[offer]

    def _prices(self) -> str:
        """The bid's price beside its area's."""
        bid, own = self.bid, price_text(self.bid.price)
        if np.isnan(self.gain):
            return f"it is priced at {own}, and {bid.area} has no price" + " for part of its time" * (bid.quarters > 1)
        area = f"the {'average ' * (bid.quarters > 1)}price of {price_text(self.paid)} in {bid.area}"
        if self.review.book.share[self.offer] < 1:
            result = f"{'gains' if self.gain > 0 else 'loses'} {price_text(abs(self.gain))}"
            result = "breaks even" if abs(self.gain) <= HALF_A_CENT else result
            return f"it is priced at {own} against {area}, and its linked group {bid.linked_group} {result} on average"
        relation = "equals" if abs(self.gain) <= HALF_A_CENT else "is above" if bid.price > self.paid else "is below"
        return f"its {own} {relation} {area}"

    def _taken(self) -> str:
        if self.review.unmet_mw[self.offer]:
            return f"accepted for {mw_text(self.mw)} of its {mw_text(self.bid.mw)}"
        return f"accepted in full, {mw_text(self.mw)}"

    def accepted(self) -> list[str]:
        told = [f"{self._taken()}: {self._prices()}"]
        if self.review.outcome.steered and not self.gain >= -HALF_A_CENT:
            told.append("it was taken to reach a desired flow, and is paid its own price")
        elif self.verdicts.held[self.offer] and self.review.unmet_mw[self.offer]:
            told.append(f"it could take no more: {self._link()}")
        elif self.verdicts.paradoxical[self.offer]:
            told.append(f"the rest was paradoxically rejected: {self._paradox()}")
        return told

    def marginal(self) -> list[str]:
        return [f"{self._taken()}, as a marginal bid: {self._prices()}"]

    def out_of_merit(self) -> list[str]:
        if np.isnan(self.gain):
            return [f"not needed: {self._prices()}"]
        if self.gain >= -HALF_A_CENT:
            return [f"not needed: {self._prices()}, and other orders at that price or better came first"]
        return [f"out of merit: {self._prices()}"]

    def behind_border(self) -> list[str]:
        review, bid, sign = self.review, self.bid, self.bid.sign
        merit = self.verdicts.merit_at_nodes(sign)
        starts = review.book.leg_node[review.book.leg_offer == self.offer].tolist()
        routes = (route for start in starts for route in review.walk(start, sign, review.any_line))
        node, path = next((node, path) for node, path in routes if merit[node] > sign * bid.price)
        full = next(step for step in path if not review.free[step.way][step.line])
        there = f"{review.area_id(node)}{review.when(node)}"
        use = f"demand is unmet in {there}"
        if merit[node] < np.inf:
            use = f"it beats an order at {price_text(sign * merit[node])} in {there}"
        return [f"stuck behind the network: {use}, but {self.writer.bottleneck(full)}", f"at home {self._prices()}"]

    def too_large(self) -> list[str]:
        bid = self.bid
        if self.verdicts.barred[self.offer]:
            return [
                f"rejected: bids are accepted in whole MW, and there is none from {bid.min_mw:g} to {mw_text(bid.mw)}"
            ]
        size = f"it is indivisible at {mw_text(bid.mw)}"
        if bid.min_mw < bid.mw:
            size = f"its minimum volume is {mw_text(bid.min_mw)}"
        room = mw_text(self.verdicts.room_mw[self.offer])
        return [f"too large: {size}, and only {room} could be used at its price", self._prices()]

    def paradoxically_rejected(self) -> list[str]:
        need = "demand within its reach is unmet" if not self.gain > HALF_A_CENT else self._prices()
        return [f"paradoxically rejected: {need}, but {self._paradox()}"]

    def _paradox(self) -> str:
        review, book = self.review, self.review.book
        if review.outcome.steered:
            return "a desired flow decided the volumes, while the prices come from the run without it"
        if review.tender.settings.counter_activation == "minimise" and not self.bid.min_mw > 1:
            return (
                "counter-activation is minimised, and taking it would add to that or push out an order that is needed"
            )
        if book.offers.has_minimum[self.offer] or book.is_block[book.order[self.offer]]:
            return (
                "no better result has room for it in one piece at prices that leave every accepted order without a loss"
            )
        return "taking it would push out a bid with a minimum volume or a link, or leave an accepted order at a loss"

    def unavailable(self) -> list[str]:
        return ["unavailable: it was marked so before the auction ran, and was not offered"]

    def wrong_activation_type(self) -> list[str]:
        if self.standing == Standing.OTHER_DIRECTION:
            asked = "downward" if self.bid.sign > 0 else "upward"
            return [f"not offered: this direct activation asked for {asked} energy only"]
        kept_for, this = (
            ("scheduled", "a direct activation")
            if self.bid.activation == "scheduled-only"
            else ("direct", "the scheduled auction")
        )
        return [f"wrong activation type: it is for {kept_for} activation only, and this was {this}"]

    def blocked(self) -> list[str]:
        bid = self.bid
        if self.standing == Standing.CONDITION:
            return [f"blocked by a conditional link: {self._conditions()}"]
        if self.standing == Standing.TECHNICAL_LINK:
            cause = (
                "a bid with the same link was activated directly in the quarter hour before, and is still delivering"
            )
            return [f"blocked by technical link {bid.technical_link}: {cause}"]
        if self.standing == Standing.ALREADY_ACTIVATED:
            group = bid.exclusive_group or bid.multipart_group or bid.linked_group
            what = "it" if bid.id in self.review.tender.activated else f"another bid of its group {group}"
            return [f"not offered again: {what} was already activated in this quarter hour"]
        return [f"blocked: {self._link()}"]

    def _conditions(self) -> str:
        direct = self.review.tender.process == "mfrr-direct"
        rules = [(link.bid, CONDITION_RULES[link.code]) for link in self.bid.conditions]
        cases = [
            f"{self.writer.name('bid', bid)} was {rule.when}" for bid, rule in rules if direct or not rule.direct_only
        ]
        if not cases:
            return "its conditions can turn it on for direct activation only"
        if rules[0][1].turns_on:
            return f"it is on only if {' or '.join(cases)}, which is not so"
        return f"it is off because {' or '.join(cases)}"

    def _link(self) -> str:
        """The link that holds this bid back, or holds back another of its linked group."""
        review, book = self.review, self.review.book
        if own := self._own_link(self.offer):
            return own
        partners = [offer for offer in _fellows(book.links.linked, self.offer).tolist() if offer != self.offer]
        offered = review.tender.offered[book.offers.bid_rows]
        partner = next((offer for offer in partners if not offered[offer] or self._own_link(offer)), None)
        if partner is None:
            return "a bid that it depends on cannot be accepted"
        state = "is blocked" if offered[partner] else "was not offered"
        return f"linked group {self.bid.linked_group} moves as one, and {self.writer.offer(partner)} {state}"

    def _own_link(self, offer: int) -> str:
        review, links, blocked = self.review, self.review.book.links, self.review.blocked
        bid = review.tender.bids.row(review.book.offers.bid_rows[offer])
        writer = self.writer if offer == self.offer else Writer(review)
        if blocked.exclusive_group[offer]:
            members = _fellows(links.exclusive, offer)
            taken = writer.offer(members[review.offer_mw[members] > NOISE].item(0))
            return f"exclusive group {bid.exclusive_group} allows one bid, and {taken} was accepted"
        if blocked.multipart_group[offer]:
            better = links.better[links.worse == offer]
            parts = better[review.offer_mw[better] < review.book.full_mw[better] - NOISE].tolist()
            return f"in multipart group {bid.multipart_group}, {in_prose(map(writer.offer, parts))} must be full first"
        if blocked.parent[offer]:
            return f"its parent, {writer.name('bid', str(bid.parent))}, was not accepted"
        if blocked.local_only[offer]:
            return f"it is local-only, and such bids already cover all the {bid.direction}ward demand met for its TSO"
        return ""


def _fellows(groups: Groups, offer: int) -> Ints:
    return groups.offer[np.isin(groups.group, groups.group[groups.offer == offer])]


_STORIES: dict[Reason, Callable[[_BidStory], list[str]]] = {
    Reason.ACCEPTED: _BidStory.accepted,
    Reason.MARGINAL: _BidStory.marginal,
    Reason.OUT_OF_MERIT: _BidStory.out_of_merit,
    Reason.BEHIND_BORDER: _BidStory.behind_border,
    Reason.TOO_LARGE: _BidStory.too_large,
    Reason.BLOCKED: _BidStory.blocked,
    Reason.PARADOXICALLY_REJECTED: _BidStory.paradoxically_rejected,
    Reason.UNAVAILABLE: _BidStory.unavailable,
    Reason.WRONG_ACTIVATION_TYPE: _BidStory.wrong_activation_type,
}


def explain_bid(auction: Auction, bid_id: str) -> Explanation:
    """Why a bid was or was not taken. `kind` is its `Reason`."""
    review = Review(auction)
    story = _BidStory(review, review.offer_of(bid_id))
    reason: Reason = story.verdicts.kind[story.offer]
    return story.writer.explanation(reason, *_STORIES[reason](story))


def acceptance_price(auction: Auction, bid_id: str, *, time_limit_s: float = 5) -> float | None:
    """The price nearest its own at which a bid is accepted, all else unchanged, or None if no allowed price does it.

    It clears the auction again about a dozen times, each within the time limit.
    """
    review, tender = Review(auction), auction.tender
    offer = review.offer_of(bid_id)
    row, sign = review.book.offers.bid_rows[offer], review.book.offers.sign.item(offer)
    if auction.outcome.accepted_mw[row]:
        return tender.bids.price.item(row)

    def is_accepted(cents: int) -> bool:
        bids = tender.bids.changed([row], price=sign * cents / 100)
        return bool(clear(replace(tender, bids=bids), time_limit_s=time_limit_s, fail=review.alone).accepted_mw[row])

    # In cents of merit, which is the price of an upward bid and minus that of a downward one: lower is better.
    rejected, accepted = round(sign * tender.bids.price[row] * 100), -round(tender.settings.price_limit * 100)
    if not tender.offered[row] or not is_accepted(accepted):
        return None
    trial = rejected - 1 if np.isnan(review.paid[offer]) else min(round(sign * review.paid[offer] * 100), rejected - 1)
    stride = 1
    while rejected - accepted > 1:
        if not accepted < trial < rejected:
            trial, stride = (accepted + rejected) // 2, 0
        if is_accepted(trial):
            accepted, trial = trial, trial + stride
        else:
            rejected, trial = trial, trial - stride
        stride *= _STRIDE_GROWTH
    return sign * accepted / 100 + 0.0
