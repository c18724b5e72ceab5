"""What holds for every reader of another publisher's files."""

import json
import random
import re

import pytest

import engine
from tests.formats import samples

LINK = {"mRID": "b0", "status": {"value": "A55"}}
HOURLY = samples.period(samples.point(), samples.point(position=3), end="11:00")
LIMIT = {"operationalLimit_Quantity.quantity": 4, "RegisteredResource": {"mRID": "L"}, "Reason": {"code": "B58"}}
BID_LIST = [samples.BID_LIST_HEADER, samples.listed(), samples.listed("NEG_002", 7)]
FILES = {
    "bids": samples.bid_document(
        samples.offer(Linked_BidTimeSeries=LINK, status={"value": "A65"}, Period=HOURLY, curveType="A03"),
        samples.offer("n", businessType="B75"),
    ),
    "capacity": samples.capacity_document(samples.flow(samples.LT, samples.LV, 1, 2), revisionNumber=2),
    "availability": samples.availability_document(samples.withholding(more=LIMIT)),
    "bid list": samples.delimited(BID_LIST),
    "activated": samples.activated_afrr(*(f"02.03.2026;CET;11:{m};11:45;MW;1,0;5,608;0,1" for m in (15, 30))),
    "physical": samples.physical_data(
        "PN,U,21,@1000,1,@1030,2", "MEL,U,21,@1000,9,@1030,9", "MIL,U,21,@1000,0,@1030,0", "PN,U,21,@1010,1,@1020,2",
        "BOALF,U,7,@0950,F,F,F,F,F,@0955,0,@1005,20",
    ),
    "insights": samples.insights(
        samples.segment("MELS", "10:00", 1, "10:30", 2, notificationSequence=3),
        samples.segment("BOALF", "10:00", 1, "10:30", 2, acceptanceNumber=3, acceptanceTime="2026-03-02T09:50:00Z"),
        samples.rates("RDRE", 1, 20, 3, 10, 5),
    ),
}  # fmt: skip
ODD_VALUES = (
    *("", " ", "0", "-1", "1e99", "1e999", "NaN", "9" * 400, "²", "٣", "null", "true", "[]", "{}", '"', "\0", "<a/>"),
    *("A03", "A11", "B75", "A46", "PT0M", "P400D", "PT1H", "x" * 300, "0001-01-01T00:00+14:00", "9999-12-31T23:45Z"),
    *("2026-02-30", "2199-12-31T23:45Z", "31.12.9999", "24:00", "HDR", "FTR"),
)


def mutated(text, chance):
    """One to three changes: a value swapped for an odd one, a line dropped or doubled, a byte changed, a cut."""
    for _ in range(chance.randint(1, 3)):
        lines = text.splitlines(keepends=True) or [""]
        values = list(re.finditer(r"(?<=>)[^<\n]+" if text.startswith("<") else r'"[^"]*"|[^,;\r\n {}]+', text))
        kind, line, place = chance.random(), chance.randrange(len(lines)), chance.randrange(len(text) + 1)
        if kind < 0.7 and values:
            value, odd = chance.choice(values), chance.choice(ODD_VALUES)
            text = text[: value.start()] + chance.choice([odd, odd, json.dumps(odd)]) + text[value.end() :]
        elif kind < 0.9:
            text = "".join(lines[:line] + [lines[line]] * chance.choice([0, 2]) + lines[line + 1 :])
        else:
            text = text[:place] + chance.choice(["", chr(chance.randrange(256)) + text[place + 1 :]])
    return text.encode(chance.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")


def outcome(content):
    try:
        json.dumps(samples.read(content).to_dict(), allow_nan=False)
    except engine.CaseError:
        return "refused"
    return "loaded"


@pytest.mark.parametrize("name", FILES)
def test_a_mutated_file_gives_a_case_or_a_case_error(name):
    chance = random.Random(name)
    assert outcome(FILES[name]) == "loaded"
    assert {outcome(mutated(FILES[name], chance)) for _ in range(300)} == {"loaded", "refused"}


def test_a_workbook_with_odd_cells_gives_a_case_or_a_case_error():
    chance, outcomes = random.Random(1), set()
    for _ in range(60):
        table = [list(row) for row in BID_LIST]
        odd = chance.choice([None, True, -1, 0.5, 1e300, 46083, "x", "NEG_000"])
        chance.choice(table)[chance.randrange(len(table[0]))] = odd
        outcomes.add(outcome(samples.workbook(table)))
    assert outcomes == {"loaded", "refused"}
