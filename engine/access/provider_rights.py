"""A provider changes only its own bids, units and ladders, and what it adds is marked as its own."""

from collections.abc import Iterable

from engine.access.links import check_keeps_to_own
from engine.access.people import Forbidden
from engine.access.provider_view import ProviderView
from engine.desk.rows import current, merged, tables_of
from engine.dispatch import ladder_bids
from engine.model import commands
from engine.model.bid_table import BidTable
from engine.model.fields import Row
from engine.model.tables import ROW_TYPES, Tables
from engine.model.units import UnitRecord

_NETWORK = ("areas", "borders", "capacities")


def _check_own_bids(view: ProviderView, ids: Iterable[str], field: str) -> None:
    """Another's bid gets the same answer as one that does not exist."""
    for bid in ids:
        if bid not in view.market.bid_index:
            raise Forbidden(f"{view.provider} has no bid {bid} on this desk. Check the id.", field)


def _check_own_units(view: ProviderView, units: Iterable[str | None], field: str = "unit") -> None:
    for unit in units:
        if unit and unit not in view.market.units:
            raise Forbidden(f"{view.provider} has no unit {unit} on this desk. Check the id, or add the unit.", field)


def _is_known(view: ProviderView, row: Row) -> bool:
    try:
        return merged(view.market, [row])[0] == current(view.market, row)
    except ValueError:
        return False


def _check_tables(view: ProviderView, tables: Tables) -> None:
    for table in ROW_TYPES.keys() - {"units", "ladders"}:
        # Bid documents name their areas, which changes nothing where the desk has them.
        if not all(table in _NETWORK and _is_known(view, row) for row in getattr(tables, table)):
            raise Forbidden(f"Only the TSO can change {table.replace('_', ' ')}. Send bids, units or ladders alone.")
    if others := {*tables.bids.bsp.tolist(), *(unit.bsp for unit in tables.units)} - {None, view.provider}:
        raise Forbidden(
            f"You act for {view.provider}, not for {min(map(str, others))}. Give that, or leave it out.", "bsp"
        )
    for unit in tables.units:
        if unit.id in view.whole.units and unit.id not in view.market.units:
            raise Forbidden(f"The id {unit.id} belongs to someone else's unit. Use one of your own.", "id")
    records = {unit.id: UnitRecord(((view.whole.now, unit),)) for unit in tables.units}
    _check_own_units(view, {*tables.bids.unit.tolist(), *(ladder.unit for ladder in tables.ladders)} - set(records))
    parts = (
        ladder_bids(ladder, records.get(ladder.unit) or view.market.units[ladder.unit]) for ladder in tables.ladders
    )
    bids = BidTable.concat([tables.bids, BidTable.of(bid for part in parts for bid in part)])
    check_keeps_to_own(view.whole, bids, view.owns)


def _claims(view: ProviderView, tables: Tables, command: commands.Command) -> list[commands.Command]:
    """A ladder's bids take their provider from the unit, so a unit that names none is marked first."""
    named = {ladder.unit for ladder in tables.ladders} - {unit.id for unit in tables.units}
    units = (view.market.units[unit].unit for unit in sorted(named))
    return [
        commands.PutUnit(by="bsp", user=command.user, unit=unit.model_copy(update={"bsp": view.provider}))
        for unit in units
        if unit.bsp is None
    ]


def as_provider(view: ProviderView, command: commands.Command) -> list[commands.Command]:
    """What to carry out for a provider's command, which comes last. Raises `Forbidden`."""
    own = {"bsp": view.provider}
    match command:
        case commands.PutBid():
            _check_tables(view, tables_of(command))
            return [command.model_copy(update={"bid": command.bid.model_copy(update=own)})]
        case commands.PutUnit():
            _check_tables(view, tables_of(command))
            return [command.model_copy(update={"unit": command.unit.model_copy(update=own)})]
        case commands.PutLadder():
            _check_tables(view, tables := tables_of(command))
            return [*_claims(view, tables, command), command]
        case commands.Load(case=tables):
            _check_tables(view, tables)
            marked = {
                "bids": tables.bids.changed(range(len(tables.bids)), **own) if len(tables.bids) else tables.bids,
                "units": tuple(unit.model_copy(update=own) for unit in tables.units),
            }
            loaded = command.model_copy(update={"case": tables.model_copy(update=marked)})
            return [*_claims(view, tables, command), loaded]
        case commands.Remove(do="remove_bid"):
            _check_own_bids(view, [command.id], "id")
        case commands.Remove(do="remove_unit"):
            _check_own_units(view, [command.id], "id")
        case commands.ChangeBids() | commands.Justify():
            _check_own_bids(view, command.ids, "ids")
        case commands.AttachBids():
            _check_own_bids(view, command.ids, "ids")
            _check_own_units(view, [command.unit])
        case _:
            raise Forbidden("Only the TSO can do that. Ask its operator.")
    return [command]
