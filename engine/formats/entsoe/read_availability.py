"""BidAvailability documents: each series is a command that withholds a bid."""

from collections.abc import Mapping
from typing import TypeVar

from engine.formats.entsoe import codes
from engine.formats.entsoe.parsing import Document, Node
from engine.formats.entsoe.periods import read_moment
from engine.formats.published import Fault, shown
from engine.formats.reading import RawRow, Reading
from engine.model.fields import plain_number

Meaning = TypeVar("Meaning")


def _meaning(series: Node, element: str, meanings: Mapping[str, Meaning]) -> Meaning:
    if (code := series.text(element).upper()) not in meanings:
        raise Fault(element, f"{shown(code)} is not one of {', '.join(sorted(meanings))}")
    return meanings[code]


def _limit(series: Node) -> str | None:
    if (quantity := series.optional_number("operationalLimit_Quantity.quantity")) is None:
        return None
    unit = series.code("limit_Measurement_Unit.name") or ""
    return f"{plain_number(quantity)} {codes.UNIT_SYMBOLS.get(unit, unit)}".strip()


def _justification(series: Node) -> RawRow:
    party = "requestingParty_MarketParticipant"
    found: RawRow = {
        "party": _meaning(series, f"{party}.marketRole.type", codes.PARTIES),
        "kind": _meaning(series, "businessType", codes.KINDS),
        "name": series.get(f"{party}.name") or series.get(f"{party}.mRID"),
        "limit": _limit(series),
        "element": ", ".join(resource.text("mRID") for resource in series.all("RegisteredResource")),
    }
    meanings, texts = [codes.OTHER_LIMITS.get(series.text("businessType").upper())], []
    for reason in series.all("Reason"):
        code, text = reason.code("code") or "", reason.get("text") or ""
        if code in codes.CAUSES:
            found.setdefault("cause", codes.CAUSES[code])
        elif code and code != codes.FURTHER_INFORMATION:
            meanings.append(codes.NOTED_REASONS.get(code, f"reason {code}"))
        for field, opening in (("limit", codes.LIMIT_IN_WORDS), ("element", codes.ELEMENT_IN_WORDS)):
            if text.startswith(opening) and not found[field]:
                found[field], text = text.removeprefix(opening), ""
        texts.append(text)
    unsaid = [meaning for meaning in meanings if meaning and meaning not in " ".join(texts).lower()]
    found["note"] = "; ".join(dict.fromkeys(filter(None, unsaid + texts)))
    return {field: value for field, value in found.items() if value}


def read_availability(document: Document) -> Reading:
    reading = Reading(document.source.name, field_names={"at": "createdDateTime", "ids": "mRID"})
    commands = []
    for series in document.series("BidTimeSeries", "Bid_TimeSeries"):
        try:
            change = {"ids": [series.text("mRID")], "available": False, "justification": _justification(series)}
            commands.append((change, series.place))
        except Fault as fault:
            reading.fault(fault.text, series.place, fault.field)
    at = read_moment("createdDateTime", document.header.text("createdDateTime"))
    for change, place in commands:
        reading.add("script", {"at": at, "do": "change_bids"} | change, place)
    return reading
