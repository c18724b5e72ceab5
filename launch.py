#!/usr/bin/env python3
"""Start Merit Desk from a checkout, with nothing installed but Python.

    python launch.py                  open the console on the demo
    python launch.py ARGS             the same as `meritdesk ARGS`
    python launch.py test [ARGS]      run the tests; ARGS go to pytest
    python launch.py bench [NAME...]  run the benchmarks

The first start installs the versions pinned in constraints.txt into .venv. Later ones only check it.
"""

# Python 3.6 must be able to parse this file, to say that it is too old.
import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        f"Merit Desk needs Python 3.11 or newer, and this is {sys.version.split()[0]}.\n"
        "Get one from https://www.python.org/downloads/ and start it by name, such as: python3.11 launch.py"
    )

import csv
import hashlib
import json
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple, NoReturn

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
STAMP = VENV / "meritdesk-stamp.json"
STAMP_FORMAT = 1
EXTRAS = {"test": {"dev", "study"}, "bench": {"dev", "study"}, "study": {"study"}}
PROBE = (
    "import json, pip, sys, sysconfig; assert sys.version_info >= (3, 11) and sys.prefix != sys.base_prefix; "
    "print(json.dumps(sysconfig.get_path('purelib')))"
)


class SetupError(Exception):
    """The environment cannot be made. The text says what to do."""


class Repair(NamedTuple):
    reason: str
    from_scratch: bool


def say(text: str) -> None:
    """Standard output belongs to the command, which may be writing JSON there."""
    print(text, file=sys.stderr, flush=True)


def interpreter(venv: Path, platform: str = sys.platform) -> Path:
    return venv / "Scripts" / "python.exe" if platform == "win32" else venv / "bin" / "python"


def environment() -> dict[str, str]:
    """The caller's variables, less those that would lead Python or pip out of .venv."""
    astray = ("PYTHONHOME", "PYTHONPATH", "PIP_TARGET", "PIP_PREFIX", "__PYVENV_LAUNCHER__")
    kept = {name: value for name, value in os.environ.items() if name not in astray}
    path = os.pathsep.join([str(interpreter(VENV).parent), os.environ.get("PATH", os.defpath)])
    return kept | {"PATH": path, "VIRTUAL_ENV": str(VENV), "PIP_USER": "false"}


def fingerprint() -> str:
    return hashlib.sha256(b"".join((ROOT / n).read_bytes() for n in ("pyproject.toml", "constraints.txt"))).hexdigest()


def read_stamp() -> dict[str, Any]:
    """What the last complete install left. It is written last, so an interrupted one leaves none."""
    try:
        stamp = json.loads(STAMP.read_bytes())
    except (OSError, ValueError):
        return {}
    return stamp if isinstance(stamp, dict) and stamp.get("format") == STAMP_FORMAT else {}


def site_packages() -> Path | None:
    """Where .venv keeps its packages, if its Python still runs."""
    try:
        command = [str(interpreter(VENV)), "-I", "-c", PROBE]
        return Path(json.loads(subprocess.check_output(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)))
    except (OSError, ValueError, subprocess.CalledProcessError):
        return None


def is_whole(package: Path) -> bool:
    """Whether every module that pip recorded for a package is still there, and not emptied."""
    try:
        with (package / "RECORD").open(encoding="utf-8", newline="") as record:
            modules = [row for row in csv.reader(record) if row[0].endswith((".py", ".so", ".pyd", ".pth"))]
        folder = str(package.parent)  # plain strings, since paths would double the time of every start
        return all(os.stat(f"{folder}/{name}").st_size or size == "0" for name, _, size in modules)  # noqa: PTH116
    except (OSError, ValueError, IndexError, csv.Error):
        return False


def needed_repair(extras: set[str]) -> Repair | None:
    if not VENV.exists():
        return Repair("This is the first start", from_scratch=True)
    stamp, site = read_stamp(), site_packages()
    if stamp.get("root", str(ROOT)) != str(ROOT):
        return Repair("The folder has moved", from_scratch=True)
    if site is None:
        return Repair("The Python in .venv does not run", from_scratch=True)
    packages = sorted(site.glob("*.dist-info"))
    for package in packages:
        if not is_whole(package):
            return Repair(f"{package.stem} in .venv has lost files", from_scratch=True)
    faults = {
        "The last install did not finish": not stamp,
        "The dependencies have changed": stamp.get("fingerprint") != fingerprint(),
        "Packages in .venv were removed or replaced": set(stamp.get("packages", ())) - {p.name for p in packages},
        "This command needs more packages": extras - set(stamp.get("extras", ())),
    }
    return next((Repair(reason, from_scratch=False) for reason, found in faults.items() if found), None)


def try_lock(file: IO[bytes]) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


@contextmanager
def install_lock() -> Iterator[None]:
    """One install at a time. The system frees the lock when its holder dies, so none is ever stale."""
    with (ROOT / ".venv.lock").open("ab") as file:
        if not try_lock(file):
            say("Another start is setting up .venv. Waiting for it...")
            while not try_lock(file):
                time.sleep(0.2)
        yield


def step(title: str, command: list[str], advice: str) -> None:
    say(f"\n{title}")
    if subprocess.run(command, cwd=ROOT, env=environment(), stdin=subprocess.DEVNULL, stdout=sys.stderr).returncode:
        raise SetupError(advice)


def make_venv() -> None:
    if VENV.is_symlink() or VENV.is_file():
        VENV.unlink()
    elif VENV.exists():
        shutil.rmtree(VENV)
    # This script may itself be running on the Python that was just removed.
    python = sys.executable if Path(sys.executable).exists() else vars(sys)["_base_executable"]
    step(
        f"Making {VENV}",
        [python, "-I", "-m", "venv", str(VENV)],
        "Python could not make a virtual environment. On Debian and Ubuntu, install the package python3-venv.",
    )


def install(extras: set[str]) -> None:
    pip = [str(interpreter(VENV)), "-I", "-m", "pip", "install", "--disable-pip-version-check", "-c", "constraints.txt"]
    advice = "pip failed, for the reason above. Check the network or proxy and the free disk space, then start again."
    project = f".[{','.join(sorted(extras))}]" if extras else "."
    STAMP.unlink(missing_ok=True)
    # An isolated build would fetch the newest build tools, not the pinned ones.
    step("Installing the build tools", [*pip, "hatchling", "editables"], advice)
    step("Installing Merit Desk and its dependencies", [*pip, "--no-build-isolation", "-e", project], advice)
    site = site_packages()
    if site is None:
        raise SetupError(f"The Python in {VENV} does not run. Remove that folder and start again.")
    stamp = {
        "format": STAMP_FORMAT,
        "root": str(ROOT),
        "fingerprint": fingerprint(),
        "extras": sorted(extras),
        "packages": sorted(package.name for package in site.glob("*.dist-info")),
    }
    STAMP.write_text(json.dumps(stamp, indent=1), encoding="utf-8")


def prepare(extras: set[str]) -> None:
    if needed_repair(extras) is None:
        return
    with install_lock():
        repair = needed_repair(extras)  # another start may have done the work by now
        if repair is None:
            return
        say(f"{repair.reason}: setting up .venv. This can take a few minutes, and later starts skip it.")
        wanted = extras | set(read_stamp().get("extras", ()))
        if repair.from_scratch:
            make_venv()
        install(wanted)
        say("\nReady.\n")


def from_root(argument: str) -> str:
    """A test's path as the caller gave it, for pytest, which runs in the checkout."""
    path, mark, test = argument.partition("::")
    is_path = Path(path).suffix == ".py" or Path(path).name != path
    return f"{Path(path).resolve()}{mark}{test}" if is_path and Path(path).exists() else argument


def invocation(arguments: list[str]) -> tuple[list[str], Path]:
    """Python's arguments, and the folder to run in."""
    if arguments[:1] == ["test"]:
        parallel = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]
        return ["-m", "pytest", *parallel, *map(from_root, arguments[1:])], ROOT
    if arguments[:1] == ["bench"]:
        return ["-m", "tests.benchmarks", *arguments[1:]], ROOT
    # -P keeps the caller's folder, which may hold an `engine` or `console` of its own, off the import path.
    return ["-P", "-m", "console", *arguments], Path()


def hand_over(arguments: list[str], folder: Path) -> NoReturn:
    """Become the command, so that signals and the exit status are its own."""
    command = [str(interpreter(VENV)), *arguments]
    os.chdir(folder)
    if sys.platform == "win32":  # it has no exec, and Ctrl-C reaches the child by itself
        child = subprocess.Popen(command, env=environment())
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        sys.exit(child.wait())
    os.execve(command[0], command, environment())


def main(arguments: list[str]) -> NoReturn:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # unwinding ends pip too
    if arguments in (["--help"], ["-h"]):
        print(__doc__, flush=True)
    try:
        prepare(EXTRAS.get(arguments[0], set()) if arguments else set())
        hand_over(*invocation(arguments))
    except KeyboardInterrupt:
        say("\nStopped. The next start finishes the set-up.")
        sys.exit(130)
    except SetupError as error:
        sys.exit(f"\n{error}")
    except OSError as error:
        sys.exit(f"\nCannot set up {VENV}: {error}\nThe folder must be complete, writable and not in use.")


if __name__ == "__main__":
    main(sys.argv[1:])
