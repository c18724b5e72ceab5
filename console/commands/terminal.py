"""Writing to a terminal or a pipe. Users' text is never markup, and its control characters are shown, not obeyed."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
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
def working(text: str, *, slow: bool = False) -> Iterator[Callable[[str], None]]:
    """A spinner with the time spent, and a way to change its text. Without a terminal, slow work gets one line."""
    if not sys.stderr.isatty():
        if slow:
            tell(f"{text}…")
        yield lambda _: None
        return

    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(printable(text), total=None)
        yield lambda news: progress.update(task, description=printable(news))
