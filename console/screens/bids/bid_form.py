"""The form that adds or edits one bid, with its groups and links."""

from collections.abc import Callable, Iterator
from itertools import count

from console.command_form import DIRECTIONS, area_field, entry_quarter, start_field
from console.kit import Field, Values, text
from console.page import Page
from console.row_form import RowForm, RowKind
from console.screens.bids.terms import LINKS
from console.screens.bids.window import Window
from engine.desk.gatekeeping import check_new_bids, check_withdrawable
from engine.listings.change_figures import Subject
from engine.listings.orders import condition_words
from engine.model.commands import Remove
from engine.model.gates import PRODUCT_NAMES, Product
from engine.model.market import Market
from engine.model.orders import CONDITION_RULES, Bid

CONDITIONS_OFFERED = 6
ACTIVATIONS = {"direct": "Scheduled or direct", "scheduled-only": "Scheduled only", "direct-only": "Direct only"}
_CODES: dict[str, str] = {
    code: f"{condition_words(code, 'it').capitalize()} ({code})" for code in sorted(CONDITION_RULES)
}


def free_name(stem: str, taken: Callable[[str], object]) -> str:
    return next(name for number in count(1) if not taken(name := f"{stem[:150]}-{number}"))


def _condition_fields(number: int) -> Iterator[Field]:
    """Each pair appears once the one before it is filled in."""
    name = f"linked_{number}"

    def offered(texts: Values) -> bool:
        return bool(texts["links"] and (number == 1 or texts[name] or texts[f"linked_{number - 1}"]))

    hint = "A bid of the two quarter hours before." if number == 1 else None
    yield Field(name, f"Linked bid {number}", when=offered, placeholder="none", hint=hint, aliases=("conditions",))
    yield Field(f"code_{number}", f"Condition {number}", "choice", "A67", _CODES, when=offered)


def _link_fields(product: Product, conditions: int) -> Iterator[Field]:
    yield Field("links", "Groups and links", "flag")
    for name, (label, _, meaning) in LINKS.items():
        yield Field(name, label, when=lambda texts: texts["links"], placeholder="none", hint=meaning)
    if product == "mfrr":
        for number in range(1, max(CONDITIONS_OFFERED, conditions + 1) + 1):
            yield from _condition_fields(number)


def _fields(page: Page, product: Product, old: Bid | None, units: Callable[[], dict[str, str]]) -> Iterator[Field]:
    provider = page.seat.provider
    stem = f"{provider}-bid" if provider else "bid"
    yield Field("id", "Name", default=free_name(stem, page.market.bid_index.get), required=True)
    yield area_field(page)
    yield start_field(page, entry_quarter(page, product, "provider_bids" if provider else "tso_bids"))
    if product == "rr":
        yield Field("quarters", "Quarter hours", "whole", 1, required=True, hint="1 to 4, within one hour.")
    yield Field("direction", "Direction", "switch", options=DIRECTIONS)
    yield Field("mw", "Volume", "number", unit="MW", required=True)
    yield Field("price", "Price", "number", unit=text.PRICE_UNIT, required=True)
    if product != "afrr":
        yield Field("min_mw", "Minimum", "number", unit="MW", placeholder="0", hint="The volume, if indivisible.")
    if product == "mfrr":
        offered = {name: words for name, words in ACTIVATIONS.items() if not (provider and name == "direct-only")}
        yield Field("activation", "Activation", "choice", "direct", offered)
    yield Field("unit", "Unit", "choice", options=units)
    if not provider:
        yield Field("bsp", "Provider", placeholder="none")
    yield Field("available", "Available", "flag", True)
    if not provider:
        yield Field("local_only", "Local only", "flag")
    if product != "afrr":
        yield from _link_fields(product, len(old.conditions) if old else 0)


def _to_row(values: Values, _: Market) -> Values:
    numbers = [name.removeprefix("linked_") for name in values if name.removeprefix("linked_").isdigit()]
    row = {name: value for name, value in values.items() if name in Bid.model_fields}
    if "links" in values and values["product"] == "mfrr":
        row["conditions"] = [{"bid": values[f"linked_{one}"], "code": values[f"code_{one}"]} for one in numbers]
    return row


def _to_texts(bid: Bid) -> Values:
    texts: Values = {"links": bool(bid.conditions) or any(getattr(bid, name) for name in LINKS)}
    for number, condition in enumerate(bid.conditions, 1):
        texts |= {f"linked_{number}": condition.bid, f"code_{number}": condition.code}
    return texts


def open_bid(page: Page, window: Window, old: Bid | None = None) -> None:
    product = old.product if old else page.product

    def units() -> dict[str, str]:
        area = form.typed.get("area", old.area if old else page.area)
        own = (name for name, record in page.market.units.items() if record.unit.area == area)
        return {"": "None"} | {name: name for name in sorted(own)}

    def gate(values: Values) -> None:
        if old:
            check_withdrawable(page.market, [old.id])
        check_new_bids(page.market, product, values["start"], "bsp" if page.seat.provider else "tso")

    kind = RowKind(
        "bid",
        Bid,
        list(_fields(page, product, old, units)),
        fixed={"product": product},
        to_row=_to_row,
        to_texts=_to_texts,
        gate=gate,
        subject=lambda bid: Subject(product, bid.start, (bid.area,), (bid.id,)),
        removal=lambda bid: Remove(do="remove_bid", id=bid.id),
        saved=lambda bid: window.reveal(product, bid.start),
        columns=6,
    )
    form = RowForm(page, kind, old)
    form.open(f"Edit bid {old.id}" if old else f"Add an {PRODUCT_NAMES[product]} bid", width=680, style="bid-form")
