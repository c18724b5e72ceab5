"""Try every result of a tiny auction in whole MW, best first, until one has prices."""

from collections import defaultdict
from itertools import product

import highspy


def _has_prices(rules, mw, chosen_flows, every_flow):
    """Rule M4, and rule M5 by its definition: congestion income is at its highest over all flows."""
    model = highspy.Highs()
    model.silent()
    price = {(area, q): model.addVariable(-highspy.kHighsInf) for area in rules.tso for q in rules.quarters}
    for (order,) in rules.judged_together():
        if mw[order["id"]]:
            margins = (price[order["area"], quarter] - order["price"] for quarter in rules.span(order))
            model.addConstr(rules.sign(order) * model.qsum(margins) >= 0)
    for quarter, flows in enumerate(chosen_flows):
        for exports in every_flow:
            more = [(other - rules.export(area, flows), area) for area, other in zip(rules.tso, exports, strict=True)]
            if any(extra for extra, _ in more):
                model.addConstr(model.qsum(extra * price[area, quarter] for extra, area in more) >= 0)
    model.run()
    return model.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _results(rules, flows_for):
    bid_ids, demand_ids = ([order["id"] for order in orders] for orders in (rules.bids, rules.demands))
    sizes = [abs(need["mw"]) for need in rules.demands]
    reaches = [range(size + need.get("tolerance_mw", 0) + 1) for size, need in zip(sizes, rules.demands, strict=True)]
    nodes = [(area, quarter) for quarter in rules.quarters for area in rules.tso]
    nothing = dict.fromkeys(bid_ids + demand_ids, 0)
    demand_sides = []
    for met in product(*reaches):
        mw = dict(zip(demand_ids, map(min, met, sizes), strict=True))
        band = {name: total - mw[name] for name, total in zip(demand_ids, met, strict=True)}
        demand_sides.append((mw, band, [rules.injection(*node, nothing | mw, band) for node in nodes]))
    for volumes in product(*(range(bid["mw"] + 1) for bid in rules.bids)):
        accepted = dict(zip(bid_ids, volumes, strict=True))
        if not rules.keeps_links(accepted):
            continue
        from_bids = [rules.injection(*node, nothing | accepted, {}) for node in nodes]
        for met, band, from_demands in demand_sides:
            net = tuple(map(int.__add__, from_bids, from_demands))
            options = [flows_for.get(net[at : at + len(rules.tso)]) for at in range(0, len(net), len(rules.tso))]
            if all(options) and rules.keeps_demand_rules(accepted | met, band):
                yield from ((accepted | met, band, flows) for flows in product(*options))


def brute_force(rules, alone_mw, wishes):
    flows_for = defaultdict(list)
    for flows in product(*(range(-border["backward_mw"], border["forward_mw"] + 1) for border in rules.borders)):
        if rules.keeps_capacities(flows):
            flows_for[tuple(rules.export(area, flows) for area in rules.tso)].append(flows)

    def by_border(flows):
        return {(b["id"], q): flows[q][index] for index, b in enumerate(rules.borders) for q in rules.quarters}

    def rank(result):
        mw, band, flow = *result[:2], by_border(result[2])
        return list(rules.objectives(mw, band, flow, sum(map(abs, flow.values())), alone_mw, wishes).values())

    for mw, band, flows in sorted(_results(rules, flows_for), key=rank):
        if wishes or _has_prices(rules, mw, flows, flows_for):
            return mw, band, by_border(flows)
    raise AssertionError("doing nothing always has prices")
