"""Against oidc-provider-mock, an OpenID Connect provider built on Authlib, which runs on loopback."""

import subprocess
import sys
import threading
from urllib.parse import parse_qs, urlsplit

import pytest
import requests

from console.server.handlers import Refused
from console.server.single_sign_on import vouched_name
from console.server.site import SingleSignOn
from engine.access import Person
from engine.model.problems import CaseError
from tests.browser.harness import free_port
from tests.team_server import PASSWORD, TeamServer, client

OLGA = Person("olga@example.org", "operator", tsos=("North",))


@pytest.fixture(scope="module")
def issuer(needs_module, tmp_path_factory):
    needs_module("oidc_provider_mock")
    url = f"http://127.0.0.1:{(port := free_port())}"
    command = [sys.executable, "-m", "oidc_provider_mock", "--port", str(port), "--require-registration", "true"]
    with (tmp_path_factory.mktemp("issuer") / "log").open("wb") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
    try:
        for _ in range(1200):
            try:
                client().get(url)
                break
            except requests.ConnectionError:
                threading.Event().wait(0.1)
        yield url
    finally:
        process.terminate()
        process.wait()


@pytest.fixture(scope="module")
def server(issuer, tmp_path_factory):
    url = f"http://127.0.0.1:{(port := free_port())}/merit/"
    registration = {"redirect_uris": [f"{url}sso"], "token_endpoint_auth_method": "client_secret_post"}
    given = client().post(f"{issuer}/oauth2/clients", json=registration).json()
    sso = SingleSignOn(issuer, given["client_id"], given["client_secret"])
    with TeamServer(tmp_path_factory.mktemp("sso"), {OLGA.name: OLGA}, port=port, public_url=url, sso=sso) as started:
        started.accounts.add(Person("tom@example.org", "trainer"), "password", PASSWORD)
        yield started


def way_back(server, session, **form):
    """Where the provider sends the browser after its own form."""
    sent_to = session.get(f"{server.url}sso?next=screen%3Devents", allow_redirects=False).headers["Location"]
    assert "client_secret" not in parse_qs(urlsplit(sent_to).query)
    return session.post(sent_to, form, allow_redirects=False).headers["Location"]


def test_the_provider_vouches_and_the_account_gives_the_role(server):
    session = client()
    assert "Use single sign-on" in session.get(server.url).text
    back = way_back(server, session, sub="Olga@example.org")
    assert session.get(back, allow_redirects=False).headers["Location"] == "/merit/?screen=events"
    assert "<b>olga@example.org</b>, operator for North" in session.get(f"{server.url}sign-out").text
    assert {cookie.name for cookie in session.cookies} == {
        f"meritdesk-{server.site.port}{end}" for end in ("", "-form")
    }
    assert session.get(back).status_code == 401


@pytest.mark.parametrize(
    ("form", "status"),
    [({"sub": "stranger@example.org"}, 403), ({"sub": "tom@example.org"}, 403), ({"action": "deny"}, 401)],
)
def test_nobody_else_gets_in(server, form, status):
    session = client()
    page = session.get(way_back(server, session, **form))
    assert (page.status_code, "Back to the console" in page.text, "cdn" in page.text) == (status, True, False)
    assert session.get(server.url, allow_redirects=False).status_code == 302


def test_a_code_counts_only_in_the_browser_that_asked_and_only_if_it_is_real(server):
    session = client()
    back = way_back(server, session, sub=OLGA.name)
    assert client().get(back).status_code == 401
    assert session.get(back.replace("code=", "code=x")).status_code == 401


def test_a_provider_that_is_away_gives_a_page_and_no_fault(tmp_path):
    with TeamServer(tmp_path, sso=SingleSignOn(f"http://127.0.0.1:{free_port()}", "desk", "secret")) as away:
        assert away.fetch("sso").status_code == 502


@pytest.mark.parametrize(
    "change",
    [{"iss": "https://other.example"}, {"aud": ["other"]}, {"exp": 0}, {"email": None}, {"email_verified": False}],
)
def test_an_id_token_must_be_for_this_server_and_valid(change):
    sso = SingleSignOn("https://login.example", "desk", "secret")
    claims = {"iss": sso.issuer, "aud": "desk", "exp": 2000, "email": OLGA.name}
    assert vouched_name(claims, sso, sso.issuer, 1000) == OLGA.name
    with pytest.raises(Refused):
        vouched_name(claims | change, sso, sso.issuer, 1000)


def test_a_provider_beyond_loopback_needs_https():
    with pytest.raises(CaseError, match="https"):
        SingleSignOn("http://login.example", "desk", "secret")
