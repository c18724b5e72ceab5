import asyncio

from console.server.pacer import REST, Pacer


def test_pages_take_turns_in_order_and_once_however_often_they_ask():
    async def turns():
        pacer, loop, taken, done = Pacer(), asyncio.get_running_loop(), [], asyncio.Event()

        def first():
            taken.append(("first", loop.time()))
            pacer.spent(0.02)

        def second():
            taken.append(("second", loop.time()))

        for turn in (first, second, first, second, done.set):
            pacer.ask(turn)
        await done.wait()
        return taken

    (one, began), (other, then) = asyncio.run(turns())
    assert (one, other, then - began >= 0.02 * REST) == ("first", "second", True)
