"""A server and a browser that the tests share. A test fails on any browser error, traceback or outside request."""

import pytest

from tests.browser.harness import Browser, Server


@pytest.fixture(scope="module")
def browser(chromium):
    """Not for the whole session: Playwright holds the thread's event loop, which other tests need."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    """One for all tests, each of which makes its own desk."""
    with Server(tmp_path_factory.mktemp("server")) as shared:
        yield shared


@pytest.fixture
def own_server(chromium, tmp_path):
    """For a test that stops or restarts the server."""
    with Server(tmp_path / "server") as own:
        yield own


@pytest.fixture
def tabs(browser):
    """`tabs.open(server, …)` gives a watched page."""
    with Browser(browser) as watched:
        yield watched


@pytest.fixture
def console(server, tabs):
    """`console(document, screen="bids")` opens a page on a new desk made from a case document."""

    def open_page(document=None, **choices):
        return tabs.open(server, document, **choices)

    return open_page
