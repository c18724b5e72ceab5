"""The whole auction as one textbook program: every order, every price, and no reduction of any kind."""

from itertools import pairwise

import highspy

WIDEST_PRICE = 2000
BIG = 8 * WIDEST_PRICE


class _Unreduced:
    def __init__(self, rules):
        self.rules, self.model = rules, highspy.Highs()
        self.model.silent()
        self.model.setOptionValue("mip_rel_gap", 0.0)
        self.model.setOptionValue("mip_feasibility_tolerance", 1e-8)
        self.model.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        self.mw = {order["id"]: self.volume(abs(order["mw"])) for order in rules.orders}
        self.on = {order["id"]: self.model.addBinary() for order in rules.orders}
        self.band = {
            need["id"]: self.volume(need["tolerance_mw"]) for need in rules.demands if need.get("tolerance_mw")
        }
        self.sent = {
            (border["id"], quarter, way): self.volume(border[field])
            for border in rules.borders
            for quarter in rules.quarters
            for way, field in ((1, "forward_mw"), (-1, "backward_mw"))
        }
        self.flow = {key[:2]: sent - self.sent[*key[:2], -1] for key, sent in self.sent.items() if key[2] > 0}
        self.carries = {}

    def volume(self, most):
        return self.model.addIntegral(0, most) if self.rules.whole else self.model.addVariable(0, most)

    def require(self, *conditions):
        for condition in conditions:
            if not isinstance(condition, bool):
                self.model.addConstr(condition)

    def positive(self, value):
        part = self.model.addVariable()
        self.require(part >= value)
        return part

    def add_orders(self):
        rules, mw, on = self.rules, self.mw, self.on
        for order in rules.orders:
            self.require(mw[order["id"]] <= abs(order["mw"]) * order.get("available", True) * on[order["id"]])
        for bid in rules.bids:
            self.require(mw[bid["id"]] >= max(1, bid.get("min_mw", 0)) * on[bid["id"]])
            if "parent" in bid:
                self.require(on[bid["id"]] <= on[bid["parent"]])
        self.require(*(sum(on[bid["id"]] for bid in group) <= 1 for group in rules.groups("exclusive_group")))
        self.require(*(mw[a["id"]] >= a["mw"] * on[b["id"]] for a, b in rules.ranked_parts()))
        pairs = (pair for group in rules.groups("linked_group") for pair in pairwise(group))
        self.require(*(b["mw"] * mw[a["id"]] == a["mw"] * mw[b["id"]] for a, b in pairs))
        self.require(*(excess <= 0 for excess in rules.local_only_excess(mw)))

    def add_bands(self):
        rules, mw = self.rules, self.mw
        for need in (need for need in rules.demands if need["id"] in self.band):
            used, sign = self.model.addBinary(), -rules.sign(need)
            self.require(self.band[need["id"]] <= need["tolerance_mw"] * used, mw[need["id"]] >= abs(need["mw"]) * used)
            for quarter in rules.span(need):
                here = rules.at(need["area"], quarter, rules.orders)
                bids = [bid for bid in here if "direction" in bid and rules.sign(bid) == sign]
                bands = sum(self.band.get(other["id"], 0) for other in here if rules.sign(other) == -sign)
                self.require(bands <= sum(mw[bid["id"]] for bid in bids))
                self.require(sign * rules.injection(need["area"], quarter, mw, self.band) >= -BIG * (1 - used))
                self.require(*(mw[bid["id"]] <= bid["mw"] * (rules.least_ratio(bid) + 1 - used) for bid in bids))

    def net_over(self, limit, quarter):
        return sum(self.rules.share(limit, border) * self.flow[border["id"], quarter] for border in self.rules.borders)

    def add_network(self, quarter):
        rules = self.rules
        export = dict.fromkeys(rules.tso, 0)
        for border in rules.borders:
            for way in (1, -1):
                sender, receiver = (border["from"], border["to"])[::way]
                sent = self.sent[border["id"], quarter, way]
                export[sender] = export[sender] + sent
                export[receiver] = export[receiver] - rules.kept(border) * sent
                if rules.kept(border) < 1:
                    capacity = border["forward_mw" if way > 0 else "backward_mw"]
                    carries = self.carries[border["id"], quarter, way] = self.model.addIntegral(0, min(capacity, 1))
                    self.require(sent <= capacity * carries)
            if rules.kept(border) < 1:
                self.require(sum(self.carries[border["id"], quarter, way] for way in (1, -1)) <= 1)
        self.require(*(rules.injection(area, quarter, self.mw, self.band) - export[area] == 0 for area in rules.tso))
        for limit in rules.limits:
            net = self.net_over(limit, quarter)
            self.require(net <= limit["forward_mw"], net >= -limit["backward_mw"])

    def rent(self, row, net_mw, way):
        """A price of capacity, which is 0 unless the border or limit is full this way."""
        rent, full = self.model.addVariable(), self.model.addBinary()
        capacity, width = row["forward_mw" if way > 0 else "backward_mw"], row["forward_mw"] + row["backward_mw"]
        self.require(rent <= BIG * full, way * net_mw - width * full >= capacity - width)
        return rent

    def add_prices(self):
        rules, model = self.rules, self.model
        price = {(a, q): model.addVariable(-WIDEST_PRICE, WIDEST_PRICE) for a in rules.tso for q in rules.quarters}
        for members in rules.judged_together():
            legs = [(order, quarter) for order in members for quarter in rules.span(order)]
            size = sum(abs(order["mw"]) for order, _ in legs)
            gain = sum(abs(o["mw"]) / size * rules.sign(o) * (price[o["area"], q] - o["price"]) for o, q in legs)
            self.require(gain >= -BIG * (1 - self.on[members[0]["id"]]))
        for quarter in rules.quarters:
            nets = [(limit, self.net_over(limit, quarter)) for limit in rules.limits]
            tolls = [(limit, self.rent(limit, net, 1) - self.rent(limit, net, -1)) for limit, net in nets]
            for border in rules.borders:
                toll = sum(rules.share(limit, border) * rent for limit, rent in tolls)
                self.add_border_prices(border, quarter, [price[border[end], quarter] for end in ("from", "to")], toll)

    def add_border_prices(self, border, quarter, ends, toll):
        flow, kept = self.flow[border["id"], quarter], self.rules.kept(border)
        if kept == 1:
            self.require(ends[1] - ends[0] - toll == self.rent(border, flow, 1) - self.rent(border, flow, -1))
            return
        negative = [self.model.addBinary() for _ in ends]
        self.require(*(end <= -0.01 + BIG * (1 - below) for end, below in zip(ends, negative, strict=True)))
        for way in (1, -1):
            sent, received = ends[::way]
            income, carries = kept * received - sent - way * toll, self.carries[border["id"], quarter, way]
            self.require(income >= -4 * BIG * (1 - carries))
            self.require(income - self.rent(border, flow, way) <= 4 * BIG * (1 - carries))
            if border["forward_mw" if way > 0 else "backward_mw"]:
                self.require(income <= 4 * BIG * (carries + self.carries[border["id"], quarter, -way] + sum(negative)))


def unreduced_model(rules, alone_mw, wishes):
    whole = _Unreduced(rules)
    whole.add_orders()
    whole.add_bands()
    for quarter in rules.quarters:
        whole.add_network(quarter)
    if not wishes:
        whole.add_prices()
    model, parts = whole.model, (whole.mw, whole.band, whole.flow)
    for objective in rules.objectives(*parts, sum(whole.sent.values()), alone_mw, wishes, whole.positive).values():
        if not isinstance(objective, int | float):
            model.minimize(objective)
            assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
            result = [{key: model.val(value) for key, value in part.items()} for part in parts]
            model.addConstr(objective <= model.getObjectiveValue() + (1e-3 if rules.whole else 2e-6))
    return result
