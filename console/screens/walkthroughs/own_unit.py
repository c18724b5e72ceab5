"""The dialog "Try my unit": type a unit's data, or take it from a file or from the desk. The desk is not changed."""

from collections.abc import Callable
from functools import partial

from console.kit import Action, Field, Form, Job, Node, Values, View, field, file_button, h, muted, note, row, select
from console.page import Page
from console.screens.dispatch.unit_fields import PROFILE_FIELDS, read_unit, unit_texts, written_time
from console.server.transfers import Received
from engine.dispatch.trial import telling_quarter
from engine.formats import Upload, load
from engine.model.problems import CaseError, Refusal
from engine.model.quarters import QUARTER, quarter_of
from engine.model.units import Unit, UnitRecord
from engine.walkthroughs import OwnUnit

_FIRST_TEXTS = {"id": "My unit", "fpn": "100", "mel": "200", "mil": "0", "run_up": "10", "run_down": "10"}
_FAULTS_SHOWN = 5


class OwnUnitDialog(View):
    def __init__(self, page: Page, use: Callable[[OwnUnit], object]) -> None:
        super().__init__(page)
        self._use, self._job = use, Job(page)
        self._loaded: dict[str, Unit] = {}
        self._chosen: str | None = None
        self._faults: list[str] = []
        start = Field("start", "Quarter hour to try", "time", required=True, hint=f"All times are in {page.timezone}.")
        fields = [Field("id", "Name", required=True), start, *PROFILE_FIELDS]
        self._form = Form(page, fields, [Action("Use this unit", self._submit)], columns=6)
        self._form.fill(_FIRST_TEXTS | {"start": written_time(quarter_of(page.market.now) + QUARTER, page.timezone)})

    def _units(self) -> dict[str, Unit]:
        return self._loaded or {key: record.unit for key, record in self.page.market.units.items()}

    def _choose(self, key: str) -> None:
        page, self._chosen = self.page, key
        if unit := self._units().get(key):
            start = telling_quarter(UnitRecord(((page.market.now, unit),)), quarter_of(page.market.now) + QUARTER)
            self._form.fill(
                unit_texts(unit, page.timezone) | {"id": unit.id, "start": written_time(start, page.timezone)}
            )

    async def _load(self, files: list[Received]) -> None:
        self._faults = []
        try:
            case = await self._job.run("Reading", partial(load, *(Upload(*file) for file in files)))
        except CaseError as error:
            self._faults = [str(problem) for problem in error.problems[:_FAULTS_SHOWN]]
            return
        if case and case.units:
            self._loaded = {unit.id: unit for unit in case.units}
            self._choose(min(self._loaded))
        elif case:
            self._faults = ["These files hold no unit. Choose Elexon's physical data, a table of units or a case."]

    def _submit(self, values: Values) -> None:
        if values["start"] != quarter_of(values["start"]):
            raise Refusal("Give the start of a quarter hour.", "start")
        unit = read_unit(values | {"area": "Home"}, self.page.timezone, values["start"])
        self._use(OwnUnit(unit, values["start"], self.page.timezone))
        self.page.close_dialog()

    def render(self) -> Node:
        names = sorted(self._units())
        label = "Unit in the file" if self._loaded else "Unit on this desk"
        return h(
            ".stack.unit-form",
            muted("Every step then runs on your unit, with volumes sized to it. Nothing is stored or put on the desk."),
            row(
                bool(names) and field(label, select(label, names, self._chosen, self._choose)),
                file_button("Load a file", self._load, tip="Elexon's physical data, a table of units or a case"),
                style="align-items:end",
            ),
            self._job,
            bool(self._faults) and note((h("p", fault) for fault in self._faults), tone="alarm"),
            self._form,
            on_files=self._load,
        )
