import json
import zipfile

import pytest

import engine
from console.commands.convert import FORMATS_HELP
from engine.formats.exports import FORMATS
from tests.command_line import meritdesk
from tests.formats.samples import bid_document, offer, period, point


@pytest.fixture
def bids(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    later = offer("b2", Period=period(point(), start="10:15", end="10:30"))
    (path := tmp_path / "bids.xml").write_text(bid_document(offer(), later))
    return path


def test_the_case_document_is_printed_by_default(bids):
    done = meritdesk("convert", bids)
    assert (done.status, json.loads(done.out), done.err) == (0, engine.load(bids).to_dict(), "")


@pytest.mark.parametrize("out", ["a.json", "a.xlsx", "a.csv", "a.zip", "new/a.xml"])
def test_the_suffix_chooses_the_format(bids, out):
    assert meritdesk("convert", bids, "--out", out).status == 0
    assert engine.load(out).bids == engine.load(bids).bids
    assert (bids.parent / out).read_bytes().startswith(b"{") == (out == "a.json")


def test_sender_receiver_and_date_come_from_the_options(bids):
    options = "--sender", "ME", "--receiver", "YOU", "--created", "2026-03-02T08:00Z"
    done = meritdesk("convert", bids, "--to", "reservebid", *options)
    assert all(text in done.out for text in (">ME</sender_", ">YOU</receiver_", ">2026-03-02T08:00:00Z<"))


def test_several_documents_go_into_a_folder_an_archive_or_side_by_side(bids):
    convert = "convert", bids, "--to", "activation", "--demand", "10"
    assert "--out" in meritdesk(*convert).err
    for out in ("orders", "orders.zip", "my.xml"):
        assert meritdesk(*convert, "--out", out).status == 0
    names = sorted(path.name for path in (bids.parent / "orders").iterdir())
    assert len(names) == 2
    with zipfile.ZipFile("orders.zip") as archive:
        assert archive.namelist() == names
    assert sorted(path.name for path in bids.parent.glob("my*")) == [f"my-{name}" for name in names]


def test_csv_into_a_folder_gives_every_table(bids):
    assert meritdesk("convert", bids, "--to", "csv", "--out", "tables").status == 0
    assert engine.load(*(bids.parent / "tables").iterdir()).to_dict() == engine.load(bids).to_dict()


def test_a_period_limits_what_is_written(bids):
    done = meritdesk("convert", bids, "--from", "2026-03-02T10:15Z")
    assert [bid["id"] for bid in json.loads(done.out)["bids"]] == ["b2"]


def test_a_bad_document_still_gets_its_acknowledgement(bids):
    bids.write_text(bid_document(offer(divisible="maybe")))
    done = meritdesk("convert", bids, "--to", "acknowledgement")
    assert (done.status, "<Rejected_TimeSeries>" in done.out, "is rejected" in done.err) == (0, True, True)


def test_templates_and_schemas_need_no_file(bids):
    assert meritdesk("convert", "--to", "template-csv", "--table", "bids", "--out", "start.csv").status == 0
    assert len(engine.load("start.csv").bids) > 0
    assert "$defs" in json.loads(meritdesk("convert", "--to", "case-schema").out)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out", "./bids.xml"], "never overwritten"),
        (["--to", "reservebid", "--out", "a.xlsx"], "written as .xml"),
        (["--to", "pdf"], "not a format"),
        (["--to", "activation", "--out", "a.xml"], "add a demand"),
        (["--to", "reservebid", "--sender", "x" * 17], "sender"),
        (["--table", "bids"], "--table"),
        (["--to", "case-schema"], "no file"),
    ],
)
def test_a_bad_request_writes_nothing(bids, arguments, words):
    before = bids.read_bytes()
    done = meritdesk("convert", bids, *arguments)
    assert (done.status, words in done.err, done.out) == (2, True, "")
    assert (list(bids.parent.iterdir()), bids.read_bytes()) == ([bids], before)


def test_the_help_names_every_format():
    assert [name for name in FORMATS if f" {name}" not in FORMATS_HELP] == []
