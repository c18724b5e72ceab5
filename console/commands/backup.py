"""`meritdesk backup`."""

from pathlib import Path
from typing import Annotated

import typer

from console.commands.data_folder import DataFolder, data_folder
from console.commands.terminal import tell, working


def command(
    target: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder for the copy.")],
    data: DataFolder = None,
) -> None:
    """Copy the desks and accounts, also while the server runs. To restore them, serve a copy of DIR as --data."""
    with working("Copying"):
        from console.server.backups import back_up

        names = back_up(data_folder(data), target)
    tell(f"Copied {', '.join(names)} to {target}.")
