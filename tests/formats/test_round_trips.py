"""A case survives JSON, a workbook and a ZIP of CSV tables, and no damage to a file gives anything but `CaseError`."""

import json
import random
from contextlib import suppress
from copy import deepcopy

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from engine.formats.case_tables import case_csv_zip, case_workbook
from engine.formats.templates import template_workbook
from engine.model.bid_table import BidTable
from engine.model.case import Case
from engine.model.order_rules import bid_faults
from engine.model.orders import Bid
from engine.model.problems import CaseError
from engine.model.validation import parse_row
from tests.cases import START, t
from tests.formats.files import archive, file, loaded, members
from tests.formats.tables.test_as_people_save_them import SAVED

WRITERS = {"json": lambda case: json.dumps(case.to_dict()), "workbook": case_workbook, "zip": case_csv_zip}
TRAPS = [
    *(
        "=1+1",
        "-",
        "+47",
        "@x",
        "'=a",
        "'a",
        '"a"',
        '="1"',
        "007",
        "1,234",
        "1e5",
        "#N/A",
        "null",
        "true",
        "id",
        "Total",
    ),
    *("a,b;c", "a\nb", "a\r\nb", "_x0041_", "e\u0308", "[1]", "\0", "\xa0a\u200b", "# a b c", "2026-03-02", "MW", "😀"),
]
texts = st.sampled_from(TRAPS) | st.text(max_size=8)
ids = texts.map(str.strip).filter(bool)
megawatts = st.sampled_from([1.234, 1234, 0.1 + 0.2 + 1]) | st.floats(1, 9999)
prices = st.integers(-1_500_000, 1_500_000).map(lambda cents: cents / 100)
starts = st.sampled_from([START, t("10:15"), "2026-10-25T01:30:00Z"])
points = st.lists(megawatts, min_size=1, max_size=3).map(lambda mw: [[t(f"10:0{n}:30"), x] for n, x in enumerate(mw)])


@st.composite
def cases(draw):
    def some(required, **optional):
        return required | draw(st.fixed_dictionaries({}, optional=optional))

    a, b, link, unit, *names = draw(st.lists(ids, min_size=5, max_size=7, unique=True))
    product = st.sampled_from(["mfrr", "rr"])
    bids = [
        some(
            {
                "id": name,
                "area": a,
                "start": draw(starts),
                "direction": "up",
                "mw": draw(megawatts),
                "price": draw(prices),
            },
            product=product,
            min_mw=st.floats(0, 1),
            activation=st.just("direct-only"),
            exclusive_group=ids,
            technical_link=ids,
            conditions=st.just([{"bid": a, "code": "A55"}]),
            available=st.booleans(),
            bsp=ids,
            unit=st.just(unit),
        )
        for name in names
    ]
    justification = {"party": "tso", "kind": "other", "note": draw(texts)}
    script = [
        {"at": "2026-03-02T09:00:00.25Z", "do": "put_bid", "bid": bids[0], "by": "bsp"},
        {"at": t("09:10"), "do": "put_unit", "unit": {"id": unit, "area": b}, "seen": {}},
        {"at": t("09:10"), "do": "attach_bids", "ids": names, "unit": unit},
        {"at": t("09:20"), "do": "change_bids", "ids": names, "mw": draw(megawatts), "justification": justification},
        {"at": t("09:05"), "do": "start_fallback", "areas": [a], "reason": draw(texts), "until": t("11:00")},
        {"at": t("09:30"), "do": "load", "case": {"bids": bids}},
    ]
    tables = {
        "title": texts,
        "start": starts,
        "settings": st.just({"deviation_price": draw(prices), "timezone": "Europe/Oslo"}),
        "bids": st.just(bids),
        "demands": st.just(
            [
                some({"id": a, "area": b, "start": START, "mw": -draw(megawatts)}, price=prices, product=product),
                {"id": b, "area": a, "at": t("10:02:03"), "mw": draw(megawatts)},
            ]
        ),
        "capacities": st.just([some({"border": link, "start": START}, forward_mw=megawatts, backward_mw=st.just(0))]),
        "limits": st.just([some({"id": link, "from": [a]}, to=st.just([b]), forward_mw=megawatts)]),
        "desired_flows": st.just([some({"border": link, "start": START, "requested_by": a}, min_mw=megawatts)]),
        "reserve_shares": st.just([{"area": a, "from": b, "direction": "down", "mw": draw(megawatts)}]),
        "signals": st.just(
            [{"area": a, "start": START, "mw": [1.5, -2]}, {"area": b, "start": START, "seed": 2**60 + 1}]
        ),
        "acceptances": st.just([{"unit": unit, "at": t("09:41"), "points": draw(points)}]),
        "ladders": st.just([{"unit": unit, "start": START, "steps": [[10, draw(prices)]]}]),
        "imbalances": st.just([some({"area": a}, actual=points, forecast=points)]),
        "script": st.lists(st.sampled_from(script), max_size=4),
        "outcomes": st.just(
            [{"process": "rr", "start": START, "at": t("09:25"), "bids": {a: 5}, "prices": {a: [None]}}]
        ),
    }
    grid = {
        "areas": [some({"id": b}, tso=ids, x=st.floats(-90, 90), netting_only=st.booleans()), {"id": a}],
        "borders": [some({"id": link, "from": a, "to": b}, forward_mw=megawatts, loss=st.floats(0, 0.5))],
        "units": [some({"id": unit, "area": a}, fpn=megawatts | points, mel=points, run_up=st.just([[0, 5], [9, 2]]))],
    }
    return Case.model_validate(some(grid, **tables))


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=30, phases=[Phase.generate])  # shrinking a whole case takes minutes
@given(case=cases())
def test_a_case_survives_the_round_trip(form, case):
    assert loaded(file("saved", WRITERS[form](case))).to_dict() == case.to_dict()


@pytest.mark.parametrize("form", ["workbook", "zip"])
def test_every_awkward_id_survives(form):
    bids = [{"id": text, "area": text, "bsp": text, "direction": "up", "mw": 5, "price": 1} for text in TRAPS]
    case = loaded({"start": START, "bids": bids})
    assert loaded(file("saved", WRITERS[form](case))).to_dict() == case.to_dict()


@pytest.mark.parametrize("form", ["workbook", "zip"])
def test_a_row_that_begins_like_a_comment_survives(form):
    case = loaded({"start": START, "signals": [{"area": "# a b c", "seed": 1}]})
    assert loaded(file("saved", WRITERS[form](case))).to_dict() == case.to_dict()


@pytest.mark.parametrize("form", ["workbook", "zip"])
def test_a_scenario_survives(form):
    solution = [{"at": t("09:40"), "do": "put_demand", "demand": {"id": "n", "area": "A", "mw": 5}}]
    case = loaded(
        {"start": START, "scenario": {"briefing": "- Cover the need;\n\n- then rest. ", "solution": solution}}
    )
    assert loaded(file("saved", WRITERS[form](case))).scenario == case.scenario


@settings(max_examples=200)
@given(
    st.fixed_dictionaries(
        {"start": st.sampled_from([START, t("10:45")]), "mw": st.sampled_from([5, 5, 40, 0.5, True])},
        optional={
            "product": st.sampled_from(["mfrr", "rr", "afrr"]),
            "quarters": st.sampled_from([1, 2, 5]),
            "min_mw": st.sampled_from([0, 1, 2, 6]),
            "linked_group": st.sampled_from(["g", 7, " "]),
            "technical_link": st.just("x"),
            "conditions": st.lists(
                st.sampled_from([{"bid": "x", "code": code} for code in ("A55", "A67")]), max_size=2
            ),
        },
    )
)
def test_checking_by_columns_agrees_with_the_model(fields):
    raw = {"id": "b", "area": "A", "direction": "up", "price": 1} | fields

    def outcome(read):
        with suppress(CaseError):
            return read().to_dict()

    def by_model():
        bid = parse_row(Bid, raw)
        if any(bid_faults(BidTable.of([bid]))):
            raise CaseError("it breaks a market rule")
        return bid

    assert outcome(lambda: loaded({"bids": [raw]}).bids.row(0)) == outcome(by_model)


INSERTS = [b"", b"\0", b"\xff", b'"', b",", b";", b"\n", b"[", b"{", b"-", b"9" * 30, b"e999", b"NaN", b"/", b"<", b" "]
VALUES = [None, True, -1, 1e308, float("nan"), 10**400, "", "now", "9999-12-31T23:59:59-23:00", [], [[]], {}, {"a": []}]


def mutated(content, draw):
    for _ in range(draw.randint(1, 3)):
        at, other = (draw.randrange(len(content) + 1) for _ in range(2))
        piece = draw.choice([draw.choice(INSERTS), content[other : other + draw.randint(1, 20)]])
        content = content[:at] + piece + content[at + draw.choice([0, 0, 1, 1, 5, 10**6]) :]
    return content


def with_wrong_value(document, draw):
    changed = holder = deepcopy(document)
    while True:
        key = draw.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (holder[key] and isinstance(holder[key], dict | list)) or draw.random() < 0.15:
            holder[key] = draw.choice(VALUES)
            return changed
        holder = holder[key]


def damaged_files(seed, rounds):
    """Each is a list of files to load together."""
    draw = random.Random(seed)
    book = template_workbook()
    case = loaded(file("book", book))
    parts, tables, document = members(book), members(case_csv_zip(case)), case.to_dict()
    saved = [file("", content).content for content in SAVED.values()]
    series = f"time,A,B\n{t('10:00:04')},1,2\n{t('10:00:08')},3,4\n".encode()
    for _ in range(rounds):
        yield [mutated(json.dumps(document).encode(), draw)]
        yield [json.dumps(with_wrong_value(document, draw))]
        yield [json.dumps(with_wrong_value(document, draw)), json.dumps(with_wrong_value(document, draw))]
        yield from ([mutated(draw.choice([*saved, series]), draw)] for _ in range(3))
        yield [mutated(draw.choice(list(tables.values())), draw), json.dumps(document)]
        yield [mutated(draw.choice([book, archive(tables)]), draw)]
        name = draw.choice(list(parts))
        yield [archive(parts | {name: mutated(parts[name], draw)})]


def test_damaged_files_give_a_case_or_a_case_error():
    outcomes = {"loaded": 0, "refused": 0}
    for contents in damaged_files(seed=1, rounds=80):
        try:
            case = loaded(*(file(f"file{n}", content) for n, content in enumerate(contents)))
        except CaseError as error:
            assert str(error).encode()  # noqa: PT017
            outcomes["refused"] += 1
        else:
            assert loaded(case.to_dict()).to_dict() == case.to_dict()
            outcomes["loaded"] += 1
    assert min(outcomes.values()) > 30
