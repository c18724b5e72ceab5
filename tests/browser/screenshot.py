"""Makes the README's picture of the Overview again: `python -m tests.browser.screenshot`."""

import tempfile

from playwright.sync_api import sync_playwright

from tests.browser.harness import ROOT, Browser, Server, chromium_path

PICTURE = ROOT / "docs" / "overview.png"


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path())
        with Server(folder, demo=True) as server, Browser(browser) as tabs:
            tab = tabs.open(server).press("Not now").enter("Volume", 300)
            tab.get_by_label("Volume", exact=True).blur()
            tab.look(PICTURE)
    print(PICTURE)


if __name__ == "__main__":
    main()
