"""What one file yields, before it is checked and merged with the others."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from engine.model import limits
from engine.model.problems import CaseError, Problem

RawRow = dict[str, Any]
Place = int | str
"""Where a row stands: its number in a table, or words such as `line 40, series b7`."""

MOST_PROBLEMS = 10_000


class Revision(NamedTuple):
    """Of several files with one `document`, only those with the highest `number` count."""

    document: str
    number: int


class BidColumns(NamedTuple):
    """Many bids, one list for each field, with None for an empty cell."""

    columns: dict[str, list[Any]]
    places: Sequence[Place]


@dataclass
class Reading:
    """Rows as the case document writes them. The pipeline validates them, so a reader only translates."""

    file: str
    keys: RawRow = field(default_factory=dict)
    """What is no table: `format`, `start`, `title`, `settings` and `scenario`."""
    rows: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    places: dict[str, list[Place]] = field(default_factory=lambda: defaultdict(list))
    bid_columns: BidColumns | None = None
    implied: dict[str, dict[str, RawRow]] = field(default_factory=lambda: defaultdict(dict))
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    revision: Revision | None = None
    units_if_known: bool = False
    """Whether a bid's `unit` is dropped, and not refused, when the merged case lacks that unit."""
    field_names: dict[str, str] = field(default_factory=dict)
    """What the file calls a field, for messages: `{"mw": "quantity.quantity"}`."""
    typed: bool = False
    """Whether people typed the ids, so that `no2` or an EIC may stand for the area NO2."""
    needs_ids: str | None = None
    """The table whose rows are to be given ids."""
    joint: "Callable[[list[Reading]], None] | None" = None
    """For formats whose rows are spread over files: called once with all readings, which it may change."""
    _auctions: Counter[Hashable] = field(default_factory=Counter)

    def add(self, table: str, row: RawRow, place: Place) -> None:
        """Add a row; None is a field left out. Raises `CaseError` as soon as a count limit is passed."""
        self.rows[table].append(row)
        self.places[table].append(place)
        if table == "bids":
            auction = (str(row.get("product") or "mfrr"), row.get("start"))
            auction = auction if isinstance(auction[1], Hashable) else (auction[0], None)
            self._auctions[auction] += 1
            self.check_counts(bids=len(self.rows[table]), in_auction=self._auctions[auction], place=place)
        elif table == "areas":
            self.check_counts(areas=len(self.rows[table]), place=place)

    def imply(self, table: str, row: RawRow) -> None:
        """Name an area, border or unit that the rows need. Any file that states it goes first, field by field."""
        self.implied[table].setdefault(row["id"], row)
        self.check_counts(areas=len(self.implied.get("areas", ())))

    def warn(self, text: str) -> None:
        """Say what was ignored. The file's name is put in front."""
        self.warnings.append(text)

    def fault(self, text: str, place: Place | None = None, field: str | None = None) -> None:
        """Note a problem and read on, so that one error lists them all."""
        self.problems.append(Problem(text, self.file, place_text(place), field))
        if len(self.problems) >= MOST_PROBLEMS:
            stop = Problem(f"reading stopped after {MOST_PROBLEMS:,} problems", self.file)
            raise CaseError([*self.problems, stop])

    def check_counts(self, *, bids: int = 0, in_auction: int = 0, areas: int = 0, place: Place | None = None) -> None:
        if bids > limits.BIDS_IN_CASE:
            text = f"more than the limit of {limits.BIDS_IN_CASE:,} bids in a case; load a shorter period"
        elif in_auction > limits.BIDS_IN_AUCTION:
            text = f"more than the limit of {limits.BIDS_IN_AUCTION:,} bids in one auction"
        elif areas > limits.AREAS:
            text = f"more than the limit of {limits.AREAS} areas"
        else:
            return
        raise LimitError(Problem(text, self.file, place_text(place)))


class LimitError(CaseError):
    """A limit was passed, so no further file is read."""


class UnknownFormatError(CaseError):
    """No reader knows the file. In an archive beside others, such as a README, that is only a warning."""


def place_text(place: Place | None) -> str | None:
    return f"row {place}" if isinstance(place, int) else place
