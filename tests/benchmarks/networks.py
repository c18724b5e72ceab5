"""A synthetic network for the benchmarks that play whole days."""


def chain_with_shortcuts(rng, areas, count, *, closed):
    """`count` borders: each area joins the next, and the rest skip up to five. A share of directions is `closed`."""
    chain = [(place, place + 1) for place in range(len(areas) - 1)]
    shortcuts = [(place, place + reach) for reach in range(2, 7) for place in range(len(areas) - reach)]
    return [
        {"id": f"{areas[first]}-{areas[second]}", "from": areas[first], "to": areas[second]}
        | {way: rng.randint(10, 500) * (rng.random() > closed) for way in ("forward_mw", "backward_mw")}
        for first, second in sorted(chain + rng.sample(shortcuts, count - len(chain)))
    ]
