"""The acceptance cases and real files that lie beside the checkout, through the checkers that come with them."""

import re
import subprocess
import sys

import pytest

from tests.command_line import meritdesk


def check(shared, tool, *arguments):
    command = [sys.executable, shared / "tools" / tool, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
    assert re.search(r"^[1-9]\d* passed, 0 failed$", done.stdout, re.MULTILINE)


def test_every_case(shared):
    check(shared, "check_cases.py", *sorted((shared / "cases").iterdir()))


def test_every_real_file(shared):
    check(shared, "check_files.py")


def test_a_real_bid_document_is_short_twice_and_then_meets_44_mw(shared):
    done = meritdesk("run", shared / "data/statnett/SN_Simple_ReserveBid_MarketDocument.xml", "--demand", "44")
    rows = [line.split()[3:] for line in done.out.split("Prices\n")[1].split("\n\n")[0].splitlines() if "NO2" in line]
    assert ["short" in row for row in rows] == [True, True, False, False]
    assert rows[2:] == [["44", "44", "0", "23.39"], ["44", "44", "0", "25.39"]]


@pytest.mark.parametrize(("demand", "price"), [("500.5", "189.90"), ("-500.5", "-138.76")])
def test_a_real_afrr_bid_list_gives_its_price(shared, demand, price):
    done = meritdesk("run", shared / "data/regelleistung/afrr-2024-09-01-qh001-004.xlsx", "--demand", demand)
    first_row = done.out.split("Prices\n")[1].splitlines()[1].split()
    assert (first_row[0], first_row[3], first_row[-1]) == ("00:00", demand, price)
