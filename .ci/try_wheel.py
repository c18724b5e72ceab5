"""Build the wheel by way of the sdist, install it without extras outside the checkout, and use it as a newcomer."""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import zipfile
from html import unescape
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urljoin

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
CASE = {
    "format": 1,
    "start": "2026-03-02T10:00:00Z",
    "bids": [
        {"id": "cheap", "area": "A", "direction": "up", "mw": 30, "price": 20},
        {"id": "dear", "area": "A", "direction": "up", "mw": 30, "price": 55.5},
    ],
}


def require(holds: object, complaint: str) -> None:
    if not holds:
        sys.exit(complaint)


def output(folder: Path, *command: str | Path, status: int = 0) -> str:
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=900)
    require(done.returncode == status, f"{command} ended with {done.returncode}\n{done.stdout}{done.stderr}")
    return done.stderr if status else done.stdout


def built_wheel(folder: Path) -> Path:
    output(ROOT, sys.executable, "-m", "build", "--no-isolation", "--outdir", folder)
    (wheel,) = folder.glob("*.whl")
    tracked = output(ROOT, "git", "ls-files", "-z", "assets", "console", "engine").strip("\0").split("\0")
    with zipfile.ZipFile(wheel) as archive:
        lacking = {re.sub("^assets/", "meritdesk_assets/", name) for name in tracked} - set(archive.namelist())
    require(not lacking, f"the wheel lacks {sorted(lacking)}")
    return wheel


def try_commands(folder: Path, meritdesk: Path) -> None:
    (folder / "case.json").write_text(json.dumps(CASE))
    (auction,) = json.loads(output(folder, meritdesk, "run", "case.json", "--demand", "44", "--json"))["auctions"]
    require(auction["bids"] == [{"id": "cheap", "mw": 30}, {"id": "dear", "mw": 14}], f"wrong bids in {auction}")
    require("55.50" in output(folder, meritdesk, "run", "case.json", "--demand", "44"), "the summary has no price")
    output(folder, meritdesk, "report", "case.json", "--out", "report")
    require("meritdesk[study]" in output(folder, meritdesk, "study", "case.json", status=2), "no install command")


def try_console(folder: Path, meritdesk: Path) -> None:
    """The demo's page answers, and so does every script, style and icon that it names."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    address = f"http://127.0.0.1:{port}/"
    browser = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(CookieJar())
    )
    command = [str(meritdesk), "--port", str(port), "--data", "desks", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, env=ENVIRONMENT) as server:
        try:
            for _ in range(600):
                require(server.poll() is None, "the console stopped")
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            with browser.open(address, timeout=120) as answer:
                page, place = answer.read().decode(), answer.url
            require("Merit Desk" in page, "the page is not the console")
            named = re.findall(r'<(?:script|link|img)\b[^>]*\b(?:src|href)="(?!data:)([^"]+)"', page)
            require(named, "the page names no script or style")
            for link in {urljoin(place, unescape(name)) for name in named}:
                require(link.startswith(address), f"the page loads {link} from outside")
                with browser.open(link, timeout=60) as answer:
                    require(answer.read(), f"{link} is empty")
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        outside = Path(name)
        package = built_wheel(outside)
        programs = outside / "venv" / ("Scripts" if os.name == "nt" else "bin")
        output(outside, sys.executable, "-m", "venv", "venv")
        output(outside, programs / "pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", package)
        try_commands(outside, programs / "meritdesk")
        try_console(outside, programs / "meritdesk")
    print(f"{package.name} works outside the checkout")
