"""The coded part of a ReserveBid series. Thousands of series share it, so each variant is read once."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from engine.formats.entsoe import codes
from engine.formats.entsoe.parsing import Node
from engine.formats.entsoe.periods import megawatts_per_unit
from engine.formats.published import Fault, shown
from engine.model.fields import Direction
from engine.model.orders import ActivationType

NOT_MODELLED = {
    "maximum_ConstraintDuration.duration": "maximum duration",
    "minimum_ConstraintDuration.duration": "minimum duration",
    "resting_ConstraintDuration.duration": "resting time",
    "activation_ConstraintDuration.duration": "faster or slower activation time",
}
DIRECTION, CURRENCY = "flowDirection.direction", "currency_Unit.name"
QUANTITY_UNIT, PRICE_UNIT = "quantity_Measurement_Unit.name", "energyPrice_Measurement_Unit.name"
STANDARD_TYPE, ORIGINAL_TYPE = "standard_MarketProduct.marketProductType", "original_MarketProduct.marketProductType"
_ELEMENTS = (
    *("businessType", "divisible", "blockBid", "stepIncrementQuantity", *NOT_MODELLED),
    *(DIRECTION, CURRENCY, QUANTITY_UNIT, PRICE_UNIT, STANDARD_TYPE, ORIGINAL_TYPE),
)


class Terms(NamedTuple):
    is_offer: bool
    direction: Direction
    divisible: bool
    activation: ActivationType | None
    scale: str
    """What turns the series' quantities into MW."""
    price_fault: tuple[str, str] | None
    """The element, and what is wrong with it. It counts only where a point has a price."""
    not_modelled: tuple[str, ...]


def _price_fault(series: Node) -> tuple[str, str] | None:
    if (currency := series.code(CURRENCY) or codes.EURO) != codes.EURO:
        return CURRENCY, f"the prices are in {shown(currency)}; convert them to euros (EUR)"
    if (unit := series.code(PRICE_UNIT) or codes.MEGAWATT_HOUR) != codes.MEGAWATT_HOUR:
        return PRICE_UNIT, f"the prices are per {shown(unit)}; give them per MWh (MWH)"
    return None


def _not_modelled(series: Node) -> Iterator[str]:
    for element, meaning in NOT_MODELLED.items():
        if series.get(element):
            yield f"{meaning} ({element}) is not modelled and was ignored"
    kind = series.code(STANDARD_TYPE) or series.code(ORIGINAL_TYPE)
    if kind and kind != codes.STANDARD_PRODUCT and kind not in codes.ACTIVATIONS:
        yield f"a non-standard product (marketProductType {kind[:8]}) was loaded as an ordinary one"
    if series.optional_number("stepIncrementQuantity") not in (None, 0, 1):
        yield "a step size (stepIncrementQuantity) is not modelled and was ignored"
    if series.code("blockBid") == codes.YES:
        yield "blockBid is not modelled: each point is a bid of its own"


@lru_cache(maxsize=512)
def _terms(texts: tuple[str | None, ...]) -> Terms:
    series = Node()
    series.texts.update((element, text) for element, text in zip(_ELEMENTS, texts, strict=True) if text)
    if (business := series.code("businessType") or codes.OFFER) not in (codes.OFFER, codes.NEED):
        named = "B95 is procured capacity, which is" if business == "B95" else f"{shown(business)} is"
        raise Fault("businessType", f"{named} neither an offer of energy (B74) nor a need (B75)")
    if (direction := series.text(DIRECTION).upper()) not in codes.DIRECTIONS:
        raise Fault(DIRECTION, f"{shown(direction)} is neither up (A01) nor down (A02)")
    if (divisible := series.code("divisible") or codes.YES) not in (codes.YES, codes.NO):
        raise Fault("divisible", f"{shown(divisible)} is neither yes (A01) nor no (A02)")
    return Terms(
        is_offer=business == codes.OFFER,
        direction=codes.DIRECTIONS[direction],
        divisible=divisible == codes.YES,
        activation=codes.ACTIVATIONS.get(series.code(STANDARD_TYPE) or ""),
        scale=megawatts_per_unit(series, QUANTITY_UNIT),
        price_fault=_price_fault(series),
        not_modelled=tuple(_not_modelled(series)),
    )


def terms_of(series: Node) -> Terms:
    return _terms(tuple(map(series.get, _ELEMENTS)))
