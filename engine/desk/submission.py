"""The commands that bring rows: `load`, `put_settings` and the other `put_…`."""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.desk.gatekeeping import check_gates
from engine.desk.notices import listed, post
from engine.desk.rows import current, merged, row_of, tables_of, with_rows
from engine.desk.unit_commands import with_unit_warnings
from engine.model.commands import Load, Put, PutDemand, PutSettings
from engine.model.market import Market
from engine.model.network import Area
from engine.model.problems import CaseError, Refusal
from engine.model.quarters import QUARTER
from engine.model.references import named_areas, problems_in
from engine.model.tables import Tables

_MERGED_FIELD_BY_FIELD = ("areas", "borders", "capacities", "units", "imbalances")


def _check_unchanged(market: Market, command: Put) -> None:
    """The second of two people who edit one row is told, instead of overwriting the first."""
    if command.seen is None:
        return
    row = current(market, row_of(command))
    if (now := row.to_dict() if row else {}) == command.seen:
        return
    name = command.do.removeprefix("put_").replace("_", " ")
    if not command.seen:
        raise Refusal(f"This {name} is already on the desk. Choose another id, or edit that one.", "id")
    if not now:
        raise Refusal(f"Someone else removed this {name} while you edited it. Submit again to add it anew.", "seen")
    changed = sorted(key for key in now | command.seen if now.get(key) != command.seen.get(key))
    values = listed(f"{key} is now {now.get(key, 'its default')}" for key in changed)
    raise Refusal(f"Someone else changed this {name} while you edited it: {values}. Check and submit again.", "seen")


def _check_rows(market: Market, tables: Tables, by: str) -> None:
    if problems := problems_in(tables, market):
        raise Refusal(str(CaseError(problems)), problems[0].field)
    check_gates(market, tables, by)


def _with_submitted(market: Market, tables: Tables) -> Market:
    return with_unit_warnings(with_rows(market, tables, market.now), tables.bids)


def check_put(market: Market, command: Put) -> None:
    _check_unchanged(market, command)
    if isinstance(command, PutDemand) and (at := command.demand.at) and at != market.now:
        raise Refusal(
            f"A direct or aFRR demand takes effect when it is entered, at {market.time_text(market.now)}, "
            f"not at {market.time_text(at)}. Give `now` as its time.",
            "at",
        )
    _check_rows(market, tables_of(command), command.by)


def put(market: Market, command: Put) -> Market:
    return _with_submitted(market, tables_of(command))


def _loaded_rows(market: Market, command: Load) -> Tables:
    """What a load brings: rows merged with the desk's, without those that tell it nothing new or are about the past."""
    tables = command.case
    if not market.areas and not tables.areas:
        tables = tables.model_copy(update={"areas": tuple(Area(id=name) for name in sorted(named_areas(tables)))})
    ahead = tuple(row for row in tables.capacities if row.start + QUARTER > market.now)
    tables = tables.model_copy(update={"capacities": ahead})
    try:
        rows: dict[str, Any] = {table: merged(market, getattr(tables, table)) for table in _MERGED_FIELD_BY_FIELD}
    except ValueError as error:
        raise Refusal("The loaded rows contradict those on the desk. Open the files as a new desk.") from error
    news = {table: tuple(row for row in found if row != current(market, row)) for table, found in rows.items()}
    held = {
        unit: market.units[unit].acceptances
        for unit in {boa.unit for boa in tables.acceptances}
        if unit in market.units
    }
    fresh = {(boa.unit, boa.at) for boa in tables.acceptances if boa not in held.get(boa.unit, ())}
    news["acceptances"] = tuple(boa for boa in tables.acceptances if (boa.unit, boa.at) in fresh)
    return tables.model_copy(update=news | {"settings": market.settings})


def check_load(market: Market, command: Load) -> None:
    _check_rows(market, _loaded_rows(market, command), command.by)


def load(market: Market, command: Load) -> Market:
    loaded = _with_submitted(market, _loaded_rows(market, command))
    if past := sum(row.start + QUARTER <= market.now for row in command.case.capacities):
        loaded = post(loaded, "ignored", "Past capacities were left out", f"{past:,} rows are for times that are over.")
    own = market.settings.model_dump(mode="json")
    if other := [key for key, value in command.case.settings.to_dict().items() if own[key] != value]:
        loaded = post(loaded, "ignored", "The desk keeps its settings", f"The loaded {listed(other)} was left out.")
    return loaded


def check_settings(market: Market, command: PutSettings) -> None:
    _check_unchanged(market, command)
    limit = command.settings.price_limit
    for quarter in market.quarters_in():
        beyond = [bid for book in quarter.bids.values() for bid in book.id[np.abs(book.price) > limit]]
        if beyond and quarter.start + QUARTER > market.now:
            raise Refusal(f"Bid {listed(sorted(beyond))} is priced beyond that limit. Remove it first.", "price_limit")


def put_settings(market: Market, command: PutSettings) -> Market:
    return replace(market, settings=command.settings)
