"""The reply to a bid document, as an Acknowledgement of version 8.1."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from engine.formats.entsoe import codes
from engine.formats.entsoe.parsing import Document, Node, series_at
from engine.formats.entsoe.periods import read_moment
from engine.formats.entsoe.read_bids import SERIES
from engine.formats.entsoe.writing import (
    ID_LENGTH,
    OWN_NAME,
    PARTY_LENGTH,
    UNNAMED,
    Envelope,
    Xml,
    branch,
    document,
    leaf,
    misfit,
    moment,
    prose,
    reason,
)
from engine.formats.loading import File, load
from engine.formats.options import Options
from engine.formats.published import Fault
from engine.formats.source import Source, Upload
from engine.formats.unpacking import read_path, sources_in
from engine.model.market import Market
from engine.model.problems import CaseError, Problem

ACCEPTED, REJECTED, OTHER_ERROR = "A01", "A02", "999"


def _bid_header(source: Source) -> Node | None:
    """The header of a bid document, as far as it can be read. None for any other file."""
    if source.kind != "xml" or (received := Document(source)).kind != "ReserveBid_MarketDocument":
        return None
    with suppress(CaseError):
        for _ in received.series(*SERIES):
            if {"mRID", "sender_MarketParticipant.mRID", "createdDateTime"} <= received.header.texts.keys():
                break
    return received.header


def _received(header: Node) -> Xml:
    """What identifies the document, without any value that would make the reply itself invalid."""
    texts = header.texts
    name, revision, process = (texts.get(key, "") for key in ("mRID", "revisionNumber", "process.processType"))
    lines = [
        *leaf("received_MarketDocument.mRID", name if name and not misfit(name, ID_LENGTH) else None),
        *leaf(
            "received_MarketDocument.revisionNumber", revision if re.fullmatch("[1-9][0-9]{0,2}", revision) else None
        ),
        *leaf("received_MarketDocument.type", "A37" if texts.get("type") == "A37" else None),
        *leaf("received_MarketDocument.process.processType", process if process in codes.PRODUCTS else None),
    ]
    with suppress(Fault):
        created = read_moment("createdDateTime", header.text("createdDateTime"))
        lines += moment("received_MarketDocument.createdDateTime", created)
    return lines


def _parties(header: Node, envelope: Envelope) -> Xml:
    """A reply goes back the way that the document came."""

    def named(side: str, otherwise: str) -> str:
        name = header.texts.get(f"{side}_MarketParticipant.mRID")
        return name if name and not misfit(name, PARTY_LENGTH) else otherwise

    def role(side: str, otherwise: str) -> str:
        code = header.texts.get(f"{side}_MarketParticipant.marketRole.type", "")
        return code if code in codes.ROLES else otherwise

    roles = role("receiver", codes.RESERVE_ALLOCATOR), role("sender", codes.PROVIDER)
    return envelope.parties(*roles, sender=named("receiver", OWN_NAME), receiver=named("sender", UNNAMED))


def _reply(header: Node, problems: Sequence[Problem], envelope: Envelope) -> bytes:
    by_series: dict[str, Xml] = {}
    general: Xml = []
    for problem in problems:
        if series := series_at(problem.row):
            by_series.setdefault(series, []).extend(
                reason(OTHER_ERROR, str(Problem(problem.text, field=problem.field)))
            )
        else:
            general += reason(OTHER_ERROR, str(Problem(problem.text, row=problem.row, field=problem.field)))
    verdict = (REJECTED, "The whole document is rejected.") if problems else (ACCEPTED, "The document is accepted.")
    return document(
        "Acknowledgement",
        moment("createdDateTime", envelope.created),
        _parties(header, envelope),
        _received(header),
        *(branch("Rejected_TimeSeries", leaf("mRID", prose(name, ID_LENGTH)), why) for name, why in by_series.items()),
        reason(*verdict),
        general,
    )


def acknowledgements(
    files: Sequence[File], envelope: Envelope, options: Options, onto: Market | None = None, refusal: str | None = None
) -> Iterator[tuple[str, bytes, bool]]:
    """For each bid document: its name, the reply, and whether that accepts it.

    The files are checked together, as loading would. `refusal` is a desk's reason for not taking them, such as a gate.
    """
    uploads = [file if isinstance(file, Upload) else Upload(str(file), read_path(file, str(file))) for file in files]
    sources = [source for upload in uploads for source in sources_in(upload, options, None)]
    headers = {
        source.name: header for source in sources if isinstance(source, Source) and (header := _bid_header(source))
    }
    problems = [Problem(refusal)] if refusal else []
    try:
        load(*uploads, options=options, onto=onto)
    except CaseError as error:
        problems += error.problems
    if elsewhere := [problem for problem in problems if problem.file and problem.file not in headers]:
        raise CaseError(elsewhere)
    for name, header in headers.items():
        own = [problem for problem in problems if problem.file in (None, name)]
        yield name, _reply(header, own, envelope), not own
