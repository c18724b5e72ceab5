"""The bar across the top: screens, desk, clock and selection."""

from collections.abc import Iterator
from functools import partial
from zoneinfo import ZoneInfo

from console.frame.time_travel import open_fork, open_jump, open_rewind
from console.kit import Child, Node, View, button, h, menu, segmented, select
from console.page import Page
from console.screens import SCREENS
from console.server.seat import LOCAL
from engine.desk.agenda import next_gate
from engine.model.gates import PRODUCT_NAMES

SPEEDS = (1, 2, 5, 10, 30, 60, 300)
REAL_TIME = "real"
SIMULATION = (
    "Merit Desk is a simulator and shadow desk. It is not wired to the live platforms (MARI, TERRE, PICASSO): "
    "nothing that you do here reaches a market or a unit."
)


class ClockFace(View):
    ticks = True

    def render(self) -> Node:
        now, clock = self.page.market.now.astimezone(ZoneInfo(self.page.timezone)), self.page.seat.clock
        state = "on real time" if clock.real_time else f"running at {clock.speed:g}×" if clock.running else "paused"
        return h(
            ".clock",
            h("time", f"{now:%H:%M:%S}", datetime=now.isoformat()),
            h("span", h("span", f"{now:%Z}"), h("span", f"{now.day} {now:%b}")),
            tip=f"{now:%A} {now.day} {now:%B %Y}, {self.page.timezone}. The clock is {state}.",
            role="timer",
            classes={"paused": not clock.running},
        )


class Header(View):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._clock = ClockFace(page)
        self._speed = 1.0

    def inputs(self) -> object:
        return self.page.epoch, self.page.seat.clock, self.page.seat.info.title, self.page.seat.info.archived

    def render(self) -> Node:
        page = self.page
        products = SCREENS[page.selection.screen].products
        areas = {area: f"Area {area}" for area in page.market.areas}
        return h(
            "header.masthead",
            h("b.brand", "Merit Desk"),
            h("nav", map(self._link, SCREENS), aria_label="Screens"),
            h(
                ".identity",
                h("span.title.cut", page.seat.info.title),
                h("span.simulation", "SIMULATION", tip=SIMULATION, tabindex=0),
            ),
            self._clock,
            h(".controls", self._clock_controls(), role="group", aria_label="Clock"),
            products and segmented("Product", PRODUCT_NAMES, page.product, lambda one: page.select(product=one)),
            bool(areas) and select("Area", areas, page.area, lambda area: page.select(area=area)),
            h("button.button.theme", type="button", data_local="theme", aria_label="Switch theme", tip="Light or dark"),
            h("span.link", h("span.live", "● Live"), h("span.stale", "◆ Stale"), tip="Whether the server answers"),
            self._user(),
        )

    def _user(self) -> Child:
        person = self.page.seat.person
        about = f"Signed in as {person.name}, {person.role}{person.party and f' for {person.party}'}. Sign out…"
        return person is not LOCAL and h("a.user.cut", person.name, href="sign-out", tip=about, aria_label=about)

    def _link(self, name: str) -> Node:
        waiting = len(self.page.market.open_notices) if name == "events" else 0
        return h(
            "a",
            SCREENS[name].title,
            waiting > 0 and h("span.count", f"{waiting:,}", aria_hidden=True, tip="Events that need action"),
            href=f"?desk={self.page.selection.desk}&screen={name}",
            aria_current="page" if name == self.page.selection.screen else None,
            on_click=partial(self.page.select, screen=name),
            data_repeats=True,
        )

    def _clock_controls(self) -> Iterator[Child]:
        page, seat = self.page, self.page.seat
        clock, denial, gate = seat.clock, seat.denial("clock"), next_gate(page.market)
        self._speed = clock.speed or self._speed
        speeds: dict[float | str, str] = {speed: f"{speed:g}×" for speed in sorted({*SPEEDS, self._speed})}
        toggle = partial(page.work, seat.set_clock, 0 if clock.running else self._speed)
        yield button("Pause" if clock.running else "Play", toggle, disabled=denial)
        chosen = REAL_TIME if clock.real_time else next(speed for speed in speeds if speed == self._speed)
        yield select("Speed", speeds | {REAL_TIME: "Real time"}, chosen, self._set_speed, disabled=bool(denial))
        yield button(
            "Next gate",
            partial(page.work, seat.next_gate),
            disabled=denial or (clock.real_time and "On real time, gates close by themselves."),
            tip=f"Move the clock to {page.market.time_text(gate.at)}: the {gate.name}",
        )
        yield menu(
            "Time",
            button("Go forward to…", partial(open_jump, page), disabled=denial),
            button("Rewind…", partial(open_rewind, page), disabled=seat.denial("rewind")),
            button("Fork…", partial(open_fork, page, seat), disabled=seat.denial("fork")),
        )

    async def _set_speed(self, speed: float | str) -> None:
        """Choosing a speed also starts the clock."""
        seat = self.page.seat
        await self.page.work(seat.follow_real_time if isinstance(speed, str) else partial(seat.set_clock, speed))
