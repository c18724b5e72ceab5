"""The launcher, with the real venv and pip on a tiny project whose packages lie in a local folder."""

import ast
import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import launch

PROGRAM = """
import json, os, sys, needed
print(json.dumps({"arguments": sys.argv[1:], "folder": os.getcwd(), "version": needed.VERSION}), flush=True)
if sys.argv[1:] == ["wait"]:
    sys.stdin.read()
sys.exit(2 if sys.argv[1:] == ["bad"] else 0)
"""
BACKEND = """
import os, shutil, zipfile

def build_editable(folder, *args, **keys):
    wheel = shutil.copy("wheels/tiny-1-py3-none-any.whl", folder)
    with zipfile.ZipFile(wheel, "a") as archive:
        archive.writestr("tiny.pth", os.getcwd())
    return os.path.basename(wheel)
"""
PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'


def write_wheel(folder, name, version, *metadata):
    lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}", *metadata]
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", f"VERSION = {version}\n")
        wheel.writestr(f"{name}-{version}.dist-info/METADATA", "\n".join(lines))
        wheel.writestr(f"{name}-{version}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{name}-{version}.dist-info/RECORD", f"{name}.py,,12\n")


def start(root, *arguments, wheels="wheels"):
    offline = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    offline |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": wheels, "PIP_COMPILE": "0"}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, root / "launch.py", *arguments]
    return subprocess.Popen(command, cwd=root.parent, env=offline, text=True, **pipes)


def finish(process):
    out, err = process.communicate(timeout=300)
    return process.returncode, json.loads(out or "null"), err


@pytest.fixture(scope="module")
def first_starts(tmp_path_factory):
    """A checkout, and what two starts at the same moment gave."""
    root = tmp_path_factory.mktemp("launch").resolve() / "merit desk (copy)"
    (root / "wheels").mkdir(parents=True)
    shutil.copy(launch.__file__, root)
    files = {"console.py": PROGRAM, "backend.py": BACKEND, "pyproject.toml": PROJECT, "constraints.txt": "needed==1"}
    for name, text in files.items():
        (root / name).write_text(text)
    (root.parent / "console.py").write_text("raise SystemExit('the caller’s own module')", encoding="utf-8")
    for name, version in [("hatchling", 1), ("editables", 1), ("needed", 1), ("needed", 2), ("cluster", 1)]:
        write_wheel(root / "wheels", name, version)
    extra = "Provides-Extra: study", 'Requires-Dist: cluster; extra == "study"'
    write_wheel(root / "wheels", "tiny", 1, "Requires-Dist: needed", *extra)
    return root, [finish(process) for process in [start(root, "run", "a b.csv") for _ in range(2)]]


@pytest.fixture
def root(first_starts):
    return first_starts[0]


@pytest.fixture
def copy(root, tmp_path, monkeypatch):
    """A copy of the installed checkout, which the launcher in this process takes for its own."""
    folder = Path(shutil.copytree(root, tmp_path / "copy", symlinks=True))
    stamp = folder / launch.STAMP.relative_to(launch.ROOT)
    stamp.write_text(json.dumps(json.loads(stamp.read_text()) | {"root": str(folder)}))
    for name, path in {"ROOT": folder, "VENV": folder / ".venv", "STAMP": stamp}.items():
        monkeypatch.setattr(launch, name, path)
    assert launch.needed_repair(set()) is None
    return folder


def test_two_first_starts_install_once_and_run_in_the_callers_folder(first_starts):
    root, starts = first_starts
    ran = {"arguments": ["run", "a b.csv"], "folder": str(root.parent), "version": 1}
    assert [(status, out) for status, out, _ in starts] == [(0, ran), (0, ran)]
    assert sorted("Successfully installed" in err for _, _, err in starts) == [False, True]


def test_a_later_start_is_silent_and_passes_the_exit_status_on(root):
    status, _, err = finish(start(root, "bad", wheels="nowhere"))
    assert (status, err) == (2, "")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
def test_a_signal_reaches_the_command_itself(root):
    process = start(root, "wait")
    process.stdout.readline()
    process.terminate()
    process.wait(60)
    assert finish(process)[0] == -signal.SIGTERM


def test_a_failed_install_is_explained_and_the_next_start_finishes_it(copy):
    (copy / "constraints.txt").write_text("needed==2")
    status, _, err = finish(start(copy, wheels="nowhere"))
    assert (status, "pip failed" in err, "Traceback" in err) == (1, True, False)
    status, out, err = finish(start(copy, "study"))
    assert (status, out["version"], "did not finish" in err) == (0, 2, True)
    assert (launch.site_packages() / "cluster.py").exists()


def test_a_moved_checkout_is_set_up_anew(copy):
    moved = copy.rename(copy.with_name("moved"))
    status, out, err = finish(start(moved))
    assert (status, out["version"], "has moved" in err) == (0, 1, True)


@pytest.mark.parametrize(
    ("damage", "reason", "from_scratch"),
    [
        (lambda site: launch.interpreter(launch.VENV).unlink(), "does not run", True),
        (lambda site: (launch.VENV / "pyvenv.cfg").unlink(), "does not run", True),
        (lambda site: (site / "needed.py").unlink(), "needed-1 in .venv has lost files", True),
        (lambda site: (site / "needed.py").write_text(""), "lost files", True),
        (lambda site: (site / "needed-1.dist-info" / "RECORD").unlink(), "lost files", True),
        (lambda site: shutil.rmtree(site / "needed-1.dist-info"), "removed or replaced", False),
        (lambda site: launch.STAMP.write_text('{"form'), "did not finish", False),
        (lambda site: (launch.ROOT / "pyproject.toml").write_text(""), "have changed", False),
    ],
)
def test_damage_is_found(copy, damage, reason, from_scratch):
    damage(launch.site_packages())
    repair = launch.needed_repair(set())
    assert (reason in repair.reason, repair.from_scratch) == (True, from_scratch)


def test_an_old_python_can_read_the_file_and_is_told_what_to_get():
    source = Path(launch.__file__).read_text(encoding="ascii")
    ast.parse(source, feature_version=(3, 6))
    pretend = f"import sys; sys.version_info = (3, 9, 2); exec({source!r})"
    done = subprocess.run([sys.executable, "-"], input=pretend, capture_output=True, text=True)
    assert (done.returncode, done.stderr[:37]) == (1, "Merit Desk needs Python 3.11 or newer")


def test_each_system_has_its_own_layout():
    assert launch.interpreter(Path("v"), "win32") == Path("v/Scripts/python.exe")
    assert launch.interpreter(Path("v"), "darwin") == Path("v/bin/python")


def test_tests_are_named_from_the_callers_folder(monkeypatch):
    monkeypatch.chdir(launch.ROOT / "tests")
    arguments, folder = launch.invocation(["test", "test_launch.py::test_x", "-k", "benchmarks"])
    assert (arguments[-3:], folder) == ([f"{Path(__file__).resolve()}::test_x", "-k", "benchmarks"], launch.ROOT)
