"""Rule M10: which reason holds for each bid of an auction."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.clearing.arrays import NOISE, Floats, Mask, largest, marked, smallest
from engine.clearing.price_rules import spread
from engine.clearing.review import Review
from engine.model.auction import Auction, Standing

HALF_A_CENT = 0.005 + 1e-9


class Reason(StrEnum):
    ACCEPTED = "accepted"
    MARGINAL = "marginal"
    OUT_OF_MERIT = "out of merit"
    BEHIND_BORDER = "behind a full border"
    TOO_LARGE = "too large"
    BLOCKED = "blocked"
    PARADOXICALLY_REJECTED = "paradoxically rejected"
    UNAVAILABLE = "unavailable"
    WRONG_ACTIVATION_TYPE = "wrong activation type"


@dataclass(frozen=True, eq=False)
class BidReasons:
    """In the order of the tender's bids."""

    kind: NDArray[np.object_]
    """A `Reason` for each."""
    paradoxical: Mask
    """Whether a bid that no link held back would have gained, yet was rejected in full or in part (Art. 11(7))."""
    paradoxical_mw: Floats
    """What was rejected of those bids."""


class Verdicts:
    """The reasons in the order of the book's offers, with the figures behind them."""

    def __init__(self, review: Review) -> None:
        self.review, self._book, self._offers = review, review.book, review.book.offers
        self.accepted = review.offer_mw > NOISE
        self.barred = self._book.high_mw[self._book.order] == 0
        held = marked(self._book.order[np.logical_or.reduce(review.blocked)], self._book.orders)
        self.held = held[self._book.order]

    def wants(self, sign: float) -> tuple[Floats, Floats]:
        """For each offer, the MW that more supply (1) or consumption (−1) could replace or serve, and at what merit.

        A bid of that sign is wanted when `sign` times its price is below the merit.
        """
        offers, review = self._offers, self.review
        replaced = review.offer_mw * ((offers.sign == sign) & ~offers.inelastic)
        served = review.unmet_mw * ((offers.sign != sign) & ~self.held)
        if review.tender.settings.counter_activation == "minimise":
            served = served * ~offers.is_bid
        return replaced + served, np.where(offers.inelastic, np.inf, sign * offers.price)

    def merit_at_nodes(self, sign: float) -> Floats:
        mw, merit = self.wants(sign)
        legs = mw[self._book.leg_offer] > NOISE
        return largest(self._book.leg_node[legs], merit[self._book.leg_offer[legs]], self.review.network.nodes)

    def _within_reach(self, at_nodes: Floats, sign: float, passable: dict[int, Mask]) -> Floats:
        """For each offer, the highest of these values among the nodes that it can reach."""
        network, book = self.review.network, self._book
        sender = np.concatenate([network.origin[passable[1]], network.destination[passable[-1]]])
        receiver = np.concatenate([network.destination[passable[1]], network.origin[passable[-1]]])
        reached = spread(at_nodes, *((receiver, sender) if sign > 0 else (sender, receiver)))
        return largest(book.leg_offer, reached[book.leg_node], len(book.order))

    @cached_property
    def _wanted(self) -> tuple[Mask, Mask]:
        """Whether an inelastic demand within each offer's reach is unmet, and whether it is wanted only beyond."""
        offers, review = self._offers, self.review
        needed, stuck = np.zeros((2, len(offers.sign)), np.bool_)
        for sign in (1, -1):
            merit, own = self.merit_at_nodes(sign), sign * offers.price
            near, far = (self._within_reach(merit, sign, lines) for lines in (review.free, review.any_line))
            needed |= (offers.sign == sign) & (near == np.inf)
            stuck |= (offers.sign == sign) & (far > own) & (near <= own)
        return needed, stuck

    @cached_property
    def in_merit(self) -> Mask:
        gain = self.review.gain
        in_merit: Mask = self._wanted[0] | (gain > HALF_A_CENT) | ((gain >= -HALF_A_CENT) & self._offers.has_minimum)
        return in_merit

    @cached_property
    def room_mw(self) -> Floats:
        """For rejected bids in merit with a minimum volume: the MW within reach that they could replace or serve."""
        book, offers, review = self._book, self._offers, self.review
        legs = np.flatnonzero((self.in_merit & offers.has_minimum & ~self.accepted)[book.leg_offer])
        offer, node, room = book.leg_offer[legs], book.leg_node[legs], np.zeros(len(legs))
        for sign in (1, -1):
            mw, merit = (values[book.leg_offer] for values in self.wants(sign))
            ranked = np.flatnonzero(mw > NOISE)[np.argsort(-merit[mw > NOISE])]
            for start in np.unique(node[offers.sign[offer] == sign]).tolist():
                reached = np.array([other for other, _ in review.walk(start, sign, review.free)])
                near = ranked[marked(reached, review.network.nodes)[book.leg_node[ranked]]]
                here = (node == start) & (offers.sign[offer] == sign)
                wanting = np.searchsorted(-merit[near], -sign * offers.price[offer[here]], side="right")
                room[here] = np.concatenate([[0], np.cumsum(mw[near])])[wanting]
        return smallest(offer, room, len(book.order))

    @cached_property
    def kind(self) -> NDArray[np.object_]:
        book, offers, review = self._book, self._offers, self.review
        standing = np.zeros(len(book.order), np.int8)
        standing[: offers.bids] = review.tender.standing[offers.bid_rows]
        no_whole_mw = book.whole & (np.ceil(offers.min_mw - NOISE) > book.full_mw)
        first_that_holds = [
            (Reason.UNAVAILABLE, standing == Standing.UNAVAILABLE),
            (
                Reason.WRONG_ACTIVATION_TYPE,
                np.isin(standing, (Standing.WRONG_ACTIVATION_TYPE, Standing.OTHER_DIRECTION)),
            ),
            (Reason.BLOCKED, standing != Standing.OFFERED),
            (Reason.MARGINAL, self.accepted & (np.abs(review.gain) <= HALF_A_CENT)),
            (Reason.ACCEPTED, self.accepted),
            (Reason.TOO_LARGE, no_whole_mw),
            (Reason.BLOCKED, self.barred | (self.held & (self.in_merit | (review.gain >= -HALF_A_CENT)))),
            (Reason.TOO_LARGE, self.in_merit & (self.room_mw < offers.min_mw - NOISE)),
            (Reason.PARADOXICALLY_REJECTED, self._wanted[0] | (review.gain > HALF_A_CENT)),
            (Reason.BEHIND_BORDER, self._wanted[1] & ~self.held),
            (Reason.OUT_OF_MERIT, standing == Standing.OFFERED),
        ]
        kinds = np.fromiter((reason for reason, _ in first_that_holds), object)
        kind: NDArray[np.object_] = kinds[np.argmax([holds for _, holds in first_that_holds], axis=0)]
        return kind

    @cached_property
    def paradoxical(self) -> Mask:
        review = self.review
        in_the_money = (review.gain > HALF_A_CENT) | (self.kind == Reason.PARADOXICALLY_REJECTED)
        paradoxical: Mask = in_the_money & (review.unmet_mw > 0) & ~self.held
        return paradoxical


def bid_reasons(auction: Auction) -> BidReasons:
    """The reason for every bid of the auction at once."""
    review = Review(auction)
    verdicts, offers = Verdicts(review), review.book.offers
    offer = np.argsort(offers.bid_rows)
    return BidReasons(
        verdicts.kind[offer], verdicts.paradoxical[offer], (review.unmet_mw * verdicts.paradoxical)[offer]
    )
