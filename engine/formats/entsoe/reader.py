"""Which ENTSO-E document an XML file is, and so who reads it or why it is refused."""

from collections.abc import Callable

from engine.formats.entsoe import codes
from engine.formats.entsoe.parsing import Document, Node
from engine.formats.entsoe.read_availability import read_availability
from engine.formats.entsoe.read_bids import read_bids
from engine.formats.entsoe.read_capacities import read_capacities
from engine.formats.published import Fault, shown
from engine.formats.reading import Reading, Revision, UnknownFormatError
from engine.formats.source import Source
from engine.model.problems import CaseError, Problem

READERS: dict[str, Callable[[Document], Reading]] = {
    "ReserveBid_MarketDocument": read_bids,
    "Capacity_MarketDocument": read_capacities,
    "BidAvailability_MarketDocument": read_availability,
}
ONLY_WRITTEN = {
    "Activation_MarketDocument": "an activation document, which orders or confirms accepted bids",
    "MeritOrderList_MarketDocument": "a merit order list, which is the result of an auction",
    "Balancing_MarketDocument": "a balancing document, which publishes prices or volumes",
}
WHAT_LOADS = "Of ENTSO-E's documents, ReserveBid, Capacity and BidAvailability can be loaded"
VERDICTS = {"A01": "accepted", "A02": "rejected", "A03": "partly rejected"}
MOST_REASONS_QUOTED = 10


def recognises(source: Source) -> bool:
    """Any XML, since a refusal should say what the file is."""
    return source.kind == "xml"


def _reasons(holder: Node) -> list[str]:
    said = ((reason.code("code") or "", reason.get("text")) for reason in holder.all("Reason"))
    return [f'"{text[:512]}"' if text else VERDICTS.get(code, f"reason {code[:8]}") for code, text in said]


def _acknowledgement(document: Document) -> str:
    rejected = [
        f"series {(series.get('mRID') or '')[:60]}: {reason}"
        for series in document.series("Rejected_TimeSeries")
        for reason in _reasons(series)
    ]
    reasons = _reasons(document.header) + rejected
    said = "; ".join(reasons[:MOST_REASONS_QUOTED]) or "nothing"
    if len(reasons) > MOST_REASONS_QUOTED:
        said += f"; and {len(reasons) - MOST_REASONS_QUOTED:,} more"
    return f"this is an acknowledgement, a reply that holds no data to load. It says: {said}"


def _refusal(document: Document) -> CaseError:
    if document.kind in ("Acknowledgement_MarketDocument", "AcknowledgementDocument"):
        return document.source.refusal(_acknowledgement(document))
    if document.kind in ONLY_WRITTEN:
        return document.source.refusal(f"this is {ONLY_WRITTEN[document.kind]}, and holds no case. {WHAT_LOADS}")
    if document.kind.lower() == "html":
        text = "this is a web page, which a failed download often leaves; fetch the file again"
    elif document.kind == "Workbook":
        text = "this is an XML spreadsheet of Excel 2003; save it as .xlsx"
    else:
        text = f"this is an unknown kind of XML, with the root element {shown(document.kind)}. {WHAT_LOADS}"
    return UnknownFormatError(Problem(text, document.source.name))


def _revision(document: Document) -> Revision | None:
    header = document.header
    if not (name := header.get("mRID")):
        return None
    number = header.optional_number("revisionNumber") or 1
    if not 0 < number < 10**9 or number % 1:
        raise Fault("revisionNumber", f"{number:g} is not the number of a revision, which counts from 1")
    kind, sender = document.kind.removesuffix("_MarketDocument"), header.get("sender_MarketParticipant.mRID")
    return Revision(f"{kind} {name[:200]}" + (f" of {sender[:60]}" if sender else ""), int(number))


def read(source: Source) -> Reading:
    document = Document(source)
    try:
        if document.kind not in READERS:
            raise _refusal(document)
        reading = READERS[document.kind](document)
        revision = _revision(document)
        withdrawn = (document.header.within("docStatus", "value") or "").upper() in (codes.CANCELLED, codes.WITHDRAWN)
    except Fault as fault:
        raise source.refusal(fault.text, "header", fault.field) from None
    if withdrawn:
        reading = Reading(source.name, warnings=["the document is cancelled or withdrawn (docStatus)"])
    elif not reading.problems and not any(reading.rows.values()):
        # Not refused here: an empty revision takes back what the earlier ones gave.
        reading.warn(f"this {document.kind} holds nothing to load")
    reading.revision = revision
    return reading
