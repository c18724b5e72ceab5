"""Capacity documents: the available capacity of each border and direction."""

from datetime import datetime

from engine.formats.entsoe import codes
from engine.formats.entsoe.parsing import Document, Node
from engine.formats.entsoe.periods import megawatts_per_unit, steps
from engine.formats.number_spellings import scaled
from engine.formats.published import Fault, Ignored, imply_area
from engine.formats.reading import LimitError, RawRow, Reading
from engine.model.problems import Problem
from engine.model.quarters import QUARTER, iso

OTHER_TYPES = {"A27": "net transfer capacity", "A29": "already allocated capacity", "A31": "offered capacity"}
MOST_FIGURES = 4_000_000
"""Both directions of fifty borders over the longest case. A few sparse points could ask for far more."""

Rows = dict[tuple[str, datetime], tuple[RawRow, str]]


def _type_text(code: str) -> str:
    return f"{code} ({OTHER_TYPES[code]})" if code in OTHER_TYPES else code


def _add(series: Node, place: str, reading: Reading, rows: Rows, ignored: Ignored) -> None:
    origin, destination = (imply_area(reading, series.text(f"{end}_Domain.mRID")) for end in ("out", "in"))
    if origin == destination:
        raise Fault("in_Domain.mRID", f"the flow must lead out of {origin} to another area")
    first, second = sorted((origin, destination))
    border, side = f"{first}-{second}", "forward_mw" if origin == first else "backward_mw"
    reading.imply("borders", {"id": border, "from": first, "to": second})
    element = "measure_Unit.name" if "measure_Unit.name" in series.texts else "measurement_Unit.name"
    scale = megawatts_per_unit(series, element)
    for first_start, quarters, point in steps(series):
        if (mw := scaled(point.number("quantity"), scale)) < 0:
            ignored.note("a negative available capacity was read as 0 MW", f"{origin} to {destination}")
            mw = 0
        for start in (first_start + index * QUARTER for index in range(quarters)):
            row, _ = rows.setdefault((border, start), ({"border": border, "start": start}, place))
            if row.setdefault(side, mw) != mw:
                text = f"{origin} to {destination} at {iso(start)} has both {row[side]:g} and {mw:g} MW; keep one"
                raise Fault("quantity", text)
    if 2 * len(rows) > MOST_FIGURES:
        raise LimitError(Problem(f"more than the limit of {MOST_FIGURES:,} capacity figures", reading.file, place))


def read_capacities(document: Document) -> Reading:
    """Only business type A26 is taken. The other types are already counted in it."""
    reading = Reading(document.source.name, field_names=dict.fromkeys(("forward_mw", "backward_mw"), "quantity"))
    rows: Rows = {}
    ignored, found = Ignored(), set()
    for series in document.series("TimeSeries"):
        try:
            found.add(business := series.text("businessType").upper()[:8])
            if business == codes.AVAILABLE_CAPACITY:
                _add(series, series.place, reading, rows, ignored)
        except Fault as fault:
            reading.fault(fault.text, series.place, fault.field)
    others = ", ".join(map(_type_text, sorted(found - {codes.AVAILABLE_CAPACITY})[:20]))
    if others and codes.AVAILABLE_CAPACITY not in found:
        text = f"this capacity document has no available capacity (business type A26), only {others}"
        raise document.source.refusal(text)
    if others:
        reading.warn(f"only the available capacity (A26) was taken, which already counts {others}")
    for key in sorted(rows):
        reading.add("capacities", *rows[key])
    ignored.tell(reading)
    return reading
