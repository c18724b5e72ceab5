"""The capacity that borders offer to the auctions, as a Capacity document of version 8.3."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from engine.formats.entsoe import codes
from engine.formats.entsoe.writing import (
    Domains,
    Envelope,
    amount,
    branch,
    coded,
    covering,
    document,
    heading,
    interval,
    leaf,
    quarter_periods,
)
from engine.model.fields import UNLIMITED_MW
from engine.model.market import QuarterHour
from engine.model.network import Border, Capacity
from engine.model.quarters import quarter_span

ACTIVE_POWER = "8716867000016"

Figures = Mapping[tuple[str, str], Mapping[datetime, float]]


def available_mw(border: Border, quarter: QuarterHour, side: str) -> float | None:
    """The figure, less what is allocated, with the TSOs' adjustments. None where nothing limits that side."""
    row = quarter.capacities.get(border.id) or Capacity(border=border.id, start=quarter.start)
    figure = getattr(row, f"{side}_mw")
    if figure is None and (figure := getattr(border, f"{side}_mw")) >= UNLIMITED_MW:
        return None
    adjusted = sum(getattr(change, f"{side}_mw") for change in quarter.adjustments if change.border == border.id)
    return float(max(0, round(figure - getattr(row, f"allocated_{side}_mw") + adjusted, 6)))


def _figures(borders: Iterable[Border], quarters: list[QuarterHour]) -> Figures:
    """By origin and destination. The document knows only pairs of areas, so parallel borders add up."""
    sides: dict[tuple[str, str], list[tuple[Border, str]]] = defaultdict(list)
    for border in borders:
        sides[border.from_area, border.to_area].append((border, "forward"))
        sides[border.to_area, border.from_area].append((border, "backward"))
    figures: dict[tuple[str, str], dict[datetime, float]] = defaultdict(dict)
    for pair, parallel in sides.items():
        for quarter in quarters:
            each = [available_mw(border, quarter, side) for border, side in parallel]
            if None not in each:
                figures[pair][quarter.start] = round(sum(mw or 0 for mw in each), 6)
    for origin, destination in sides:
        if (origin, destination) not in figures and (destination, origin) not in figures and quarters:
            # Without any series, a border that nothing limits would not be in the document at all.
            figures[origin, destination] = {quarter.start: UNLIMITED_MW for quarter in quarters}
    return figures


def capacity_documents(
    borders: Iterable[Border], quarters: list[QuarterHour], domains: Domains, envelope: Envelope
) -> Iterator[tuple[str, bytes]]:
    """One document with a series of available capacity (A26) for each direction."""
    if not (figures := _figures(borders, quarters)):
        return
    series = (
        branch(
            "TimeSeries",
            leaf("mRID", number),
            leaf("businessType", codes.AVAILABLE_CAPACITY),
            leaf("product", ACTIVE_POWER),
            coded("in_Domain.mRID", domains[destination]),
            coded("out_Domain.mRID", domains[origin]),
            leaf("measurement_Unit.name", codes.MEGAWATT),
            leaf("curveType", codes.EVERY_STEP),
            quarter_periods({start: amount("quantity", mw) for start, mw in by_start.items()}),
        )
        for number, ((origin, destination), by_start) in enumerate(figures.items(), start=1)
    )
    written = document(
        "Capacity",
        heading("A26", "A15", envelope.parties(codes.SYSTEM_OPERATOR, codes.MERIT_ORDER_KEEPER), envelope.created),
        interval("period.timeInterval", covering(quarter_span(s) for by_start in figures.values() for s in by_start)),
        coded("domain.mRID", domains.common(area for pair in figures for area in pair)),
        series=series,
    )
    yield "capacity", written
