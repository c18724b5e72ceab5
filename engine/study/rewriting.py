"""Find or change every row of a kind, wherever in a case it stands: in a table, in the script or in a `load`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.fields import Row
from engine.model.gates import Product
from engine.model.orders import Bid, Demand
from engine.model.quarters import Span, quarter_span
from engine.model.signals import Signal
from engine.model.units import Ladder

Edits = Mapping[type, Callable[[Any], Mapping[str, Any]]]
"""For a row type, or `BidTable`, what gives the fields that change."""


def _holds_rows(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], Row)


def rows_in(value: Any) -> Iterator[Row | BidTable]:
    if isinstance(value, Row | BidTable):
        yield value
    for part in vars(value).values() if isinstance(value, Row) else value if _holds_rows(value) else ():
        yield from rows_in(part)


def order_periods(
    case: Case, kinds: tuple[type, ...] = (BidTable, Bid, Ladder, Demand, Signal)
) -> set[tuple[Product, datetime]]:
    """Each product and quarter hour that rows of these kinds cover."""
    spans: set[tuple[Product, Span]] = set()
    for row in (row for row in rows_in(case) if isinstance(row, kinds)):
        match row:
            case Bid() | Demand():
                spans.add((row.product, row.span))
            case Signal():
                spans.add(("afrr", row.span))
            case Ladder():
                spans.add(("mfrr", quarter_span(row.start)))
            case BidTable():
                distinct = set(zip(row.product.tolist(), row.start.tolist(), row.quarters.tolist(), strict=True))
                spans |= {(kind, quarter_span(datetime.fromtimestamp(at, UTC), count)) for kind, at, count in distinct}
    return {(product, start) for product, span in spans for start in span.quarters()}


def _edited(value: Any, edits: Edits) -> Any:
    if _holds_rows(value):
        return tuple(_edited(row, edits) for row in value)
    changes = edits[type(value)](value) if type(value) in edits else {}
    if isinstance(value, BidTable):
        return replace(value, **changes)
    if isinstance(value, Row):
        return value.model_copy(update={name: _edited(part, edits) for name, part in vars(value).items()} | {**changes})
    return value


def rewritten(case: Case, edits: Edits) -> Case:
    """Stored outcomes are dropped: they answered other questions."""
    changed: Case = _edited(case.model_copy(update={"outcomes": ()}), edits)
    return changed
