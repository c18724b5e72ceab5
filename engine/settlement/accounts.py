"""A period's settlement: all its lines, and what they come to for each party."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

from engine.model.market import Market
from engine.model.quarters import QUARTER, Span, iso, quarter_span
from engine.settlement.auctions import auction_lines
from engine.settlement.cycles import cycle_lines, held_cycles
from engine.settlement.deviation import deviation_lines
from engine.settlement.lines import LineKind, Lines

PROVIDER_KINDS: tuple[LineKind, ...] = ("energy", "deviation")


def _totals(lines: Iterable[Lines], party: str) -> dict[Any, int]:
    totals: dict[Any, int] = defaultdict(int)
    for batch in lines:
        for name, amount in zip(getattr(batch, party).tolist(), batch.cents.tolist(), strict=True):
            totals[name] += amount
    return totals


@dataclass(frozen=True, eq=False)
class Settlement:
    """Lines in order of their quarter hour. Totals are whole cents, positive when received."""

    tsos: tuple[str, ...]
    provider_lines: tuple[Lines, ...]
    tso_lines: tuple[Lines, ...]

    @property
    def provisional(self) -> bool:
        return any(lines.heading.provisional for lines in chain(self.provider_lines, self.tso_lines))

    def tso_cents(self) -> dict[str, int]:
        """What each TSO receives from the others. It adds up to zero."""
        return dict(sorted((dict.fromkeys(self.tsos, 0) | _totals(self.tso_lines, "tso")).items()))

    def provider_cents(self) -> dict[str | None, int]:
        """What each provider receives from its TSOs. Bids that name no provider are under None."""
        return dict(sorted(_totals(self.provider_lines, "counterparty").items(), key=lambda item: item[0] or ""))

    def net_cents(self) -> dict[str, int]:
        """What each TSO receives from the others less what it pays its providers: minus its cost of balancing."""
        paid = _totals(self.provider_lines, "tso")
        return {tso: amount - paid[tso] for tso, amount in self.tso_cents().items()}

    def to_dict(self) -> dict[str, list[dict[str, Any]]]:
        """The `settlement` of the results document. `mwh` is negative when downward."""
        return {
            "tsos": [{"id": tso, "amount": amount / 100} for tso, amount in self.tso_cents().items()],
            "bids": self._rows("energy"),
            "units": self._rows("deviation"),
        }

    def _rows(self, kind: LineKind) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        for lines in self.provider_lines:
            if lines.kind == kind:
                start = iso(lines.heading.start)
                columns = lines.item, lines.mwh.round(6), lines.price.round(6), lines.cents / 100
                rows += [
                    {"id": item, "start": start, "mwh": mwh, "price": price, "amount": amount}
                    for item, mwh, price, amount in zip(*(column.tolist() for column in columns), strict=True)
                ]
        return rows


def _all_lines(market: Market, span: Span | None) -> Iterator[Lines]:
    # A direct activation also delivers in the quarter hour after its own.
    for auction in market.auctions(span and Span(span.start - QUARTER, span.end)):
        yield from auction_lines(market, auction)
    for quarter in market.quarters_in(span):
        yield from cycle_lines(held_cycles(quarter, market.now), market.now)
    yield from deviation_lines(market)


def settle(market: Market, span: Span | None = None) -> Settlement:
    """Settle the quarter hours that `span` touches, or all of them."""
    found = [
        lines
        for lines in _all_lines(market, span)
        if len(lines.item) and (span is None or span.overlaps(quarter_span(lines.heading.start)))
    ]
    found.sort(key=lambda lines: lines.heading.start)
    tsos = {area.tso_id for area in market.areas.values()}
    # A removed area's TSO keeps its account.
    tsos.update(*(lines.tso.tolist() for lines in found if lines.kind in PROVIDER_KINDS))
    return Settlement(
        tuple(sorted(tsos)),
        tuple(lines for lines in found if lines.kind in PROVIDER_KINDS),
        tuple(lines for lines in found if lines.kind not in PROVIDER_KINDS),
    )
