"""The `meritdesk` command: it finds the subcommand, and turns whatever stops it into a message and an exit status."""

import codecs
import importlib
import io
import os
import sys
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from console.commands.terminal import tell

COMMANDS = (
    "serve",
    "run",
    "convert",
    "report",
    "costs",
    "vote",
    "study",
    "backup",
    "user",
)
"""Each is a module of `console.commands` whose `command` is a function or, last as in the help, a `Typer`."""

DEFAULT_COMMAND = "serve"
OWN_OPTIONS = ("--help", "-h", "--version")
BAD_INPUT = 2
INTERRUPTED = 130
PLAIN_SPELLINGS = {"€": "EUR", "−": "-", "–": "-", "→": "->", "←": "<-", "×": "x", "’": "'", "·": "-", "─": "-"}


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"meritdesk {version('meritdesk')}")
        raise typer.Exit


def _overview(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Merit Desk: a console and clearing engine for Europe's balancing energy markets.

    Without a command, `meritdesk [FILE...]` opens the console. `meritdesk COMMAND --help` tells more.
    """


def application(names: Sequence[str] = COMMANDS) -> typer.Typer:
    # Plain help fits any terminal, and never reads a user's brackets as markup.
    app = typer.Typer(
        callback=_overview,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
    )
    for name in names:
        command = importlib.import_module(f"console.commands.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def with_command(arguments: Sequence[str]) -> list[str]:
    """The arguments with their subcommand spelt out."""
    first = arguments[0] if arguments else ""
    if first in COMMANDS or first in OWN_OPTIONS:
        return list(arguments)
    if not Path(first).exists():
        if first == "help":
            return [*arguments[1:], "--help"]
        if first.isalpha() and (near := get_close_matches(first.lower(), COMMANDS, n=1)):
            tell(f"Error: {first} is neither a command nor a file. Did you mean `meritdesk {near[0]}`?")
            sys.exit(BAD_INPUT)
    return [DEFAULT_COMMAND, *arguments]


def _expanded(argument: str) -> list[str]:
    """Windows shells leave wildcards to the program."""
    path = Path(argument)
    is_pattern = os.name == "nt" and not argument.startswith("-") and any(sign in path.name for sign in "*?")
    return (sorted(map(str, path.parent.glob(path.name))) if is_pattern else []) or [argument]


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return PLAIN_SPELLINGS.get(letter) or unaccented or "?", error.start + 1


def _suit_any_encoding() -> None:
    codecs.register_error("spell-plainly", _spell_plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-plainly")


def _complaint(error: Exception) -> str | None:
    """What to tell the user, or None for a fault of our own, whose traceback is worth reporting."""
    from engine.model.problems import CaseError, Refusal

    if isinstance(error, CaseError | Refusal):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory; give fewer files, or a shorter time with --from and --until"
    return None


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    _suit_any_encoding()
    try:
        try:
            given = sys.argv[1:] if arguments is None else arguments
            words = with_command([word for argument in given for word in _expanded(argument)])
            needed = [words[0]] if words[0] in COMMANDS else [] if words[0] == "--version" else COMMANDS
            typer.main.get_command(application(needed)).main(words, prog_name="meritdesk")
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain of the unwritten rest when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        if (complaint := _complaint(error)) is None:
            raise
        tell(f"Error:\n{complaint}" if "\n" in complaint else f"Error: {complaint}")
        sys.exit(BAD_INPUT)
    sys.exit(0)
