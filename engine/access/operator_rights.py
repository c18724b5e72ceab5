"""An operator acts only for their own TSO's areas: in what a row is to be, and in the row that it replaces."""

from collections.abc import Iterable
from dataclasses import replace

from engine.access.links import check_keeps_to_own
from engine.access.people import Forbidden, Person
from engine.desk.books import located
from engine.desk.rows import current, merged, tables_of
from engine.model import commands
from engine.model.fields import Row
from engine.model.market import Market
from engine.model.network import Area, Border, Capacity, DesiredFlow, Limit
from engine.model.tables import ROW_TYPES, Tables
from engine.model.units import Acceptance, Ladder

_REMOVED = {"remove_area": "areas", "remove_border": "borders", "remove_limit": "limits"}


def _runs(market: Market, person: Person, area: str) -> bool:
    return person.runs(market.areas.get(area) or Area(id=area))


def check_runs(market: Market, person: Person, areas: Iterable[str], field: str = "area") -> None:
    for area in areas:
        if not _runs(market, person, area):
            raise Forbidden(f"You act for {person.party}, and {area} is not its area. Choose one that is.", field)


def _check_touches(market: Market, person: Person, name: str, areas: Iterable[str], field: str) -> None:
    """What lies between areas is the business of each of their TSOs."""
    if not any(_runs(market, person, area) for area in areas):
        raise Forbidden(f"You act for {person.party}, and {name} concerns none of its areas.", field)


def _check_border(market: Market, person: Person, border: Border | None) -> None:
    if border:
        _check_touches(market, person, f"border {border.id}", (border.from_area, border.to_area), "border")


def _check_requester(market: Market, person: Person, requester: str | None) -> None:
    names = {name for area in market.areas.values() if person.runs(area) for name in (area.id, area.tso_id)}
    if requester and requester not in (*person.tsos, *names):
        raise Forbidden(f"You act for {person.party}, so you cannot ask in the name of {requester}.", "requested_by")


def _check_units(market: Market, person: Person, units: Iterable[str | None]) -> None:
    areas = (market.units[unit].unit.area for unit in units if unit and unit in market.units)
    check_runs(market, person, areas, "unit")


def _check_bids(market: Market, person: Person, ids: Iterable[str], field: str) -> None:
    for _, book, rows in located(market, ids):
        check_runs(market, person, sorted(set(book.area[rows].tolist())), field)


def _check_row(market: Market, person: Person, row: Row | None) -> None:
    """A reference to nothing passes here, and is refused by the desk."""
    match row:
        case None:
            pass
        case Area():
            check_runs(replace(market, areas={row.id: row}), person, [row.id], "tso")
        case Border():
            _check_border(market, person, row)
        case Limit():
            _check_touches(market, person, f"limit {row.id}", (*row.from_areas, *(row.to_areas or ())), "from")
        case Capacity():
            _check_border(market, person, market.borders.get(row.border))
        case DesiredFlow():
            _check_border(market, person, market.borders.get(row.border))
            _check_requester(market, person, row.requested_by)
        case Acceptance() | Ladder():
            _check_units(market, person, [row.unit])
        case _:
            check_runs(market, person, [vars(row)["area"]])


def _as_stored(market: Market, row: Row, merges: bool) -> Row:
    try:
        return merged(market, [row])[0] if merges else row
    except ValueError:
        return row


def _check_tables(market: Market, person: Person, tables: Tables, *, loaded: bool) -> None:
    """A file may repeat the neighbours' network as it stands, which changes nothing."""
    after = replace(
        market,
        areas={area.id: area for area in tables.areas} | dict(market.areas),
        borders={border.id: border for border in tables.borders} | dict(market.borders),
    )
    for table in ROW_TYPES:
        merges = loaded and table in ("areas", "borders", "capacities", "units", "imbalances")
        for given in getattr(tables, table):
            old, new = current(market, given), _as_stored(market, given, merges)
            if not (merges and new == old):
                _check_row(market, person, old)
                _check_row(after, person, new)
    check_runs(after, person, sorted(set(tables.bids.area.tolist())))
    _check_units(market, person, set(tables.bids.unit.tolist()))
    own = [area for area in after.areas if _runs(after, person, area)]
    check_keeps_to_own(market, tables.bids, lambda book: book.among("area", own))


def _check_removal(market: Market, person: Person, command: commands.Remove) -> None:
    match command.do:
        case "remove_bid":
            _check_bids(market, person, [command.id], "id")
        case "remove_unit":
            _check_units(market, person, [command.id])
        case "remove_demand":
            _check_row(market, person, market.demand(command.id))
        case _:
            _check_row(market, person, getattr(market, _REMOVED[command.do]).get(command.id))


def _check_events(market: Market, person: Person, named: Iterable[int | str]) -> None:
    wanted = set(named)
    for notice in map(market.notices.__getitem__, market.open_notices):
        if notice.areas and not wanted.isdisjoint((notice.id, notice.key)):
            _check_touches(market, person, f"the event “{notice.title}”", notice.areas, "notices")


def check_operator(market: Market, person: Person, command: commands.Command) -> None:
    match command:
        case commands.PutSettings() | commands.FailAuction() | commands.Wait():
            pass  # these belong to no area, so `denial` has settled them
        case commands.Put():
            _check_tables(market, person, tables_of(command), loaded=False)
        case commands.Load():
            _check_tables(market, person, command.case, loaded=True)
        case commands.Remove():
            _check_removal(market, person, command)
        case commands.RemoveAcceptance():
            _check_units(market, person, [command.unit])
        case commands.RemoveDesiredFlow() | commands.AdjustCapacity():
            _check_border(market, person, market.borders.get(command.border))
            _check_requester(market, person, command.requested_by)
        case commands.ChangeBids() | commands.Justify() | commands.AttachBids():
            _check_bids(market, person, command.ids, "ids")
        case commands.OverrideInstruction() | commands.RecordActivation():
            _check_bids(market, person, [command.bid], "bid")
        case commands.KeepForDirect():
            check_runs(market, person, [command.area])
        case commands.StartFallback() | commands.EndFallback():
            check_runs(market, person, command.areas, "areas")
        case commands.Acknowledge():
            _check_events(market, person, command.notices)
        case _:
            raise Forbidden("Only a trainer can do that.")
