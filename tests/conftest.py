"""What every test may ask for: the acceptance material, a browser, other programs and reproducible randomness."""

import importlib.util
import os
import shutil
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]
CHROMIUM_NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "C:/Program Files/Google/Chrome/Application/chrome.exe",
)

settings.register_profile(
    "reproducible",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
    print_blob=True,
)
settings.load_profile("reproducible")


def missing(what):
    """A developer may lack something and still run the rest. CI may not: a skip there would hide a test."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"{what}, and CI=true forbids skipping", pytrace=False)
    pytest.skip(what)


@pytest.fixture(scope="session")
def needs():
    """`needs("nginx")` gives the path of the first of these programs that is installed."""

    def find(*names):
        search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
        found = next(filter(None, (shutil.which(name, path=search) for name in names)), None)
        return found or missing(f"{names[0]} is not installed")

    return find


@pytest.fixture(scope="session")
def needs_module():
    """`needs_module("distributed")`, for an optional extra."""
    return lambda name: importlib.util.find_spec(name) or missing(f"the Python package {name} is not installed")


@pytest.fixture(scope="session")
def chromium(needs):
    """The browser's path, for Playwright's `executable_path`. The variable CHROMIUM names another."""
    return needs(os.environ["CHROMIUM"]) if os.environ.get("CHROMIUM") else needs(*CHROMIUM_NAMES)


@pytest.fixture(scope="session")
def shared():
    """The acceptance cases and real files, which lie beside the checkout."""
    folder = ROOT.parent / "shared"
    return folder if (folder / "cases").is_dir() else missing(f"{folder} is missing")


@pytest.fixture
def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
