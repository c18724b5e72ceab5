"""In words: what set an area's price, and what a border did."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.clearing.arrays import NOISE, Floats, Mask
from engine.clearing.review import Review, Step
from engine.clearing.wording import Explanation, Writer
from engine.model.auction import Auction
from engine.model.fields import UNLIMITED_MW, mw_text
from engine.model.phrases import in_prose, price_text

_MOST_BORDERS_NAMED = 4


class _Setter(NamedTuple):
    """The order whose price is a node's bound, where it stands, and the way from there."""

    order: int
    node: int
    path: list[Step]
    price: float


class _PriceStory:
    def __init__(self, review: Review, node: int) -> None:
        self.review, self.node, self.writer, self.pricing = review, node, Writer(review), review.pricing
        self.area = f"{review.area_id(node)}{review.when(node)}"

    def _setter(self, bounds: Floats, side: int) -> _Setter | None:
        """The nearest order that gives this lower (`side` 1) or upper (−1) bound."""
        book, pricing, review = self.review.book, self.pricing, self.review
        legs, rules = book.injection, pricing.rules
        own = np.where(legs.value > 0, pricing.block_prices(1)[legs.column], pricing.block_prices(-1)[legs.column])
        hard, soft = pricing.accepted[legs.column], pricing.wanting[legs.column]
        sets = (hard | (soft & (legs.value * side < 0))) & (np.abs(own - bounds[legs.row]) < NOISE)
        preference = 4 * book.is_block[legs.column] + 2 * ~hard + ~soft
        free = {way: rules.is_free(way) for way in (1, -1)}
        with_room = {way: rules.has_room(way) | (rules.network.lossy & (rules.way != 0)) for way in (1, -1)}
        for passable, same in ((free, True), (with_room, True), (with_room, False)):
            for node, path in review.walk(self.node, side, passable):
                here = np.flatnonzero(sets & (legs.row == node))
                if len(here) and (not same or abs(bounds[node] - bounds[self.node]) < NOISE):
                    leg = here[np.argmin(preference[here])]
                    return _Setter(legs.column.item(leg), node, path, own.item(leg))
        return None

    def _source(self, bounds: Floats, side: int) -> str:
        if (setter := self._setter(bounds, side)) is None:
            return f"what the orders in other areas allow through the network ({price_text(bounds[self.node])})"
        review, book, rules = self.review, self.review.book, self.pricing.rules
        offer = int(np.flatnonzero(book.order == setter.order)[0])
        mw, is_bid = rules.order_mw[setter.order], book.offers.is_bid[offer]
        state = "accepted" if is_bid else "met"
        state = (
            state if mw > book.high_mw[setter.order] - NOISE else f"partly {state}" if mw > NOISE else f"not {state}"
        )
        kind = ("upward" if book.offers.sign[offer] > 0 else "downward") if is_bid else "elastic"
        group = " with its linked group" * bool(book.share[offer] < 1)
        place = f" in {review.area_id(setter.node)}" * bool(setter.path)
        text = f"{kind} {self.writer.offer(offer)}{group}{place} ({price_text(setter.price)}, {state})"
        if not setter.path:
            return text
        lossy = any(review.network.lossy[step.line] for step in setter.path)
        route = in_prose(self.writer.border(step.line) for step in setter.path)
        return f"{text}, which reaches {review.area_id(self.node)} over {route}" + ", allowing for losses" * lossy

    def told(self) -> tuple[str, list[str]]:
        review, node, pricing = self.review, self.node, self.pricing
        if np.isnan(review.price[node]):
            return "no price", [f"{self.area} has no price: no bid or elastic demand within its reach gives a bound"]
        lower, upper = pricing.bounds
        opening = f"the price in {self.area} is {price_text(review.price[node])}"
        if np.isinf(lower[node]) and np.isinf(upper[node]):
            return "set by an order", [opening]
        if np.isinf(lower[node]) or np.isinf(upper[node]) or abs(lower[node] - upper[node]) < NOISE:
            bounds, side = (lower, 1) if np.isfinite(lower[node]) else (upper, -1)
            if side > 0 and np.isfinite(upper[node]) and abs(pricing.hard[0][node] - lower[node]) > NOISE:
                bounds, side = upper, -1
            kind, expected = "set by an order", bounds[node]
            told = [f"{opening}, set by {self._source(bounds, side)}"]
        else:
            kind, expected = "midpoint", (lower[node] + upper[node]) / 2
            told = [f"{opening}, midway between {self._source(lower, 1)} and {self._source(upper, -1)}"]
        if abs(review.price[node] - expected) > 0.005 + NOISE:
            first = told[0].removeprefix(f"{opening}, ")
            cause = "so that no accepted order loses money and no border has room towards a dearer area"
            kind, told = "moved", [opening, f"it was first {first}, and then moved from {price_text(expected)} {cause}"]
        return kind, [*told, *self._splits(), *self._notes()]

    def _splits(self) -> Iterator[str]:
        """The borders at which this area's price ends."""
        review, price = self.review, self.review.price
        if review.outcome.steered:
            return
        network = review.network
        level: Mask = np.abs(price[network.origin] - price[network.destination]) < NOISE
        found = 0
        for node, _ in review.walk(self.node, 1, dict.fromkeys((1, -1), level)):
            for line in np.flatnonzero(((network.origin == node) | (network.destination == node)) & ~level).tolist():
                other = network.origin.item(line) + network.destination.item(line) - node
                step = Step(line, 1 if price[network.destination[line]] > price[network.origin[line]] else -1)
                if np.isnan(price[other]) or review.free[step.way][line] or (found := found + 1) > _MOST_BORDERS_NAMED:
                    continue
                yield f"{review.area_id(other)} has {price_text(price[other])} because {self.writer.bottleneck(step)}"

    def _notes(self) -> Iterator[str]:
        review, book = self.review, self.review.book
        here = book.leg_offer[book.leg_node == self.node]
        if unmet := review.unmet_mw[here[book.offers.inelastic[here]]].sum():
            yield f"{mw_text(unmet)} of inelastic demand stays unmet here, which does not set the price"
        if review.outcome.steered:
            yield "a desired flow changed the volumes; the price and the orders named are those of the run without it"


def explain_price(auction: Auction, area: str, quarter: int = 0) -> Explanation:
    """What set an area's price (rule M7). `kind` is `set by an order`, `midpoint`, `moved` or `no price`."""
    review = Review(auction)
    story = _PriceStory(review, review.place("area", auction.tender.grid.area_index, area, quarter))
    kind, told = story.told()
    return story.writer.explanation(kind, *told)


def explain_border(auction: Auction, border: str, quarter: int = 0) -> Explanation:
    """What a border carried, and why. `kind` is `full`, `limited`, `closed`, `has room` or `idle`."""
    review = Review(auction)
    line, network, writer = (
        review.place("border", auction.tender.grid.border_index, border, quarter),
        review.network,
        Writer(review),
    )
    flow, (here, there) = (
        review.rules.flow_mw.item(line),
        review.price[[network.origin[line], network.destination[line]]],
    )
    dearer = 1 if there > here else -1 if here > there else 0
    step = Step(line, int(np.sign(flow)) or dearer or 1)
    (sender, receiver), when = review.ends(step), review.when(network.origin.item(line))
    told = [f"{writer.border(line)} carries {mw_text(abs(flow))} from {sender} to {receiver}{when}"]
    if not flow:
        told = [f"{writer.border(line)} carries nothing{when}"]
    elif network.lossy[line]:
        kept = network.kept[line]
        told[0] += f", of which {mw_text(abs(flow) * kept)} arrive after a loss of {100 - 100 * kept:.4g}%"
    capacity = (network.forward_mw if step.way > 0 else network.backward_mw)[line]
    if not network.forward_mw[line] and not network.backward_mw[line]:
        kind = "closed"
        told.append("the fall-back closed it" if review.alone else "it has no capacity left in either direction")
    elif not review.free[step.way][line] and (flow or dearer):
        kind = "limited" if review.rules.has_room(step.way)[line] else "full"
        told.append(writer.bottleneck(step).replace(writer.border(line), "it", 1))
    else:
        kind = "has room" if flow else "idle"
        if flow and capacity < UNLIMITED_MW:
            told.append(f"that leaves {mw_text(capacity - abs(flow))} of its {mw_text(capacity)}")
    told += [_prices_across(review, step, kind), *_desired_flows(review, line)]
    return writer.explanation(kind, *told)


def _prices_across(review: Review, step: Step, kind: str) -> str:
    network, (sender, receiver) = review.network, review.ends(step)
    sent, received = review.price[[network.origin[step.line], network.destination[step.line]]][:: step.way]
    if np.isnan(sent) or np.isnan(received):
        missing = [area for area, price in ((sender, sent), (receiver, received)) if np.isnan(price)]
        return f"there is no price in {in_prose(missing)}, so the border has none"
    if sent == received:
        return f"both sides have {price_text(sent)}" + ", so an exchange would gain nothing" * (kind == "idle")
    cause = ", which does not outweigh the loss" if network.lossy[step.line] and kind in ("idle", "has room") else ""
    prices = f"{sender} has {price_text(sent)} and {receiver} {price_text(received)}"
    return f"{prices}, a difference of {price_text(abs(received - sent))}{cause}"


def _desired_flows(review: Review, line: int) -> Iterator[str]:
    tender, flow = review.tender, review.rules.flow_mw[line]
    start = tender.starts[line // len(tender.grid.borders)]
    for wish in tender.desired_flows:
        if (wish.border, wish.start) == (review.border_id(line), start):
            ends = (("at least", wish.min_mw), ("at most", wish.max_mw))
            asked = [f"{word} {mw_text(mw)}" for word, mw in ends if abs(mw) < UNLIMITED_MW / 2] or ["any flow"]
            result = "which it has" if wish.min_mw - NOISE <= flow <= wish.max_mw + NOISE else "which was out of reach"
            sender, receiver = review.ends(Step(line, 1))
            yield f"{wish.requested_by} asked this auction for {in_prose(asked)} from {sender} to {receiver}, {result}"
