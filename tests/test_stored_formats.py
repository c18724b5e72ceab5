"""Every version must open the data folders of all earlier ones, and show what was decided then."""

import json
import shutil

import pytest

from console.server import accounts
from engine.desk import Desks, journal
from engine.model.validation import parse_command
from tests.cases import t, when
from tests.fixtures.make import FOLDER, recorded
from tests.team import PEOPLE, bid
from tests.team_server import PASSWORD

KEPT = sorted(path.parent.name for path in FOLDER.glob("*/recorded.json"))


@pytest.fixture(params=KEPT)
def folder(request, tmp_path):
    return shutil.copytree(FOLDER / request.param, tmp_path / "data")


def record_of(folder):
    return json.loads((folder / "recorded.json").read_text(encoding="utf-8"))


def test_the_first_and_the_present_formats_are_kept():
    assert {"journal-1-accounts-1", f"journal-{journal.VERSION}-accounts-{accounts.VERSION}"} <= set(KEPT)


def test_the_journal_shows_what_was_decided_without_a_solver(folder, monkeypatch):
    monkeypatch.setattr("engine.desk.decisions.clear", lambda *_, **__: pytest.fail("an auction was cleared again"))
    with Desks(folder) as desks:
        listed = {info.title: info for info in desks.list()}
        assert {title: recorded(desks.get(info.id).market) for title, info in listed.items()} == record_of(folder)[
            "desks"
        ]
        assert (listed["Fork"].archived, listed["Run"].labels["owner"]) == (True, "olga")
        assert desks.get(listed["Run"].id).scenario.briefing == "Cover it."


def test_the_recorded_history_is_the_one_worked_by_hand(folder):
    shared = record_of(folder)["desks"]["Shared"]
    first = {}
    for auction in shared["auctions"]:
        first.setdefault(auction["process"], {row["id"]: row["mw"] for row in auction["bids"]})
    assert first == {
        "rr": {"p-rr": 20},
        "mfrr-scheduled": {"hush-taken": 10, "p1": 50},
        "afrr": {"hush-afrr-taken": 20, "p-afrr": 10},
        "mfrr-direct": {"p2": 5},
    }
    assert [auction["start"] for auction in shared["auctions"] if not auction["proven"]] == [t("11:00")]
    assert (shared["actions"][-1], "undone" in shared["bids"]) == (["rewind", "tso", "tom"], False)
    assert len({do for do, _, _ in shared["actions"]}) >= 38


def test_the_desk_goes_on(folder):
    with Desks(folder) as desks:
        desk = desks.get(next(info.id for info in desks.list() if info.title == "Shared"))
        desk.submit(parse_command({"do": "put_bid", "bid": bid(id="later", start=t("12:00"))}, desk.market.now))
        desk.advance_to(when("11:30"))
    with Desks(folder) as desks:
        assert desks.get(desk.id).market.bid("later").mw == 10


def test_the_accounts_still_sign_in(folder):
    with accounts.Accounts(folder) as store:
        assert [account.person for account in store.all()] == [PEOPLE[name] for name in ("olga", "pia", "tom", "vera")]
        secrets = {"session": store.sign_in("pia", PASSWORD), "token": record_of(folder)["example_token"]}
        holders = [store.holder(accounts.digest_of(secret), kind) for kind, secret in secrets.items()]
        assert (holders, bool(store.sign_in_by_sso("tom"))) == ([PEOPLE["pia"], PEOPLE["vera"]], True)
