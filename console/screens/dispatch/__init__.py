"""The Dispatch screen: what each unit is told to do, and why."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial

from console.charts.drawings import DrawingChart, drawing_legend
from console.frame.loading import open_load_summary
from console.frame.time_travel import typed_time
from console.kit import (
    Action,
    Child,
    Column,
    Field,
    Form,
    Node,
    Record,
    Table,
    Values,
    View,
    button,
    card,
    checkbox,
    empty,
    file_button,
    grid,
    h,
    key_figure,
    row,
    select,
    spacer,
    stack,
    text,
)
from console.page import Page
from console.screens.dispatch.editors import open_unit
from console.screens.dispatch.instructions import (
    PROCESS_NAMES,
    instruction_card,
    instruction_columns,
    instruction_rows,
    key_of,
)
from console.screens.dispatch.unit_card import UnitCard
from engine.dispatch import Instruction, accepted_mw, dispatch_unit
from engine.dispatch.drawing import Drawing, Role, range_near_profiles, roomy_range, trace_of, unit_drawing, unit_traces
from engine.dispatch.trial import activation, telling_quarter, tried
from engine.model.fields import SIGN
from engine.model.gates import RAMP, direct_quarter
from engine.model.problems import Refusal
from engine.model.quarters import HOUR, QUARTER, Span, clock_text, quarter_of, quarter_span
from engine.model.units import Activation, UnitRecord

WIDTHS = {2: "2 hours", 6: "6 hours", 24: "24 hours"}
_PROFILES: tuple[Role, ...] = ("mel", "mil", "fpn", "prcl", "boa", "standard", "committed", "excess", "shortfall")


@dataclass
class Looking:
    """What the user has chosen within one unit and quarter hour."""

    subject: tuple[str | None, datetime | None]
    anchor: datetime | None = None
    instruction: str | None = None
    step: int | None = None
    trial: Activation | None = None


class Dispatch(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._chart = DrawingChart("dispatch", page.timezone)
        self._chosen = Looking((None, None))
        self._hours, self._to_limits = 2, False
        self._unit_card = UnitCard(page, self._window)
        self._units = Table(
            page,
            "units",
            [
                Column("id", "Unit"),
                Column("area", "Area", filter=True),
                Column(
                    "mw",
                    "Accepted",
                    "MW",
                    cell=lambda r: text.number(r["mw"] or None, signed=True),
                    tip="In the selected quarter hour",
                ),
            ],
            self._unit_rows,
            depends=lambda: (page.revision, page.quarter, page.area),
            on_open=lambda record: page.select(area=record["area"], unit=record["id"]),
            current=lambda: page.unit,
        )
        self._instructions = Table(
            page,
            "instructions",
            instruction_columns(page),
            lambda: instruction_rows(self._listed()),
            on_open=lambda record: self._choose(record["id"]),
            current=lambda: (one := self._instruction()) and key_of(one),
            nothing=partial(
                empty,
                "No instruction in the time shown",
                "Run an auction that takes one of its bids, or try an activation.",
            ),
        )
        self._trial_form = Form(page, self._trial_fields(), self._trial_actions(), label="Try an activation")

    def _unit_rows(self) -> list[Record]:
        """Those of the selected area first."""
        span, area = quarter_span(self.page.quarter), self.page.area
        rows = [
            {"id": key, "area": one.unit.area, "mw": accepted_mw(one, span)}
            for key, one in self.page.market.units.items()
        ]
        return sorted(rows, key=lambda one: (one["area"] != area, one["id"]))

    @property
    def _looking(self) -> Looking:
        if self._chosen.subject != (subject := (self.page.unit, self.page.selection.quarter)):
            self._chosen = Looking(subject)
        return self._chosen

    @property
    def _real(self) -> UnitRecord:
        if self.page.unit is None:
            raise Refusal("The desk has no unit. Add or load one first.")
        return self.page.market.units[self.page.unit]

    def _record(self) -> UnitRecord:
        """With the trial, if there is one."""
        trial = self._looking.trial
        return tried(self._real, trial)[0] if trial else self._real

    def _window(self) -> Span:
        anchor = self._looking.anchor or telling_quarter(self._real, self.page.quarter)
        start = anchor - self._hours * HOUR * 3 / 8
        return Span(start, start + self._hours * HOUR)

    def _listed(self) -> tuple[Instruction, ...]:
        return dispatch_unit(self._record()).instructions_in(self._window())

    def _instruction(self) -> Instruction | None:
        """The one clicked, or else that of the selected quarter hour, or else the latest."""
        listed, chosen = self._listed()[::-1], self._looking.instruction
        fixed = self.page.selection.quarter
        likely = [one for one in listed if key_of(one) == chosen]
        likely += [one for one in listed if fixed and one.period.overlaps(quarter_span(fixed))]
        return next(iter([*likely, *listed]), None)

    def _choose(self, key: str) -> None:
        self._looking.instruction, self._looking.step = key, None

    def _move(self, windows: float) -> None:
        self._looking.anchor = self._window().start + self._hours * HOUR * (3 / 8 + windows)

    def _trial_fields(self) -> list[Field]:
        def is_direct(texts: Values) -> bool:
            return bool(texts["process"] == "mfrr-direct")

        def quarter(ahead: int) -> datetime:
            return telling_quarter(self._real, direct_quarter(self.page.market.now) + ahead * QUARTER)

        def demand_time() -> str:
            market = self.page.market
            present = quarter(0) == direct_quarter(market.now)
            return typed_time(market, market.now if present else quarter(0) - RAMP / 2)

        kinds = {str(process): name for process, name in PROCESS_NAMES.items()}
        return [
            Field("process", "Kind", "switch", options=kinds, wide=True),
            Field("direction", "Direction", "switch", options={"up": "↑ Up", "down": "↓ Down"}, wide=True),
            Field("mw", "Volume", "number", "20", unit="MW", required=True),
            Field(
                "start",
                "Quarter hour",
                "time",
                lambda: typed_time(self.page.market, quarter(1)),
                required=True,
                when=lambda t: not is_direct(t),
            ),
            Field("at", "Demand at", "time", demand_time, required=True, when=is_direct),
            Field(
                "required",
                "The area's own demand requires it",
                "flag",
                True,
                wide=True,
                when=lambda t: t["process"] != "rr",
            ),
        ]

    def _trial_actions(self) -> list[Action]:
        def clear(_: Values) -> None:
            self._chosen = Looking(self._looking.subject)

        return [
            Action("Try", self._try),
            Action("Clear", clear, needs_values=False, when=lambda _: self._looking.trial),
        ]

    def _try(self, values: Values) -> None:
        if not 1 <= values["mw"] <= 9999:
            raise Refusal("A bid has 1 to 9,999 MW.", "mw")
        when = values.get("at") or values["start"]
        if "start" in values and when != quarter_of(when):
            raise Refusal("Give the start of a quarter hour.", "start")
        mw = SIGN[values["direction"]] * values["mw"]
        trial = activation(values["process"], when, mw, required=values.get("required", True))
        key = key_of(tried(self._real, trial)[1])
        self._chosen = Looking(self._looking.subject, quarter_of(trial.period.start), key, trial=trial)

    def _drawing(self, instruction: Instruction | None) -> Drawing:
        span, looking = self._window(), self._looking
        traces = unit_traces(self._record(), span, _PROFILES)
        if looking.trial:
            traces["trial"] = traces["committed"]
            traces |= unit_traces(self._real, span, ["committed"])
        if instruction:
            traces["points"] = trace_of(instruction.points)
            if looking.step is not None and looking.step < len(steps := instruction.steps):
                traces["step"] = trace_of(steps[looking.step].profile)
        y_range = roomy_range(traces.values()) if self._to_limits else range_near_profiles(traces)
        return unit_drawing(traces, span, y_range)

    def _chart_card(self, unit: str, instruction: Instruction | None) -> Node:
        page, span, drawing = self.page, self._window(), self._drawing(instruction)
        tools = [
            checkbox("Fit the limits", self._to_limits, partial(setattr, self, "_to_limits")),
            select("Time shown", WIDTHS, self._hours, partial(setattr, self, "_hours")),
            button("Earlier", partial(self._move, -0.5), kind="small", repeats=True),
            button(
                "Now", partial(setattr, self._looking, "anchor", None), kind="small", disabled=not self._looking.anchor
            ),
            button("Later", partial(self._move, 0.5), kind="small", repeats=True),
        ]
        deviation = dispatch_unit(self._record()).deviation_in(span)
        figures = row(
            key_figure(
                "Deviation in the time shown",
                text.number(deviation, 2, signed=True),
                "MWh",
                tip="Energy of the PmFRRCL less that of the standard shape",
            ),
            spacer(),
            drawing_legend(drawing),
        )
        chart = self._chart.show(
            drawing, f"Profiles of {unit}", page.timezone, now=page.market.now if span.holds(page.market.now) else None
        )
        since = f"MW, from {clock_text(span.start, page.timezone, day=True)}"
        return card(h("span", unit), figures, chart, note=since, tools=tools, aria_label="Profiles")

    def _adding(self) -> Child:
        page = self.page
        return [
            button("Add unit", partial(open_unit, page), disabled=page.seat.denial("put_unit")),
            file_button(
                "Load units",
                partial(open_load_summary, page),
                tip="Elexon's physical data as CSV or JSON, a table or a case",
            ),
        ]

    def render(self) -> Node:
        page = self.page
        if page.unit is None:
            advice = "Add a unit, or load real ones from Elexon's files. Then attach bids, or try an activation."
            return grid(card(None, empty("This desk has no units", advice, self._adding())))
        instruction, looking = self._instruction(), self._looking
        detail = (
            instruction_card(page, instruction, self._real.unit.area, looking.step, partial(setattr, looking, "step"))
            if instruction
            else card(
                "Instruction",
                empty("Nothing to show yet", "An instruction's points, and the steps that led to them, appear here."),
            )
        )
        return h(
            ".dispatch",
            card("Units", self._units, row(self._adding())),
            self._chart_card(page.unit, instruction),
            card("Instructions", self._instructions),
            detail,
            stack(
                card(
                    "Try an activation",
                    self._trial_form,
                    note=f"times in {text.zone_name(self._window().start, page.timezone)}",
                ),
                self._unit_card,
            ),
        )
