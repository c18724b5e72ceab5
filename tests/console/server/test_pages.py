"""The page's websocket, as a client without a browser finds it."""

import asyncio
import base64
import re
import struct
import zlib

import pytest
from tornado.httpclient import HTTPClientError

from console.screens import SCREENS
from console.server.seat import Lobby
from engine.access import Forbidden, Person
from engine.model.case import Case
from engine.model.validation import parse_command
from engine.reports.catalogue import REPORTS
from tests.cases import t, when
from tests.page_client import PageClient
from tests.team import PEOPLE, SECRETS, bid, leaks
from tests.team_server import PASSWORD, sign_in

LEAVES_THE_DESK = re.compile(r"Open |Start|Create|Begin|Try again|Resume")


def leaked(frames):
    """Figures travel as arrays of doubles: in binary frames, or packed into the text."""
    texts = "".join(frame for frame in frames if isinstance(frame, str))
    blobs = [frame for frame in frames if isinstance(frame, bytes)]
    blobs += map(base64.b64decode, re.findall(r'"type": ?"bytes", ?"data": ?"([^"]+)"', texts))
    blobs += [zlib.decompress(blob, 31) for blob in blobs if blob.startswith(b"\x1f\x8b\x08")]
    doubles = {secret: struct.pack("<d", float(secret)) for secret in SECRETS[:-1]}
    return leaks(texts) + [secret for secret, packed in doubles.items() if any(packed in blob for blob in blobs)]


async def visit_everything(page, desk, *, presses):
    """Every screen, product and report, and on each screen every kind of button."""
    places = [f"screen={screen}&product=mfrr&area=A&quarter={t('10:00')}" for screen in SCREENS]
    others = [f"product={product}&area=A&quarter={t('10:00')}" for product in ("rr", "afrr")]
    others += [f"product=mfrr&area=B&quarter={t('10:00')}", f"product=mfrr&area=A&quarter={t('11:00')}&unit=mill"]
    places += [f"screen={screen}&{other}" for screen in ("overview", "bids") if screen in SCREENS for other in others]
    reports = [f"screen=reports&report={name}&party=Q" for name in REPORTS if presses or name == "actions"]
    pressed = set()
    for place in (*places, *reports):
        await page.go(f"desk={desk}&{place}")
        for control in page.controls() if presses and place in places else ():
            kind = re.sub(r"[\d:., ]+", "", control[-1])[:20], place.partition("&area")[0] if "€" in control[-1] else ""
            now = [one for one in page.controls() if one[-1] == control[-1]]
            if now and kind not in pressed and not LEAVES_THE_DESK.match(control[-1]):
                pressed.add(kind)
                await page.send(now[0])
                for closer in [one for one in page.controls() if one[-1] == "Close"]:
                    await page.send(closer)
                await page.go(f"desk={desk}&{place}")
        for picker in page.controls("pick") if presses and "screen=overview" in place else ():
            for choice in ("p1", "p2", "p-afrr", "p-rr"):
                await page.send(picker, choice)


def test_one_providers_prices_never_reach_another_over_the_websocket(team):
    desk = team.desk("10:10")

    async def frames(name, presses):
        page = await PageClient(team.url, team.cookie(name)).open(f"desk={desk}&screen=events")
        await asyncio.to_thread(team.submit, "quinn", desk, {"do": "put_bid", "bid": bid(id="hush-new", price=777.13)})
        await visit_everything(page, desk, presses=presses)
        await page.close()
        assert "could not be shown" not in str(page.frames)
        downloads = [effect[1] for effect in page.effects if effect[0] == "download"]
        return [page.html, *page.frames, *(team.fetch(url, headers=page.headers).content for url in downloads)]

    assert {"777.13", "778.13", "781.13", "782.13", "hush"} <= set(leaked(asyncio.run(frames("vera", False))))
    seen = asyncio.run(frames("pia", True))
    assert leaked(seen) == []
    assert "p-afrr" in str(seen)


def test_a_provider_is_not_told_that_a_hidden_demand_is_missing(team):
    async def warned(name, area):
        page = await PageClient(team.url, team.cookie(name)).open(f"desk={team.desk('09:48')}&product=mfrr&area={area}")
        await page.close()
        return "o demand entered" in page.shown

    assert [asyncio.run(warned(*one)) for one in (("sam", "B"), ("pia", "A"))] == [True, False]


def test_the_websocket_needs_the_sign_in_that_opened_the_page(team):
    async def try_all():
        own = PageClient(team.url, team.cookie("olga"))
        token = await own.token()
        assert own.headers["Cookie"].partition("=")[2] not in own.html + str(
            base64.urlsafe_b64decode(token.split(".")[0] + "==")
        )
        for cookie, headers in (("", {}), (own.headers["Cookie"], {"Origin": "http://127.0.0.1:1"})):
            with pytest.raises(HTTPClientError, match="403"):
                await PageClient(team.url, cookie).connect(token, **headers)
        assert await PageClient(team.url, team.cookie("pia")).connect(token) is None
        assert await own.connect(token) is not None
        await own.close()

    asyncio.run(try_all())


@pytest.mark.parametrize("change", ["remove", "set_password"])
def test_removal_or_a_new_password_ends_pages_sessions_and_tokens(team, change):
    name = f"leaver-{change}"
    team.accounts.add(Person(name, "viewer"), "sso")
    team.tokens[name], cookie = team.accounts.new_token(name), team.cookie(name)

    async def watch():
        page = await PageClient(team.url, cookie).open("screen=desks")
        assert team.ask(name, "GET", "/user").ok
        getattr(team.accounts, change)(name, *[PASSWORD] * (change == "set_password"))
        await asyncio.wait_for(page.closed.wait(), 60)

    asyncio.run(watch())
    assert (team.ask(name, "GET", "/user").status_code, team.fetch("", headers={"Cookie": cookie}).status_code) == (
        401,
        302,
    )


def test_the_first_account_turns_sign_in_on_and_removing_it_does_not_turn_it_off(local):
    async def watch():
        page = await PageClient(local.url).open("screen=desks")
        assert (local.ask(None, "GET", "/desks").ok, "sign-out" in page.shown) == (True, False)
        local.accounts.add(PEOPLE["tom"], "password", PASSWORD)
        await asyncio.wait_for(page.closed.wait(), 60)

    asyncio.run(watch())
    assert sign_in(local.url, "tom")[0].status_code == 303
    local.accounts.remove("tom")
    assert (local.ask(None, "GET", "/desks").status_code, local.fetch("").status_code) == (401, 302)


def test_a_transfer_needs_its_pages_user(team):
    async def upload():
        page = await PageClient(team.url, team.cookie("olga")).open("screen=desks")
        tray = next(effect[1]["tray"] for effect in page.effects if effect[0] == "constants")
        senders = [{}, {"Cookie": team.cookie("pia")}, page.headers | {"Origin": "http://localhost:1"}, page.headers]
        statuses = [team.fetch(f"{tray}/f1", "PUT", headers=headers).status_code for headers in senders]
        await page.close()
        return statuses

    assert asyncio.run(upload()) == [403, 404, 403, 204]


def test_a_page_that_has_stopped_answering_is_sent_no_more(team):
    desk = team.desk()

    async def compare():
        quick, slow = [await PageClient(team.url, team.cookie("vera")).open(f"desk={desk}&screen=events") for _ in "12"]
        slow.acknowledges, before = False, slow.patches
        for number in range(8):
            await asyncio.to_thread(team.submit, "olga", desk, {"do": "put_bid", "bid": bid(id=f"b{number}")})
            await quick.go(f"desk={desk}&screen=reports&report=actions")
        await asyncio.gather(quick.close(), slow.close())
        return "bid b7" in quick.shown, slow.patches - before <= 3

    assert asyncio.run(compare()) == (True, True)


DEEDS = {
    "set_clock": (lambda seat: seat.set_clock(0), {"olga", "sam", "tom"}),
    "next_gate": (lambda seat: seat.next_gate(), {"olga", "sam", "tom"}),
    "advance_to": (lambda seat: seat.advance_to(when("10:00")), {"olga", "sam", "tom"}),
    "run_auction": (lambda seat: seat.run_auction("mfrr"), {"olga", "sam", "tom"}),
    "run_with_demand": (
        lambda seat: seat.run_auction("mfrr", lambda market: [parse_command({"do": "remove_demand", "id": "coming"})]),
        {"olga", "tom"},
    ),
    "rewind": (lambda seat: seat.rewind(when("09:30")), {"tom"}),
    "fork": (lambda seat: seat.fork(), {"olga", "sam", "tom"}),
    "rename": (lambda seat: seat.rename("Other"), {"tom"}),
    "archive": (lambda seat: seat.archive(), {"tom"}),
    "create": (lambda seat: seat.create(Case()), set(PEOPLE) - {"vera"}),
}


@pytest.mark.parametrize("deed", DEEDS)
def test_what_only_a_page_can_ask_as_every_role(team, deed):
    allowed = set()
    for name, person in PEOPLE.items():
        try:
            DEEDS[deed][0](Lobby(team.desks, person).at(team.desk()))
            allowed.add(name)
        except Forbidden:
            pass
    assert allowed == DEEDS[deed][1]


def test_only_a_trainer_sets_up_a_desk_for_someone_else(team):
    def owner(name, labels):
        lobby = Lobby(team.desks, PEOPLE[name])
        seat = lobby.at(lobby.create(Case(), labels=labels))
        return seat.info.labels.get("owner"), lobby.at(seat.fork()).info.labels.get("owner")

    assert [owner(name, {"owner": "sam"}) for name in ("tom", "olga")] == [("sam", "sam"), ("olga", "olga")]
    assert [owner(name, None) for name in ("pia", "olga")] == [("pia", "pia"), (None, None)]
    assert "owner" not in Lobby(team.desks, PEOPLE["pia"]).home().info.labels
