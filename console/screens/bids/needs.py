"""The lists of demands, aFRR signals and imbalances."""

from collections.abc import Sequence
from functools import partial

from console.command_form import edit_button, refusal_of
from console.kit import Child, Column, Node, Record, Table, View, button, direction, empty, h, text
from console.page import Page
from console.screens.bids.book import NO_AREAS
from console.screens.bids.downloads import download_menu
from console.screens.bids.need_forms import open_demand, open_imbalance, open_signal
from console.screens.bids.pasting import open_paste
from console.screens.bids.window import Window
from engine.desk.gatekeeping import check_demand_open, check_not_over
from engine.listings.orders import demand_outcomes
from engine.model.orders import Demand
from engine.model.quarters import MINUTE, QUARTER


class NeedList(View):
    """Each record has its `row` of the market."""

    noun: str
    advice: str
    columns: Sequence[Column]

    def __init__(self, page: Page, window: Window) -> None:
        super().__init__(page)
        self.window = window
        self.table = Table(
            page,
            f"{self.noun}s",
            [*self.columns, Column("edit", "Edit", cell=self._edit)],
            self.records,
            depends=lambda: (page.revision, page.product, page.area, window.span),
            nothing=lambda: empty(f"No {self.noun}s here", self.advice),
        )

    def records(self) -> list[Record]:
        raise NotImplementedError

    def open(self, record: Record | None = None) -> None:
        raise NotImplementedError

    def closed(self, record: Record) -> str | None:
        return None

    def _edit(self, record: Record) -> Child:
        closed = self.page.seat.denial(f"put_{self.noun}", record["area"]) or self.closed(record)
        return edit_button(f"{self.noun} {record.get('id', record['area'])}", partial(self.open, record), closed)

    def tools(self) -> Child:
        closed = self.page.seat.denial(f"put_{self.noun}") or (not self.page.market.areas and NO_AREAS)
        return button(f"Add {self.noun}", self.open, kind="primary", disabled=closed)

    def render(self) -> Node:
        return h(".stack.orders", self.table)


def _alternative(demand: Demand) -> str | None:
    volume = demand.alternative_mw is not None and text.mw(abs(demand.alternative_mw))
    price = demand.alternative_price is not None and text.price(demand.alternative_price)
    return " at ".join(part for part in (volume, price) if part) or None


class DemandList(NeedList):
    noun = "demand"
    advice = "Add one, paste rows from a spreadsheet, or enter it on the Overview."
    columns = (
        Column("id", "Demand"),
        Column("area", "Area", filter=True),
        Column("moment", "When", cell=lambda record: str(record["when"])),
        Column("way", "Direction", cell=lambda record: direction(record["way"].lower()), filter=True),
        Column("mw", "Volume", "MW"),
        Column("met", "Met", "MW"),
        Column("price", "Price limit", text.PRICE_UNIT, 2),
        Column("tolerance", "Tolerance", "MW"),
        Column("alternative", "Alternative"),
    )

    def _when(self, demand: Demand) -> str:
        moment = self.page.market.time_text(demand.at or demand.start)
        length = f", {demand.quarters * QUARTER // MINUTE} min" if demand.quarters > 1 else ""
        return f"{moment}, direct" if demand.is_direct else moment + length

    def records(self) -> list[Record]:
        page = self.page
        found = {
            (demand.id, demand.start): (demand, met_mw)
            for start in self.window.span.quarters()
            for demand, met_mw in demand_outcomes(page.situation(start))
        }
        records: list[Record] = [
            {
                "row": demand,
                "id": demand.id,
                "area": demand.area,
                "moment": demand.at or demand.start,
                "when": self._when(demand),
                "way": "Down" if demand.mw < 0 else "Up",
                "mw": abs(demand.mw),
                "met": None if met_mw is None else abs(met_mw),
                "met_mw": met_mw,
                "price": demand.price,
                "tolerance": demand.tolerance_mw,
                "alternative": _alternative(demand),
            }
            for demand, met_mw in found.values()
        ]
        return sorted(records, key=lambda one: (one["area"] != page.area, one["area"], one["moment"]))

    def open(self, record: Record | None = None) -> None:
        open_demand(self.page, self.window, record["row"] if record else None)

    def closed(self, record: Record) -> str | None:
        return refusal_of(check_demand_open, self.page.market, record["row"])

    def _download(self) -> tuple[list[Demand], list[Record]]:
        shown = self.table.shown
        return list(shown.get("row", ())), [{"met_mw": mw} for mw in shown.get("met_mw", ())]

    def tools(self) -> Child:
        page = self.page
        return [
            super().tools(),
            button("Paste", partial(open_paste, page, self.window, "demands"), disabled=page.seat.denial("put_demand")),
            download_menu(page, self._download),
        ]


class SignalList(NeedList):
    noun = "signal"
    advice = "A signal gives an area an aFRR demand that changes from cycle to cycle. Add one, or drop a time series."
    columns = (
        Column("area", "Area", filter=True),
        Column("from", "From"),
        Column("until", "Until"),
        Column("source", "Source"),
        Column("step", "Step", "s"),
        Column("avoided", "Avoided price", text.PRICE_UNIT, 2),
    )

    def records(self) -> list[Record]:
        market = self.page.market
        quarters = market.quarters_in(self.window.span)
        signals = {id(signal): signal for quarter in quarters for _, signal in sorted(quarter.signals.items())}
        return [
            {
                "row": signal,
                "area": signal.area,
                "from": market.time_text(signal.start),
                "until": market.time_text(signal.span.end),
                "source": text.counted(len(signal.mw), "value")
                if signal.mw
                else f"Synthetic, {text.number(signal.mean_mw)} ± {text.mw(signal.sigma_mw)}, seed {signal.seed}",
                "step": signal.step_s,
                "avoided": signal.avoided_price,
            }
            for signal in signals.values()
        ]

    def open(self, record: Record | None = None) -> None:
        open_signal(self.page, self.window, record["row"] if record else None)

    def closed(self, record: Record) -> str | None:
        return refusal_of(check_not_over, self.page.market, record["row"].span.end - QUARTER)


class ImbalanceList(NeedList):
    noun = "imbalance"
    advice = "An imbalance is what the operator is to cover. The Overview draws it behind the activations."
    columns = (Column("area", "Area"), Column("actual", "Actual"), Column("forecast", "Forecast"))

    def records(self) -> list[Record]:
        market = self.page.market
        return [
            {"row": row, "area": area}
            | {
                name: f"{text.counted(len(points), 'point')}, {market.time_text(points[0][0])} to "
                + market.time_text(points[-1][0])
                for name in ("actual", "forecast")
                if (points := getattr(row, name))
            }
            for area, row in sorted(market.imbalances.items())
        ]

    def open(self, record: Record | None = None) -> None:
        open_imbalance(self.page, record["row"] if record else None)
