"""`meritdesk serve`, which is also what `meritdesk` alone does."""

import os
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.commands.data_folder import DataFolder, data_folder
from console.commands.importing import for_good
from console.commands.options import Reading, reads_files
from console.commands.terminal import tell, working

if TYPE_CHECKING:
    from console.server.site import SingleSignOn

DEFAULT_PORT = 5006
SECRET_VARIABLE = "MERITDESK_SSO_SECRET"


class LogLevel(StrEnum):
    debug = "debug"
    info = "info"
    warning = "warning"


def _single_sign_on(issuer: str | None, client_id: str | None, claim: str) -> "SingleSignOn | None":
    from console.server.site import SingleSignOn
    from engine.model.problems import CaseError

    if not (issuer or client_id):
        return None
    if not (issuer and client_id and (secret := os.environ.get(SECRET_VARIABLE))):
        raise CaseError(f"Single sign-on needs --sso-issuer, --sso-client-id, and the secret in {SECRET_VARIABLE}.")
    return SingleSignOn(issuer, client_id, secret, claim)


@reads_files
def command(
    reading: Reading,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="Files to open as a new desk.")
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port to listen on.")] = DEFAULT_PORT,
    data: DataFolder = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    address: Annotated[
        str, typer.Option(metavar="HOST", help="The address to listen on. Beyond loopback it needs accounts.")
    ] = "127.0.0.1",
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="The address that users type, with any path prefix.")
    ] = None,
    tls_cert: Annotated[Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this PEM chain.")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="The certificate's private key.")] = None,
    sso_issuer: Annotated[
        str | None, typer.Option(metavar="URL", help="The OpenID Connect provider for single sign-on.")
    ] = None,
    sso_client_id: Annotated[
        str | None, typer.Option(metavar="ID", help=f"This server's id there. Its secret is in {SECRET_VARIABLE}.")
    ] = None,
    sso_claim: Annotated[str, typer.Option(metavar="NAME", help="The claim that names the account.")] = "email",
    log_level: Annotated[
        LogLevel | None, typer.Option(help="By default info with sign-in, and warning without.")
    ] = None,
) -> None:
    """Open the console: on the given files, or else on the desk used last. The first start opens a demo."""
    from console.server.site import Site

    site = Site(address, port, public_url, tls_cert, tls_key, _single_sign_on(sso_issuer, sso_client_id, sso_claim))
    case = reading.load(files) if files else None
    with for_good(), working("Starting the console"):
        import asyncio
        import threading
        import webbrowser

        from console.server.accounts import Accounts
        from console.server.door import Door
        from console.server.monitoring import start_logging
        from console.server.seat import Lobby
        from console.server.serving import serve
        from engine.desk.desks import Desks

    with Desks(folder := data_folder(data)) as desks, Accounts(folder) as accounts:
        door, lobby = Door(desks, accounts, site), Lobby(desks)
        start_logging(log_level or (LogLevel.info if door.guarded else LogLevel.warning))

        def ready() -> None:
            desk = lobby.create(case, case.title or files[0].name) if case and files else lobby.home().info.id
            print(f"Merit Desk is at {site.url}", flush=True)
            tell(f"Desks are kept in {folder}. Press Ctrl-C to stop.")
            if site.is_in_the_clear:
                tell("Warning: passwords and bids cross the network unencrypted. Use --tls-cert, or a proxy with TLS.")
            if not (no_browser or site.is_shared):
                threading.Thread(target=webbrowser.open, args=[f"{site.url}?desk={desk}"], daemon=True).start()

        asyncio.run(serve(door, ready))
