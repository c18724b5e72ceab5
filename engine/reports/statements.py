"""Settlement as tables: the totals, and a statement for each TSO and each provider."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from engine.model.market import Market
from engine.reports.period import PROCESS_NAMES, Period
from engine.reports.table import Findings, Table
from engine.settlement.lines import LineKind, Lines

NO_PROVIDER = "(no provider)"
ACCOUNTS: dict[LineKind, str] = {
    "export": "exchanges_eur",
    "import": "exchanges_eur",
    "congestion income": "congestion_income_eur",
    "netting export": "netting_eur",
    "netting import": "netting_eur",
    "top-up": "desired_flows_eur",
    "desired-flow top-up": "desired_flows_eur",
    "desired-flow congestion": "desired_flows_eur",
    "energy": "providers_eur",
    "deviation": "providers_eur",
}
_BETWEEN_TSOS = ["exchanges_eur", "congestion_income_eur", "netting_eur", "desired_flows_eur"]
_AMOUNT_KEYS = ["energy_mwh", "price", "amount_eur", "status"]
_SIGNS = "A positive amount is received. Energy is positive when upward or exported."


def providers_of(market: Market) -> list[str]:
    """Everyone who can have a provider's statement."""
    books = [book for quarter in market.quarters_in() for book in quarter.bids.values()]
    return sorted({name or NO_PROVIDER for book in books for name in set(book.bsp.tolist())})


def tsos_of(market: Market) -> list[str]:
    """Everyone who can have a TSO's statement. One that asks for a flow need not have an area."""
    asking = {flow.requested_by for quarter in market.quarters_in() for flow in quarter.desired_flows}
    return sorted({area.tso_id for area in market.areas.values()} | (asking - set(market.areas)))


def _status(provisional: bool) -> str:
    return "provisional" if provisional else "final"


def line_frame(batches: Sequence[Lines]) -> pd.DataFrame:
    """One row for each line, with its amount in `cents`."""
    batch = np.repeat(np.arange(len(batches)), [len(lines.item) for lines in batches])
    sources = [lines.heading.source for lines in batches]

    def each(values: Sequence[Any]) -> Any:
        return pd.Categorical(values).take(batch)

    def times(values: list[datetime | None]) -> Any:
        return pd.DatetimeIndex(values, tz="UTC").take(batch)

    def joined(name: str, dtype: type) -> "pd.Series[Any]":
        return pd.Series(
            np.concatenate([np.empty(0, dtype), *(getattr(lines, name) for lines in batches)]), dtype=dtype
        )

    return pd.DataFrame(
        {
            "start": times([lines.heading.start for lines in batches]),
            "process": each([source and PROCESS_NAMES[source.process] for source in sources]),
            "auction_for": times([source.start if source else None for source in sources]),
            "auction_ran": times([source.at if source else None for source in sources]),
            "kind": each([lines.kind for lines in batches]),
            **{name: joined(name, object) for name in ("item", "area", "tso", "counterparty")},
            "energy_mwh": joined("mwh", float),
            "price": joined("price", float),
            "cents": joined("cents", np.int64),
            "status": each([_status(lines.heading.provisional) for lines in batches]),
        }
    )


def _provider_frame(period: Period) -> pd.DataFrame:
    lines = line_frame(period.settlement.provider_lines)
    return lines.assign(provider=lines["counterparty"].fillna(NO_PROVIDER))


def _tso_frame(period: Period) -> pd.DataFrame:
    """All lines as a TSO sees them: what its providers receive, it pays."""
    settlement = period.settlement
    lines = line_frame(sorted((*settlement.tso_lines, *settlement.provider_lines), key=lambda one: one.heading.start))
    account = lines["kind"].map(ACCOUNTS)
    return lines.assign(account=account, cents=np.where(account == "providers_eur", -lines["cents"], lines["cents"]))


def _totals(lines: pd.DataFrame) -> dict[str, Any]:
    provisional = lines["status"] == "provisional"
    return {
        "total_eur": int(lines["cents"].sum()) / 100,
        "provisional_eur": int(lines["cents"][provisional].sum()) / 100,
        "lines": len(lines),
        "status": _status(bool(provisional.any())),
    }


def _statuses(lines: pd.DataFrame, party: str, names: "pd.Index[Any]") -> list[str]:
    open_parties = set(lines[party][lines["status"] == "provisional"])
    return [_status(name in open_parties) for name in names]


def _by_tso(lines: pd.DataFrame, tsos: Sequence[str]) -> Table:
    summed = lines.groupby(["tso", "account"])["cents"].sum().unstack(fill_value=0)
    cents = summed.reindex(index=list(tsos), columns=[*_BETWEEN_TSOS, "providers_eur"], fill_value=0)
    cents.insert(len(_BETWEEN_TSOS), "between_tsos_eur", cents[_BETWEEN_TSOS].sum(axis=1))
    cents["net_eur"] = cents["between_tsos_eur"] + cents["providers_eur"]
    frame = (cents / 100).assign(status=_statuses(lines, "tso", cents.index)).rename_axis(index="tso", columns=None)
    note = "A positive amount is received. The amounts between TSOs add up to zero."
    return Table("tsos", "TSOs", frame.reset_index(), note)


def _by_provider(lines: pd.DataFrame) -> Table:
    energy = lines["kind"] == "energy"
    mwh, cents = lines["energy_mwh"], lines["cents"]
    parts = {
        "up_mwh": mwh.where(energy & (mwh > 0), 0),
        "down_mwh": -mwh.where(energy & (mwh < 0), 0),
        "deviation_mwh": mwh.where(~energy, 0),
        "energy_eur": cents.where(energy, 0),
        "deviation_eur": cents.where(~energy, 0),
        "total_eur": cents,
    }
    frame = pd.DataFrame(parts).groupby(lines["provider"]).sum()
    frame[["energy_eur", "deviation_eur", "total_eur"]] /= 100
    return Table("providers", "Providers", frame.assign(status=_statuses(lines, "provider", frame.index)).reset_index())


def _by_border(lines: pd.DataFrame) -> Table:
    lines = lines[lines["account"].isin(["exchanges_eur", "netting_eur"])]
    kind, mwh = lines["kind"], lines["energy_mwh"]
    parts = {
        "sent_mwh": mwh.where(kind == "export", 0),
        "received_mwh": -mwh.where(kind == "import", 0),
        "netted_mwh": mwh.where(kind == "netting export", 0),
        "congestion_income_eur": -lines["cents"],
    }
    frame = pd.DataFrame(parts).groupby(lines["item"].rename("border")).sum()
    frame["congestion_income_eur"] /= 100
    return Table("borders", "Borders", frame.reset_index())


def settlement_totals(period: Period) -> Findings:
    lines = _tso_frame(period)
    if lines.empty:
        return Findings({}, [])
    providers, borders = _provider_frame(period), _by_border(lines)
    figures = {
        "paid_to_providers_eur": int(providers["cents"].sum()) / 100,
        "congestion_income_eur": round(float(borders.frame["congestion_income_eur"].sum()), 2),
        "sum_between_tsos_eur": int(lines["cents"][lines["account"] != "providers_eur"].sum()) / 100,
        "status": _status(period.settlement.provisional),
    }
    tsos = sorted({*period.settlement.tsos, *lines["tso"].unique()})
    return Findings(figures, [_by_tso(lines, tsos), _by_provider(providers), borders])


def _statement(lines: pd.DataFrame, party: str, other: str, name: str | None) -> Findings:
    """The lines of one party, or of all, and their sums by kind."""
    if name is not None:
        lines = lines[lines[party] == name]
    sums = lines.groupby([party, "process", "kind"], dropna=False)[["energy_mwh", "cents"]].sum(min_count=1)
    sums = sums.assign(amount_eur=sums["cents"] / 100).drop(columns="cents").reset_index()
    keys = [party, "start", "kind", "item", "area", other, *_AMOUNT_KEYS, "process", "auction_for", "auction_ran"]
    each = lines.assign(amount_eur=lines["cents"] / 100)[keys].reset_index(drop=True)
    return Findings(_totals(lines), [Table("lines", "Lines", each, _SIGNS), Table("sums", "Sums", sums)])


def tso_statement(period: Period) -> Findings:
    return _statement(_tso_frame(period), "tso", "counterparty", period.party)


def provider_statement(period: Period) -> Findings:
    return _statement(_provider_frame(period), "provider", "tso", period.party)
