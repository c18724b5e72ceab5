"""What holds for every subcommand."""

import json
import os
import subprocess
import sys
from importlib.metadata import version

import pytest

import engine
from console.cli import COMMANDS, with_command
from tests.cases import document, need, up
from tests.command_line import meritdesk


@pytest.fixture
def case_file(tmp_path):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(document(up("Sør-Česko", 10, 5), need("Sør-Česko", 4))))
    return path


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ([], ["serve"]),
        (["bids.xml", "--port", "1"], ["serve", "bids.xml", "--port", "1"]),
        (["--no-browser"], ["serve", "--no-browser"]),
        (["run", "bids.xml"], ["run", "bids.xml"]),
        (["--help"], ["--help"]),
        (["help", "run"], ["run", "--help"]),
    ],
)
def test_without_a_command_the_console_is_meant(given, meant):
    assert with_command(given) == meant


def test_a_mistyped_command_is_not_taken_for_a_file():
    done = meritdesk("covert", "bids.xml")
    assert (done.status, "Did you mean `meritdesk convert`?" in done.err) == (2, True)


def test_the_version_is_that_of_the_package():
    assert meritdesk("--version") == (0, f"meritdesk {version('meritdesk')}\n", "")


def test_help_names_every_command_without_importing_a_heavy_library():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "console", "-h"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pydantic", "panel", "bokeh", "dask", "lxml"}
    assert [line.split()[0] for line in done.stdout.split("Commands:\n")[1].splitlines()] == list(COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_and_refuses_an_unknown_option(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    assert meritdesk(command, "--help").out.startswith(f"Usage: meritdesk {command}")
    done = meritdesk(command, "--[/bold]")
    assert (done.status, done.out, "--[/bold]" in done.err) == (2, "", True)


def test_a_terminal_that_knows_only_ascii_gets_plain_spellings(case_file):
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-m", "console", "run", case_file], capture_output=True, env=ascii_only)
    assert (done.returncode, b"EUR/MWh" in done.stdout, b"S?r-Cesko" in done.stdout) == (0, True, True)


def test_a_closed_pipe_ends_the_command_without_a_word(case_file):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    command = [sys.executable, "-m", "console", "run", case_file]
    done = subprocess.run(command, stdout=writing_end, stderr=subprocess.PIPE)
    os.close(writing_end)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 2), (OSError(28, "full"), 2)])
def test_what_stops_a_command_from_outside_gives_no_traceback(error, status, case_file, monkeypatch):
    def stopped(*_):
        raise error

    monkeypatch.setattr(engine, "run", stopped)
    assert meritdesk("run", case_file)[:2] == (status, "")
