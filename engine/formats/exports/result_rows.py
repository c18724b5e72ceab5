"""The rows of the results document. They give its JSON Schema and the columns of its tables."""

from datetime import datetime
from typing import Any, Literal, get_args

from pydantic import BaseModel, ConfigDict

from engine.formats.table_writers import Table
from engine.model.gates import Process


class ResultRow(BaseModel):
    """Later versions may add fields, so a row does not refuse those that it does not know."""

    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)


class AcceptedBid(ResultRow):
    id: str
    mw: float
    """Always positive."""


class MetDemand(ResultRow):
    id: str
    mw: float
    """Signed, with the tolerance band."""


class AreaResult(ResultRow):
    id: str
    start: datetime
    price: float | None
    """€/MWh, or null where there is no price."""
    net_position_mw: float
    """Positive when exporting."""


class BorderResult(ResultRow):
    id: str
    start: datetime
    mw: float
    """Positive from the border's `from` to its `to`."""
    price: float | None
    """The price at `to` less the price at `from`."""


class AuctionResult(ResultRow):
    """An auction, or an aFRR cycle whose inputs changed."""

    process: Process
    start: datetime
    at: datetime
    proven: bool
    bids: list[AcceptedBid]
    demands: list[MetDemand]
    areas: list[AreaResult]
    borders: list[BorderResult]


class UnitResult(ResultRow):
    id: str
    committed: list[tuple[datetime, float]]
    """The PmFRRCL as points of time and MW."""
    deviation_mwh: float


class Instruction(ResultRow):
    unit: str
    bids: list[str]
    sent: bool
    reason: str
    points: list[tuple[datetime, float]]


class TsoAmount(ResultRow):
    id: str
    amount: float
    """€, positive when received."""


class EnergyAmount(ResultRow):
    id: str
    start: datetime
    mwh: float
    """Negative when downward."""
    price: float
    amount: float
    """€, positive when received."""


class Settlement(ResultRow):
    tsos: list[TsoAmount]
    bids: list[EnergyAmount]
    units: list[EnergyAmount]
    """Each unit's balancing energy deviation."""


class RefusedCommand(ResultRow):
    at: datetime
    do: str
    reason: str


class Notice(ResultRow):
    at: datetime
    kind: str
    text: str


class Results(ResultRow):
    """What a case led to. Times are in UTC."""

    format: Literal[1]
    auctions: list[AuctionResult]
    """In the order in which they ran."""
    units: list[UnitResult]
    instructions: list[Instruction]
    settlement: Settlement
    refused: list[RefusedCommand]
    notices: list[Notice]


_AUCTION_COLUMNS = ("auction", "process", "start", "at")
_AUCTION_PARTS = {"accepted_bids": "bids", "met_demands": "demands", "area_prices": "areas", "border_flows": "borders"}


def _columns(holder: type[ResultRow], key: str) -> list[str]:
    (row_type,) = get_args(holder.model_fields[key].annotation)
    return list(row_type.model_fields)


def _table(name: str, columns: list[str], rows: Any) -> Table:
    return Table(name, columns, [[row.get(column) for column in columns] for row in rows])


def result_tables(results: dict[str, Any]) -> list[Table]:
    """The document as flat tables. `auction` numbers the auctions, and ties their rows together."""
    auctions = [{"auction": number} | auction for number, auction in enumerate(results["auctions"], start=1)]
    tables = [_table("auctions", [*_AUCTION_COLUMNS, "proven"], auctions)]
    for name, key in _AUCTION_PARTS.items():
        columns = list(dict.fromkeys([*_AUCTION_COLUMNS, *_columns(AuctionResult, key)]))
        tables.append(_table(name, columns, (auction | row for auction in auctions for row in auction[key])))
    for key in Settlement.model_fields:
        tables.append(_table(f"settlement_{key}", _columns(Settlement, key), results["settlement"][key]))
    points = ({"unit": unit["id"], "time": at, "mw": mw} for unit in results["units"] for at, mw in unit["committed"])
    return [
        *tables,
        _table("unit_deviations", ["id", "deviation_mwh"], results["units"]),
        _table("committed_levels", ["unit", "time", "mw"], points),
        *(_table(key, _columns(Results, key), results[key]) for key in ("instructions", "refused", "notices")),
    ]
