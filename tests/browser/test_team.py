"""An operator and a provider on one desk, behind nginx under a path prefix, set up as docs/deployment.md has it."""

import re
import subprocess
import threading
from contextlib import contextmanager

import requests
from playwright.sync_api import expect

from console.server.accounts import Accounts
from tests.browser.harness import ROOT, Server, free_port
from tests.cases import t
from tests.team import PEOPLE, leaks, shared_desk
from tests.team_server import PASSWORD, client

AROUND = """
daemon off; master_process off; pid nginx.pid; error_log error.log;
events {{}}
http {{
    access_log off;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


@contextmanager
def proxy(nginx, folder, port, behind):
    location = re.search(r"```nginx\n(.*?)```", (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8"), re.S)[1]
    (folder / "nginx.conf").write_text(AROUND.format(port=port, location=location.replace(":5006", f":{behind}")))
    process = subprocess.Popen([nginx, "-p", folder, "-c", folder / "nginx.conf", "-e", "error.log"])
    try:
        while process.poll() is None:
            try:
                client().get(f"http://127.0.0.1:{port}/merit/health").raise_for_status()
                break
            except requests.ConnectionError:
                threading.Event().wait(0.1)
        assert process.poll() is None, (folder / "error.log").read_text()
        yield
    finally:
        process.terminate()
        process.wait()


def signed_in(tab, name):
    tab.get_by_label("Name").fill(name)
    tab.get_by_label("Password").fill(PASSWORD)
    tab.get_by_role("button", name="Sign in").click()
    return tab.settle()


def test_an_operator_and_a_provider_share_a_desk_behind_nginx(tabs, needs, tmp_path):
    url = f"http://127.0.0.1:{(port := free_port())}/merit/"
    with Accounts(tmp_path / "data") as accounts:
        for name in ("olga", "pia"):
            accounts.add(PEOPLE[name], "password", PASSWORD)
    server = Server(tmp_path, tmp_path / "case.json", "--public-url", url)
    server.file(shared_desk())
    (tmp_path / "mine.csv").write_text(f"id,area,start,direction,mw,price\np-best,A,{t('10:00')},up,200,12.5\n")
    with server, proxy(needs("nginx"), tmp_path, port, server.port):
        operator, provider, frames = tabs.blank(server), tabs.blank(server), []
        provider.on("websocket", lambda socket: socket.on("framereceived", lambda frame: frames.append(frame)))
        for tab in (operator, provider):
            tab.goto(f"{url}?screen=bids&product=mfrr&area=A&quarter={t('10:00')}")
        assert provider.accessibility_faults() == []
        signed_in(operator, "olga")
        signed_in(provider, "pia")
        expect(provider.get_by_role("link", name="Signed in as pia, provider for P")).to_be_visible()
        expect(provider.get_by_role("button", name="Next gate")).to_be_disabled()

        provider.drop(tmp_path / "mine.csv").press("Add to this desk")
        expect(operator.locator("main")).to_contain_text("p-best")
        expect(operator.locator("main")).to_contain_text("777.13")

        operator.go("Overview").press("Run scheduled")
        expect(provider.go("Events").locator("main")).to_contain_text("Scheduled auction for 11:00 CET")
        expect(operator.go("Reports").press("Action log").locator("main")).to_contain_text("pia")
        for screen in provider.get_by_role("navigation", name="Screens").get_by_role("link").all():
            screen.click()
            provider.settle()
        saved = provider.go("Desks").press("Save as case Shared").download("Download")[1]
        assert b"p-best" in saved
        assert [found for frame in (saved, *frames) for found in leaks(frame)] == []

        operator.get_by_role("link", name="Signed in as olga").click()
        operator.get_by_role("button", name="Sign out").click()
        expect(operator.get_by_role("status")).to_have_text("You have signed out.")
        with Accounts(tmp_path / "data") as accounts:
            accounts.remove("pia")
        expect(provider.get_by_role("heading", name="Sign in")).to_be_visible()
