"""What dropped files hold, shown before anything changes, and the choice of where they go."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from console.kit import (
    Action,
    Child,
    Field,
    Form,
    Job,
    Node,
    Values,
    View,
    button,
    facts,
    h,
    muted,
    note,
    row,
    stack,
    text,
)
from console.page import Page
from console.server.seat import Seat
from console.server.transfers import Received
from engine.desk.period import within
from engine.formats import Options, Upload, load
from engine.model.case import Case
from engine.model.commands import ChangeBids, Command, Load
from engine.model.gates import PRODUCT_NAMES, gates
from engine.model.market import Market
from engine.model.phrases import first_few
from engine.model.problems import CaseError, Refusal
from engine.model.quarters import QUARTER, clock_text
from engine.model.tables import ROW_TYPES
from engine.training.playthrough import pinned

LINES_SHOWN = 50
NAMES_SHOWN = 8
OPTION_FIELDS = (
    Field("from", "Only from", "time", placeholder="the start"),
    Field("until", "Until", "time", placeholder="the end"),
    Field("timezone", "Time zone", placeholder="such as Europe/Oslo"),
    Field(
        "date_order",
        "Date order",
        "choice",
        options={"": "As the file shows", "dmy": "Day first", "mdy": "Month first"},
    ),
    Field("decimal", "Decimal mark", "choice", options={"": "As the file shows", ".": "Point", ",": "Comma"}),
    Field("encoding", "Encoding", placeholder="such as cp1250"),
    Field(
        "doubled_hour",
        "Doubled hour",
        "choice",
        options={"": "As the file shows", "first": "First", "second": "Second"},
    ),
)


@dataclass(frozen=True)
class Verdict:
    """The files as a desk of their own and as an addition to this one: for each the case, or why it cannot be."""

    alone: Case | CaseError
    added: Case | CaseError | Refusal

    @property
    def case(self) -> Case | None:
        return next((one for one in (self.alone, self.added) if isinstance(one, Case)), None)


def _commands(case: Case) -> list[Command]:
    """What adds a case to a desk. An availability document is read as a script of changes, which act at once."""
    if case.scenario or not all(isinstance(command, ChangeBids) for command in case.script):
        raise Refusal("The files hold a script of commands, which needs a desk of its own.")
    return [Load(case=case.tables()), *case.script]


def _too_late(market: Market, case: Case) -> Refusal | None:
    """Files whose gates have closed need not be read a second time, against the desk."""
    for product, start in sorted(set(case.order_starts())):
        if market.now >= (closed := gates(product, start).changes):
            period = f"{PRODUCT_NAMES[product]} at {market.time_text(start)}"
            return Refusal(f"The last gate for {period} closed at {market.time_text(closed)}.")
    return None


def examine(seat: Seat, files: list[Received], chosen: Values, job: Job) -> Verdict:
    options = Options(**{name: value for name, value in chosen.items() if name not in ("from", "until")})

    def read(onto: Market | None = None) -> Case:
        uploads = (Upload(*file) for file in files)
        case = load(*uploads, options=options, onto=onto, progress=lambda _, share: job.report(share, 1))
        return within(case, chosen.get("from"), chosen.get("until"))

    alone: Case | CaseError
    try:
        alone = read()
    except CaseError as error:
        alone = error
    if isinstance(alone, Case) and (late := _too_late(seat.market, alone)):
        return Verdict(alone, late)
    try:
        added = read(seat.market)
        seat.preview(*_commands(added))
    except (CaseError, Refusal) as error:
        return Verdict(alone, error)
    return Verdict(alone, added)


def _contents(case: Case, timezone: str) -> Node:
    lines = [("Title", case.title)] if case.title else []
    if starts := [start for _, start in case.order_starts()] or [one.start for one in case.capacities]:
        first, end = (clock_text(one, timezone, day=True) for one in (min(starts), max(starts) + QUARTER))
        lines.append(("Period", f"{first} to {end}"))
    for product, name in PRODUCT_NAMES.items():
        own = case.bids.product == product
        if count := int(own.sum()):
            upward = int((case.bids.sign[own] > 0).sum())
            lines.append((f"{name} bids", f"{count:,} ({upward:,} up, {count - upward:,} down)"))
    for table in (*ROW_TYPES, "script"):
        if rows := getattr(case, table):
            title = {"script": "Scripted commands", "acceptances": "BOAs"}.get(
                table, table.replace("_", " ").capitalize()
            )
            lines.append(
                (title, first_few((one.id for one in rows), NAMES_SHOWN) if table == "areas" else f"{len(rows):,}")
            )
    return h(".preview", facts(lines), role="group", aria_label="What the files hold")


def _listed(heading: str, lines: list[str]) -> Child:
    more = len(lines) - LINES_SHOWN
    items = [*lines[:LINES_SHOWN], *([f"… and {more:,} more"] if more > 0 else [])]
    return [h("b", heading), h("ul.lines", (h("li", line) for line in items), tabindex=0, aria_label=heading)]


class LoadSummary(View):
    def __init__(self, page: Page, files: list[Received]) -> None:
        super().__init__(page)
        self._files, self._job = files, Job(page)
        self._names = first_few((file.name for file in files), NAMES_SHOWN)
        self._verdict: Verdict | None = None
        self._middle = page.market.now
        self._options = Form(
            page,
            OPTION_FIELDS,
            [Action("Read again", self.read)],
            columns=3,
            label="How to read",
            near=lambda: self._middle,
            on_change=self._outdate,
        )
        self._asks_options = self._outdated = False

    def _outdate(self, _: str) -> None:
        """What was read with other options must not be what the user then opens."""
        self._outdated = True

    async def read(self, chosen: Values) -> None:
        if "from" in chosen and "until" in chosen and chosen["until"] <= chosen["from"]:
            raise Refusal("Give an end after the start.", "until")
        self._verdict, self._outdated = None, False
        self._verdict = await self._job.run("Reading", partial(examine, self.page.seat, self._files, chosen, self._job))
        if case := self._verdict and self._verdict.case:
            starts = [start for _, start in case.order_starts()] or [self._middle]
            self._middle = min(starts) + (max(starts) - min(starts)) / 2

    def render(self) -> Node:
        verdict = self._verdict
        return stack(
            muted(self._names),
            self._job,
            not verdict and not self._job.running and muted("The files were not read."),
            verdict is not None and self._findings(verdict),
            self._asks_options and self._options,
            row(
                verdict is not None and verdict.case is not None and not self._outdated and self._choices(verdict),
                not self._asks_options
                and button(
                    "Period and options",
                    partial(setattr, self, "_asks_options", True),
                    tip="Take only some hours, or give the time zone, the decimal mark and more",
                ),
            ),
        )

    def _findings(self, verdict: Verdict) -> Iterator[Child]:
        if (case := verdict.case) is None:
            error = verdict.added if isinstance(verdict.added, CaseError) else verdict.alone
            assert isinstance(error, CaseError)
            heading = f"Nothing was loaded: {text.counted(len(error.problems), 'problem')}"
            yield note(_listed(heading, [str(problem) for problem in error.problems]), tone="alarm")
            if not isinstance(verdict.added, CaseError):
                yield muted(f"As an addition to this desk: {verdict.added}")
            return
        yield _contents(case, self.page.timezone)
        if case.scenario:
            yield note(
                "This is a training scenario. As a new desk it opens with its briefing. "
                "To keep it, drop it on the library under Training."
            )
        if case.warnings:
            yield note(_listed(text.counted(len(case.warnings), "warning"), case.warnings))
        if not isinstance(verdict.added, Case):
            yield note(h("b", "A new desk is proposed, as the files do not fit this one. "), str(verdict.added)[:600])
        elif not isinstance(verdict.alone, Case):
            yield note(h("b", "The files can only be added to this desk. "), str(verdict.alone)[:600])

    def _choices(self, verdict: Verdict) -> Child:
        seat, alone, added = self.page.seat, verdict.alone, verdict.added
        no_adding = seat.denial("load") or (not isinstance(added, Case) and "The files do not fit this desk.")
        no_opening = seat.denial("desks") or (not isinstance(alone, Case) and "The files do not stand alone.")
        # A desk that holds no orders stands at an arbitrary time, which may be far from that of the files.
        adding_first = not no_adding and bool(no_opening or self.page.market.span)
        choices = [
            button(
                "Open as new desk",
                partial(self._open, alone),
                disabled=no_opening,
                kind="plain" if adding_first else "primary",
            ),
            button(
                "Add to this desk",
                partial(self._add, added),
                disabled=no_adding,
                kind="primary" if adding_first else "plain",
            ),
        ]
        return choices[::-1] if adding_first else choices

    async def _open(self, case: object) -> None:
        assert isinstance(case, Case)
        page = self.page
        name = self._files[0].name
        opened, labels = (await page.work(pinned, case), {"scenario": name}) if case.scenario else (case, None)
        desk_id = await page.work(page.seat.create, opened, case.title or name, labels)
        await page.open_desk(desk_id, screen="overview" if page.selection.screen == "desks" else page.selection.screen)

    async def _add(self, case: object) -> None:
        assert isinstance(case, Case)
        await self.page.submit(*_commands(case))
        self.page.close_dialog()
        self.page.say(f"Added {self._names} to this desk.")


async def open_load_summary(page: Page, files: list[Received]) -> None:
    """What a file dropped anywhere on the page leads to."""
    if files:
        summary = LoadSummary(page, files)
        page.open_dialog("Load files", summary, 680)
        await summary.read({})
