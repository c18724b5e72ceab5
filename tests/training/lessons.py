"""A scenario small enough to score by hand, and desks to play it on."""

from engine.desk import Desks
from engine.model.case import Case
from engine.model.validation import parse_command
from tests.cases import document, row, t, up, when

SHAPE = [[t("09:55"), 0], [t("10:05"), 60], [t("10:25"), 60], [t("10:35"), 0]]
"""60 MW for the quarter hours of 10:00 and 10:15, with the standard ramps."""
FORECAST = [[t("10:00"), 0], [t("10:00"), 60], [t("10:30"), 60], [t("10:30"), 0]]


def scheduled(clock, start, mw, **fields):
    return {
        "at": t(clock),
        "do": "put_demand",
        "demand": {"id": start, "area": "A", "start": t(start), "mw": mw} | fields,
    }


def direct(clock, mw):
    return {"at": t(clock), "do": "put_demand", "demand": {"id": f"direct {clock}", "area": "A", "mw": mw, "at": "now"}}


SOLUTION = [scheduled("09:45", "10:00", 60), scheduled("10:00", "10:15", 60)]


def lesson_document(*rows, **scenario):
    """Unit U offers 100 MW at 50 €/MWh in each quarter hour, and another bid 100 MW at 80."""
    starts = ("10:00", "10:15", "10:30")
    bids = [up("A", 100, 50, id=f"u {start}", start=t(start), unit="U") for start in starts]
    bids += [up("A", 100, 80, id=f"dear {start}", start=t(start)) for start in starts]
    told = {
        "area": "A",
        "from": t("10:00"),
        "until": t("10:30"),
        "briefing": "Cover it.",
        "objectives": [{"text": "Cover", "measure": "uncovered_mwh", "at_most": 1}],
        "solution": SOLUTION,
    }
    unit = row("units", id="U", area="A", fpn=90, mel=200)
    imbalance = row("imbalances", area="A", actual=SHAPE, forecast=FORECAST)
    return document(*bids, unit, imbalance, *rows, title="Lesson", scenario=told | scenario)


def lesson(*rows, **scenario):
    return Case.model_validate(lesson_document(*rows, **scenario))


def commands(*written):
    return [parse_command(one) for one in written]


def played(desks: Desks, case, *written, until="10:30"):
    """A desk on which each command was given at its time."""
    desk = desks.create(case)
    for command in commands(*written):
        desk.advance_to(command.at)
        desk.submit(command, user="trainee")
    desk.advance_to(when(until))
    return desk
