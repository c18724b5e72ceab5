"""The dialog that turns a played desk into a scenario."""

from console.frame.briefing import LEVELS
from console.frame.time_travel import typed_time
from console.kit import Action, Field, Form, Values, muted, stack
from console.page import Page
from engine.model.quarters import Span
from engine.training.authoring import MARGIN, as_scenario, played_span
from engine.training.library import Library
from engine.training.scoring import task_of


def open_saving(page: Page) -> None:
    seat, market = page.seat, page.market
    task = seat.scenario and task_of(seat.scenario, market)
    span = task.span if task else played_span(market)

    def store(values: Values) -> str:
        story = {name: values[name] for name in ("summary", "briefing", "level") if name in values}
        period = Span(values["from"], values["until"])
        case = as_scenario(seat.playthrough(), values["title"], values["area"], period, **story)
        return Library(seat.folder).add(case, values["title"])

    async def save(values: Values) -> None:
        name = await page.work(store, values)
        page.close_dialog()
        page.select(view="library", scenario=name)
        page.say("The scenario is in the library. Download it to edit its objectives.")

    fields = [
        Field("title", "Title", default=seat.info.title, required=True, wide=True),
        Field("summary", "In one line", wide=True),
        Field("area", "Trainee's area", "choice", task.area if task else page.area, list(market.areas), required=True),
        Field("level", "Level", "choice", "routine", dict[str, str](LEVELS.items())),
        Field("from", "Scored from", "time", typed_time(market, span.start), required=True),
        Field("until", "Scored until", "time", typed_time(market, span.end), required=True),
        Field("briefing", "Briefing", "lines", task.scenario.briefing if task else "", required=True, wide=True),
    ]
    advice = muted(
        "The decisions taken for the area become the model solution, and everything else the events. The objectives "
        f"allow a trainee to do {MARGIN:.0%} worse."
    )
    page.open_dialog("Save as scenario", stack(advice, Form(page, fields, [Action("Save to the library", save)])), 620)
