"""What an operator does to a running network: adjusting capacity, fall-back, and failing an auction."""

from console.command_form import CommandForm, open_quarter, start_field
from console.frame.time_travel import typed_time
from console.kit import Field, Values, text
from console.page import Page
from console.screens.network.row_forms import of_areas, of_border, own_tso, ways
from engine.desk.gatekeeping import check_not_over
from engine.desk.network_commands import check_fail_auction
from engine.desk.notices import listed
from engine.listings.change_figures import Subject
from engine.model.commands import AdjustCapacity, EndFallback, FailAuction, StartFallback
from engine.model.fields import plain_number
from engine.model.gates import PRODUCT_NAMES
from engine.model.network import Border
from engine.model.quarters import QUARTER, Span, quarter_of
from engine.model.records import Adjustment


def open_adjustment(page: Page, border: Border, reversing: tuple[Adjustment, Span] | None = None) -> None:
    """An adjustment is never erased, so `reversing` one fills in its opposite for what remains of its time."""
    market, chosen = page.market, page.selection.quarter
    start = chosen if chosen and chosen + QUARTER > market.now else open_quarter(page, page.product, "auction")
    hint = "Negative takes capacity away."
    fields = [
        *(
            Field(name, f"Change {way}", "number", unit="MW", placeholder="0", hint=hint)
            for name, way in zip(("forward_mw", "backward_mw"), ways(border), strict=True)
        ),
        start_field(page, start, "From"),
        Field("quarters", "Quarter hours", "whole", 1, required=True),
        Field("requested_by", "Requested by", default=own_tso(page, border), required=True),
        Field("reason", "Reason", required=True),
    ]
    form = CommandForm(
        page,
        fields,
        "Adjust",
        "adjust_capacity",
        lambda values, _: [AdjustCapacity(border=border.id, **values)],
        done=lambda values: f"Adjusted {border.id} for {text.counted(values['quarters'], 'quarter hour')}.",
        gate=lambda values: check_not_over(page.market, values["start"]),
        subject=lambda values: of_border(page, border, values["start"]),
        needs_any=("forward_mw", "backward_mw"),
    )
    if reversing:
        adjustment, span = reversing
        start = max(span.start, quarter_of(market.now))
        changes = {name: plain_number(-getattr(adjustment, name)) or "" for name in ("forward_mw", "backward_mw")}
        period = {"start": typed_time(market, start), "quarters": (span.end - start) // QUARTER}
        form.fill(changes | period | {"reason": f"Reversed: {adjustment.reason}"[:200]})
    form.open(f"Adjust the capacity of {border.id}")


def open_fallback(page: Page) -> None:
    fields = [
        Field("areas", "Areas to cut off", "many", (page.area,), list(page.market.areas), required=True),
        Field("reason", "Reason", required=True),
        Field(
            "until", "Expected end", "time", unit=text.zone_name(page.market.now, page.timezone), placeholder="unknown"
        ),
    ]
    form = CommandForm(
        page,
        fields,
        "Cut off",
        "start_fallback",
        lambda values, _: [StartFallback(**values)],
        done=lambda values: f"Cut off {listed(values['areas'])}.",
        subject=lambda values: of_areas(page, values["areas"]),
    )
    form.open("Start a fall-back", "Each area that is cut off clears alone, until someone ends its fall-back.")


def open_fallback_end(page: Page) -> None:
    cut_off = sorted(page.market.fallbacks)
    own = [area for area in cut_off if not page.seat.denial("end_fallback", area)]
    form = CommandForm(
        page,
        [Field("areas", "Areas to reconnect", "many", own, cut_off, required=True)],
        "Reconnect",
        "end_fallback",
        lambda values, _: [EndFallback(**values)],
        done=lambda values: f"Reconnected {listed(values['areas'])}.",
        subject=lambda values: of_areas(page, values["areas"]),
    )
    form.open("End the fall-back")


def open_failure(page: Page) -> None:
    def command(values: Values) -> FailAuction:
        return FailAuction.model_construct(product=values["product"], start=values["start"])

    products: dict[str, str] = {product: name for product, name in PRODUCT_NAMES.items()}  # noqa: C416
    fields = [
        Field("product", "Product", "switch", page.product, products),
        start_field(page, open_quarter(page, page.product, "auction")),
    ]
    form = CommandForm(
        page,
        fields,
        "Make it fail",
        "fail_auction",
        lambda values, _: [FailAuction(**values)],
        done=lambda values: f"The auction for {page.market.time_text(values['start'])} will fail.",
        gate=lambda values: check_fail_auction(page.market, command(values)),
        subject=lambda values: Subject(values["product"], values["start"], (page.area or "",)),
    )
    form.open(
        "Fail an auction", "For drills: every area clears alone, as if the solver had failed. Only a rewind undoes it."
    )
