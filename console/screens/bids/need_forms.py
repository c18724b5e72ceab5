"""The forms for what an area needs: a demand, an aFRR signal, and the imbalance to cover."""

from collections.abc import Iterator
from dataclasses import replace

from console.command_form import DIRECTIONS, area_field, entry_quarter, open_quarter, start_field
from console.kit import Field, Values, text
from console.page import Page
from console.row_form import RowForm, RowKind
from console.screens.bids.bid_form import free_name
from console.screens.bids.window import Window
from console.screens.dispatch.unit_fields import read_pairs, time_reader, written
from engine.desk.gatekeeping import check_demand_open, closed
from engine.formats.spellings import read_number
from engine.listings.change_figures import Subject
from engine.model.commands import Remove
from engine.model.fields import SIGN, plain_number
from engine.model.gates import PRODUCT_NAMES, Product, gates
from engine.model.market import Market
from engine.model.orders import Demand
from engine.model.problems import Refusal
from engine.model.quarters import quarter_of
from engine.model.signals import Imbalance, Signal

_TIMINGS: dict[Product, dict[str, str]] = {
    "mfrr": {"start": "Scheduled", "now": "Direct, now"},
    "afrr": {"now": "From now", "start": "Later"},
}


def _price_field(name: str, label: str, hint: str | None = None) -> Field:
    return Field(name, label, "number", unit=text.PRICE_UNIT, placeholder="none", hint=hint)


_AVOIDED_PRICE = _price_field("avoided_price", "Avoided price", "For an area that only nets.")


def _demand_fields(page: Page, product: Product) -> Iterator[Field]:
    def scheduled(texts: Values) -> bool:
        return texts.get("timing") != "now"

    yield Field("id", "Name", default=free_name("demand", page.market.demand_index.get), required=True)
    yield area_field(page)
    if product in _TIMINGS:
        yield Field("timing", "Kind", "switch", options=_TIMINGS[product])
    yield start_field(page, entry_quarter(page, product, "auction" if product == "afrr" else "demands"), when=scheduled)
    if product == "rr":
        yield Field("quarters", "Quarter hours", "whole", 1, required=True, hint="1 to 4, within one hour.")
    yield Field("direction", "Direction", "switch", options=DIRECTIONS, hint="Up when the area is short.")
    yield Field("mw", "Volume", "number", unit="MW", required=True)
    if product == "afrr":
        yield _AVOIDED_PRICE
        return
    yield Field("tolerance_mw", "Tolerance", "number", unit="MW", placeholder="0", hint="How much more may be taken.")
    yield replace(_price_field("price", "Price limit", "A limit makes the demand elastic."), when=scheduled)
    for one in (
        Field("alternative_mw", "Alternative volume", "number", unit="MW", placeholder="none"),
        _price_field("alternative_price", "Alternative price", "What the TSO could use instead."),
    ):
        yield replace(one, when=lambda texts: scheduled(texts) and texts["price"].strip())


def _demand_row(values: Values, market: Market) -> Values:
    if values["mw"] < 0:
        raise Refusal("Give a volume above 0, and choose Up or Down for its direction.", "mw")
    row = {name: value for name, value in values.items() if name in Demand.model_fields}
    at = max(market.now, values.get("at") or market.now) if values.get("timing") == "now" else None
    return row | {"mw": SIGN[values["direction"]] * values["mw"] + 0.0, "at": at}


def _demand_texts(demand: Demand) -> Values:
    return {
        "timing": "now" if demand.at else "start",
        "direction": "down" if demand.mw < 0 else "up",
        "mw": abs(demand.mw),
    }


def open_demand(page: Page, window: Window, old: Demand | None = None) -> None:
    product = old.product if old else page.product

    def gate(values: Values) -> None:
        market = page.market
        if old:
            check_demand_open(market, old)
        if market.now >= (closes := gates(product, values["start"]).demands):
            raise Refusal(closed(market, "demand gate", product, values["start"], closes))

    kind = RowKind(
        "demand",
        Demand,
        list(_demand_fields(page, product)),
        fixed={"product": product},
        to_row=_demand_row,
        to_texts=_demand_texts,
        gate=gate,
        subject=lambda demand: Subject(product, demand.start, (demand.area,)),
        removal=lambda demand: Remove(do="remove_demand", id=demand.id),
        saved=lambda demand: window.reveal(product, demand.start),
    )
    RowForm(page, kind, old).open(f"Edit demand {old.id}" if old else f"Add an {PRODUCT_NAMES[product]} demand")


def _signal_row(values: Values, _: Market) -> Values:
    row = {name: value for name, value in values.items() if name != "source"}
    try:
        lines = values.get("mw", "").replace(";", "\n").replace("\t", "\n").splitlines()
        return row | {"mw": [read_number(line) for line in lines if line.strip()]}
    except ValueError as error:
        raise Refusal(str(error), "mw") from None


def _signal_texts(signal: Signal) -> Values:
    return {
        "source": "values" if signal.mw else "synthetic",
        "mw": "\n".join(str(plain_number(mw)) for mw in signal.mw),
    }


def open_signal(page: Page, window: Window, old: Signal | None = None) -> None:
    def synthetic(texts: Values) -> bool:
        return bool(texts["source"] == "synthetic")

    fields = [
        area_field(page),
        start_field(page, open_quarter(page, "afrr", "changes"), "From"),
        Field("quarters", "Quarter hours", "whole", 4, required=True),
        Field("source", "Source", "switch", options={"synthetic": "Synthetic", "values": "Values"}),
        Field("mean_mw", "Mean", "number", 0, unit="MW", when=synthetic, hint="Positive when the area is short."),
        Field("sigma_mw", "Standard deviation", "number", 50, unit="MW", when=synthetic),
        Field("seed", "Seed", "whole", 1, required=True, when=synthetic, hint="The same seed gives the same signal."),
        Field(
            "mw",
            "Values",
            "lines",
            unit="MW",
            required=True,
            when=lambda texts: not synthetic(texts),
            hint="One on each line, positive when the area is short. The last holds to the end.",
        ),
        Field("step_s", "Step", "whole", 4, unit="s", required=True),
        _AVOIDED_PRICE,
    ]

    def first(signal: Signal) -> Subject:
        return Subject("afrr", max(signal.start, quarter_of(page.market.now)), (signal.area,))

    kind = RowKind(
        "signal",
        Signal,
        fields,
        to_row=_signal_row,
        to_texts=_signal_texts,
        subject=first,
        saved=lambda signal: window.reveal("afrr", first(signal).start),
    )
    title = f"Edit the aFRR signal of {old.area}" if old else "Add an aFRR signal"
    RowForm(page, kind, old).open(title, "It adds to the area's aFRR demands. To silence one, give the single value 0.")


def open_imbalance(page: Page, old: Imbalance | None = None) -> None:
    series = {"actual": "Actual", "forecast": "Forecast"}

    def to_row(values: Values, market: Market) -> Values:
        read_time = time_reader(market.settings.timezone, market.now)
        return values | {name: read_pairs(values[name], name, read_time) for name in series if name in values}

    fields = [
        area_field(page),
        *(Field(name, label, "lines", unit="MW", placeholder="10:00 120\n10:30 -40") for name, label in series.items()),
    ]
    kind = RowKind(
        "imbalance",
        Imbalance,
        fields,
        to_row=to_row,
        to_texts=lambda row: {name: written(getattr(row, name), page.timezone) for name in series},
    )
    advice = f"On each line a time in {page.timezone} and its MW, positive when the area is short."
    RowForm(page, kind, old).open(f"Edit the imbalance of {old.area}" if old else "Add an imbalance", advice)
