import io
import json
import re
import socket
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from zipfile import ZipFile, is_zipfile

import pytest

from console.server.api.operations import JSON_BYTES, OPERATIONS
from console.server.api.reading import EXPORTS
from console.server.throttles import RateLimit
from engine.formats.exports import Envelope, Request, export
from engine.model.limits import FILE_BYTES
from engine.reports.catalogue import REPORTS
from tests.cases import case, document, need, row, t, up, when
from tests.team import EXAMPLES, LATER, PEOPLE, bid, leaks, shared_desk, who_may
from tests.team_server import TeamServer

EVERYONE = set(PEOPLE)
BIDS_CSV = f"id,area,start,direction,mw,price\nfiled,A,{LATER},up,10,50\n"
PUT = {"do": "put_bid", "bid": bid()}
REQUESTS = {
    "user": ({}, EVERYONE),
    "list_desks": ({}, EVERYONE),
    "create_desk": ({"json": document(up("A", 1, 1))}, EVERYONE - {"vera"}),
    "show_desk": ({}, EVERYONE),
    "change_desk": ({"json": {"title": "Renamed"}}, {"tom"}),
    "submit_commands": ({"json": {"commands": [PUT]}}, EVERYONE - {"vera", "sam"}),
    "load_file": ({"data": BIDS_CSV}, EVERYONE - {"vera", "sam"}),
    "preview": ({"json": {"until": t("10:30")}}, {"olga", "sam", "tom"}),
    "change_clock": ({"json": {"do": "next_gate"}}, {"olga", "sam", "tom"}),
    "results": ({}, EVERYONE),
    "time_series": ({}, EVERYONE),
    "report": ({}, EVERYONE - {"pia", "quinn"}),
    "export_file": ({}, EVERYONE - {"pia", "quinn"}),
    "follow_events": ({}, EVERYONE),
}


def cause(answer):
    return answer.status_code, answer.json()["error"]["cause"]


def key(text):
    return {"Idempotency-Key": text}


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda one: one.name)
def test_every_operation_as_every_role_and_without_a_token(team, operation):
    options, allowed = REQUESTS[operation.name]
    desk, answers = team.desk(), {}
    for name in (None, *PEOPLE):
        desk = team.desk() if operation.changes and name in allowed else desk
        path = operation.path.format(desk=desk, report="actions", format="results-json")
        answers[name] = team.ask(name, operation.method, path, **options).status_code
    assert answers == {None: 401} | {name: operation.status if name in allowed else 403 for name in PEOPLE}


@pytest.mark.parametrize("do", EXAMPLES)
def test_every_command_as_every_role_and_without_a_token(team, do):
    desk, command = team.desks.get(team.desk()), {"do": do} | EXAMPLES[do]
    before = desk.market
    for name in (None, *sorted(EVERYONE - who_may(do))):
        for path in ("commands", "preview"):
            answer = team.ask(name, "POST", f"/desks/{desk.id}/{path}", json={"commands": [command]})
            assert cause(answer) == ((403, "forbidden") if name else (401, "unauthenticated")), name
    assert desk.market is before
    for name in sorted(who_may(do)):
        desk.market = before
        assert team.submit(name, desk.id, command).status_code == 200, name
        assert do == "wait" or desk.market.actions.first.user == name


def unpacked(content):
    if not is_zipfile(io.BytesIO(content)):
        return content
    with ZipFile(io.BytesIO(content)) as archive:
        return b"".join(unpacked(archive.read(name)) for name in archive.namelist())


def test_one_providers_prices_never_reach_another(team):
    desk = team.desk("10:10")
    team.submit("quinn", desk, {"do": "put_bid", "bid": bid(id="hush-new", price=777.13)}).raise_for_status()
    reads = ["", "/results", "/series", "/events", "/reports/provider-statement?party=Q", "/series?unit=hush-plan"]
    reads += [f"/reports/{name}" for name in REPORTS] + [f"/exports/{name}" for name in EXPORTS]
    probes = [
        {"do": "put_bid", "bid": bid(id="hush-later"), "seen": {"id": "hush-later"}},
        {"do": "put_bid", "bid": bid(unit="hush-plan")},
        {
            "do": "put_ladder",
            "ladder": {"unit": "hush-plant", "start": t("10:30"), "steps": [[1, 1]]},
            "seen": {"a": 1},
        },
        {"do": "change_bids", "ids": ["hush-later"], "mw": 9999},
    ]
    sent = [team.ask("pia", "GET", f"/desks/{desk}{path}") for path in reads]
    sent += [team.submit("pia", desk, probe) for probe in probes]
    sent += [team.ask("pia", "POST", f"/desks/{desk}/preview", json={"commands": [probe]}) for probe in (*probes, PUT)]
    sent += [
        team.ask(
            "pia",
            "POST",
            f"/desks/{desk}/files",
            data=f"id,area,start,direction,mw,price,unit\nx,A,{LATER},up,1,1,hush-plan",
        )
    ]
    assert {answer.status_code for answer in sent} <= {200, 403, 422}
    for answer in sent:
        asked = f"{answer.request.url} {answer.request.body}"
        repeated = set(re.findall(r"hush-\w+", asked))
        content = re.sub(
            r"hush-\w+",
            lambda word, own=repeated: "" if word[0] in own else word[0],
            unpacked(answer.content).decode(errors="replace"),
        )
        assert leaks(content) == [], asked
    assert "777.13" in team.ask("quinn", "GET", f"/desks/{desk}/exports/json").text
    assert [row["id"] for row in sent[1].json()["settlement"]["bids"]] == ["p-rr", "p1", "p-afrr"]
    assert sent[1].json()["settlement"]["tsos"] == []


def test_bids_are_published_without_names_once_their_quarter_hour_has_ended(team):
    published = team.ask("pia", "GET", f"/desks/{team.desk('10:15')}/reports/publication").text
    assert set(leaks(published)) == {"777.13", "778.13", "-666.13", "781.13", "782.13"}


def test_a_refusal_does_not_name_anothers_bid(team):
    desk = team.desk()
    team.submit(
        "tom", desk, {"do": "put_bid", "bid": bid(id="hush-child", bsp="Q", parent="p-later")}
    ).raise_for_status()
    removal = {"do": "remove_bid", "id": "p-later"}
    assert "hush-child" in team.submit("olga", desk, removal).text
    answer = team.submit("pia", desk, removal)
    assert (cause(answer), leaks(answer.text)) == ((409, "refused"), [])


def test_a_providers_desk_is_private_and_wholly_its_own(team):
    made = team.ask("pia", "POST", "/desks?title=Mine", json=document(up("A", 10, 20), need("A", 5))).json()["desk"]
    listed = {name: made["id"] in team.ask(name, "GET", "/desks").text for name in PEOPLE}
    assert ({name for name in listed if listed[name]}, made["owner"]) == ({"pia", "tom"}, "pia")
    assert team.ask("olga", "GET", f"/desks/{made['id']}").json() == team.ask("olga", "GET", "/desks/none").json()
    team.ask("pia", "POST", f"/desks/{made['id']}/clock", json={"do": "advance", "to": t("10:00")}).raise_for_status()
    assert team.ask("pia", "GET", f"/desks/{made['id']}/results").json()["auctions"][0]["bids"] == [
        {"id": "bid1", "mw": 5}
    ]


@pytest.mark.parametrize("name", ["pia", "olga"])
def test_a_bid_document_loads_on_a_desk_that_knows_less_of_its_areas(team, name):
    """The document brings each zone's EIC and its place on the map."""
    offer = case(up("NO2", 10, 20, id="sent", bsp="P", start=LATER))
    (content,) = export("reservebid", Request(Envelope(when("09:00")), case=offer)).files.values()
    desk = team.desk("09:40", document(row("areas", id="NO2", tso="North"), up("NO2", 1, 1)))
    answer = team.ask(name, "POST", f"/desks/{desk}/files?name=bids.xml", data=content)
    assert answer.ok, answer.text
    assert team.desks.get(desk).market.bid("sent").bsp == "P"


def test_a_direct_demand_runs_at_once_and_a_preview_changes_nothing(team):
    desk = team.desk("10:00")
    direct = {"commands": [{"do": "put_demand", "demand": {"id": "now", "area": "A", "mw": 5, "at": "now"}}]}
    tried = team.ask("olga", "POST", f"/desks/{desk}/preview", json=direct).json()
    assert [(one["process"], one["bids"]) for one in tried["auctions"]] == [("mfrr-direct", [{"id": "p2", "mw": 5}])]
    assert team.desks.get(desk).market.demand("now") is None
    assert team.ask("olga", "POST", f"/desks/{desk}/commands", json=direct).json()["events"] == tried["events"]


def test_a_series_gives_what_was_asked(team):
    query = f"start={t('10:00')}&until={t('10:10')}&step_s=300&variable=price&area=A"
    series = team.ask("vera", "GET", f"/desks/{team.desk()}/series?{query}").json()
    assert (series["time"], series["variables"]["price"]["values"]) == (
        [t("10:00"), t("10:05"), t("10:10")],
        {"A": [20] * 3},
    )


@pytest.mark.parametrize(
    ("method", "path", "options", "expected", "field"),
    [
        ("POST", "/commands", {"data": "{"}, (400, "malformed"), None),
        ("POST", "/commands", {"data": b"\xff"}, (400, "malformed"), None),
        ("POST", "/commands", {"data": "[" * 100_000}, (400, "malformed"), None),
        ("POST", "/commands", {"json": PUT}, (422, "invalid"), "commands"),
        ("POST", "/commands", {"json": {"commands": []}}, (422, "invalid"), "commands"),
        ("POST", "/commands", {"json": {"commands": [PUT] * 1001}}, (422, "invalid"), "commands"),
        (
            "POST",
            "/commands",
            {"json": {"commands": [PUT, {"do": "put_bid", "bid": bid(mw=-1)}]}},
            (422, "invalid"),
            "bid.mw",
        ),
        ("POST", "/commands", {"json": {"commands": [PUT | {"at": LATER}]}}, (422, "invalid"), "at"),
        ("POST", "/commands", {"json": {"commands": [PUT, {"do": "remove_bid", "id": "p1"}]}}, (409, "refused"), "id"),
        ("POST", "/commands", {"json": {"commands": [PUT]}, "headers": key("a b")}, (400, "malformed"), None),
        ("POST", "/files", {"data": BIDS_CSV.replace(",10,", ",ten,")}, (422, "invalid"), "mw"),
        ("POST", "/clock", {"json": {"do": "advance"}}, (422, "invalid"), "to"),
        ("GET", "/series?step_s=1&until=2100-01-01T00:00:00Z", {}, (422, "invalid"), "until"),
        ("GET", "/results?strat=1", {}, (422, "invalid"), "strat"),
        ("GET", "/reports/none", {}, (404, "not-found"), None),
        ("GET", "/nothing", {}, (404, "not-found"), None),
        ("DELETE", "", {}, (405, "wrong-method"), None),
    ],
)
def test_an_error_is_json_with_a_cause_and_changes_nothing(team, method, path, options, expected, field):
    desk = team.desks.get(team.desk())
    before, answer = desk.market, team.ask("olga", method, f"/desks/{desk.id}{path}", **options)
    assert (cause(answer), desk.market is before) == (expected, True)
    assert field is None or [problem["field"] for problem in answer.json()["error"]["problems"]] == [field]


def test_a_body_past_the_limit_is_refused(team):
    path = f"/desks/{team.desk()}"
    large = b" " * JSON_BYTES + b"{}"
    assert cause(team.ask("olga", "POST", f"{path}/commands", data=large)) == (413, "too-large")
    assert cause(team.ask("olga", "POST", f"{path}/commands", data=iter([large]))) == (413, "too-large")
    head = f"POST /api/v1{path}/files HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {FILE_BYTES + 1}\r\n"
    with socket.create_connection(("127.0.0.1", team.site.port)) as connection:
        connection.sendall(f"{head}Authorization: Bearer {team.tokens['olga']}\r\n\r\n".encode())
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_the_rate_limit_binds_each_user_alone(team, monkeypatch):
    monkeypatch.setattr(team.application.api, "rate", RateLimit(0.001, 2))
    answers = [team.ask(name, "GET", "/user") for name in ("pia", "pia", "pia", "quinn")]
    assert [answer.status_code for answer in answers] == [200, 200, 429, 200]
    assert int(answers[2].headers["Retry-After"]) > 0


ADJUST = {"do": "adjust_capacity"} | EXAMPLES["adjust_capacity"]


def adjustments(server, desk):
    return len(server.desks.get(desk).market.quarter(when("11:00")).adjustments)


def test_a_repeated_key_acts_once_even_at_the_same_time(team):
    desk = team.desk()
    with ThreadPoolExecutor(5) as threads:
        answers = list(threads.map(lambda _: team.submit("olga", desk, ADJUST, headers=key("same")), range(5)))
    assert (adjustments(team, desk), {(one.status_code, one.text) for one in answers}) == (1, {(200, answers[0].text)})
    assert sum("Idempotent-Replayed" in one.headers for one in answers) == 4
    assert cause(team.submit("olga", desk, ADJUST | {"forward_mw": 6}, headers=key("same"))) == (409, "key-reused")
    assert team.submit("tom", desk, ADJUST, headers=key("same")).ok
    assert adjustments(team, desk) == 2


def test_a_refused_request_leaves_its_key_free(team):
    desk = team.desk()
    assert cause(team.submit("olga", desk, ADJUST | {"reason": ""}, headers=key("again"))) == (409, "refused")
    assert team.submit("olga", desk, ADJUST, headers=key("again")).ok


def test_keys_hold_across_a_restart_and_a_crash_before_the_answer(tmp_path):
    server = TeamServer(tmp_path)

    def send():
        return [
            server.submit("olga", desk, ADJUST, headers=key("command")),
            server.ask("olga", "POST", f"/desks/{desk}/clock", json={"do": "next_gate"}, headers=key("clock")),
            server.ask("olga", "POST", "/desks", json=shared_desk(), headers=key("desk")),
        ]

    with server:
        desk = server.desk()
        first = send()
    with server:
        assert [(one.status_code, one.text) for one in send()] == [(one.status_code, one.text) for one in first]
        assert cause(server.submit("olga", desk, PUT, headers=key("command"))) == (409, "key-reused")
    with closing(sqlite3.connect(tmp_path / "requests.sqlite3")) as file, file:
        file.execute("UPDATE requests SET answer = NULL")
    with server:
        assert [one.status_code for one in send()] == [200, 409, 409]
        assert (adjustments(server, desk), len(server.desks.list())) == (1, 3)
        assert server.desks.get(desk).market.now.isoformat() == first[1].json()["now"].replace("Z", "+00:00")


def waiting(server, name, count=1):
    """Until so many of the user's requests are under way."""
    for _ in range(6000):
        if server.application.api.under_way[name] == count:
            return
        threading.Event().wait(0.01)
    raise AssertionError(f"{name} has {server.application.api.under_way[name]} requests under way")


def test_a_follower_hears_of_the_next_event_and_of_a_rewind(team):
    desk = team.desk()
    past = team.ask("vera", "GET", f"/desks/{desk}/events").json()
    assert past["events"][-1]["kind"] == "fallback"
    with ThreadPoolExecutor(1) as threads:
        poll = threads.submit(team.ask, "vera", "GET", f"/desks/{desk}/events?after={past['cursor']}&wait_s=50")
        waiting(team, "vera")
        team.submit("olga", desk, {"do": "end_fallback", "areas": ["A2"]})
        news = poll.result().json()
    assert ([event["kind"] for event in news["events"]], news["reset"]) == (["fallback-ended"], False)
    team.ask("tom", "POST", f"/desks/{desk}/clock", json={"do": "rewind", "to": t("09:53")}).raise_for_status()
    again = team.ask("vera", "GET", f"/desks/{desk}/events?after={news['cursor']}").json()
    assert (again["reset"], again["events"]) == (True, past["events"][:-1])


def test_followers_that_never_read_hold_up_nobody_and_leave_nothing(team):
    desk = team.desk()
    cursor = team.ask("sam", "GET", f"/desks/{desk}/events").json()["cursor"]
    request = f"GET /api/v1/desks/{desk}/events?after={cursor}&wait_s=50 HTTP/1.1\r\nHost: localhost\r\n"
    silent = [socket.create_connection(("127.0.0.1", team.site.port)) for _ in range(32)]
    for connection in silent:
        connection.sendall(f"{request}Authorization: Bearer {team.tokens['sam']}\r\n\r\n".encode())
    waiting(team, "sam", 32)
    assert cause(team.ask("sam", "GET", "/user")) == (429, "too-many-requests")
    assert team.submit("olga", desk, PUT).ok
    for connection in silent:
        connection.close()
    waiting(team, "sam", 0)


def test_a_stopping_server_answers_the_requests_under_way(tmp_path):
    with ThreadPoolExecutor(2) as threads:
        with TeamServer(tmp_path) as server:
            desk = server.desks.get(server.desk())
            cursor = server.ask("vera", "GET", f"/desks/{desk.id}/events").json()["cursor"]
            poll = threads.submit(server.ask, "vera", "GET", f"/desks/{desk.id}/events?after={cursor}&wait_s=50")
            with desk.lock:
                command = threads.submit(server.submit, "olga", desk.id, PUT)
                waiting(server, "olga")
                waiting(server, "vera")
                server._stop()
                assert poll.result().json()["events"] == []
            assert command.result().ok
            server._stop = lambda: None
        with server:
            assert server.desks.get(desk.id).market.bid("new")


def test_a_trainee_reads_no_future_over_the_api(team):
    future = {"at": t("10:20"), "do": "start_fallback", "areas": ["A"], "reason": "hush"}
    imbalance = {"area": "A", "actual": [[t("09:00"), 0], [t("10:10"), 0], [t("10:11"), 777.13], [t("12:00"), 777.13]]}
    scenario = document(up("A", 10, 20), script=[future], imbalances=[imbalance], scenario={"briefing": "Cover it."})
    desk = team.ask("olga", "POST", "/desks", json=scenario).json()["desk"]["id"]

    def read(name):
        paths = ("series", "results", "exports/json", "events")
        answers = [team.ask(name, "GET", f"/desks/{desk}/{path}") for path in paths]
        answers.append(team.ask(name, "POST", f"/desks/{desk}/preview", json={"until": t("10:30")}))
        assert all(answers), [answer.text for answer in answers if not answer]
        return leaks(json.dumps([answer.text for answer in answers]))

    assert (read("olga"), read("tom")) == ([], ["777.13", "hush"])
    assert team.ask("sam", "GET", f"/desks/{desk}").status_code == 404
    assert not team.submit("olga", desk, {"do": "put_imbalance", "imbalance": imbalance}).ok
