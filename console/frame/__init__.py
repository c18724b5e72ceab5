"""What stands around every screen: the header, the gate strip, and any dialog or drawer."""

from collections.abc import Callable
from functools import partial

from console.frame.gate_strip import GateStrip
from console.frame.header import Header
from console.frame.loading import open_load_summary
from console.frame.training_bar import TrainingBar
from console.frame.welcome import Welcome
from console.kit import Child, Node, View, button, h, note
from console.page import Overlay, Page
from console.screens import SCREENS


def _overlay(kind: str, overlay: Overlay | None, close: Callable[[], None]) -> Child:
    return overlay and h(
        f"dialog.{kind}",
        # The body comes first, so that the focus starts in its first field.
        h(".body", overlay.content, tabindex=0 if kind == "drawer" else None),
        h("header", h("h2", overlay.title), button("Close", close, kind="small", tip="Escape closes too")),
        aria_label=overlay.title,
        style=f"--width:{overlay.width}px",
        on_close=close,
        key=kind + overlay.title,
    )


class Frame(View):
    """The root of a page."""

    ticks = True

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._header, self._gates = Header(page), GateStrip(page)
        self._desk = ""
        self._guide: View | None = None
        self._screens: dict[str, View] = {}
        self._newest_event = 0

    def title(self) -> str:
        waiting = len(self.page.market.open_notices)
        screen = SCREENS.get(self.page.selection.screen, SCREENS["overview"])
        return f"{f'({waiting}) ' if waiting else ''}{screen.title} · {self.page.seat.info.title} · Merit Desk"

    def _screen(self) -> View:
        page = self.page
        if self._desk != page.selection.desk:
            self._desk, self._screens, self._newest_event = page.selection.desk, {}, len(page.market.notices)
            self._guide = TrainingBar(page, scenario) if (scenario := page.seat.scenario) else Welcome(page)
        if page.selection.screen not in SCREENS:
            page.selection.screen = "overview"
        if (name := page.selection.screen) not in self._screens:
            try:
                self._screens[name] = SCREENS[name].load()(page)
            except Exception:
                page.selection.screen = "desks"  # so that the next rendering gives the user a way on
                raise
        return self._screens[name]

    def _sound_new_events(self) -> None:
        newest = max(self.page.market.open_notices, default=0)
        if newest > self._newest_event:
            self.page.effects.append(("sound",))
        self._newest_event = min(max(newest, self._newest_event), len(self.page.market.notices))

    def render(self) -> Node:
        page, view = self.page, self._screen()
        screen = SCREENS[page.selection.screen]
        self._sound_new_events()
        return h(
            ".frame",
            h("a.skip", "Skip to the screen", href="#screen"),
            self._header,
            page.seat.fault and note(page.seat.fault, tone="alarm"),
            page.seat.info.archived and note("This desk is archived, so it can only be read. Restore it under Desks."),
            self._guide,
            screen.gates and self._gates,
            h("main", h("h1.unseen", screen.title), view, id="screen", tabindex=-1, data_screen=page.selection.screen),
            _overlay("drawer", page.drawer, page.close_drawer),
            _overlay("modal", page.dialog, page.close_dialog),
            on_files=partial(open_load_summary, page),
        )
