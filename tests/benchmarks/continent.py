"""Synthetic auctions of a continent's size. Their shares and spreads are assumptions, not market data."""

import numpy as np

HOUR = [f"2026-03-02T10:{minute:02}:00Z" for minute in (0, 15, 30, 45)]


def _borders(rng, names, loss):
    """Areas lie scattered in a plane. Each joins the nearest earlier one, and most also the second nearest."""
    places, borders = rng.random((len(names), 2)), []
    for index in range(1, len(names)):
        nearest = np.argsort(np.hypot(*(places[:index] - places[index]).T))
        for other in nearest[: 1 + (rng.random() < 0.75)]:
            forward, backward = (rng.integers(10, 500, 2) * (rng.random(2) > 0.3)).tolist()
            ends = {"id": f"{names[other]}-{names[index]}", "from": names[other], "to": names[index]}
            lossy = {"loss": loss} if loss and len(borders) % 4 == 0 else {}
            borders.append(ends | {"forward_mw": forward, "backward_mw": backward} | lossy)
    return borders


def _bids(rng, names, count, indivisible, price_step):
    """Bids come in threes of one area and direction. A tenth of the threes are exclusive, a tenth multipart."""
    weight, threes = rng.lognormal(0, 0.8, len(names)), -(-count // 3)
    area = np.repeat(rng.choice(len(names), threes, p=weight / weight.sum()), 3)
    sign = np.repeat(rng.choice([1, -1], threes), 3)
    link = np.repeat(rng.choice(["", "exclusive_group", "multipart_group"], threes, p=[0.8, 0.1, 0.1]), 3)
    mw = np.clip(np.rint(rng.lognormal(2.2, 0.9, 3 * threes)), 1, 300)
    markup = np.minimum(rng.lognormal(4.4, 1.1, 3 * threes), 14_000) - 5
    price = np.rint((rng.normal(90, 20, len(names))[area] + sign * markup) / price_step) * price_step
    kind = rng.random(3 * threes)
    least = np.select([kind < indivisible, kind < indivisible + 0.1], [mw, np.rint(0.4 * mw)])
    return [
        {"id": f"bid-{index}", "area": names[area[index]], "direction": "up" if sign[index] > 0 else "down"}
        | {"mw": int(mw[index]), "min_mw": int(least[index]), "price": round(float(price[index]), 2)}
        | ({str(link[index]): f"group-{index // 3}"} if link[index] else {})
        for index in range(count)
    ]


def _case(names, borders, bids, demands):
    areas = [{"id": name} for name in names]
    return {"format": 1, "start": HOUR[0], "areas": areas, "borders": borders, "bids": bids, "demands": demands}


def continent(seed, *, bids=10_000, areas=36, indivisible=0.25, imbalance_mw=220, price_step=0.01, at_one_price=0.0):
    """The case document of one scheduled mFRR auction. `at_one_price` is a share of the bids of both directions."""
    rng, names = np.random.default_rng(seed), [f"area-{index:02}" for index in range(areas)]
    short_mw = np.rint(rng.normal(0, imbalance_mw, areas))
    demands = [
        {"id": f"need-{names[at]}", "area": names[at], "mw": short_mw.item(at)} for at in np.flatnonzero(short_mw)
    ]
    borders, rows = _borders(rng, names, 0), _bids(rng, names, bids, indivisible, price_step)
    for index in np.flatnonzero(rng.random(bids) < at_one_price):
        rows[index]["price"] = 90.0
    return _case(names, borders, rows, demands)


def rr_hour(seed, *, bids=4000, areas=8, blocks=0.1, loss=0.0):
    """The case document of one RR auction. A block lasts two to four quarter hours, and most are indivisible."""
    rng, names = np.random.default_rng(seed), [f"area-{index:02}" for index in range(areas)]
    needs = np.rint(rng.normal(0, 200, (areas, 1)) + rng.normal(0, 80, (areas, 4)))
    demands = [
        {"id": f"need-{names[area]}-{quarter}", "product": "rr", "area": names[area], "start": HOUR[quarter], "mw": mw}
        for (area, quarter), mw in np.ndenumerate(needs.astype(object))
        if mw
    ]
    rows, quarter = _bids(rng, names, bids, 0.25, 0.01), np.repeat(rng.integers(0, 4, bids), 3)
    for index, bid in enumerate(rows):
        bid |= {"product": "rr", "start": HOUR[quarter[index]]}
        if rng.random() < blocks / 0.8 and not {"exclusive_group", "multipart_group"} & set(bid):
            length = int(rng.integers(2, 5))
            bid |= {"quarters": length, "start": HOUR[rng.integers(0, 5 - length)]}
            bid["min_mw"] = bid["mw"] if rng.random() < 0.7 else 0
    return _case(names, _borders(rng, names, loss), rows, demands)
