"""The gain from coupling: every auction and aFRR cycle against each area alone."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.model.auction import Auction
from engine.model.bid_table import Floats
from engine.model.merit_order import Stack
from engine.reports.period import Period
from engine.reports.reruns import Measures, area_frame, closed_grid, compared, differences, run_again, total_change
from engine.reports.table import Findings, Table
from engine.settlement.accounts import PROVIDER_KINDS
from engine.settlement.auctions import auction_lines
from engine.settlement.cycles import HeldCycles
from engine.settlement.lines import Lines


def _auction_alone(period: Period, auction: Auction) -> pd.DataFrame:
    alone = replace(auction.tender, grid=closed_grid(auction.tender.grid), desired_flows=())
    return compared(period, auction, run_again(auction, alone if alone.grid.borders else None))


def _own_merit_order(stacks: list[Stack], demand_mw: Floats) -> tuple[Floats, Floats, Floats]:
    """What each cycle would select from these stacks alone, what that costs an hour, and its price."""
    price, mw = (np.concatenate([getattr(stack, name) for stack in stacks]) for name in ("price", "mw"))
    order = np.argsort(stacks[0].sign * price, kind="stable")
    ends, costs = (np.concatenate([[0], np.cumsum(values[order])]) for values in (mw, mw * price))
    selected = np.clip(stacks[0].sign * demand_mw, 0, ends[-1])
    marginal = price[order][np.maximum(np.searchsorted(ends, selected) - 1, 0)]
    return selected, stacks[0].sign * np.interp(selected, ends, costs), np.where(selected > 0, marginal, np.nan)


def cycle_measures(held: HeldCycles) -> Measures:
    outcomes, bids, hours = held.cycles.outcomes, held.cycles.bids, held.seconds / 3600
    row, area = held.selection.row, held.selection.area
    surplus = np.bincount(area, -(bids.sign * bids.price)[row] * held.selected_mwh, len(held.cycles.grid.areas))
    unmet = hours @ np.abs(outcomes.demand_mw - outcomes.met_mw)
    return Measures(surplus.astype(float), hours @ (outcomes.up_mw + outcomes.down_mw), unmet, outcomes.price)


def _cycles_alone(held: HeldCycles) -> pd.DataFrame:
    """A `netting_only` area covers what is left itself, at its avoided price, so none of its demand is unmet."""
    cycles, hours = held.cycles, held.seconds / 3600
    demand_mw, grid = cycles.outcomes.demand_mw, cycles.grid
    selected, cost = np.zeros((2, *demand_mw.shape))
    price = np.full(demand_mw.shape, np.nan)
    stacks: dict[tuple[int, int], list[Stack]] = {}
    for stack in cycles.stacks:
        stacks.setdefault((stack.area, stack.sign), []).append(stack)
    for (area, _), own in stacks.items():
        own_mw, own_cost, own_price = _own_merit_order(own, demand_mw[:, area])
        selected[:, area] += own_mw
        cost[:, area] += own_cost
        price[:, area] = np.fmax(price[:, area], own_price)
    member = np.array([not area.netting_only for area in grid.areas])
    avoided = hours @ (np.nan_to_num(cycles.outcomes.avoided_price) * cycles.outcomes.met_mw) * ~member
    actual = cycle_measures(held)
    actual = actual._replace(surplus_eur=actual.surplus_eur + avoided, unmet_mwh=actual.unmet_mwh * member)
    alone = Measures(-(hours @ cost), hours @ selected, hours @ (np.abs(demand_mw) - selected) * member, price)
    return area_frame(grid, actual, alone, hours, start=cycles.start, process="aFRR", proven=True)


def _received_eur(period: Period) -> dict[str, float]:
    """What each TSO received from the others. A direct exchange counts whole, as its auction does."""
    direct = [auction for auction in period.auctions if auction.tender.process == "mfrr-direct"]
    batches: Iterable[Lines] = (
        *(
            one
            for one in period.settlement.tso_lines
            if one.heading.source and one.heading.source.process != "mfrr-direct"
        ),
        *(one for auction in direct for one in auction_lines(period.market, auction) if one.kind not in PROVIDER_KINDS),
    )
    received: Counter[str] = Counter()
    for lines in batches:
        for tso, cents in zip(lines.tso.tolist(), lines.cents.tolist(), strict=True):
            received[tso] += cents
    return {tso: cents / 100 for tso, cents in received.items()}


def _gains(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    changes = differences(frame, keys)
    return changes[keys].assign(
        coupled_price=changes["actual_price"],
        alone_price=changes["rerun_price"],
        activation_avoided_mwh=changes["change_of_activated_mwh"],
        more_demand_met_mwh=changes["change_of_unmet_mwh"],
        surplus_gain_eur=0.0 - changes["change_of_surplus_eur"],
    )


def coupling_gain(period: Period) -> Findings:
    steps: list[Auction | HeldCycles] = [*period.auctions, *period.cycles]
    frames = [_auction_alone(period, s) if isinstance(s, Auction) else _cycles_alone(s) for s in period.steps(steps)]
    if not frames:
        return Findings({}, [])
    frame, limit = pd.concat(frames, ignore_index=True), period.market.settings.price_limit
    by_tso = _gains(frame, ["tso"]).drop(columns=["coupled_price", "alone_price"])
    received = _received_eur(period)
    by_tso = by_tso.set_index("tso").reindex(sorted({*by_tso["tso"], *received}), fill_value=0.0).reset_index()
    by_tso["surplus_gain_eur"] = (by_tso["surplus_gain_eur"] + [received.get(tso, 0) for tso in by_tso["tso"]]).round(2)
    by_area = _gains(frame, ["process", "area"]).drop(columns="surplus_gain_eur")
    by_area = by_area[by_area.select_dtypes(float).fillna(0).any(axis=1)]
    gain, more_met = 0.0 - total_change(frame, "surplus_eur"), total_change(frame, "unmet_mwh")
    figures = {
        "surplus_gain_eur": gain,
        "more_demand_met_mwh": more_met,
        "gain_with_demand_at_price_limit_eur": round(gain + more_met * limit, 2),
        "activation_avoided_mwh": total_change(frame, "activated_mwh"),
    }
    note = "Meeting more demand costs surplus, so the gain may be negative where an area alone would have run short."
    if not frame["proven"].all():
        note += " Some reruns reached the time limit, and are not proven optimal."
    return Findings(
        figures,
        [
            Table("by-process", "By process", _gains(frame, ["process"]), note),
            Table(
                "by-tso", "By TSO", by_tso, "A TSO's gain counts its providers' surplus and what other TSOs paid it."
            ),
            Table("by-area", "By area", by_area),
        ],
    )
