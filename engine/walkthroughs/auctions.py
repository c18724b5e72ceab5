"""The small auctions behind the steps on payment and on rejected bids. The desk plays them like any case."""

from typing import Any

from engine.desk.play import play
from engine.dispatch.drawing import Drawing, Label, Role, joined
from engine.model.auction import Auction
from engine.model.case import Case
from engine.model.fields import mw_text
from engine.model.market import Market
from engine.walkthroughs.scene import Scene

HOME, NEIGHBOUR = "Home", "Neighbour"
YOUR_BID, YOUR_TWIN = "Yours", "Your twin"
PAID_BID_PRICE = 35
_RIVALS = ((40, 30), (40, 50), (60, 80), (80, 120))
"""MW and €/MWh."""
_STANDINGS: tuple[dict[str, Any], ...] = ({}, {"activation": "direct-only"}, {"available": False})


def _bid(name: str, mw: float, price: float, area: str = HOME, **fields: Any) -> dict[str, Any]:
    return {"id": name, "area": area, "direction": "up", "mw": mw, "price": price} | fields


def _played(scene: Scene, **tables: Any) -> Market:
    return play(Case.model_validate({"start": scene.start} | tables))


def paid_market(scene: Scene) -> Market:
    """The unit's bid is taken in full, and a dearer one sets the price."""
    settings, unit = scene.settings, scene.unit.model_copy(update={"area": HOME})
    return _played(
        scene,
        settings={"deviation_price": settings.get("deviation_price", 0)},
        areas=[{"id": HOME}],
        bids=[_bid(YOUR_BID, settings["volume"], PAID_BID_PRICE, unit=unit.id), _bid("Rival", 50, settings["price"])],
        demands=[{"id": "Demand", "area": HOME, "mw": settings["volume"] + 20}],
        units=[unit],
        acceptances=scene.record.acceptances,
    )


def contested_auction(scene: Scene) -> Auction:
    """Your bid among four rivals. With a `capacity`, the demand is across a border."""
    settings, size = scene.settings, scene.own.size() if scene.own else 1
    mw, abroad = settings["volume"], "capacity" in settings
    group: dict[str, Any] = {"exclusive_group": "Your pair"} if "twin_price" in settings else {}
    own: dict[str, Any] = (
        group
        | _STANDINGS[int(settings.get("standing", 0))]
        | {"min_mw": round(mw * settings.get("min_share", 0) / 100)}
    )
    bids = [_bid(f"Rival {n}", size * width, price) for n, (width, price) in enumerate(_RIVALS, 1)]
    bids.append(_bid(YOUR_BID, mw, settings["bid_price"], **own))
    if group:
        bids.append(_bid(YOUR_TWIN, mw, settings["twin_price"], **group))
    if abroad:
        bids.append(_bid("Abroad", size * 300, 160, NEIGHBOUR))
    market = _played(
        scene,
        areas=[{"id": HOME}, {"id": NEIGHBOUR}][: 1 + abroad],
        borders=[{"id": f"{HOME}–{NEIGHBOUR}", "from": HOME, "to": NEIGHBOUR, "forward_mw": settings.get("capacity")}][
            :abroad
        ],
        bids=bids,
        demands=[{"id": "Demand", "area": NEIGHBOUR if abroad else HOME, "mw": settings["demand"]}],
    )
    return market.auctions()[0]


def home_price(auction: Auction) -> float:
    return float(auction.outcome.price[0, auction.tender.grid.area_index[HOME]])


def merit_order_drawing(auction: Auction) -> Drawing:
    """The home area's bids from the cheapest, each as wide as its volume, with the accepted part filled."""
    bids = sorted((bid for bid in auction.tender.bids if bid.area == HOME), key=lambda bid: (bid.price, bid.id))
    total, top = sum(bid.mw for bid in bids), 180
    boxes: dict[Role, list[list[tuple[float, float]]]] = {}
    labels, left = [], 0.0
    for bid in bids:
        yours, taken, gap = bid.id in (YOUR_BID, YOUR_TWIN), auction.accepted.get(bid.id, 0), total / 700
        roles: tuple[Role, Role] = ("own-accepted", "own") if yours else ("accepted", "rejected")
        for role, start, end in ((roles[0], left, left + taken), (roles[1], left + taken, left + bid.mw)):
            if end > start:
                start, end = max(start, left + gap), min(end, left + bid.mw - gap)
                boxes.setdefault(role, []).append([(start, 0), (start, bid.price), (end, bid.price), (end, 0)])
        if yours:
            labels.append(Label(left + bid.mw / 2, bid.price, bid.id, "center"))
        left += bid.mw
    traces = {role: joined(parts) for role, parts in boxes.items()}
    if (price := home_price(auction)) < top:
        traces["price"] = joined([[(0, price), (total, price)]])
        labels.append(Label(total, price, f"Price in {HOME}: {price:.2f} €/MWh", "right"))
    taken_mw = sum(auction.accepted.get(bid.id, 0) for bid in bids)
    labels.append(Label(0, top - 10, f"{mw_text(taken_mw)} are taken in {HOME}"))
    return Drawing(traces, (0, total), (0, top), labels, timed=False)
