"""Walkthroughs: how soon a slider answers.

In the engine, every slider of every step is moved to both ends and its middle. In Chromium, against the real server,
the first slider of each walkthrough's last step is moved; the time runs from the input event until the browser has
painted a frame after the server's answer.
"""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator

from playwright.sync_api import sync_playwright

from engine.walkthroughs import lesson, walkthroughs
from tests.benchmarks.figures import Figure
from tests.browser.harness import Browser, Server

MOVE = """async ([slider, value]) => {
    const frame = () => new Promise(requestAnimationFrame)
    const [before, started] = [slider.ariaValueText, performance.now()]
    slider.value = value
    slider.dispatchEvent(new Event("input", {bubbles: true}))
    while (slider.ariaValueText === before) await frame()
    await frame()
    await frame()
    return performance.now() - started
}"""


def _positions(slider):
    return [value for value in (slider.low, slider.high, slider.stops[len(slider.stops) // 2]) if value != slider.value]


def _engine_ms():
    for walkthrough in walkthroughs().values():
        for step in walkthrough.steps:
            for slider in lesson(walkthrough, step).sliders:
                for value in _positions(slider):
                    started = time.perf_counter()
                    lesson(walkthrough, step, {slider.name: value})
                    yield (time.perf_counter() - started) * 1000


def _browser_ms():
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder) as server,
        sync_playwright() as playwright,
        Browser(playwright.chromium.launch(executable_path=shutil.which("chromium"))) as tabs,
    ):
        tab = tabs.open(server, screen="walkthroughs")
        for walkthrough in walkthroughs().values():
            step = walkthrough.steps[-1]
            tab.press(walkthrough.title).press(f"Step {len(walkthrough.steps)}: {step.title}")
            for value in dict.fromkeys(_positions(lesson(walkthrough, step).sliders[0])):
                yield tab.evaluate(MOVE, [tab.get_by_role("slider").first.element_handle(), value])
                tab.settle()
            tab.press("All walkthroughs")


def measure() -> Iterator[Figure]:
    yield Figure("Slowest slider move, in the engine", max(_engine_ms()), "ms", at_most=300)
    times = list(_browser_ms())
    yield Figure("Slider move to painted answer, median", statistics.median(times), "ms", at_most=300)
    yield Figure("Slider move to painted answer, slowest", max(times), "ms", at_most=300)
