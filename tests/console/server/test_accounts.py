import io
import sqlite3
import stat
import sys
import threading
import time
from contextlib import closing

import pytest

from console.server import backups
from console.server.accounts import SESSION_S, Accounts, StoreError, digest_of
from engine.desk import Desks
from tests.cases import when
from tests.command_line import meritdesk
from tests.team import PEOPLE, bid
from tests.team_server import PASSWORD, TeamServer


@pytest.fixture
def user(tmp_path, monkeypatch):
    def run(*arguments, typed=PASSWORD):
        monkeypatch.setattr(sys, "stdin", io.StringIO(f"{typed}\n"))
        return meritdesk("user", *arguments, "--data", tmp_path)

    return run


def test_users_are_added_listed_and_removed(user):
    assert (
        "asks everyone to sign in" in user("add", "olga", "--role", "operator", "--tso", "North", "--tso", "East").err
    )
    user("add", "pia@example.org", "--role", "provider", "--provider", "P", "--sso")
    user("token", "OLGA")
    assert user("list").out.splitlines() == [
        "Name             Role      Acts for     Sign-in         Tokens",
        "olga             operator  North, East  password        1",
        "pia@example.org  provider  P            single sign-on  0",
    ]
    assert [user("remove", name).status for name in ("olga", "olga", "pia@example.org")] == [0, 2, 0]
    assert "no users" in user("list").err


def test_the_store_holds_argon2_hashes_and_no_secret(user, tmp_path):
    user("add", "vera", "--role", "viewer")
    token = user("token", "vera").out.strip()
    with Accounts(tmp_path) as accounts:
        session = accounts.sign_in("Vera", PASSWORD)
        assert [accounts.holder(digest_of(secret), "token") for secret in (token, session)] == [PEOPLE["vera"], None]
        assert [accounts.sign_in(*wrong) for wrong in (("vera", "wrong"), ("nobody", PASSWORD))] == [None, None]
        assert accounts.sign_in_by_sso("vera") is None
    stored = (tmp_path / "accounts.sqlite3").read_bytes()
    assert b"$argon2id$" in stored
    assert not any(secret.encode() in stored for secret in (PASSWORD, token, session))
    assert sys.platform == "win32" or stat.S_IMODE((tmp_path / "accounts.sqlite3").stat().st_mode) == 0o600


def test_a_new_password_replaces_the_old_and_tokens_can_be_revoked(user, tmp_path):
    user("add", "vera", "--role", "viewer")
    user("password", "vera", typed=" spaces are kept ")
    token = user("token", "vera").out.strip()
    assert "ended: 1" in user("token", "vera", "--revoke").err
    with Accounts(tmp_path) as accounts:
        assert [bool(accounts.sign_in("vera", word)) for word in (PASSWORD, " spaces are kept ")] == [False, True]
        assert accounts.holder(digest_of(token), "token") is None


def test_sessions_and_tokens_expire(tmp_path, monkeypatch):
    with Accounts(tmp_path) as accounts:
        accounts.add(PEOPLE["vera"], "sso")
        held = [
            (accounts.sign_in_by_sso("VERA"), "session"),
            *((accounts.new_token("vera", days), "token") for days in (1, None)),
        ]
        began, valid = time.time(), []
        for later_s in (0, SESSION_S + 1, 86_401):
            monkeypatch.setattr(time, "time", lambda later_s=later_s: began + later_s)
            valid.append([bool(accounts.holder(digest_of(secret), kind)) for secret, kind in held])
    assert valid == [[True, True, True], [False, True, True], [False, False, True]]


@pytest.mark.parametrize(
    ("arguments", "typed", "complaint"),
    [
        (["add", "ada", "--role", "viewer"], "short", "8 to 1,024 characters"),
        (["add", "ada", "--role", "operator"], PASSWORD, "--tso"),
        (["add", "ada", "--role", "provider"], PASSWORD, "--provider"),
        (["add", "a\x1b[2J", "--role", "viewer"], PASSWORD, "printable"),
        (["add", "TOM", "--role", "viewer"], PASSWORD, "already a user"),
        (["add", "pia", "--role", "provider", "--provider", "Q"], PASSWORD, "once acted for P"),
        (["password", "ada"], PASSWORD, "no user ada"),
        (["token", "ada"], "", "no user ada"),
    ],
)
def test_bad_input_is_refused(user, arguments, typed, complaint):
    user("add", "tom", "--role", "trainer", "--no-password")
    user("add", "pia", "--role", "provider", "--provider", "P", "--sso")
    user("remove", "pia")
    before, done = user("list"), user(*arguments, typed=typed)
    assert (done.status, complaint in done.err, user("list")) == (2, True, before)


def test_a_newer_or_damaged_store_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "accounts.sqlite3"
    Accounts(tmp_path).close()
    with closing(sqlite3.connect(path)) as file:
        file.execute("PRAGMA user_version = 2")
    for content, complaint in ((path.read_bytes(), "newer Merit Desk"), (b"no database" * 100, "not a database")):
        path.write_bytes(content)
        with pytest.raises(StoreError, match=complaint):
            Accounts(tmp_path)
        assert path.read_bytes() == content


def test_a_backup_taken_under_writing_holds_every_acknowledged_command(tmp_path):
    acknowledged, enough, done = [], threading.Event(), threading.Event()

    def write():
        while not done.is_set():
            name = f"b{len(acknowledged)}"
            server.submit(
                "pia", desk, {"do": "put_bid", "bid": bid(id=name)}, headers={"Idempotency-Key": name}
            ).raise_for_status()
            acknowledged.append(name)
            if len(acknowledged) == 5:
                enough.set()

    with TeamServer(tmp_path / "data") as server:
        desk, writer = server.desk(), threading.Thread(target=write)
        writer.start()
        try:
            assert enough.wait(60)
            owed, copied = list(acknowledged), meritdesk("backup", tmp_path / "copy", "--data", tmp_path / "data")
        finally:
            done.set()
            writer.join()
    assert copied.status == 0
    with Desks(tmp_path / "copy") as desks, Accounts(tmp_path / "copy") as accounts:
        assert set(owed) <= set(desks.get(desk).market.quarter(when("11:00")).book("mfrr").id)
        assert accounts.holder(digest_of(server.tokens["pia"]), "token") == PEOPLE["pia"]


def test_a_backup_is_whole_or_not_there_and_overwrites_nothing(tmp_path):
    data, kept = tmp_path / "data", tmp_path / "kept"
    assert "holds no desks" in meritdesk("backup", kept, "--data", data).err
    Accounts(data).close()
    assert backups.back_up(data, kept) == ["accounts.sqlite3"]
    assert "overwrites nothing" in meritdesk("backup", kept, "--data", data).err
    (data / "journal.sqlite3").write_bytes(b"no database" * 100)
    assert "No backup was made" in meritdesk("backup", tmp_path / "second", "--data", data).err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "kept"]
