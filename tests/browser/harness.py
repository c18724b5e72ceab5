"""The real `meritdesk` command in a process of its own, and pages that a test drives as a user would."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import expect

from tests.conftest import CHROMIUM_NAMES

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_MS = 45_000
LARGE, SMALL = (1920, 1080), (1366, 768)
MARKUP = "<img src=x onerror=alert(1)>"
"""If this is ever taken for HTML, the page asks for `x` and opens an alert, and either fails the test."""

expect.set_options(timeout=PATIENCE_MS)


def chromium_path():
    """For scripts, which have no fixtures."""
    found = next(filter(None, map(shutil.which, [os.environ.get("CHROMIUM", "chromium"), *CHROMIUM_NAMES])), None)
    return found or sys.exit("Chromium is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    """`meritdesk serve` on loopback. Without `arguments` it starts on an empty desk, which is quicker than the demo."""

    PROGRAM = "from console.cli import main; main()"

    def __init__(self, folder, *arguments, demo=False):
        self.folder, self.port, self.process = Path(folder), free_port(), None
        self.url = f"http://127.0.0.1:{self.port}/"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log = self.folder / "server.log"
        self._arguments, self._first, self._read = [str(one) for one in arguments], [], 0
        if not arguments and not demo:
            self._first = [self.file({"format": 1, "title": "Empty"})]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def file(self, document):
        path = self.folder / "case.json"
        path.write_text(json.dumps(document), encoding="utf-8")
        return path

    def start(self):
        options = ["--port", str(self.port), "--data", self.folder / "data", "--no-browser"]
        command = [sys.executable, "-c", self.PROGRAM, "serve"]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*command, *self._first, *self._arguments, *options], cwd=ROOT, stdout=subprocess.PIPE, stderr=log
            )
        self._first = []
        if not self.process.stdout.readline():
            self.stop()
            raise AssertionError(self.log.read_text())

    def stop(self, how=signal.SIGTERM):
        if self.process:
            self.process.send_signal(how)
            try:
                self.process.wait(30)
            finally:
                self.process.kill()
                self.process.stdout.close()
                self.process = None

    def new_tracebacks(self):
        written = self.log.read_text(errors="replace")
        fresh, self._read = written[self._read :], len(written)
        return [fresh] if "Traceback" in fresh else []


class Tab:
    """A Playwright page with a few more methods. Each of those waits until the server has answered."""

    def __init__(self, page, server):
        self.page, self.server = page, server
        self.faults = []
        self.allowed = []
        """Parts of browser errors that the test expects, such as `net::ERR` while it has the server down."""
        page.set_default_timeout(PATIENCE_MS)
        page.on(
            "console",
            lambda message: message.type == "error" and self.faults.append(f"{message.text} {message.location}"),
        )
        page.on("pageerror", lambda error: self.faults.append(f"{error} {error.stack}"))
        page.on("dialog", lambda dialog: (self.faults.append(f"An alert: {dialog.message}"), dialog.dismiss()))
        page.on("request", lambda request: self._check_host(request.url))
        page.on("websocket", lambda connection: self._check_host(connection.url))

    def __getattr__(self, name):
        return getattr(self.page, name)

    def _check_host(self, url):
        if urlsplit(url).scheme not in ("blob", "data") and urlsplit(url).hostname != "127.0.0.1":
            self.faults.append(f"A request left the host: {url}")

    @property
    def address(self):
        """The choices in the URL."""
        return {name: values[0] for name, values in parse_qs(urlsplit(self.page.url).query).items()}

    def settle(self):
        """Wait until the server has answered every event, and the plots are drawn."""
        self.page.wait_for_selector("html[data-link=live]:not([data-busy]):not(:has(md-plot:not([data-drawn]))) .frame")
        return self

    def front(self):
        """The open dialog, or else the page."""
        dialog = self.page.locator("dialog.modal[open]")
        return dialog if dialog.count() else self.page

    def press(self, name, within=None):
        (within or self.front()).get_by_role("button", name=name, exact=True).click()
        return self.settle()

    def enter(self, label, text, within=None):
        (within or self.front()).get_by_label(label, exact=True).fill(str(text))
        return self.settle()

    def choose(self, label, option, within=None):
        """Pick from a list, by the option's value or label."""
        (within or self.front()).get_by_role("combobox", name=label, exact=True).select_option(option)
        return self.settle()

    def go(self, screen):
        self.page.get_by_role("navigation", name="Screens").get_by_role("link", name=screen, exact=True).click()
        return self.settle()

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def rows(self, label):
        """The texts of a table's cells."""
        script = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))"
        return self.page.get_by_role("table", name=label, exact=True).locator("tbody tr").evaluate_all(script)

    def source(self, name):
        """The columns of the `ColumnDataSource` of this name, as the browser has them. NaN is None."""
        script = """name => Object.fromEntries(Object.entries(Bokeh.documents[0].get_model_by_name(name).data).map(
            ([column, values]) => [column, Array.from(values, value => Number.isNaN(value) ? null : value)]))"""
        return self.page.evaluate(script, name)

    def drop(self, *paths):
        """Drop files on the page, and wait for the load summary."""
        self.page.evaluate(
            """() => {
                const input = Object.assign(document.createElement("input"), {type: "file", id: "held", multiple: true})
                input.onchange = (event) => {
                    event.stopPropagation()
                    const dataTransfer = new DataTransfer()
                    for (const file of input.files) dataTransfer.items.add(file)
                    input.remove()
                    document.querySelector("main").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}))
                }
                document.body.append(input)
            }"""
        )
        self.page.set_input_files("#held", paths)
        self.page.get_by_role("dialog", name="Load files").wait_for()
        return self.settle()

    def download(self, name, within=None):
        """Press a button, and give the name and content of the file that it sends."""
        with self.page.expect_download() as started:
            self.press(name, within)
        return started.value.suggested_filename, started.value.path().read_bytes()

    def accessibility_faults(self):
        """What axe-core rates serious or critical."""
        from axe_playwright_python.sync_playwright import Axe

        violations = Axe().run(self.page).response["violations"]
        return [
            f"{one['id']}: {node['html'][:160]} {node['failureSummary']}"
            for one in violations
            if one["impact"] in ("serious", "critical")
            for node in one["nodes"]
        ]

    def look(self, path, size=LARGE, theme="light"):
        """Save a screenshot."""
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        if self.page.locator("html").get_attribute("data-theme") != theme:
            self.page.get_by_role("button", name="Switch theme", include_hidden=True).dispatch_event("click")
        self.page.mouse.move(0, 0)
        self.settle().wait_for_timeout(700)
        self.page.screenshot(path=path)
        return self


class Browser:
    """Opens tabs, each with its own cookies, and on leaving fails for whatever went wrong in them."""

    def __init__(self, browser):
        self._browser, self._tabs = browser, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        faults = [one for tab in self._tabs for one in tab.faults if not any(part in one for part in tab.allowed)]
        faults += [one for tab in self._tabs for one in tab.server.new_tracebacks()]
        for tab in self._tabs:
            tab.page.context.close()
        assert not faults, "\n".join(faults)

    def blank(self, server, size=LARGE, **options):
        """A watched tab that has not gone anywhere yet."""
        context = self._browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        self._tabs.append(Tab(context.new_page(), server))
        return self._tabs[-1]

    def open(self, server, document=None, size=LARGE, **choices):
        """A tab at these choices of the URL. With a case `document`, on a new desk made from it."""
        tab = self.blank(server, size)
        tab.goto(f"{server.url}?{urlencode(choices if document is None else {'screen': 'desks'})}")
        tab.settle()
        if document is not None:
            tab.drop(document if isinstance(document, Path) else server.file(document)).press("Open as new desk")
            if choices:
                query = urlencode(tab.address | choices)
                tab.evaluate(
                    "query => { history.pushState(null, '', `?${query}`); dispatchEvent(new Event('popstate')) }", query
                )
                tab.settle()
        return tab
