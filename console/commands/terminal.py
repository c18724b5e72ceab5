"""Writing to a terminal or a pipe. Users' text is never markup, and its control characters are shown, not obeyed."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
MOST_WARNINGS_SHOWN = 30


def printable(text: object) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def tell(text: object) -> None:
    """A message for the person, on standard error, so that standard output holds only what was asked for."""
    print(printable(text), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    listed = list(warnings)
    for warning in listed[:MOST_WARNINGS_SHOWN]:
        tell(f"Warning: {warning}")
    if len(listed) > MOST_WARNINGS_SHOWN:
        tell(f"… and {len(listed) - MOST_WARNINGS_SHOWN:,} more warnings")


@contextmanager
def working(text: str, *, slow: bool = False) -> Iterator[None]:
    """A spinner with the time spent. Where there is no terminal to draw it on, slow work gets a line instead."""
    if not sys.stderr.isatty():
        if slow:
            tell(f"{text}…")
        yield
        return

    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        progress.add_task(printable(text), total=None)
        yield
