"""Plain tables for the terminal. No cell is ever cut or wrapped, so that they also serve in a pipe."""

from collections.abc import Iterable, Iterator, Sequence
from math import isnan

from console.commands.terminal import printable


def amount(value: float) -> str:
    """MW or MWh, with no more decimals than it has."""
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").removesuffix(".")


def price(value: float) -> str:
    return "none" if isnan(value) else f"{round(value, 2) + 0.0:.2f}"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """A heading that starts with `>` is of a column that is set to the right. Columns without entries are left out."""
    from rich.cells import cell_len

    cells = [[printable(cell).replace("\n", "\\n") for cell in row] for row in rows]
    columns = []
    for index, heading in enumerate(headings):
        if any(row[index] for row in cells):
            texts = [heading.removeprefix(">"), *(row[index] for row in cells)]
            width = max(map(cell_len, texts))
            gaps = [" " * (width - cell_len(text)) for text in texts]
            columns.append([g + t if heading[:1] == ">" else t + g for g, t in zip(gaps, texts, strict=True)])
    return (f"  {'  '.join(line)}".rstrip() for line in zip(*columns, strict=True))
