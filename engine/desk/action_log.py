"""Each command in a sentence, for the action log."""

from dataclasses import replace

from engine.desk.agenda import product_traded
from engine.desk.notices import listed
from engine.desk.rows import TABLE_OF, row_of
from engine.model import commands
from engine.model.fields import Row, mw_text
from engine.model.gates import PRODUCT_NAMES
from engine.model.market import Market
from engine.model.orders import Bid, Demand
from engine.model.phrases import price_text
from engine.model.records import Action


def _row_text(market: Market, name: str, row: Row) -> str:
    if isinstance(row, Bid):
        offer = f"{mw_text(row.mw)} {row.direction} at {price_text(row.price)}"
        return f"{PRODUCT_NAMES[row.product]} bid {row.id}: {offer} in {row.area} for {market.time_text(row.start)}"
    if isinstance(row, Demand):
        kind = "direct" if row.is_direct else PRODUCT_NAMES[row.product]
        need = f"{mw_text(abs(row.mw))} {'down' if row.mw < 0 else 'up'}"
        return f"{kind} demand {row.id}: {need} in {row.area} for {market.time_text(row.start)}"
    subject = next((value for key in ("id", "border", "unit", "area") if (value := getattr(row, key, None))), "")
    start = getattr(row, "start", None)
    return f"{name} {subject}{f' for {market.time_text(start)}' if start else ''}".strip()


def _change_text(command: commands.ChangeBids) -> str:
    changes = {
        "available" if command.available else "unavailable": command.available is not None,
        f"lowered to {mw_text(command.mw or 0)}": command.mw is not None,
        "direct-only" if command.activation == "direct-only" else "open to both activations": bool(command.activation),
        "local-only" if command.local_only else "no longer local-only": command.local_only is not None,
    }
    ground = f" ({command.justification.kind})" if command.justification and command.justification.kind else ""
    return f"Marked bid {listed(command.ids)} {', '.join(text for text, made in changes.items() if made)}{ground}"


def describe(market: Market, command: commands.Command) -> str:
    name = command.do.partition("_")[2].replace("_", " ")
    match command:
        case commands.Put():
            return f"Entered {_row_text(market, name, row_of(command))}"
        case commands.Load(case=case):
            counts = (
                f"{table.replace('_', ' ')} {n:,}" for table in TABLE_OF.values() if (n := len(getattr(case, table)))
            )
            return f"Loaded rows: {', '.join(counts) or 'none'}"
        case commands.Remove():
            return f"Removed {name} {command.id}"
        case commands.RemoveAcceptance():
            return f"Removed the BOA of {market.time_text(command.issued)} from unit {command.unit}"
        case commands.RemoveDesiredFlow():
            return f"Removed the desired flow on {command.border} for {market.time_text(command.start)}"
        case commands.ChangeBids():
            return _change_text(command)
        case commands.Justify():
            return f"Added to the justification for bid {listed(command.ids)}"
        case commands.KeepForDirect():
            volume = f"{mw_text(command.mw)} {command.direction} in {command.area}"
            return f"Kept {volume} for direct activation at {market.time_text(command.start)}"
        case commands.AttachBids():
            return f"Attached bid {listed(command.ids)} to {f'unit {command.unit}' if command.unit else 'no unit'}"
        case commands.AdjustCapacity():
            change = f"{command.forward_mw:+,g} MW forward, {command.backward_mw:+,g} MW backward"
            return f"Adjusted {command.border} from {market.time_text(command.start)}: {change} ({command.reason})"
        case commands.StartFallback():
            return f"Started fall-back for {listed(command.areas)} ({command.reason})"
        case commands.EndFallback():
            return f"Ended fall-back for {listed(command.areas)}"
        case commands.FailAuction():
            product = command.product or product_traded(market, command.start)
            return f"Set the {PRODUCT_NAMES[product]} auction for {market.time_text(command.start)} to fail"
        case commands.OverrideInstruction():
            return f"{'Sent' if command.sent else 'Held back'} the instruction for bid {command.bid} ({command.reason})"
        case commands.RecordActivation():
            return f"Recorded {mw_text(command.mw)} as really activated of bid {command.bid} ({command.reason})"
        case commands.Acknowledge():
            named = set(command.notices)
            events = (market.notices[number] for number in sorted(market.open_notices))
            return f"Acknowledged: {listed((n.title for n in events if n.id in named or n.key in named), '; ')}"
        case commands.Announce():
            return f"Announced: {command.title}"
        case commands.Trip():
            return f"Tripped {command.unit or f'{mw_text(command.mw or 0)} in {command.area}'}"
        case commands.Outage():
            return f"Cut {command.border} to {mw_text(command.left_mw)} until {market.time_text(command.until)}"
        case commands.Wait():
            return "Waited"


def logged(
    market: Market, text: str, command: commands.Command, *, scripted: bool, refusal: str | None = None
) -> Market:
    action = Action(market.now, command.do, command.by, command.user, text, refusal, scripted)
    return replace(market, actions=market.actions.push_front(action))
