"""The operations that only read. Each is made from the seat's market, and so holds what its user may see."""

from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np

from console.server.api.call import Call, desk_entry, desk_state
from console.server.api.handler import ApiError
from console.server.api.models import DeskList, DeskState, SeriesQuery, User
from engine.access import Forbidden
from engine.formats.exports import FORMATS, Envelope, Request, export
from engine.formats.exports.files import File
from engine.model.market import Market
from engine.model.problems import CaseError, Problem
from engine.model.quarters import HOUR, QUARTER, SECOND, Span, quarter_span
from engine.model.validation import suggestion
from engine.reports.catalogue import REPORTS, build_report
from engine.reports.period import Period, span_between
from engine.reports.period_results import period_results, period_series
from engine.series import VARIABLES, series

MOST_CYCLES = 5400
MOST_VALUES = 5_000_000
EXPORTS = tuple(name for name, known in FORMATS.items() if known.needs != "received")


def user(call: Call) -> User:
    """Whom the token stands for."""
    return User.model_validate(call.lobby.person, from_attributes=True)


def list_desks(call: Call) -> DeskList:
    """The desks that you may open."""
    return DeskList(desks=list(map(desk_entry, call.lobby.desks())))


def show_desk(call: Call) -> DeskState:
    """A desk and its clock."""
    return desk_state(call.seat)


def _span(call: Call, market: Market) -> Span | None:
    return span_between(market, call.query.start, call.query.until)


def _results(market: Market, span: Span | None) -> dict[str, Any]:
    if sum(len(block.outcomes.at) for quarter in market.quarters_in(span) for block in quarter.cycles) > MOST_CYCLES:
        raise CaseError(Problem(f"an answer holds at most {MOST_CYCLES:,} aFRR cycles; ask for less", field="until"))
    return period_results(market, span)


def results(call: Call) -> dict[str, Any]:
    """The results document so far, or that of a period."""
    market = call.seat.market
    document = _results(market, _span(call, market))
    if call.seat.provider:
        document["settlement"]["tsos"] = []
    return document


def _check_size(window: Span, step_s: int, labels: dict[str, list[str]]) -> None:
    columns = 1 + sum(len(labels[dimension]) for dimension, _ in VARIABLES.values())
    if (window.end - window.start) // SECOND // step_s * columns > MOST_VALUES:
        advice = "ask for a shorter time, a longer step, or fewer areas, borders and units"
        raise CaseError(Problem(f"a series holds at most {MOST_VALUES:,} values; {advice}", field="until"))


def _known(market: Market) -> dict[str, list[str]]:
    return {"area": list(market.areas), "border": list(market.borders), "unit": sorted(market.units)}


def _chosen(query: SeriesQuery, known: dict[str, list[str]]) -> dict[str, list[str]]:
    chosen = {field: list(dict.fromkeys(getattr(query, field) or names)) for field, names in known.items()}
    for field, names in chosen.items():
        for name in sorted(set(names) - set(known[field]))[:1]:
            raise CaseError(Problem(f"there is no {field} {name}{suggestion(name, known[field])}", field=field))
    wanted = {VARIABLES[name][0] for name in chosen["variable"]} | {"variable"}
    return {field: names if field in wanted else [] for field, names in chosen.items()}


def _whole_time(market: Market) -> Span:
    span = market.span or quarter_span(market.opened, 4)
    return Span(span.start - QUARTER, span.end + 2 * QUARTER)


def time_series(call: Call) -> dict[str, Any]:
    """Activation, demand, prices, flows and unit profiles, at each step from `start` up to and including `until`."""
    market, query = call.seat.market, call.query
    chosen, whole = _chosen(query, _known(market) | {"variable": list(VARIABLES)}), _whole_time(market)
    start = query.start or min(whole.start, query.until or whole.start)
    window = Span(start, query.until or max(whole.end, start))
    if window.end < window.start:
        raise CaseError(Problem("the end must not lie before the start", field="until"))
    _check_size(window, query.step_s, chosen)
    step = query.step_s * SECOND
    dataset = series(market, *window, step, areas=chosen["area"], borders=chosen["border"], units=chosen["unit"])

    def variable(name: str) -> dict[str, Any]:
        (dimension, meaning), values = VARIABLES[name], dataset[name].to_numpy().round(6).T + 0.0
        written = values.astype(object)
        written[~np.isfinite(values)] = None
        by_label = dict(zip(chosen[dimension], written.tolist(), strict=True))
        return {"dimension": dimension, "units": dataset[name].attrs["units"], "meaning": meaning, "values": by_label}

    times = np.datetime_as_string(dataset["time"].to_numpy(), unit="s", timezone="UTC").tolist()
    return {"time": times, "variables": {name: variable(name) for name in chosen["variable"]}}


def report(call: Call) -> dict[str, Any]:
    """One report. Those that run the auctions again may take minutes."""
    seat, name, party = call.seat, call.path["report"], call.query.party
    if (kind := REPORTS.get(name)) is None:
        raise ApiError("not-found", f"There is no such report. The reports are {', '.join(REPORTS)}.")
    if seat.provider and (kind.audience == "operators" or party not in (None, seat.provider)):
        raise Forbidden("A provider may read only its own statement, and the publication.")

    def go_on(done: int, total: int) -> None:
        if call.is_abandoned():
            raise ApiError("unavailable", "The report was given up, as its reader has left or the server is stopping.")

    market = seat.whole_market if kind.audience == "public" else seat.market
    period = Period(
        market, _bounded(_span(call, market), market), kind.party and (seat.provider or party), progress=go_on
    )
    return build_report(name, period).to_dict()


def _bounded(span: Span | None, market: Market) -> Span | None:
    """Reports and documents have a row for each quarter hour, so a period is cut to the time that the desk covers."""
    if span is None:
        return None
    whole = _whole_time(market)
    start = min(max(span.start, whole.start - HOUR), span.end - QUARTER)
    return Span(start, max(min(span.end, whole.end + HOUR), start + QUARTER))


def export_file(call: Call) -> File:
    """The desk, or a period of it, as a file. Several files come as one ZIP archive."""
    seat, name, query = call.seat, call.path["format"], call.query
    if name not in EXPORTS:
        raise ApiError("not-found", f"There is no such format. The formats are {', '.join(EXPORTS)}.")
    is_case = FORMATS[name].needs == "case"  # a provider's saved case holds its own rows alone
    if seat.provider and not (is_case or FORMATS[name].for_providers):
        raise Forbidden(f"{name} would show other providers' bids, so it is not open to a provider.")
    market = seat.market
    span = _bounded(_span(call, market), market)
    if FORMATS[name].needs == "series":
        _check_size(span or _whole_time(market), 60, _known(market))
    parties = {field: given for field in ("sender", "receiver") if (given := getattr(query, field))}
    request = Request(
        Envelope(datetime.now(UTC), **parties),
        case=partial(seat.saved_case, span),
        market=market,
        results=partial(_results, market, span),
        series=partial(period_series, market, span),
        span=span,
        bsp=None if is_case else seat.provider,
        table=query.table,
    )
    return export(name, request).download()
