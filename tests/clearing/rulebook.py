"""The auction rules once more, on plain dicts and with no code in common with the engine.

A result is `mw`, the volume of each bid and the met size of each demand, `band`, and `flow` by border and quarter hour.
"""

from collections import defaultdict
from itertools import permutations

import pytest

from tests.clearing.auctions import cleared_document
from tests.clearing.random_auctions import STARTS

SLACK = 1e-5


class Rulebook:
    def __init__(self, written):
        self.written, self.bids, self.demands = written, written.get("bids", []), written.get("demands", [])
        self.borders, self.limits = written.get("borders", []), written.get("limits", [])
        self.tso = {area["id"]: area.get("tso", area["id"]) for area in written["areas"]}
        self.orders = self.bids + self.demands
        self.is_rr = any(demand.get("product") == "rr" for demand in self.demands)
        self.quarters = range(max(self.span(order)[-1] for order in self.orders) + 1)
        self.minimises = written.get("settings", {}).get("counter_activation") == "minimise"
        linked = any("linked_group" in bid and bid.get("available", True) for bid in self.bids)
        self.whole = not linked and all(self.kept(border) == 1 for border in self.borders)

    @staticmethod
    def span(order):
        first = STARTS.index(order.get("start", STARTS[0]))
        return range(first, first + order.get("quarters", 1))

    @staticmethod
    def sign(order):
        return (1 if order["direction"] == "up" else -1) if "direction" in order else (-1 if order["mw"] > 0 else 1)

    def kept(self, border):
        return 1 - border.get("loss", 0) * self.is_rr

    def groups(self, field):
        members = defaultdict(list)
        for bid in self.bids:
            if field in bid:
                members[bid[field]].append(bid)
        return list(members.values())

    def ranked_parts(self):
        pairs = (pair for members in self.groups("multipart_group") for pair in permutations(members, 2))
        return [(a, b) for a, b in pairs if self.sign(a) * a["price"] < self.sign(b) * b["price"]]

    def judged_together(self):
        alone = [[order] for order in self.orders if "price" in order and "linked_group" not in order]
        return alone + self.groups("linked_group")

    def at(self, area, quarter, orders):
        return [order for order in orders if order["area"] == area and quarter in self.span(order)]

    @staticmethod
    def share(limit, border):
        return (border["from"] in limit["from"]) - (border["to"] in limit["from"])

    def injection(self, area, quarter, mw, band):
        here = self.at(area, quarter, self.orders)
        return sum(self.sign(order) * (mw[order["id"]] + band.get(order["id"], 0)) for order in here)

    def local_only_excess(self, mw):
        for tso in sorted(set(self.tso.values())):
            for quarter in self.quarters:
                own = [o for o in self.orders if self.tso[o["area"]] == tso and quarter in self.span(o)]
                for sign in (1, -1):
                    if local := [mw[o["id"]] for o in own if o.get("local_only") and self.sign(o) == sign]:
                        needs = (mw[o["id"]] for o in own if "direction" not in o and self.sign(o) == -sign)
                        yield sum(local) - sum(needs)

    def counter_activation(self, quarter, mw):
        down = sum(mw[bid["id"]] for bid in self.bids if self.sign(bid) < 0 and quarter in self.span(bid))
        return down - sum(mw[need["id"]] for need in self.demands if need["mw"] < 0 and quarter in self.span(need))

    def total(self, orders, mw, weight=lambda order: 1):
        return sum(weight(order) * len(self.span(order)) * mw[order["id"]] for order in orders)

    def inelastic(self, mw, tso=None):
        return self.total([d for d in self.demands if "price" not in d and tso in (None, self.tso[d["area"]])], mw)

    def objectives(self, mw, band, flow, exchange, alone_mw, wishes, positive=lambda value: max(value, 0)):
        """By name, all to be minimised, in strict order."""
        outside = [(w["min_mw"] - flow[w["border"], 0], flow[w["border"], 0] - w["max_mw"]) for w in wishes]
        return {
            "shortfall": sum(positive(alone - self.inelastic(mw, tso)) for tso, alone in alone_mw.items()),
            "inelastic": -self.inelastic(mw),
            "distance": sum(positive(below) + positive(above) for below, above in outside),
            "counter": sum(positive(self.counter_activation(q, mw)) for q in self.quarters) if self.minimises else 0,
            "cost": self.total(self.orders, mw, lambda order: self.sign(order) * order.get("price", 0)),
            "exchange": exchange,
            "volume": -self.total(self.bids, mw) if self.is_rr else 0,
            "minimum volumes": self.total([bid for bid in self.bids if bid.get("min_mw", 0) > 1], mw),
            "band": self.total([need for need in self.demands if need["id"] in band], band),
        }

    def alone(self):
        closed = {"forward_mw": 0, "backward_mw": 0}
        borders = [b if self.tso[b["from"]] == self.tso[b["to"]] else b | closed for b in self.borders]
        return Rulebook(self.written | {"borders": borders})

    def keeps_links(self, mw):
        """Rules M2 and M3."""
        for bid in self.bids:
            volume = mw[bid["id"]]
            if volume and not max(1, bid.get("min_mw", 0)) - SLACK <= volume <= bid["mw"] + SLACK:
                return False
            if volume and (not bid.get("available", True) or not mw.get(bid.get("parent"), 1)):
                return False
        ratios = ([mw[bid["id"]] / bid["mw"] for bid in members] for members in self.groups("linked_group"))
        return (
            all(sum(mw[bid["id"]] > 0 for bid in members) <= 1 for members in self.groups("exclusive_group"))
            and all(mw[a["id"]] > a["mw"] - SLACK or not mw[b["id"]] for a, b in self.ranked_parts())
            and all(max(ratio) - min(ratio) < SLACK for ratio in ratios)
        )

    def keeps_demand_rules(self, mw, band):
        """The cap on local-only bids of rule M3, and rule M8."""
        for need in self.demands:
            if not band.get(need["id"]):
                continue
            sign = -self.sign(need)
            if band[need["id"]] > need["tolerance_mw"] + SLACK or mw[need["id"]] < abs(need["mw"]) - SLACK:
                return False
            for quarter in self.span(need):
                here = self.at(need["area"], quarter, self.orders)
                bids = [bid for bid in here if "direction" in bid and self.sign(bid) == sign and mw[bid["id"]]]
                bands = sum(band.get(other["id"], 0) for other in here if self.sign(other) == -sign)
                if sign * self.injection(need["area"], quarter, mw, band) < -SLACK:
                    return False
                if not all(self.stands_at_minimum(bid, mw) for bid in bids):
                    return False
                if bands > sum(mw[bid["id"]] for bid in bids) + SLACK:
                    return False
        return all(excess < SLACK for excess in self.local_only_excess(mw))

    def least_ratio(self, bid):
        """The share of a bid at which it, or its linked group, stands at a minimum volume. 0 without one."""
        group = [b for b in self.bids if b is bid or b.get("linked_group", 0) == bid.get("linked_group")]
        lumpy = any(b.get("min_mw", 0) > 1 for b in group)
        return lumpy * max(max(b.get("min_mw", 0), 1) / b["mw"] for b in group)

    def stands_at_minimum(self, bid, mw):
        return abs(mw[bid["id"]] - self.least_ratio(bid) * bid["mw"]) < SLACK

    def export(self, area, flows):
        """Of one quarter hour, with flows in the order of the borders."""
        total = 0
        for border, mw in zip(self.borders, flows, strict=True):
            sender, receiver = (border["from"], border["to"])[:: 1 if mw > 0 else -1]
            total += abs(mw) * ((area == sender) - self.kept(border) * (area == receiver))
        return total

    def keeps_capacities(self, flows):
        pairs = list(zip(self.borders, flows, strict=True))
        pairs += [(limit, sum(self.share(limit, border) * mw for border, mw in pairs)) for limit in self.limits]
        return all(-row["backward_mw"] - SLACK <= mw <= row["forward_mw"] + SLACK for row, mw in pairs)

    def read(self, cleared):
        """The engine's result in this module's terms."""
        mw = {bid["id"]: cleared.bids.get(bid["id"], 0) for bid in self.bids}
        mw |= {need["id"]: min(abs(cleared.met[need["id"]]), abs(need["mw"])) for need in self.demands}
        band = {need["id"]: abs(cleared.met[need["id"]]) - mw[need["id"]] for need in self.demands}
        table, place = cleared.auction.outcome.flow_mw, cleared.auction.tender.grid.border_index
        return mw, band, {(name, q): table[q, index] for name, index in place.items() for q in self.quarters}

    def check(self, cleared):
        """Assert rules M1 to M5 and M8 on a result, with half a cent's grace for the rounding of each price."""
        mw, band, flow = self.read(cleared)
        assert self.keeps_links(mw)
        assert self.keeps_demand_rules(mw, band)
        assert not self.whole or all(value == round(value) for value in [*mw.values(), *flow.values()])
        for quarter in self.quarters:
            flows = [flow[border["id"], quarter] for border in self.borders]
            assert self.keeps_capacities(flows)
            for area in self.tso:
                assert abs(self.injection(area, quarter, mw, band) - self.export(area, flows)) < SLACK
        if not cleared.auction.outcome.steered:
            self._check_prices(cleared.auction, mw, flow)

    def _check_prices(self, auction, mw, flow):
        def price(area, quarter):
            return auction.outcome.price[quarter, auction.tender.grid.area_index[area]]

        for members in self.judged_together():
            legs = [(o, q) for o in members if mw[o["id"]] for q in self.span(o)]
            assert sum(mw[o["id"]] * (self.sign(o) * (price(o["area"], q) - o["price"]) + 0.0051) for o, q in legs) >= 0
        for border in self.borders:
            if not auction.outcome.proven or any(self.share(limit, border) for limit in self.limits):
                continue
            for quarter in self.quarters:
                for way, capacity in ((1, border["forward_mw"]), (-1, border["backward_mw"])):
                    sent, received = (price(border[end], quarter) for end in ("from", "to")[::way])
                    income, carried = self.kept(border) * received - sent, way * flow[border["id"], quarter]
                    lossy = self.kept(border) < 1
                    if lossy and (carried < 0 or (not carried and min(sent, received) < 0)):
                        continue
                    assert not (carried < capacity - SLACK and income > 0.0101 * lossy)
                    assert not (carried > 0 and income < -0.0101 * lossy)


def reached_and_best(written, cleared, solve):
    """The objectives of a result and of the optimum. `solve(rulebook, alone_mw, wishes)` searches one run."""
    rules, alone_mw = Rulebook(written), {}
    rules.check(cleared)
    if rules.is_rr:
        mw = solve(rules.alone(), {}, [])[0]
        alone_mw = {tso: rules.inelastic(mw, tso) for tso in sorted(set(rules.tso.values()))}
    wishes = written["desired_flows"] if cleared.auction.outcome.steered else []
    return [
        rules.objectives(mw, band, flow, sum(map(abs, flow.values())), alone_mw, wishes)
        for mw, band, flow in (rules.read(cleared), solve(rules, alone_mw, wishes))
    ]


def assert_optimal(written, reference):
    auction = cleared_document(written)
    assert auction.auction.outcome.proven, auction.auction.outcome.failure
    reached, best = reached_and_best(written, auction, reference)
    assert reached == pytest.approx(best, abs=0.005)
