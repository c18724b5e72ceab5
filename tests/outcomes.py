"""Short ways to read a results document, and to send a command to a desk."""

from engine.model.commands import command_with_start
from engine.model.validation import parse_command
from tests.cases import START, run

THERMAL = {"party": "tso", "kind": "thermal", "name": "A", "limit": "N-1 rating", "element": "line 12"}


def played(*rows, **keys):
    return run(*rows, **keys).to_dict()


def taken(results):
    """For each auction, the accepted MW by bid."""
    return [{bid["id"]: bid["mw"] for bid in auction["bids"]} for auction in results["auctions"]]


def prices(auction):
    return {area["id"]: area["price"] for area in auction["areas"]}


def flows(auction):
    return {border["id"]: border["mw"] for border in auction["borders"]}


def refusals(results):
    return [refused["reason"] for refused in results["refused"]]


def notices(results, kind):
    return [notice for notice in results["notices"] if notice["kind"] == kind]


def command(market, name, **fields):
    return parse_command(command_with_start({"do": name} | fields, START), market.now)


def send(desk, name, **fields):
    return desk.submit(command(desk.market, name, **fields))
