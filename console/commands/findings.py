"""What `costs` and `vote` share: their options, and their result in the terminal or as a file."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.commands.columns import table
from console.commands.terminal import printable, tell

if TYPE_CHECKING:
    from engine.reports.table import Report


def _print_example(asked: bool) -> None:
    if asked:
        from engine.model.assets import ASSETS

        print((ASSETS / "governance" / "members.csv").read_text(encoding="utf-8"), end="")
        raise typer.Exit


Example = Annotated[
    bool, typer.Option("--example", callback=_print_example, is_eager=True, help="Print a synthetic table of TSOs.")
]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark of the numbers.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The code page of text that is not Unicode.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the result here, as .csv or .xlsx.")]


def report_lines(report: "Report") -> Iterator[str]:
    yield printable(f"{report.title} ({report.basis})")
    yield printable(report.about)
    yield from (printable(f"  {label}: {value}") for label, value in report.figure_texts())
    for each in report.tables:
        yield f"\n{each.title}"
        yield from table([">" * each.is_numeric(column.key) + column.heading for column in each.columns], each.texts())


def show(report: "Report", as_json: bool, out: Path | None, inputs: Sequence[Path]) -> None:
    from engine.formats.saving import write_file
    from engine.model.problems import CaseError, Problem
    from engine.reports.files import table_csv, workbook

    if out:
        if out.suffix.lower() not in (".csv", ".xlsx"):
            raise CaseError(Problem("name a file that ends in .csv or .xlsx", field="--out"))
        write_file(out, table_csv(report.tables[0]) if out.suffix.lower() == ".csv" else workbook([report]), inputs)
        tell(f"Wrote {out}")
    print(json.dumps(report.to_dict(), allow_nan=False) if as_json else "\n".join(report_lines(report)))
