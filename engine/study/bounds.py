"""The time that a case covers, and the part of it that `--from` and `--until` choose."""

from dataclasses import replace
from datetime import datetime

from engine.formats.options import Options
from engine.formats.spellings import read_time
from engine.model.case import Case
from engine.model.problems import CaseError, Problem
from engine.model.quarters import DAY, Span, clock_text, quarter_span
from engine.study.rewriting import order_periods


def read_bounds(
    case: Case, start: str | None, until: str | None, options: Options
) -> tuple[datetime | None, datetime | None]:
    """A time without an offset is in the display zone, and one without a date is the nearest to the case's middle."""
    if start is None and until is None:
        return None, None
    options = replace(options, timezone=options.timezone or case.settings.timezone)
    quarters = sorted(start for _, start in order_periods(case))
    whole = Span(quarters[0], quarter_span(quarters[-1]).end) if quarters else None
    middle = whole.start + (whole.end - whole.start) / 2 if whole else case.start

    def read(text: str | None, flag: str, near: datetime | None) -> datetime | None:
        try:
            return None if text is None else read_time(text, options, near=near)
        except ValueError as error:
            raise CaseError(Problem(str(error), field=flag)) from None

    def shown(moment: datetime) -> str:
        return clock_text(moment, case.settings.timezone, day=True)

    first = read(start, "--from", middle)
    is_long = whole is not None and whole.hours > 12  # then a bare time may well mean the next morning
    end = read(until, "--until", first + DAY / 2 if first and is_long else middle)
    if first and end and end <= first:
        raise CaseError(Problem(f"{shown(end)} is not after --from, {shown(first)}", field="--until"))
    if whole and not any(quarter_span(q).overlaps(Span(first or whole.start, end or whole.end)) for q in quarters):
        covered = f"the files cover {shown(whole.start)} to {shown(whole.end)}"
        raise CaseError(f"no bid or demand lies in the time that --from and --until leave; {covered}")
    return first, end
