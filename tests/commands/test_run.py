import json

import pytest

import engine
from tests.cases import border, do, document, down, need, t, up
from tests.command_line import meritdesk


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_rows(rows, *options, **keys):
        (tmp_path / "case.json").write_text(json.dumps(document(*rows, **keys)))
        return meritdesk("run", "case.json", *options)

    return run_rows


def section(done, title):
    """The rows of a table, without its headings and with single spaces."""
    return [" ".join(line.split()) for line in done.out.split(f"\n{title}\n")[1].split("\n\n")[0].splitlines()[1:]]


def quarters(count):
    return [t(f"{10 + number // 4}:{15 * (number % 4):02}") for number in range(count)]


def test_the_summary_shows_prices_flows_accepted_bids_and_unmet_demand(run):
    done = run([up("A", 100, 20), up("B", 10, 60), need("B", 80, price=90), border("B", "A", 50)])
    assert section(done, "Prices") == ["11:00 CET A 0 50 0 20.00", "11:00 CET B 80 10 0 90.00 short 20 MW"]
    assert section(done, "Flows") == ["11:00 CET B-A A → B 50 full"]
    assert section(done, "Accepted bids") == ["11:00 CET A up 50 100 20.00 bid1", "11:00 CET B up 10 10 60.00 bid2"]
    assert section(done, "Unmet demand") == ["11:00 CET B 20 20"]


def test_refused_commands_and_notices_are_shown(run):
    done = run([up("A", 10, 20), need("A", 80), do("09:00", "remove_bid", id="ghost")])
    (refused,) = section(done, "== Refused commands")
    assert refused.startswith("10:00 CET remove_bid")
    assert "ghost" in refused
    assert "demand-exceeds-bids" in section(done, "== Notices")[0]


def test_json_is_the_results_document_alone_and_warnings_go_beside_it(run):
    done = run([up("A", 10, 20, conditions=[{"bid": "ghost", "code": "A55"}]), need("A", 4)], "--json")
    assert json.loads(done.out) == engine.run(engine.load("case.json")).to_dict()
    assert done.err.startswith("Warning: ")
    assert "ghost" in done.err


@pytest.mark.parametrize(
    ("words", "mw"),
    [
        (["--demand", "44"], 44),
        (["--demand", "-44"], -44),
        (["--demand=A=−44"], -44),
        (["--demand", "a = +44 MW"], 44),
        (["--demand", "44,5"], 44.5),
        (["--demand", "40", "--demand", "A=4"], 44),
        (["--demand", "1,000", "--decimal", "comma"], 1),
    ],
)
def test_a_demand_may_be_spelt_in_many_ways(run, words, mw):
    done = run([up("A", 99, 20, product="afrr"), down("A", 99, 5, product="afrr")], *words, "--json")
    assert [demand["mw"] for demand in json.loads(done.out)["auctions"][0]["demands"]] == [mw]


@pytest.mark.parametrize(
    "bounds", [("11:15", "11:45"), (t("10:15"), t("10:45")), ("2026-03-02 11:15", "2026-03-02T12:45+02:00")]
)
def test_from_and_until_choose_quarter_hours(run, bounds):
    bids = [up("A", 9, 20, start=start) for start in quarters(4)]
    done = run(bids, "--demand", "5", "--from", bounds[0], "--until", bounds[1], "--json")
    assert [auction["start"] for auction in json.loads(done.out)["auctions"]] == [t("10:15"), t("10:30")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--demand", "lots"], "--demand: "),
        (["--demand", "nan"], "--demand: "),
        (["--demand", "A="], "--demand: "),
        (["--from", "soon"], "--from: "),
        (["--from", "11:15", "--until", "11:00"], "is not after --from"),
        (["--from", "2027-01-01T00:00Z"], "the files cover 2 Mar 2026 11:00 CET to 2 Mar 2026 11:15 CET"),
        (["--timezone", "Mars"], "'Mars' is not a time zone"),
        (["missing.csv"], "missing.csv"),
        (["--out", "case.json"], "case.json"),
    ],
)
def test_bad_input_gives_status_2_and_a_message(run, words, message):
    done = run([up("A", 9, 20)], *words)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_long_run_is_summed_up_unless_all_is_asked_for(run):
    rows = [up(area, 9, 20, start=start) for area in "ABC" for start in quarters(40)]
    rows += [need(area, 8 if area == "C" else 4, start=start) for area in "ABC" for start in quarters(40)]
    short = run(rows)
    assert len(short.out.splitlines()) < 50
    assert "C 80 0 20.00 20.00 20.00" in " ".join(short.out.split())
    assert section(short, "Accepted bids: 120, of which the last in each merit order")[-2:] == [
        "12:30 CET B up 4 9 20.00 1 bid47",
        "… and 100 more; --all lists them",
    ]
    assert len(section(run(rows, "--all"), "Accepted bids")) == 120


def test_afrr_is_shown_by_quarter_hour_not_by_cycle(run):
    signal = "signals", {"area": "A", "mw": [10, 30] * 112 + [20]}
    done = run([up("A", 20, 10, product="afrr"), up("A", 20, 50, product="afrr"), signal])
    assert "225 cycles" in done.out
    assert section(done, "Prices") == ["11:00 CET A 20 20 0 29.91 10.00 50.00"]
    assert section(done, "Accepted bids") == ["11:00 CET A up 15.02 20 10.00 bid1", "11:00 CET A up 4.98 20 50.00 bid2"]


def test_a_deep_merit_order_is_stood_for_by_its_marginal_bid(run):
    done = run([down("A", 2, price) for price in range(200)], "--demand", "-301")
    title = "Accepted bids: 151, of which the last in each merit order"
    assert section(done, title) == ["11:00 CET A down 1 2 49.00 151 bid50"]


def test_a_bare_end_time_follows_the_start_in_a_long_case(run):
    bids = [up("A", 9, 20, start=start) for start in (t("09:00"), "2026-03-03T07:00Z", "2026-03-03T08:15Z")]
    done = run(bids, "--demand", "5", "--from", "08:00", "--until", "11:00", "--json")
    assert [auction["start"][:13] for auction in json.loads(done.out)["auctions"]] == ["2026-03-03T07", "2026-03-03T08"]


def test_a_users_text_is_neither_markup_nor_a_terminal_command(run):
    done = run([up("A", 9, 20, id="[/bold]\u202e"), need("A", 4)], title="[red]\x1b[2J")
    assert done.out.startswith("[red]\\x1b[2J\n")
    assert "[/bold]\\u202e" in done.out


def test_out_writes_the_results_as_files(run, tmp_path):
    done = run([up("A", 9, 20), need("A", 4)], "--json", "--out", "new/folder")
    assert json.loads((tmp_path / "new/folder/results.json").read_text()) == json.loads(done.out)
    assert {".xlsx", ".nc", ".xml", ".csv"} <= {file.suffix for file in (tmp_path / "new").rglob("*")}
