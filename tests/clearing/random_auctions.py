"""Seeded synthetic auctions with every kind of order, link and limit, and few enough prices for many ties."""

import random
from itertools import combinations, product

from tests.benchmarks.continent import continent
from tests.cases import border, document, need, row, t
from tests.clearing.auctions import as_rr

STARTS = [t("10:00"), t("10:15"), t("10:30"), t("10:45")]


def _period(rng, quarters):
    first = rng.randrange(quarters)
    return {"start": STARTS[first], "quarters": rng.randint(1, quarters - first)}


def _bids(rng, names, count, mw, quarters, prices, links):
    bids = []
    while len(bids) < count:
        link, name = rng.choice([None, None, *links]), f"g{len(bids)}"
        shared = {"area": rng.choice(names), "direction": rng.choice(["up", "down"])} | _period(rng, quarters)
        for member in range(min(count - len(bids), rng.randint(2, 3) if link else 1)):
            size = rng.randint(1, mw)
            bid = shared | {"id": f"b{len(bids)}", "mw": size, "min_mw": rng.choice([0, size, rng.randint(0, size)])}
            bid["price"] = prices(rng, shared["direction"])
            if link != "multipart_group" and rng.random() < 0.4:
                bid |= _period(rng, quarters) | ({"area": rng.choice(names)} if rng.random() < 0.3 else {})
            if link == "linked_group" and bid["price"] % 30 == 0:
                bid["direction"] = "up"
            if link == "parent":
                bid |= {"parent": bids[-1]["id"]} if member else {}
            elif link:
                bid[link] = name
            bids.append(bid | {"local_only": rng.random() < 0.08, "available": rng.random() > 0.04})
    return [row("bids", **bid) for bid in bids]


def few_prices(rng, direction):
    return rng.randrange(-20, 70, 10) + 10 * (direction == "up")


def spread_prices(rng, direction):
    return round(rng.uniform(20, 120) if direction == "up" else rng.uniform(-40, 60), 2)


def extreme_prices(rng, direction):
    anywhere, *usual = (round(rng.uniform(*ends), 2) for ends in ((-15_000, 15_000), (0, 100), (0, 100)))
    return rng.choice([anywhere, 15_000, -15_000, *usual])


def random_auction(seed, *, areas, bids, mw, quarters=0, fractional=False, prices=few_prices, desired=False):
    """`quarters` is 0 for mFRR, or how many quarter hours of an RR hour are used."""
    rng = random.Random(seed)
    names, used = list("ABCDEFGH"[: rng.randint(1, areas)]), max(quarters, 1)
    links = ["exclusive_group", "multipart_group", "parent"] + ["linked_group"] * fractional
    rows = _bids(rng, names, bids, mw, used, prices, links)
    rows += [row("areas", id=name, tso=rng.choice([name, name, "shared"])) for name in names]
    for area in names + rng.sample(names, rng.randint(0, 1)):
        fields = _period(rng, used) | {"tolerance_mw": rng.choice([0, 0, 0, mw // 2])}
        fields |= {"price": prices(rng, "up")} if rng.random() < 0.25 else {}
        rows.append(need(area, rng.choice([-1, 1]) * rng.randint(1, mw + mw // 2), **fields))
    pairs = [pair for pair in combinations(names, 2) if rng.random() < 2.4 / len(names)]
    for pair in pairs:
        loss = rng.choice([0, 0, 0.1, 0.5]) if fractional else 0
        rows.append(border(*pair, rng.randint(0, mw - 1), rng.randint(0, mw - 1), loss=loss))
    if len(names) > 2 and rng.random() < 0.5:
        caps = {
            "forward_mw": rng.randint(0, mw - 1),
            "backward_mw": rng.randint(0, mw - 1),
            "from": [rng.choice(names)],
        }
        rows.append(row("limits", id="limit", **caps))
    if desired and pairs:
        least = rng.randint(-mw, mw)
        wish = {"border": "-".join(rng.choice(pairs)), "min_mw": least, "max_mw": least + 1, "requested_by": "A"}
        rows.append(row("desired_flows", **wish))
    settings = {"counter_activation": rng.choice(["allow", "allow", "minimise"])}
    return document(*(as_rr(rows) if quarters else rows), settings=settings)


def plain_auction(seed, *, areas, bids, mw, quarters=0, prices=few_prices, lumpy=0.6):
    """Nothing but borders ties its areas, and they form loops. `lumpy` is the share of indivisible bids."""
    rng, names, rows = random.Random(seed), "ABCDEFGH"[:areas], []
    starts = STARTS[: max(quarters, 1)]
    while len(rows) < bids:
        link = rng.choice([None, None, None, None, "exclusive_group", "multipart_group"])
        shared = {"area": rng.choice(names), "direction": rng.choice(["up", "down"]), "start": rng.choice(starts)}
        shared |= {link: f"g{len(rows)}"} if link else {}
        for _ in range(min(bids - len(rows), rng.randint(2, 3) if link else 1)):
            size = rng.randint(1, mw)
            least = size if rng.random() < lumpy else rng.choice([0, rng.randint(0, size)])
            rows.append(row("bids", mw=size, min_mw=least, price=prices(rng, shared["direction"]), **shared))
    for area, start in product(names, starts):
        elastic = {"price": prices(rng, "up")} if rng.random() < 0.2 else {}
        rows.append(need(area, rng.choice([-1, 1]) * rng.randint(1, mw), start=start, **elastic))
    pairs = [pair for pair in combinations(names, 2) if rng.random() < 3 / areas]
    rows += [border(*pair, rng.randint(0, mw - 1), rng.randint(0, mw - 1)) for pair in pairs]
    return document(*(as_rr(rows) if quarters else rows))


def small_continent(seed, **shape):
    written = continent(seed, **{"bids": 150, "areas": 5, "imbalance_mw": 50} | shape)
    for bid in written["bids"]:
        bid["price"] = max(-1500, min(bid["price"], 1500))
    for line in written["borders"]:
        line.update(forward_mw=line["forward_mw"] // 8, backward_mw=line["backward_mw"] // 8)
    return written
