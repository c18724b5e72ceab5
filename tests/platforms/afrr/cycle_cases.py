"""Short ways to write and play aFRR cases."""

from functools import partial

from engine.desk.play import advance, open_market
from engine.platforms.afrr import cycle_rows
from tests import cases

up, down, need = (partial(build, product="afrr") for build in (cases.up, cases.down, cases.need))
WITHHELD = {"party": "tso", "kind": "voltage", "name": "TSO", "limit": "420 kV"}


def area(name, **fields):
    return cases.row("areas", id=name, **fields)


def share(holder, provider, mw, direction="up"):
    return "reserve_shares", {"area": holder, "from": provider, "direction": direction, "mw": mw}


def limit(origins, forward_mw, **fields):
    return "limits", {"id": "L", "from": list(origins), "forward_mw": forward_mw} | fields


def star(centre, others, mw=1000):
    return [cases.border(centre, other, mw) for other in others]


def play(*rows, until="10:15"):
    return advance(open_market(cases.case(*rows)), cases.when(until))


def seconds(*clocks):
    return [cases.when(clock).timestamp() for clock in clocks]


class Cycle:
    """A row of the results, with its tables by id."""

    def __init__(self, row):
        self.clock, self.proven = row["at"][11:19], row["proven"]
        self.bids, self.demands, self.flows = (
            {line["id"]: line["mw"] for line in row[table]} for table in ("bids", "demands", "borders")
        )
        self.prices = {line["id"]: line["price"] for line in row["areas"]}
        self.met = list(self.demands.values())


def cycles(*rows, until="10:15"):
    return [Cycle(row) for row in cycle_rows(play(*rows, until=until))]


def cycle(*rows):
    (only,) = cycles(*rows)
    return only
