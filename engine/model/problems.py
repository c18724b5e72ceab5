"""What goes wrong with input: a case that cannot be loaded, and a command that is refused."""

from collections.abc import Iterable
from dataclasses import dataclass

MOST_PROBLEMS_SHOWN = 200


@dataclass(frozen=True)
class Problem:
    """One fault and where it is. It reads `offers.csv, row 7, price: 3.456 is finer than a cent`."""

    text: str
    file: str | None = None
    row: str | None = None
    field: str | None = None

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, self.row, self.field) if part)
        return f"{place}: {self.text}" if place else self.text


class CaseError(ValueError):
    """Input that cannot be used. `problems` lists everything that was found."""

    def __init__(self, problems: Iterable[Problem] | Problem | str) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"… and {len(self.problems) - len(lines):,} more problems")
        return "\n".join(lines)


class Refusal(Exception):
    """A command that breaks a market rule. It says why and what to do instead; `field` is the input at fault."""

    def __init__(self, reason: str, field: str | None = None) -> None:
        super().__init__(reason, field)
        self.reason = reason
        self.field = field

    def __str__(self) -> str:
        return self.reason
