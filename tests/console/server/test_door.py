"""Sign-in, the checks of host and origin, TLS, and what the server tells whoever runs it."""

import logging
import re
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from prometheus_client.parser import text_string_to_metric_families

from console.server import sign_in as entrance
from console.server.accounts import Accounts
from console.server.door import check_may_serve
from console.server.site import Site
from console.server.throttles import RateLimit, Slowdown
from engine.model.problems import CaseError
from tests.command_line import meritdesk
from tests.team import PEOPLE, bid, leaks
from tests.team_server import PASSWORD, TeamServer, client, sign_in

# For each route but the API's operations: a path, and its status without sign-in, for a provider, and for the others.
ROUTES = {
    "/": ("", 302, 200, 200),
    "/ws": ("ws", 403, 400, 400),
    r"/transfer/([\w-]+)/([\w-]+)": ("transfer/a/b", 403, 404, 404),
    "/sign-in": ("sign-in", 200, 302, 302),
    "/sign-out": ("sign-out", 303, 200, 200),
    "/health": ("health", 200, 200, 200),
    "/metrics": ("metrics", 401, 403, 200),
    r"/api/v1/openapi\.json": ("api/v1/openapi.json", 200, 200, 200),
    "/api(?:/.*)?": ("api/v2/desks", 401, 404, 404),
    "/assets/icons/(.*)": ("assets/icons/meritdesk.svg", 200, 200, 200),
    "/assets/scripts/(.*)": ("assets/scripts/theme.js", 200, 200, 200),
    "/assets/styles/(.*)": ("assets/styles/%2e%2e%2ftemplates/door.html", 403, 403, 403),
    "/fonts/(.*)": ("fonts/none", 404, 404, 404),
    "/static/extensions/(.*)": ("static/extensions/panel/none", 404, 404, 404),
    "/static/(.*)": ("static/none", 404, 404, 404),
    "/favicon.ico": ("favicon.ico", 301, 301, 301),
    ".*": ("autoload.js", 404, 404, 404),
}


@pytest.fixture(scope="module")
def passwords(tmp_path_factory):
    with TeamServer(tmp_path_factory.mktemp("passwords"), {}) as server:
        for name in ("olga", "sam"):
            server.accounts.add(PEOPLE[name], "password", PASSWORD)
        yield server


def test_every_route_as_every_role_and_without_sign_in(team):
    patterns = {path for path, _, given in team.application.routes() if path and "api" not in given}
    assert patterns == set(ROUTES)
    for name in (None, *PEOPLE):
        headers = {"Cookie": team.cookie(name), "Authorization": f"Bearer {team.tokens.get(name)}"}
        column = 1 if name is None else 2 if PEOPLE[name].role == "provider" else 3
        found = {route[0]: team.fetch(route[0], headers=headers).status_code for route in ROUTES.values()}
        assert found == {route[0]: route[column] for route in ROUTES.values()}, name


def test_a_cookie_is_no_token_and_a_token_no_cookie(team):
    name, _, secret = team.cookie("tom").partition("=")
    assert (
        team.ask(None, "GET", "/user", {"Cookie": f"{name}={secret}", "Authorization": f"Bearer {secret}"}).status_code
        == 401
    )
    assert team.fetch("", headers={"Cookie": f"{name}={team.tokens['tom']}"}).status_code == 302


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "script"},
        {"X-Forwarded-For": "192.0.2.1"},
    ],
)
def test_another_page_cannot_drive_a_local_desk(local, headers):
    desk = local.desks.get(local.desk("09:30"))
    command = {"commands": [{"do": "put_bid", "bid": bid()}]}
    asked = [
        ("GET", ""),
        ("GET", "ws"),
        ("PUT", "transfer/a/b"),
        ("GET", "api/v1/desks"),
        ("POST", f"api/v1/desks/{desk.id}/commands"),
    ]
    assert {local.fetch(path, method, headers=headers, json=command).status_code for method, path in asked} == {403}
    assert desk.market.bid("new") is None
    assert local.ask(None, "POST", f"/desks/{desk.id}/commands", {"Origin": local.url[:-1]}, json=command).ok


def test_a_link_from_elsewhere_opens_the_console_but_no_frame_holds_it(local):
    answer = local.fetch(
        "", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document", "Host": "localhost:9"}
    )
    assert (answer.status_code, answer.headers["Content-Security-Policy"]) == (200, "frame-ancestors 'none'")


@pytest.mark.parametrize(
    ("site", "host", "origin", "passes"),
    [
        (Site(), "[::1]:5006", "http://[::1]:5006", True),
        (Site(), "192.0.2.7:5006", None, False),
        (Site("0.0.0.0"), "192.0.2.7:5006", "http://192.0.2.7:5006", True),
        (Site("0.0.0.0"), "rebound.example:5006", None, False),
        (Site(public_url="https://desk.example/merit"), "desk.example", "https://desk.example", True),
        (Site(public_url="https://desk.example/merit"), "127.0.0.1:5006", "https://desk.example", True),
        (Site(public_url="https://desk.example/merit"), "desk.example", "http://desk.example", False),
        (Site(public_url="https://desk.example/merit"), "desk.example", "https://desk.example:8443", False),
        (Site(), "localhost@other.example", None, False),
    ],
)
def test_which_hosts_and_origins_are_the_servers_own(site, host, origin, passes):
    assert (site.objection("POST", {"Host": host, "Origin": origin}) is None) == passes


@pytest.mark.parametrize(
    "site", [Site("0.0.0.0"), Site(""), Site("::"), Site("desk.example"), Site(public_url="https://desk.example")]
)
def test_serving_beyond_loopback_needs_an_account(site, tmp_path):
    with Accounts(tmp_path) as accounts:
        with pytest.raises(CaseError, match="meritdesk user add"):
            check_may_serve(site, accounts)
        accounts.add(PEOPLE["tom"], "sso")
        check_may_serve(site, accounts)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--public-url", "https://desk.example"], "needs sign-in"),
        (["--public-url", "desk.example"], "plain address"),
        (["--public-url", "https://desk.example/a/../b"], "plain address"),
        (["--tls-key", "key.pem"], "needs --tls-cert"),
        (["--sso-issuer", "https://login.example"], "MERITDESK_SSO_SECRET"),
    ],
)
def test_the_command_refuses_to_start(options, complaint, tmp_path, free_port, monkeypatch):
    monkeypatch.setattr("gc.freeze", lambda: None)
    done = meritdesk("serve", "--data", tmp_path, "--port", free_port, "--no-browser", *options)
    assert (done.status, complaint in done.err) == (2, True)


def test_signing_in_and_out(passwords):
    url = passwords.url
    assert passwords.fetch("?screen=events").headers["Location"] == "/sign-in?next=screen%3Devents"
    answer, session = sign_in(url, "olga", next="screen=events")
    assert answer.headers["Location"] == "/?screen=events"
    assert {"HttpOnly", "SameSite=Lax", "Path=/"} <= set(answer.headers["Set-Cookie"].split("; "))
    stolen = session.cookies.copy()
    assert session.post(f"{url}sign-out").status_code == 403
    xsrf = re.search(r'name="_xsrf" value="([^"]+)"', session.get(f"{url}sign-out").text)[1]
    assert "You have signed out" in session.post(f"{url}sign-out", {"_xsrf": xsrf}).text
    assert passwords.fetch("", cookies=stolen).status_code == 302


def test_the_form_needs_its_token_leads_nowhere_else_and_keeps_text_as_text(passwords):
    assert passwords.fetch("sign-in", "POST", data={"name": "olga", "password": PASSWORD}).status_code == 403
    assert sign_in(passwords.url, "olga", next="//other.example/\r\nX: y")[0].headers["Location"] == "/"
    page = sign_in(passwords.url, '"><img src=x>', next='"><img src=x>')[0]
    assert (page.status_code, "<img" in page.text, "http" in page.text) == (401, False, False)


def test_repeated_failures_are_answered_ever_more_slowly(passwords, monkeypatch):
    waits = []

    async def noted(seconds):
        waits.append(seconds)

    monkeypatch.setattr(entrance, "sleep", noted)
    monkeypatch.setattr(entrance, "monotonic", lambda: 0)
    monkeypatch.setattr("console.server.accounts._matches", lambda _, password: password == PASSWORD)
    statuses = [sign_in(passwords.url, "Sam", "guess")[0].status_code for _ in range(8)]
    assert (waits, statuses) == ([0, 0, 0, 1, 3, 7, 15], [401] * 7 + [429])
    assert [sign_in(passwords.url, name)[0].status_code for name in ("sam", "olga")] == [429, 303]


def test_failures_are_forgotten_after_a_while():
    slowdown = Slowdown(free=1)
    for _ in range(20):
        slowdown.count("sam", 0)
    assert [slowdown.wait_s("sam", now) for now in (0, 29, 30)] == [30, 1, 0]
    slowdown.count("sam", 1000)
    assert slowdown.wait_s("sam", 1000) == 1


def test_the_rate_limit_allows_a_burst_and_then_the_rate():
    limit = RateLimit(per_s=2, burst=3)
    assert [limit.wait_s("pia", now) for now in (0, 0, 0, 0, 0.25, 0.5, 0.5)] == [0, 0, 0, 0.5, 0.25, 0, 0.5]


def self_signed(folder):
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key, name, now = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=test"),
        datetime.now(UTC),
    )
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False)
    pem = serialization.Encoding.PEM
    (folder / "cert.pem").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    (folder / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return {"certificate": folder / "cert.pem", "key": folder / "key.pem"}


def test_tls_by_flags(tmp_path):
    files = self_signed(tmp_path)
    with TeamServer(tmp_path, {}, **files) as server, client() as session:
        server.accounts.add(PEOPLE["tom"], "password", PASSWORD)
        session.verify = str(files["certificate"])
        assert "Secure" in sign_in(server.url, "tom", session=session)[0].headers["Set-Cookie"]
        assert session.get(server.url, allow_redirects=False).status_code == 200
    with (
        pytest.raises(CaseError, match="not a matching pair"),
        TeamServer(tmp_path, {}, **files | {"key": files["certificate"]}),
    ):
        pass


def test_a_proxy_may_keep_or_strip_the_prefix(tmp_path):
    with TeamServer(tmp_path, public_url="https://desk.example/merit/") as server, client() as session:
        root = f"http://127.0.0.1:{server.site.port}"
        answers = [session.get(root + path, allow_redirects=False) for path in ("/merit/", "/", "/merit")]
        assert [answer.headers["Location"] for answer in answers] == ["/merit/sign-in", "/merit/sign-in", "/merit/"]
        assert session.get(f"{root}/api/v1/openapi.json").json()["servers"] == [{"url": "/merit/api/v1"}]


def test_the_log_names_who_did_what_and_holds_no_secret(team, caplog):
    caplog.set_level(logging.DEBUG, "console")
    desk = team.desk()
    team.submit("quinn", desk, {"do": "put_bid", "bid": bid(id="hush-new", price=777.13)})
    team.submit("vera", desk, {"do": "remove_bid", "id": "p-later"})
    team.fetch("transfer/hush/hush?code=hush")
    sign_in(team.url, "hush", "hush")
    assert f"Desk {desk}: quinn gave put_bid" in caplog.text
    assert f"Desk {desk}: vera was refused: remove_bid" in caplog.text
    assert (leaks(caplog.text), team.tokens["quinn"] in caplog.text) == ([], False)


def test_metrics_count_requests_and_health_tells_of_a_stopped_clock(local):
    desk = local.desks.get(local.desk("09:30"))
    for _ in range(2):
        local.submit(None, desk.id, {"do": "put_bid", "bid": bid()})
    samples = [one for family in text_string_to_metric_families(local.fetch("metrics").text) for one in family.samples]
    values = {(one.name, *one.labels.values()): one.value for one in samples}
    assert (values["meritdesk_requests_total", "submit_commands", "200"], values["meritdesk_desks",]) == (2, 2)
    assert local.fetch("health").json() == {"status": "ok"}
    desk.fault = "The disk is full."
    assert local.fetch("health").status_code == 503
