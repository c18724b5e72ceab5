"""A form's preview: the auction's figures without and with some commands, and the warnings that they raise."""

from collections.abc import Callable, Sequence
from datetime import datetime

from console.kit import Child, Column, Node, h, muted, plain_table, sign, text
from console.server.seat import Seat
from engine.listings.change_figures import Figure, Subject, decided_at, figures
from engine.model.commands import Command
from engine.model.fields import UNLIMITED_MW
from engine.model.gates import PRODUCT_NAMES
from engine.model.market import Market
from engine.model.quarters import MINUTE

Commands = Callable[[Market], Sequence[Command]]
HORIZON = 100 * MINUTE
"""A preview plays every auction on the way, so it looks no further ahead."""
WARNINGS_SHOWN = 4
_COLUMNS = (
    Column("label", "Figure"),
    Column("without", "Without", decimals=0),
    Column(
        "with", "With", decimals=0, cell=lambda one: h("span" if one["with"] == one["without"] else "b", one["with"])
    ),
)


def _written(figure: Figure | None) -> str:
    if figure is None or figure.unit != "MW":
        return text.price(figure and figure.value)
    return "no limit" if (figure.value or 0) >= UNLIMITED_MW else text.mw(figure.value)


def _comparison(without: Market, with_it: Market, subject: Subject) -> Child:
    before, after = figures(without, subject), figures(with_it, subject)
    lines = [
        {"label": label, "without": _written(before.get(label)), "with": _written(after.get(label))}
        for label in after | before
    ]
    headlines = {label for label, figure in (before | after).items() if figure.headline}
    kept = [line for line in lines if line["label"] in headlines or line["without"] != line["with"]]
    return plain_table("Effect", _COLUMNS, kept) if kept else muted("No figure of that quarter hour changes.")


def _warnings(before: Market, after: Market) -> list[Node]:
    raised = [after.notices[number] for number in sorted(after.open_notices) if number not in before.open_notices]
    return [h("p", sign("warning"), " ", text.explained(one.text)) for one in raised[:WARNINGS_SHOWN]]


class FormPreview:
    """It keeps the auctions that it ran, so that typing a reason does not run them again."""

    def __init__(self, seat: Seat) -> None:
        self._seat = seat
        self._kept: dict[str, tuple[object, Market]] = {}

    def _played(self, name: str, key: object, commands: Commands, until: datetime) -> Market:
        if name not in self._kept or self._kept[name][0] != (key, until):
            self._kept[name] = (key, until), self._seat.preview_now(commands, until)
        return self._kept[name][1]

    def of(self, commands: Commands, subject: Subject, desk_key: object, commands_key: object) -> list[Child]:
        """Call it in a thread. Each key changes when the desk, or the effect of the commands, may have."""
        given: list[Market] = []

        def noting(market: Market) -> Sequence[Command]:
            given.append(market)
            return commands(market)

        after = self._seat.preview_now(noting)
        before, until = given[0], decided_at(subject, after.now)
        warnings = _warnings(before, after)
        period = f"{PRODUCT_NAMES[subject.product]} at {after.time_text(subject.start)}"
        if until is None or self._seat.provider:
            heading = f"Preview for {period}"
        elif until - after.now > HORIZON:
            heading = f"Preview for {period}, whose auction is too far ahead to try"
        else:
            heading = f"Preview of the auction for {period}, with the orders entered so far"
            before = self._played("without", desk_key, lambda _: [], until)
            after = self._played("with", (desk_key, commands_key), commands, until)
        return [h("p.label", text.explained(heading)), warnings, _comparison(before, after, subject)]
