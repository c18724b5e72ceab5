"""What the RR framework adds to watch: desired flows, tolerance bands, losses and fall-backs. Also the action log."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.model.auction import Auction
from engine.model.quarters import quarter_of
from engine.reports.period import PROCESS_NAMES, Period, percent
from engine.reports.table import Findings, Table

_REQUESTER_KINDS = ("desired-flow top-up", "desired-flow congestion")


def _desired_flow_rows(period: Period) -> Iterator[tuple[Any, ...]]:
    for quarter in period.quarters:
        auctions = [
            a for a in period.auctions if a.tender.process != "mfrr-direct" and quarter.start in a.tender.starts
        ]
        for wanted in sorted(quarter.desired_flows, key=lambda row: (row.border, row.requested_by)) if auctions else ():
            flow_mw = sum(
                one.outcome.flow_mw.item(
                    one.tender.starts.index(quarter.start), one.tender.grid.border_index[wanted.border]
                )
                for one in auctions
                if wanted.border in one.tender.grid.border_index
            )
            missed_mw = round(max(0.0, wanted.min_mw - flow_mw, flow_mw - wanted.max_mw), 6)
            steered = any(auction.outcome.steered for auction in auctions)
            yield (
                quarter.start,
                wanted.border,
                wanted.requested_by,
                wanted.min_mw,
                wanted.max_mw,
                flow_mw,
                missed_mw,
                steered,
            )


def desired_flows(period: Period) -> Findings:
    """Each range against the RR plus scheduled flow, and what the requesters paid (RR Art. 11(3))."""
    rows = list(_desired_flow_rows(period))
    paid: dict[str, list[int]] = {}
    for lines in period.settlement.tso_lines if rows else ():
        if lines.kind in _REQUESTER_KINDS:
            paid.setdefault(lines.tso[0], [0, 0])[_REQUESTER_KINDS.index(lines.kind)] -= int(lines.cents.sum())
    keys = "start", "border", "requested_by", "min_mw", "max_mw", "flow_mw", "missed_by_mw", "changed_the_result"
    costs = [(tso, *(cents / 100 for cents in (*parts, sum(parts)))) for tso, parts in sorted(paid.items())]
    figures = {
        "requests": len(rows),
        "missed": sum(row[-2] > 0 for row in rows),
        "cost_eur": sum(map(sum, paid.values())) / 100,
    }
    return Findings(
        figures,
        [
            Table.of("requests", "Each request", keys, rows),
            Table.of("costs", "Costs", ("tso", "top_up_eur", "negative_congestion_income_eur", "total_eur"), costs),
        ],
    )


def _band_rows(period: Period, auction: Auction) -> Iterator[tuple[Any, ...]]:
    tender = auction.tender
    for demand, met_mw, hours in zip(tender.demands, auction.outcome.met_mw, period.demand_hours(tender), strict=True):
        if demand.tolerance_mw and hours:
            used_mw = max(0.0, abs(met_mw) - abs(demand.mw))
            what = demand.start, PROCESS_NAMES[tender.process], demand.area, demand.mw
            yield *what, demand.tolerance_mw, used_mw, used_mw * hours


def bands_and_losses(period: Period) -> Findings:
    """How far needs were over-met (RR Art. 11(2)), and what was lost on links (RR Art. 13(3)(e))."""
    bands = [row for auction in period.auctions for row in _band_rows(period, auction)]
    links: dict[str, Any] = {}
    for auction in period.auctions:
        sent_mwh = period.quarter_hours(auction.tender) @ np.abs(auction.outcome.flow_mw)
        for border, mwh, loss in zip(auction.tender.grid.border_index, sent_mwh, auction.tender.losses, strict=True):
            if loss:
                links[border] = links.get(border, 0) + np.array([mwh, mwh * loss])
    keys = "start", "process", "area", "demand_mw", "band_mw", "used_mw", "used_mwh"
    losses = [(border, *mwh) for border, mwh in sorted(links.items())]
    return Findings(
        {
            "band_used_mwh": float(sum(row[-1] for row in bands)),
            "lost_mwh": float(sum(mwh[1] for mwh in links.values())),
        },
        [
            Table.of("bands", "Tolerance bands", keys, bands),
            Table.of("losses", "Losses on links", ("border", "sent_mwh", "lost_mwh"), losses),
        ],
    )


def fallbacks(period: Period) -> Findings:
    """How often a platform gave no proven result (mFRR Art. 3(11), RR Art. 13(6))."""
    runs = [(PROCESS_NAMES[one.tender.process], one.outcome.proven, 1) for one in period.auctions]
    for held in period.cycles:
        failed = held.cycles.outcomes.failed | (not held.cycles.proven)
        runs += [("aFRR", proven, -(-int(held.seconds[failed != proven].sum()) // 4)) for proven in (True, False)]
    counts = {name: [0, 0] for name, _, _ in runs}
    for name, proven, count in runs:
        counts[name][0] += count
        counts[name][1] += count * (not proven)
    notices = [notice for _, notice in sorted(period.market.notices.items())]
    events = [
        (notice.at, ", ".join(notice.areas), notice.text)
        for notice in notices
        if notice.kind in ("fallback", "fallback-ended", "unproven")
        and period.covers(notice.start or quarter_of(notice.at))
    ]
    rows = [(name, total, unproven, percent(unproven, total)) for name, (total, unproven) in counts.items()]
    return Findings(
        {"runs": sum(row[1] for row in rows), "not_proven": sum(row[2] for row in rows)},
        [
            Table.of("by-process", "By process", ("process", "runs", "not_proven", "not_proven_pct"), rows),
            Table.of("events", "Events", ("time", "areas", "event"), events),
        ],
    )


def action_log(period: Period) -> Findings:
    """The commands given during the period, the newest first."""
    rows = [
        (
            action.at,
            action.user,
            "provider" if action.by == "bsp" else "TSO",
            action.text,
            action.scripted,
            action.refusal,
        )
        for action in period.market.actions
        if period.span is None or period.span.holds(action.at)
    ]
    figures = {"actions": len(rows), "refused": sum(row[-1] is not None for row in rows)}
    return Findings(
        figures, [Table.of("actions", "Actions", ("time", "user", "as", "action", "scripted", "refused"), rows)]
    )
