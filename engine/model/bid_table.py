"""Bids as NumPy columns, so that a book of 10,000 costs no Python object per bid."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from functools import cache, cached_property
from operator import itemgetter
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from engine.model.fields import plain_number
from engine.model.gates import Product
from engine.model.orders import Bid, Condition
from engine.model.quarters import QUARTER, iso

Objects = NDArray[np.object_]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[np.intp] | Mask | Sequence[int]

_DTYPES: dict[str, type] = {
    "start": np.int64,
    "quarters": np.int64,
    "mw": np.float64,
    "price": np.float64,
    "min_mw": np.float64,
    "available": np.bool_,
    "local_only": np.bool_,
}
_DEFAULTS = {name: field.default for name, field in Bid.model_fields.items() if not field.is_required()}
_REPEATED = ("product", "area", "direction", "activation", "bsp", "unit")


def _column(name: str, values: Sequence[Any]) -> NDArray[Any]:
    if name in _REPEATED:  # one string for the many equal ones that a parser makes
        shared: dict[Any, Any] = {}
        values = list(map(shared.setdefault, values, values))
    return np.fromiter(values, _DTYPES.get(name, object), len(values))


def _filled(name: str, value: object, length: int) -> NDArray[Any]:
    column: NDArray[Any] = np.empty(length, _DTYPES.get(name, object))
    column.fill(value)
    return column


@dataclass(frozen=True, eq=False)
class BidTable:
    """One column for each field of `Bid`, with `start` in POSIX seconds. Columns are shared, so never write to one."""

    id: Objects
    product: Objects
    area: Objects
    start: NDArray[np.int64]
    quarters: NDArray[np.int64]
    direction: Objects
    mw: Floats
    price: Floats
    min_mw: Floats
    activation: Objects
    exclusive_group: Objects
    multipart_group: Objects
    linked_group: Objects
    parent: Objects
    technical_link: Objects
    conditions: Objects
    available: Mask
    local_only: Mask
    bsp: Objects
    unit: Objects

    @classmethod
    def of(cls, bids: Iterable[Bid] = ()) -> Self:
        rows = [vars(bid) for bid in bids]
        columns = {name: list(map(itemgetter(name), rows)) for name in COLUMNS}
        seconds = {start: int(start.timestamp()) for start in set(columns["start"])}
        columns["start"] = [seconds[start] for start in columns["start"]]
        return cls(**{name: _column(name, values) for name, values in columns.items()})

    @classmethod
    def from_columns(cls, columns: Mapping[str, Sequence[Any]]) -> Self:
        """From values that are known to be valid, as `to_columns` gives them. A missing column takes its default."""
        given = dict(columns)
        if "conditions" in given:
            given["conditions"] = [
                tuple(Condition(bid=bid, code=code) for bid, code in links) for links in given["conditions"]
            ]
        length = len(given["id"])
        return cls(
            **{
                name: _column(name, given[name]) if name in given else _filled(name, _DEFAULTS[name], length)
                for name in COLUMNS
            }
        )

    @classmethod
    def concat(cls, tables: Sequence["BidTable"]) -> "BidTable":
        if len(tables) < 2:
            return tables[0] if tables else cls.of()
        return cls(**{name: np.concatenate([getattr(table, name) for table in tables]) for name in COLUMNS})

    def __len__(self) -> int:
        return len(self.id)

    def __iter__(self) -> Iterator[Bid]:
        return map(self.row, range(len(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BidTable) and all(
            getattr(self, name).tolist() == getattr(other, name).tolist() for name in COLUMNS
        )

    def __hash__(self) -> int:
        return hash(len(self))

    def __repr__(self) -> str:
        return f"<{len(self)} bids>"

    @property
    def end(self) -> NDArray[np.int64]:
        """When each bid's last quarter hour ends, in POSIX seconds."""
        return self.start + QUARTER.seconds * self.quarters

    def cover(self, moment: datetime) -> Mask:
        """The bids whose quarter hours hold this moment."""
        seconds = moment.timestamp()
        return (self.start <= seconds) & (seconds < self.end)

    @cached_property
    def sign(self) -> Floats:
        """1 for upward bids, which supply, and −1 for downward ones, which consume."""
        return np.where(self.direction == "up", 1.0, -1.0)

    def has(self, name: str) -> Mask:
        """Which bids give an optional field, such as a group or conditions."""
        column: Objects = getattr(self, name)
        return column.astype(np.bool_) if any(column.tolist()) else np.zeros(len(column), np.bool_)  # which is faster

    def among(self, name: str, values: Iterable[object]) -> Mask:
        """Which bids have one of these values in a column."""
        return np.fromiter(map(set(values).__contains__, getattr(self, name).tolist()), np.bool_, len(self))

    def find(self, bid_id: str) -> int | None:
        found = np.flatnonzero(self.id == np.array([bid_id], dtype=object))
        return int(found[0]) if len(found) else None

    def row(self, index: int) -> Bid:
        values = {name: getattr(self, name).item(index) for name in COLUMNS}
        values["start"] = datetime.fromtimestamp(values["start"], UTC)
        return Bid.model_construct(**values)

    def take(self, rows: Rows) -> Self:
        return type(self)(**{name: getattr(self, name)[rows] for name in COLUMNS})

    def changed(self, rows: Rows, **values: object) -> Self:
        """A table in which these rows have these values. Untouched columns are shared."""
        columns = {name: getattr(self, name).copy() for name in values}
        for name, value in values.items():
            columns[name][rows] = _filled(name, value, 1)
        return replace(self, **columns)

    def books(self) -> Iterator[tuple[Product, datetime, "BidTable"]]:
        """The bids of each product and first quarter hour."""
        if len(self) == 1:  # an edit, which a replay makes by the thousand
            yield self.product.item(), datetime.fromtimestamp(self.start.item(), UTC), self
            return
        for product in sorted(set(self.product.tolist())):
            rows = np.flatnonzero(self.product == product)
            rows = rows[np.argsort(self.start[rows], kind="stable")]
            for book in np.split(rows, np.flatnonzero(np.diff(self.start[rows])) + 1):
                start = datetime.fromtimestamp(self.start.item(book[0]), UTC)
                yield product, start, self if len(book) == len(self) else self.take(book)

    def to_columns(self) -> dict[str, list[Any]]:
        """Plain lists for storage, without the columns that hold only their default."""
        columns = {name: getattr(self, name).tolist() for name in COLUMNS}
        kept = {n: v for n, v in columns.items() if n not in _DEFAULTS or v.count(_DEFAULTS[n]) < len(self)}
        if "conditions" in kept:
            kept["conditions"] = [[[link.bid, link.code] for link in links] for links in kept["conditions"]]
        return kept

    def to_dicts(self) -> list[dict[str, Any]]:
        """The rows of the case document, without their defaults."""
        written: dict[str, Any] = {
            "start": cache(lambda seconds: iso(datetime.fromtimestamp(seconds, UTC))),
            "conditions": lambda links: [link.to_dict() for link in links],
        } | dict.fromkeys(("mw", "price", "min_mw"), plain_number)
        rows: list[dict[str, Any]] = [{} for _ in range(len(self))]
        for name in COLUMNS:
            write, default = written.get(name), _DEFAULTS.get(name)
            for row, value in zip(rows, getattr(self, name).tolist(), strict=True):
                if value != default:
                    row[name] = write(value) if write else value
        return rows

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        """In a document, a table is a list of bids."""
        return core_schema.no_info_wrap_validator_function(
            lambda given, validate: given if isinstance(given, cls) else cls.of(validate(given)),
            handler.generate_schema(list[Bid]),
            serialization=core_schema.plain_serializer_function_ser_schema(cls.to_dicts, when_used="json"),
        )


COLUMNS = tuple(field.name for field in fields(BidTable))
NO_BIDS = BidTable.of()
