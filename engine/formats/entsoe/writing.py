"""What every written document shares: its header, its parties, and text that the schemas accept."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from hashlib import sha256
from itertools import chain, groupby
from xml.sax.saxutils import escape

from engine.formats.entsoe.codes import ROLES
from engine.model.network import Area
from engine.model.problems import CaseError, Problem
from engine.model.quarters import MINUTE, QUARTER, Span, quarter_span
from engine.model.zones import NORDIC_REGION, PLATFORM_REGION, ZONES, ZONES_BY_EIC

ID_LENGTH, PARTY_LENGTH, AREA_LENGTH, TEXT_LENGTH = 60, 16, 18, 512
OWN_NAME, UNNAMED = "MERITDESK", "UNSPECIFIED"
NAMESPACES = {
    "ReserveBid": "451-7:reservebiddocument:7:4",
    "Activation": "451-7:activationdocument:6:2",
    "BidAvailability": "451-n:bidavailabilitydocument:1:1",
    "MeritOrderList": "451-7:moldocument:7:3",
    "Capacity": "451-3:capacitydocument:8:3",
    "Balancing": "451-6:balancingdocument:4:5",
    "Acknowledgement": "451-1:acknowledgementdocument:8:1",
}

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_MARKUP = re.compile("[&<>\r]")
_GS1_NUMBER = re.compile("[0-9]{13}")

Xml = list[str]
"""Lines of a document."""


def misfit(text: str, length: int) -> str | None:
    """Why an identifier cannot be written, if so."""
    if len(text) > length:
        return f"{text[:80]!r} has {len(text)} characters, and the document allows {length}"
    return f"{text!r} holds a control character, which XML cannot carry" if _NOT_IN_XML.search(text) else None


@dataclass(frozen=True)
class Envelope:
    """Who sends a document to whom, and when. A party or role that is left out is the usual one for the document."""

    created: datetime
    sender: str | None = None
    receiver: str | None = None
    sender_role: str | None = None
    receiver_role: str | None = None

    def __post_init__(self) -> None:
        problems = [
            Problem(f"{fault}; give the party's EIC", field=name)
            for name, party in (("sender", self.sender), ("receiver", self.receiver))
            if party and (fault := misfit(party, PARTY_LENGTH))
        ] + [
            Problem(f"{role[:20]!r} is not a market role; use one of {', '.join(ROLES)}", field=name)
            for name, role in (("sender role", self.sender_role), ("receiver role", self.receiver_role))
            if role and role not in ROLES
        ]
        if problems:
            raise CaseError(problems)

    def parties(self, sender_role: str, receiver_role: str, sender: str = OWN_NAME, receiver: str = UNNAMED) -> Xml:
        return [
            *party("sender_MarketParticipant.mRID", self.sender or sender),
            *leaf("sender_MarketParticipant.marketRole.type", self.sender_role or sender_role),
            *party("receiver_MarketParticipant.mRID", self.receiver or receiver),
            *leaf("receiver_MarketParticipant.marketRole.type", self.receiver_role or receiver_role),
        ]


def leaf(name: str, value: object, scheme: str | None = None) -> Xml:
    """An element that holds text, or nothing for a value of None."""
    if value is None:
        return []
    attribute = f' codingScheme="{scheme}"' if scheme else ""
    if _MARKUP.search(text := str(value)):
        text = escape(text, {"\r": "&#13;"})
    return [f"<{name}{attribute}>{text}</{name}>"]


def coded(name: str, code: str | None) -> Xml:
    return leaf(name, code, "A01")


def party(name: str, code: str | None) -> Xml:
    """A party under its EIC or, as Nordic providers have it, its GS1 number."""
    return leaf(name, code, "A10" if code and _GS1_NUMBER.fullmatch(code) else "A01")


def branch(name: str, *children: Iterable[str]) -> Xml:
    return [f"<{name}>", *[f" {line}" for line in chain(*children)], f"</{name}>"]


def amount(name: str, value: float | None) -> Xml:
    """A number without an exponent, which the schemas' decimals do not have."""
    return [] if value is None else leaf(name, f"{Decimal(repr(float(value) + 0.0)).normalize():f}")


def prose(text: str, length: int = TEXT_LENGTH) -> str:
    """Free text, cut to fit."""
    text = _NOT_IN_XML.sub("\ufffd", text)
    return text if len(text) <= length else text[: length - 1] + "…"


def reason(code: str, text: str | None = None) -> Xml:
    return branch("Reason", leaf("code", code), leaf("text", prose(text) if text else None))


def moment(name: str, at: datetime) -> Xml:
    return leaf(name, f"{at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}")


@lru_cache(maxsize=1024)
def interval(name: str, span: Span) -> tuple[str, ...]:
    """Intervals have no seconds."""
    return tuple(
        branch(name, leaf("start", f"{span.start:%Y-%m-%dT%H:%MZ}"), leaf("end", f"{span.end:%Y-%m-%dT%H:%MZ}"))
    )


def period(span: Span, step: timedelta, points: Iterable[tuple[int, Xml]]) -> Xml:
    resolution = f"PT{step.seconds}S" if step % MINUTE else f"PT{step // MINUTE}M"
    written = (branch("Point", leaf("position", position), content) for position, content in points)
    return branch("Period", interval("timeInterval", span), leaf("resolution", resolution), *written)


def single_point(span: Span, *content: Xml) -> Xml:
    return period(span, span.end - span.start, [(1, list(chain(*content)))])


def quarter_periods(points: Mapping[datetime, Xml]) -> Xml:
    """A period for each unbroken run of quarter hours."""
    lines = []
    for _, run in groupby(enumerate(sorted(points)), key=lambda entry: entry[1] - entry[0] * QUARTER):
        starts = [start for _, start in run]
        lines += period(quarter_span(starts[0], len(starts)), QUARTER, enumerate(map(points.__getitem__, starts), 1))
    return lines


def covering(spans: Iterable[Span]) -> Span:
    starts, ends = zip(*spans, strict=True)
    return Span(min(starts), max(ends))


def stamp(at: datetime) -> str:
    """A time for a file's name."""
    return f"{at:%Y%m%dT%H%M%SZ}" if at.second else f"{at:%Y%m%dT%H%MZ}"


class Domains:
    """The code that each area is written under: its own `eic`, the EIC of the zone of that name, or its id."""

    def __init__(self, areas: Iterable[Area]) -> None:
        self._codes: Mapping[str, str] = {area.id: area.eic for area in areas if area.eic}

    def __getitem__(self, area: str) -> str:
        code = self._codes.get(area) or (ZONES[area].eic if area in ZONES else area)
        if fault := misfit(code, AREA_LENGTH):
            raise CaseError(Problem(f"{fault}; give the area an EIC", row=f"area {area}", field="eic"))
        return code

    def region(self, area: str) -> str:
        """The market that acquires an area's bids."""
        zone = ZONES_BY_EIC.get(self[area])
        return NORDIC_REGION if zone and zone.code[:2] in ("DK", "FI", "NO", "SE") else PLATFORM_REGION

    def common(self, areas: Iterable[str]) -> str:
        """The domain of a whole document: its only area, or else the platform's region."""
        distinct = set(areas)
        return self[distinct.pop()] if len(distinct) == 1 else PLATFORM_REGION


def heading(document_type: str, process_type: str, parties: Xml, created: datetime) -> Xml:
    return [
        *leaf("revisionNumber", 1),
        *leaf("type", document_type),
        *leaf("process.processType", process_type),
        *parties,
        *moment("createdDateTime", created),
    ]


def document(kind: str, *header: Iterable[str], series: Iterable[Xml] = ()) -> bytes:
    """A whole document. Its id is a digest of its content, so that two different documents never share one."""
    body = b"".join("".join(f" {line}\n" for line in lines).encode() for lines in chain(header, series))
    opening = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<{kind}_MarketDocument xmlns="urn:iec62325.351:tc57wg16:{NAMESPACES[kind]}">\n'
        f" <mRID>{sha256(body).hexdigest()[:32]}</mRID>\n"
    )
    return b"".join((opening.encode(), body, f"</{kind}_MarketDocument>\n".encode()))
