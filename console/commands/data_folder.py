"""The `--data` option, which `serve`, `user` and `backup` share."""

from pathlib import Path
from typing import Annotated

import typer

DataFolder = Annotated[
    Path | None,
    typer.Option("--data", metavar="DIR", help="Where desks and accounts are kept. By default, your data folder."),
]


def data_folder(given: Path | None) -> Path:
    from engine.desk.desks import default_folder

    return given or default_folder()
