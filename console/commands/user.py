"""`meritdesk user`: accounts and API tokens. A running server heeds each change at once."""

import getpass
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.commands.data_folder import DataFolder, data_folder
from console.commands.terminal import printable, tell

if TYPE_CHECKING:
    from console.server.accounts import Accounts

command = typer.Typer(help="Add, list and remove users, and give them passwords and API tokens.", no_args_is_help=True)
Name = Annotated[str, typer.Argument(metavar="NAME", help="The user's name.")]
_SIGN_IN = {"password": "password", "sso": "single sign-on", "token": "tokens only"}


class Role(StrEnum):
    viewer = "viewer"
    provider = "provider"
    operator = "operator"
    trainer = "trainer"


def _accounts(data: Path | None, *, create: bool = False) -> "Accounts":
    from console.server.accounts import Accounts
    from engine.model.problems import CaseError

    if not create and data and not data.is_dir():
        raise CaseError(f"{data} is not a folder. Give the --data that the server has.")
    return Accounts(data_folder(data))


def _new_password() -> str:
    """Never an option, which other users of the machine could read in the list of processes."""
    from engine.model.problems import CaseError

    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    try:
        password, repeated = getpass.getpass("Password: "), getpass.getpass("Again: ")
    except EOFError:
        raise CaseError("No password was given. Nothing was changed.") from None
    if password != repeated:
        raise CaseError("The two passwords differ. Nothing was changed.")
    return password


@command.command()
def add(
    name: Name,
    role: Annotated[Role, typer.Option(help="What the user may see and do.")],
    tso: Annotated[
        list[str] | None, typer.Option("--tso", metavar="TSO", help="An operator's TSO. It may be repeated.")
    ] = None,
    provider: Annotated[str | None, typer.Option(metavar="BSP", help="A provider's id, as in its bids' bsp.")] = None,
    sso: Annotated[bool, typer.Option("--sso", help="Sign in by single sign-on, under this name.")] = False,
    no_password: Annotated[bool, typer.Option("--no-password", help="For a program that only uses tokens.")] = False,
    data: DataFolder = None,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from engine.access import Person

    person = Person(name, role.value, tuple(dict.fromkeys(tso or ())), provider)
    with _accounts(data, create=True) as accounts:
        accounts.check_new(person)
        first = not accounts
        if sso or no_password:
            accounts.add(person, "sso" if sso else "token")
        else:
            accounts.add(person, "password", _new_password())
    tell(f"Added {name} as {role}.{' From now on the server asks everyone to sign in.' if first else ''}")


@command.command("list")
def list_users(data: DataFolder = None) -> None:
    """List the users."""
    with _accounts(data) as accounts:
        rows = [
            (person.name, person.role, person.party or "-", _SIGN_IN[method], str(tokens))
            for person, method, tokens in accounts.all()
        ]
    if not rows:
        return tell("There are no users, so the server answers on loopback only, and without sign-in.")
    rows.insert(0, ("Name", "Role", "Acts for", "Sign-in", "Tokens"))  # type: ignore[arg-type]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(printable("  ".join(map(str.ljust, row, widths)).rstrip()))
    return None


@command.command()
def remove(name: Name, data: DataFolder = None) -> None:
    """Remove a user. Their sessions, open pages and tokens end."""
    with _accounts(data) as accounts:
        accounts.remove(name)
        tell(f"Removed {name}.{'' if accounts else ' A running server still asks for sign-in until it is restarted.'}")


@command.command()
def password(name: Name, data: DataFolder = None) -> None:
    """Set a user's password. Their sessions, open pages and tokens end."""
    with _accounts(data) as accounts:
        accounts.check_known(name)
        accounts.set_password(name, _new_password())
    tell(f"{name} has a new password. Their sessions and tokens have ended.")


@command.command()
def token(
    name: Name,
    days: Annotated[int | None, typer.Option(min=1, max=3650, metavar="N", help="Let it expire.")] = None,
    revoke: Annotated[bool, typer.Option("--revoke", help="End all the user's tokens instead.")] = False,
    data: DataFolder = None,
) -> None:
    """Print a new API token, which has the user's rights. It cannot be shown again."""
    with _accounts(data) as accounts:
        if revoke:
            tell(f"Tokens of {name} that have ended: {accounts.revoke_tokens(name)}.")
        else:
            print(accounts.new_token(name, days))
