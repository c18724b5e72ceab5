"""ReserveBid documents of every version: offers become bids, and needs become demands."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from engine.formats.entsoe import codes
from engine.formats.entsoe.bid_terms import Terms, terms_of
from engine.formats.entsoe.parsing import Document, Node
from engine.formats.entsoe.periods import Step, steps
from engine.formats.number_spellings import scaled
from engine.formats.published import Fault, Ignored, imply_area, shown
from engine.formats.reading import LimitError, RawRow, Reading
from engine.model import limits
from engine.model.fields import SIGN
from engine.model.gates import Product
from engine.model.problems import Problem
from engine.model.quarters import HOUR, QUARTER, hour_of

SERIES = ("Bid_TimeSeries",)
FIELD_NAMES = {
    "id": "mRID",
    "mw": "quantity.quantity",
    "min_mw": "minimum_Quantity.quantity",
    "price": "energy_Price.amount",
    "start": "timeInterval",
    "quarters": "resolution",
    "exclusive_group": "exclusiveBidsIdentification",
    "multipart_group": "multipartBidIdentification",
    "technical_link": "linkedBidsIdentification",
    "conditions": "Linked_BidTimeSeries",
    "bsp": "provider_MarketParticipant.mRID",
}
PERIOD_SHIFTS = ("Z64", "Z65")
IS_AVAILABLE = dict.fromkeys((codes.AVAILABLE, codes.ON_UNLESS, codes.OFF_UNLESS), True) | dict.fromkeys(
    (codes.UNAVAILABLE, codes.CANCELLED, codes.WITHDRAWN), False
)


@dataclass
class BidReading(Reading):
    split: dict[str, dict[datetime, str]] = field(default_factory=dict)
    """The series that gave several bids, with the id of each by its start."""
    from_platform: bool = False


class Header(NamedTuple):
    """What a document's header says of all its series."""

    product: Product | None
    provider: str | None

    @classmethod
    def of(cls, header: Node) -> "Header":
        process = header.code("process.processType")
        if process and process not in codes.PRODUCTS:
            named = "A52 is FCR, which has no energy auction" if process == "A52" else f"{shown(process)} is not read"
            raise Fault("process.processType", f"{named}; bids must be for mFRR (A47), RR (A46) or aFRR (A51)")
        by_provider = header.code("sender_MarketParticipant.marketRole.type") == codes.PROVIDER
        return cls(
            codes.PRODUCTS.get(process or ""), header.get("sender_MarketParticipant.mRID") if by_provider else None
        )


def suffixed(series_id: str, start: datetime) -> str:
    return f"{series_id}-{start:%Y%m%dT%H%MZ}"


def _orders(product: Product, found: list[Step]) -> list[Step]:
    """An RR order may last to the end of its hour. Any other long step is one order for each quarter hour."""
    orders = []
    for step in found:
        if step.quarters == 1 or (
            product == "rr" and step.start + step.quarters * QUARTER <= hour_of(step.start) + HOUR
        ):
            orders.append(step)
        else:
            orders += (Step(step.start + index * QUARTER, 1, step.point) for index in range(step.quarters))
    return orders


def _condition(link: Node) -> RawRow:
    return {"bid": link.text("mRID"), "code": (link.within("status", "value") or "").upper()}


def _links(series: Node, product: Product) -> RawRow:
    linked, inclusive = series.get("linkedBidsIdentification"), series.get("inclusiveBidsIdentification")
    if product == "rr" and linked and inclusive and linked != inclusive:
        raise Fault("inclusiveBidsIdentification", "an RR bid can be in one linked group only, and this names a second")
    links = series.branches.get("Linked_BidTimeSeries")
    return {
        "exclusive_group": series.get("exclusiveBidsIdentification"),
        "multipart_group": series.get("multipartBidIdentification"),
        "linked_group": (linked or inclusive) if product == "rr" else inclusive,
        "technical_link": None if product == "rr" else linked,
        "conditions": links and list(map(_condition, links)),
    }


@dataclass
class _Translator:
    reading: BidReading
    header: Header
    ignored: Ignored = field(default_factory=Ignored)

    def _offer(self, series: Node, terms: Terms, status: str, name: str) -> RawRow:
        for reason in series.branches.get("Reason", ()):
            if reason.code("code") in PERIOD_SHIFTS:
                self.ignored.note("period shift (reasons Z64 and Z65) is not modelled and was ignored", name)
                break
        if "AvailableBiddingZone_Domain" in series.branches:
            self.ignored.note("a limit to certain zones (AvailableBiddingZone_Domain) was ignored", name)
        row = _links(series, self.header.product or "mfrr")
        if status == codes.OFF_UNLESS and not row["conditions"]:
            self.ignored.note("a conditionally unavailable bid (A66) names no condition, so it is available", name)
        row["area"] = imply_area(self.reading, series.text("connecting_Domain.mRID"))
        row["direction"], row["activation"] = terms.direction, terms.activation
        row["available"] = IS_AVAILABLE.get(status, True)
        row["bsp"] = series.get("provider_MarketParticipant.mRID") or self.header.provider
        row["unit"] = series.get("registeredResource.mRID") or series.within("RegisteredResource", "mRID")
        return row

    def _volume_and_price(self, point: Node, terms: Terms, name: str) -> RawRow | None:
        if (mw := scaled(point.number("quantity.quantity"), terms.scale)) == 0:
            self.ignored.note("a point of 0 MW, which withdraws an order, was left out", name)
            return None
        if mw < 0:
            raise Fault("quantity.quantity", f"{mw:g} is negative; the sign belongs in flowDirection.direction")
        if (price := point.optional_number("energy_Price.amount")) is not None and terms.price_fault:
            raise Fault(*terms.price_fault)
        if "price.amount" in point.texts:
            if terms.is_offer and price is None:
                raise Fault("energy_Price.amount", "this element is missing; price.amount is not the energy price")
            self.ignored.note("price.amount is not the energy price and was ignored", name)
        minimum = point.optional_number("minimum_Quantity.quantity")
        if not terms.is_offer:
            if minimum or not terms.divisible:
                self.ignored.note("a need can be met in part, so its indivisibility or minimum was ignored", name)
            return {"mw": mw * SIGN[terms.direction], "price": price}
        if price is None:
            raise Fault("energy_Price.amount", "this element is missing or empty")
        return {"mw": mw, "price": price, "min_mw": scaled(minimum or 0.0, terms.scale) if terms.divisible else mw}

    def add(self, series: Node, place: str) -> None:
        series_id, product, terms = series.text("mRID"), self.header.product or "mfrr", terms_of(series)
        name = f"series {series_id[:60]}"
        for what in terms.not_modelled:
            self.ignored.note(what, name)
        status = (series.within("status", "value") or codes.AVAILABLE).upper()
        if status not in IS_AVAILABLE:
            self.ignored.note(f"the status {status[:8]} says nothing of availability and was ignored", name)
        if terms.is_offer:
            table, common = "bids", self._offer(series, terms, status, name)
        elif IS_AVAILABLE.get(status, True):
            table, common = "demands", {"area": imply_area(self.reading, series.text("acquiring_Domain.mRID"))}
        else:
            self.ignored.note("a need that is unavailable or withdrawn was left out", name)
            return
        orders = _orders(product, steps(series))
        for start, quarters, point in orders:
            if figures := self._volume_and_price(point, terms, name):
                row_id = series_id if len(orders) == 1 else suffixed(series_id, start)
                row = dict(common, id=row_id, product=product, start=start, quarters=quarters)
                row.update(figures)
                self.reading.add(table, row, place)
                if terms.is_offer and len(orders) > 1:
                    self.reading.split.setdefault(series_id, {})[start] = row_id
        if len(self.reading.rows.get("demands", ())) > limits.BIDS_IN_CASE:
            raise LimitError(Problem(f"more than the limit of {limits.BIDS_IN_CASE:,} needs", self.reading.file, place))


def _translate(document: Document) -> _Translator:
    reading = BidReading(document.source.name, units_if_known=True, field_names=FIELD_NAMES, joint=join_documents)
    translator = None
    for series in document.series(*SERIES):
        translator = translator or _Translator(reading, Header.of(document.header))
        try:
            translator.add(series, series.place)
        except Fault as fault:
            reading.fault(fault.text, series.place, fault.field)
    return translator or _Translator(reading, Header.of(document.header))


def read_bids(document: Document) -> Reading:
    translator = _translate(document)
    if translator.header != Header.of(document.header):  # part of the header stood behind the first series
        translator = _translate(document)
    reading = translator.reading
    reading.from_platform = (
        document.header.code("sender_MarketParticipant.marketRole.type") == codes.TRANSPARENCY_PLATFORM
    )
    if translator.header.product is None:
        reading.warn("the document names no process.processType, so it was read as mFRR")
    translator.ignored.tell(reading)
    return reading


def _tell_apart(readings: list[BidReading], table: str) -> None:
    """The transparency platform gives a series the same id in each quarter hour. A provider's ids must differ."""
    rows = [row for reading in readings if reading.from_platform for row in reading.rows.get(table, ())]
    counts = Counter(row["id"] for row in rows)
    distinct = Counter(name for name, _ in {(row["id"], row["start"]) for row in rows})
    for row in rows:
        if counts[row["id"]] > 1 and distinct[row["id"]] == counts[row["id"]]:
            row["id"] = suffixed(row["id"], row["start"])


def join_documents(readings: list[Reading]) -> None:
    """A condition on a series of several points means its latest bid of the two quarter hours before (rule T5)."""
    documents = [reading for reading in readings if isinstance(reading, BidReading)]
    for table in ("bids", "demands"):
        _tell_apart(documents, table)
    if not (split := {name: ids for reading in documents for name, ids in reading.split.items()}):
        return

    def aimed(link: RawRow, start: datetime) -> RawRow:
        ids = split.get(link["bid"], {})
        return link | {"bid": ids.get(start - QUARTER) or ids.get(start - 2 * QUARTER) or link["bid"]}

    for row in (row for reading in documents for row in reading.rows.get("bids", ()) if row["conditions"]):
        row["conditions"] = [aimed(link, row["start"]) for link in row["conditions"]]
