"""Justifications: the fields that each kind needs, and the list of those that are still open."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from console.command_form import CommandForm
from console.kit import Field, Node, Values, View, button, card, h, muted, sign, text
from console.page import Page
from engine.desk.justifications import open_justifications
from engine.desk.notices import listed
from engine.model.commands import Justify
from engine.model.justification import DETAIL_NAMES, DETAILS_NEEDED, Justification
from engine.model.records import BidChange

MOST_SHOWN = 30
PARTIES = {"tso": "TSO", "dso": "DSO", "bsp": "Provider"}
KINDS = {
    "thermal": "Thermal limit",
    "voltage": "Voltage limit",
    "frequency": "Frequency limit",
    "other": "Another limit",
    "conditional-bid": "Conditional bid",
}
CAUSES = {"reserve-insufficiency": "Too little reserve", "unit-unavailability": "The unit is unavailable"}
_DETAILS = {"name": "Name of the TSO or DSO", "limit": "Limit at risk", "element": "Network element", "cause": "Cause"}


def ground(given: Justification) -> str:
    """A justification in a line, for a tooltip."""
    party = given.name or PARTIES.get(given.party or "")
    parts = (KINDS.get(given.kind or ""), party, given.limit, given.element, CAUSES.get(given.cause or ""), given.note)
    return " · ".join(part for part in parts if part)


def detail_fields(asks: Callable[[str, Values], object], given: Justification) -> Iterator[Field]:
    """`asks` is given a detail's name, or `note`, and the form's texts."""
    for name, label in _DETAILS.items():
        default, when = getattr(given, name), partial(asks, name)
        if name == "cause":
            yield Field(name, label, "choice", default, {"": "To follow"} | CAUSES, when=when)
        else:
            yield Field(name, label, default=default, when=when, placeholder="to follow")
    yield Field("note", "Note", default=given.note, when=partial(asks, "note"), placeholder="optional", wide=True)


def justification_of(values: Values) -> Justification:
    return Justification(**{name: value for name, value in values.items() if name in Justification.model_fields})


def _ids(changes: Sequence[BidChange]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(change.after.id for change in changes))


def open_completion(page: Page, changes: Sequence[BidChange]) -> None:
    given, ids = changes[0].justification, _ids(changes)
    assert given
    assert given.kind
    needed = (*DETAILS_NEEDED[given.kind], "note")

    def done(values: Values) -> str:
        missing = given.model_copy(update=values).missing
        return f"Saved. Still to give: {_wanted(missing)}." if missing else "The justification is complete."

    form = CommandForm(
        page,
        list(detail_fields(lambda name, _: name in needed, given)),
        "Save justification",
        "justify",
        lambda values, _: [Justify(ids=ids, justification=justification_of(values))],
        done=done,
    )
    due = page.market.time_text(changes[0].deadline)
    form.open("Complete the justification", f"{KINDS[given.kind]}, for bid {listed(ids)}. It is due by {due}.")


def _wanted(missing: Sequence[str]) -> str:
    return " and ".join(DETAIL_NAMES[name] for name in missing)


class OpenJustifications(View):
    """Bids that were changed on the same ground, for the same quarter hour, stand together."""

    def inputs(self) -> object:
        return self.page.revision, self.page.seat.denial("justify")

    def _entry(self, changes: list[BidChange]) -> Node:
        page, market, first = self.page, self.page.market, changes[0]
        assert first.justification
        overdue, due = market.now >= first.deadline, market.time_text(first.deadline)
        ids = _ids(changes)
        bids = f"{'Bids' if len(ids) > 1 else 'Bid'} {listed(ids)} at {market.time_text(first.after.start)}"
        return h(
            "li.open",
            sign("alarm" if overdue else "warning"),
            h(
                "div",
                f"Overdue since {due}" if overdue else f"Due by {due}",
                muted(f"{bids}: give {_wanted(first.justification.missing)}."),
            ),
            button(
                "Complete",
                partial(open_completion, page, changes),
                kind="small",
                disabled=page.seat.denial("justify", first.after.area),
            ),
        )

    def render(self) -> Node:
        market = self.page.market
        groups: dict[object, list[BidChange]] = {}
        for change in open_justifications(market):
            if change.after.id in market.bid_index:
                groups.setdefault((change.deadline, change.justification), []).append(change)
        return card(
            "Open justifications",
            h("ul.feed", map(self._entry, list(groups.values())[:MOST_SHOWN]))
            if groups
            else muted("None. A bid that is withheld without all its details waits here until they are given."),
            note=text.counted(len(groups), "to complete", "to complete") if groups else None,
            grow=2,
        )
