"""`meritdesk serve`, which is also what `meritdesk` alone does."""

from pathlib import Path
from typing import Annotated

import typer

from console.commands.options import Reading, reads_files
from console.commands.terminal import tell, working

DEFAULT_PORT = 5006


@reads_files
def command(
    reading: Reading,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="Files to open as a new desk.")
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port to listen on.")] = DEFAULT_PORT,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where desks are kept. By default, your data folder.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    address: Annotated[str, typer.Option(metavar="HOST", help="The address to listen on.")] = "127.0.0.1",
) -> None:
    """Open the console: on the given files, or else on the desk used last. The first start opens a demo."""
    case = reading.load(files) if files else None
    with working("Starting the console"):
        import asyncio
        import threading
        import webbrowser

        from console.server.seat import home_desk
        from console.server.serving import serve
        from engine.desk.desks import Desks, default_folder

    with Desks(data or default_folder()) as desks:

        def ready(url: str) -> None:
            desk = desks.create(case, case.title or files[0].name) if case and files else home_desk(desks)
            print(f"Merit Desk is at {url}", flush=True)
            tell(f"Desks are kept in {desks.folder}. Press Ctrl-C to stop.")
            if not no_browser:
                threading.Thread(target=webbrowser.open, args=[f"{url}?desk={desk.id}"], daemon=True).start()

        asyncio.run(serve(desks, address, port, ready))
