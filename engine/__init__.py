"""The market engine. Its public interface is what this module exports.

>>> results = engine.run(engine.load("bids.xml", "needs.csv"))  # doctest: +SKIP

Imports are late, so that the command line can start without NumPy or pydantic.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.model.problems import CaseError

if TYPE_CHECKING:
    from datetime import datetime
    from os import PathLike

    from engine.model.case import Case
    from engine.results import Results

__all__ = ["Case", "CaseError", "Results", "load", "run"]

_LATE = {"Case": "engine.model.case", "Results": "engine.results"}


def __getattr__(name: str) -> Any:
    if name in _LATE:
        return getattr(import_module(_LATE[name]), name)
    raise AttributeError(f"module 'engine' has no attribute {name!r}")


def load(*paths: str | PathLike[str], **options: Any) -> Case:
    """Read any files, told apart by content, and merge them into one case. Raises `CaseError`.

    The options settle what a table leaves open: `timezone`, `date_order`, `decimal`, `encoding` and `doubled_hour`.
    """
    from engine import formats

    return formats.load(*paths, options=formats.Options(**options))


def run(case: Case, start: datetime | str | None = None, until: datetime | str | None = None) -> Results:
    """Play the case to its end, a scenario with its model solution. `start` and `until` limit the quarter hours."""
    from engine.desk.play import play
    from engine.model.fields import given_moment
    from engine.results import Results

    return Results(play(case, given_moment(start, "start"), given_moment(until, "until")))
