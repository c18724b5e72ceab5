"""The yardstick: one mixed-integer program over every bid, with no price rule, tie-break or reduction."""

import time
from collections import defaultdict
from itertools import pairwise

import highspy

VALUE_OF_NEED = 99_999
CUT_OFF_S = 20.0


def _model(written):
    model, supply, groups = highspy.Highs(), defaultdict(list), defaultdict(list)
    model.silent()
    for bid in written["bids"]:
        sign = 1 if bid["direction"] == "up" else -1
        volume = model.addVariable(ub=bid["mw"], obj=sign * bid["price"])
        supply[bid["area"]].append(sign * volume)
        links = [(field, bid[field]) for field in ("exclusive_group", "multipart_group") if field in bid]
        if links or bid["min_mw"]:
            accepted = model.addBinary()
            model.addConstr(volume - bid["mw"] * accepted <= 0)
            model.addConstr(volume - max(bid["min_mw"], 1) * accepted >= 0)
            for link in links:
                groups[link].append((sign * bid["price"], bid["mw"], volume, accepted))
    for (field, _), members in groups.items():
        if field == "exclusive_group":
            model.addConstr(model.qsum(accepted for *_, accepted in members) <= 1)
            continue
        for (_, full_mw, volume, _), (*_, accepted) in pairwise(sorted(members, key=lambda member: member[0])):
            model.addConstr(volume - full_mw * accepted >= 0)
    for need in written["demands"]:
        met = model.addVariable(ub=abs(need["mw"]), obj=-VALUE_OF_NEED)
        supply[need["area"]].append(-need["mw"] / abs(need["mw"]) * met)
    for border in written["borders"]:
        flow = model.addVariable(ub=border["forward_mw"], lb=-border["backward_mw"])
        supply[border["to"]].append(1 * flow)
        supply[border["from"]].append(-1 * flow)
    for terms in supply.values():
        model.addConstr(model.qsum(terms) == 0)
    return model


def plain_seconds(written):
    """The CPU time of HiGHS's solve alone, to the cent, with its default settings."""
    model = _model(written)
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("mip_abs_gap", 0.004)
    model.setOptionValue("time_limit", CUT_OFF_S)
    started = time.process_time()
    model.run()
    return time.process_time() - started
