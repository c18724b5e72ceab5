"""Ids for bids and demands whose table has no column for them."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from datetime import datetime
from itertools import repeat
from typing import Any

from engine.formats.reading import Reading
from engine.model.market import Market

_PARTS = ("product", "area", "direction", "start", "at", "mw")


def name_orders(readings: list[Reading], starts: Sequence[datetime | None], market: Market | None) -> None:
    """An id has product, area, direction, start and a number, and is new to every file and to the market."""
    for table in {reading.needs_ids for reading in readings if reading.needs_ids}:
        used = {name for reading in readings for name in _column(reading, table, "id") if isinstance(name, str)}
        held: Container[str] = () if market is None else market.bid_index if table == "bids" else market.demand_index
        counts: Counter[str] = Counter()
        for reading, start in zip(readings, starts, strict=True):
            if reading.needs_ids != table:
                continue
            ids = []
            for stem in _stems(reading, table, start):
                counts[stem] += 1
                while (name := f"{stem}-{counts[stem]}") in used or name in held:
                    counts[stem] += 1
                ids.append(name)
            if reading.bid_columns:
                reading.bid_columns.columns["id"] = ids
            for row, name in zip(reading.rows.get(table, ()), ids, strict=False):
                row["id"] = name


def _column(reading: Reading, table: str, name: str) -> list[Any]:
    if table == "bids" and (bids := reading.bid_columns):
        return bids.columns.get(name) or list(repeat(None, len(bids.places)))
    return [row.get(name) for row in reading.rows.get(table, ())]


def _stems(reading: Reading, table: str, default_start: datetime | None) -> Iterator[str]:
    prefix = "need-" if table == "demands" else ""
    stamps: dict[datetime | None, str] = {None: ""}
    for product, area, direction, start, at, mw in zip(*(_column(reading, table, n) for n in _PARTS), strict=True):
        if (moment := at or start or default_start) not in stamps:
            stamps[moment] = f"{moment:%Y%m%dT%H%M}Z"
        direction = direction or ("down" if mw and mw < 0 else "up")
        yield f"{prefix}{product or 'mfrr'}-{str(area)[:150]}-{direction}-{stamps[moment]}"
