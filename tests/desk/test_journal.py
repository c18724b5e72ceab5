import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from engine.desk import Desks, JournalError, backup, decisions
from engine.desk.journal import FILE_NAME
from engine.results import Results
from tests.cases import border, case, need, row, t, up, when
from tests.outcomes import THERMAL, send

ROWS = (
    border("A", "B", 60),
    up("A", 99, 10, id="a"),
    up("B", 99, 80, id="b"),
    up("B", 99, 90, id="c"),
    need("B", 70),
    up("A", 50, 7, product="afrr"),
    row("signals", area="B", seed=1, mean_mw=20, sigma_mw=5),
)


@pytest.fixture
def worked(tmp_path):
    """A folder with one desk that has been used, that desk's id, and its results."""
    with Desks(tmp_path) as desks:
        desk = desks.create(case(*ROWS))
        send(desk, "load", case={"bids": [up("B", 5, 85, id="loaded")[1]]})
        desk.run_auction()
        send(desk, "change_bids", ids=["loaded"], available=False, justification=THERMAL)
        for clock in ("10:00:09", "10:00:30", "10:02"):
            desk.advance_to(when(clock))
        send(desk, "put_demand", demand={"id": "trip", "area": "B", "mw": 12, "at": "now"})
        desk.advance_to(when("10:03"))
        desk.set_clock(0.001)
        return tmp_path, desk.id, Results(desk.market).to_dict()


def change_file(folder, statement):
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection, connection:
        return connection.execute(statement).fetchall()


def test_a_desk_reopens_paused_with_what_was_decided_then(worked, monkeypatch):
    folder, desk_id, results = worked
    for solver in ("clear", "clear_cycles"):
        monkeypatch.setattr(decisions, solver, lambda *_, **__: pytest.fail("a replay must not solve"))
    with Desks(folder) as desks:
        desk = desks.get(desk_id)
        assert (desk.market.now, desk.clock.running) == (when("10:03"), False)
        assert Results(desk.market).to_dict() == results
        desk.rewind(when("10:00:20"))
        earlier = [auction for auction in results["auctions"] if auction["at"] < t("10:00:20")]
        assert Results(desk.market).to_dict()["auctions"] == earlier


def test_a_rewind_erases_nothing_and_survives_a_restart(worked):
    folder, desk_id, _ = worked
    before = change_file(folder, "SELECT * FROM entries")
    with Desks(folder) as desks:
        desks.get(desk_id).rewind(when("09:45"))
    assert change_file(folder, "SELECT * FROM entries")[:-1] == before
    with Desks(folder) as desks:
        assert (desks.get(desk_id).market.now, desks.get(desk_id).market.auctions()) == (when("09:45"), [])
    with pytest.raises(sqlite3.IntegrityError):
        change_file(folder, "DELETE FROM entries")


def test_a_second_server_on_the_folder_is_refused(tmp_path):
    with Desks(tmp_path), pytest.raises(JournalError, match="already in use"):
        Desks(tmp_path)
    with Desks(tmp_path) as again:
        assert again.list() == []


def overwrite(folder, start, content):
    with (folder / FILE_NAME).open("r+b") as file:
        file.seek(start)
        file.write(content)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda folder: change_file(folder, "PRAGMA user_version = 2"), "newer Merit Desk"),
        (lambda folder: change_file(folder, "PRAGMA application_id = 7"), "not a Merit Desk journal"),
        (lambda folder: overwrite(folder, 0, b"not a database at all"), "damaged"),
        (lambda folder: overwrite(folder, 4096, b"\xff" * 12_000), "damaged"),
        (lambda folder: (folder / FILE_NAME).write_bytes((folder / FILE_NAME).read_bytes()[:9000]), "damaged"),
    ],
)
def test_a_damaged_or_newer_journal_is_refused_and_left_as_it_is(worked, spoil, words):
    folder, *_ = worked
    spoil(folder)
    before = (folder / FILE_NAME).read_bytes()
    with pytest.raises(JournalError, match=words):
        Desks(folder)
    assert (folder / FILE_NAME).read_bytes() == before


def test_a_damaged_entry_is_noticed(worked):
    folder, desk_id, _ = worked
    ((body,),) = change_file(folder, "SELECT body FROM entries WHERE number = 2")
    overwrite(folder, (folder / FILE_NAME).read_bytes().index(body) + 20, b"\0\0\0")
    with Desks(folder) as desks, pytest.raises(JournalError, match="damaged"):
        desks.get(desk_id)


def test_a_data_folder_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "taken").write_text("")
    with pytest.raises(JournalError, match="--data"):
        Desks(tmp_path / "taken")


def test_a_full_disk_refuses_the_command_and_the_desk_goes_on_later(worked):
    folder, desk_id, _ = worked
    bids = [up("A", 1, n / 100, id=f"{random.Random(n).random()}", start=t("12:00"))[1] for n in range(2000)]
    with Desks(folder) as desks:
        desk = desks.get(desk_id)
        before = desk.market
        desks._journal._connection.execute("PRAGMA max_page_count = 1")  # SQLite then reports a full disk
        with pytest.raises(JournalError, match="disk is full"):
            send(desk, "load", case={"bids": bids})
        assert desk.market is before
        desks._journal._connection.execute("PRAGMA max_page_count = 100000")
        assert len(send(desk, "load", case={"bids": bids}).bid_index) == len(before.bid_index) + 2000


def test_a_backup_taken_while_the_desk_is_open_is_whole(worked, tmp_path_factory):
    folder, desk_id, _ = worked
    copy = tmp_path_factory.mktemp("copy")
    with Desks(folder) as desks:
        results = Results(desks.get(desk_id).advance_to(when("10:04"))).to_dict()
        backup(folder / FILE_NAME, copy / FILE_NAME)
    with Desks(copy) as desks:
        assert Results(desks.get(desk_id).market).to_dict() == results


WRITER = """
import itertools, sys
from datetime import timedelta
from pathlib import Path
from engine.desk import Desks
from engine.model.quarters import iso, quarter_of
from tests.outcomes import send

desk = Desks(Path(sys.argv[1])).get(sys.argv[2])
for number in itertools.islice(itertools.count(), 100_000):
    name, start = f"{sys.argv[3]}-{number}", quarter_of(desk.market.now + timedelta(minutes=45))
    send(desk, "put_bid", bid={"id": name, "area": "A", "start": iso(start), "direction": "up", "mw": 5, "price": 1})
    print(name, flush=True)
    if number % 7 == 0:
        desk.next_gate()
"""


def test_every_acknowledged_command_survives_sigkill(worked):
    folder, desk_id, _ = worked
    moments, acknowledged = random.Random(3), []
    for life in range(6):
        arguments = [sys.executable, "-c", WRITER, folder, desk_id, f"life{life}"]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]) as writer:
            lines = [writer.stdout.readline() for _ in range(moments.randint(1, 25))]
            time.sleep(moments.random() / 20)
            writer.kill()
            lines += writer.stdout.readlines()
        assert lines[0] == f"life{life}-0\n"
        acknowledged += [line.strip() for line in lines if line.endswith("\n")]
        with Desks(folder) as desks:
            known = desks.get(desk_id).market.bid_index
            assert [name for name in acknowledged if name not in known] == []
