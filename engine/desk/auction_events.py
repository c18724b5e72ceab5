"""The events that an auction raises."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from engine.desk.notices import listed, post
from engine.model.auction import Auction, Grid, Tender
from engine.model.bid_table import BidTable, Floats
from engine.model.fields import mw_text
from engine.model.gates import Process
from engine.model.market import Market
from engine.model.phrases import price_text

PROCESS_NAMES: dict[Process, str] = {
    "mfrr-scheduled": "Scheduled auction",
    "mfrr-direct": "Direct activation",
    "rr": "RR auction",
    "afrr": "aFRR",
}
NOISE_MW = 1e-3


def beyond_own_bids(grid: Grid, bids: BidTable, asked: Iterable[tuple[str, float]]) -> dict[str, str]:
    """The TSOs that ask for more than their own bids offer (mFRR Art. 3(10)): a sentence for each of their areas."""
    tso_of = {area.id: area.tso_id for area in grid.areas}
    needs: dict[tuple[str, bool], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for area, mw in asked:
        needs[tso_of[area], mw > 0][area] += abs(mw)
    if not needs:
        return {}
    place = np.fromiter(map(grid.area_index.__getitem__, bids.area.tolist()), np.intp, len(bids))
    volumes = np.bincount(2 * place + (bids.sign > 0), bids.mw, 2 * len(grid.areas)).reshape(-1, 2).tolist()
    offers: dict[tuple[str, bool], float] = defaultdict(float)
    for area_row, both_ways in zip(grid.areas, volumes, strict=True):
        offers[area_row.tso_id, False] += both_ways[0]
        offers[area_row.tso_id, True] += both_ways[1]
    return {
        area: f"{tso} asks for {mw_text(total)} {'up' if up else 'down'} and offers {mw_text(offers[tso, up])}."
        for (tso, up), by_area in sorted(needs.items())
        if (total := sum(by_area.values())) > offers[tso, up] + NOISE_MW
        for area in by_area
    }


def _excess_requests(tender: Tender) -> dict[str, str]:
    found: dict[str, str] = {}
    bids = tender.bids
    for start in tender.starts:
        offered = tender.offered & bids.cover(start)
        asked = [(demand.area, demand.mw) for demand in tender.demands if demand.span.holds(start)]
        found = beyond_own_bids(tender.grid, bids if offered.all() else bids.take(offered), asked) | found
    return found


def _unmet(auction: Auction) -> dict[str, float]:
    """Inelastic MW left uncovered in each area. An elastic demand that is too dear to meet is no shortage."""
    short: dict[str, float] = defaultdict(float)
    for demand, met in zip(auction.tender.demands, auction.outcome.met_mw.tolist(), strict=True):
        if demand.price is None and abs(demand.mw) - abs(met) > NOISE_MW:
            short[demand.area] += abs(demand.mw) - abs(met)
    return short


def price_spikes(market: Market, grid: Grid, price: Floats) -> dict[str, str]:
    size = np.nan_to_num(np.abs(price))
    return {
        grid.areas[area].id: f"{grid.areas[area].id} {price_text(price[size[:, area].argmax(), area])}"
        for area in np.flatnonzero(size.max(axis=0, initial=0) >= market.settings.spike_price).tolist()
    }


def _full_borders(auction: Auction) -> list[tuple[str, str]]:
    """Sender and receiver of each flow that fills its border."""
    grid, flow = auction.tender.grid, auction.outcome.flow_mw
    forward = ((flow > 0) & (flow > grid.forward_mw - NOISE_MW)).any(axis=0)
    backward = ((flow < 0) & (-flow > grid.backward_mw - NOISE_MW)).any(axis=0)
    full = [(grid.borders[b].from_area, grid.borders[b].to_area) for b in np.flatnonzero(forward)]
    return full + [(grid.borders[b].to_area, grid.borders[b].from_area) for b in np.flatnonzero(backward)]


def _summary(auction: Auction, unmet: bool) -> str:
    volumes = auction.outcome.accepted_mw * auction.tender.bids.sign
    sides = {"up": volumes[volumes > 0].sum(), "down": -volumes[volumes < 0].sum()}
    taken = " and ".join(f"{mw_text(mw)} {direction}" for direction, mw in sides.items() if mw)
    count = len(auction.accepted)
    bids = f"{taken} from {count:,} {'bid' if count == 1 else 'bids'}." if count else "No bid was taken."
    met = " All demand met." if auction.tender.demands and not unmet else ""
    return f"{bids}{met}{' Proven optimal.' if auction.outcome.proven else ''}"


def with_auction_events(market: Market, auction: Auction) -> Market:
    tender, outcome = auction.tender, auction.outcome
    name, when = PROCESS_NAMES[tender.process], market.time_text(tender.start)

    def tell(kind: str, title: str, detail: str, areas: Iterable[str] = ()) -> None:
        nonlocal market
        market = post(market, kind, title, detail, areas=areas, start=tender.start)

    left = np.abs([demand.mw for demand in tender.demands]) - np.abs(outcome.met_mw)
    asking = {demand.area for demand in tender.demands} if tender.process == "mfrr-direct" else ()
    tell("auction", f"{name} for {when}", _summary(auction, bool((left > NOISE_MW).any())), asking)
    if full := _full_borders(auction):
        title = f"{' → '.join(full[0])} is full" if len(full) == 1 else f"{len(full)} borders are full"
        names = "" if len(full) == 1 else f"{listed(' → '.join(ends) for ends in full)}."
        tell("border-full", f"{title} for {when}", names, (area for ends in full for area in ends))
    if excess := _excess_requests(tender):
        sentences = listed(dict.fromkeys(excess.values()), " ")
        tell("demand-exceeds-bids", f"Demand beyond own bids for {when}", sentences, excess)
    if spikes := price_spikes(market, tender.grid, outcome.price):
        tell("price-spike", f"Price spike for {when}", f"{name}: {listed(spikes.values())}.", spikes)
    if outcome.steered:
        borders = [market.borders[wanted.border] for wanted in tender.desired_flows]
        detail = f"The range on {listed(dict.fromkeys(b.id for b in borders))} set the volumes, but not the prices."
        ends = (area for border in borders for area in (border.from_area, border.to_area))
        tell("desired-flow", f"A desired flow changed the result for {when}", detail, ends)
    if unmet := _unmet(auction):
        shortages = listed(f"{area} {mw_text(mw)}" for area, mw in sorted(unmet.items()))
        tell("unmet-demand", f"Demand not met for {when}", f"{name}: {shortages} left uncovered.", unmet)
    if not outcome.proven:
        tell(
            "unproven",
            f"{name} for {when} took the fall-back",
            f"Reason: {(outcome.failure or 'it was not proven in time').rstrip('.')}. The result is unproven for "
            f"{listed(tender.grid.area_index)}, from {when} until the next auction, which is expected to run as usual.",
            tender.grid.area_index,
        )
    return market


def with_return_notice(market: Market, auction: Auction, previous: Auction | None) -> Market:
    """Mark the first proven auction after one that took the fall-back (rule T9)."""
    if previous is None or previous.outcome.proven or not auction.outcome.proven:
        return market
    start = auction.tender.start
    detail = f"{PROCESS_NAMES[auction.tender.process]} for {market.time_text(start)} ran as usual."
    return post(market, "fallback-ended", "Fall-back ended", detail, start=start)
