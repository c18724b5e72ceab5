"""Following a desk's events by long polling. The server queues nothing for a follower, so none can hold it up."""

import asyncio
import zlib
from contextlib import suppress

from console.server.api.call import Call, desk_state, events_after
from console.server.api.models import Events
from engine.model.market import Market

MOST_EVENTS = 500
_LOOKS_EVERY_S = 0.5
"""Whether the follower is still there and signed in."""


def _cursor(market: Market, count: int) -> str:
    """How many events were given, and a mark of the last, which shows when a rewind has put another in its place."""
    last = market.notices.get(count)
    mark = f"{last.key} {last.text}" if last else ""
    return f"{count}-{zlib.crc32(mark.encode(errors='replace')):08x}"


def _news(call: Call) -> Events:
    market, after = call.seat.market, call.query.after
    known = int(after.partition("-")[0]) if after else 0
    reset = after is not None and (known > len(market.notices) or _cursor(market, known) != after)
    known = 0 if reset else known
    events = events_after(market, known, MOST_EVENTS)
    return Events(events=events, cursor=_cursor(market, known + len(events)), reset=reset, desk=desk_state(call.seat))


async def follow_events(call: Call) -> Events:
    """The events after a cursor. With `wait_s`, it answers as soon as there is one."""
    seat, loop, changed = await asyncio.to_thread(lambda: call.seat), asyncio.get_running_loop(), asyncio.Event()

    def wake() -> None:
        loop.call_soon_threadsafe(changed.set)

    unsubscribe, deadline = seat.subscribe(wake), loop.time() + call.query.wait_s
    try:
        while True:
            changed.clear()
            news = _news(call)
            if news.events or news.reset or loop.time() >= deadline or call.is_abandoned():
                return news
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), min(_LOOKS_EVERY_S, deadline - loop.time()))
    finally:
        unsubscribe()
