import random
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.model.cycles import held_seconds
from engine.model.quarters import CYCLE, MINUTE, QUARTER, Span, iso
from engine.settlement import settle
from tests.cases import border, down, need, row, run, when

AREAS = "ABCD"


def random_day(seed):
    """All three products in quarter hours scattered over a day, with losses, desired flows and netting."""
    rng = random.Random(seed)
    rows = [
        row("areas", id="A", tso="North"),
        row("areas", id="B", tso="North"),
        row("areas", id="D", netting_only=True),
    ]
    rows += [
        border(*pair, rng.randint(0, 60), rng.randint(0, 60), loss=rng.choice([0, 0.03]))
        for pair in ("AB", "BC", "CA", "CD")
    ]
    first = when("00:00") + rng.randrange(90) * QUARTER
    for start in {first, first + QUARTER, when("00:00") + rng.randrange(96) * QUARTER}:
        for product in ("mfrr", "rr", "afrr"):
            own = {"product": product, "start": iso(start)}
            for area in AREAS:
                for direction in rng.choices(["up", "down"], k=3):
                    price, mw = rng.randint(-5000, 20_000) / 100, rng.randint(1, 60)
                    rows.append(down(area, mw, price, **own, direction=direction, bsp=rng.choice("PQ")))
                rows.append(need(area, rng.randint(-70, 70), **own))
        area, later = rng.choice(AREAS), start + rng.randrange(1, 200) * CYCLE
        rows.append(
            need(area, rng.uniform(-50, 50), product="afrr", at=iso(later), avoided_price=rng.randint(0, 9999) / 100)
        )
        rows.append(need(area, rng.choice([-17, 23]), at=iso(start + rng.randint(-9, 4) * MINUTE)))
        rows.append(
            row(
                "desired_flows",
                border="B-C",
                start=iso(start),
                min_mw=rng.randint(-40, 30),
                requested_by=rng.choice(["North", "C"]),
            )
        )
    return run(*rows).market


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_tso_amounts_add_up_to_zero_on_random_days(seed):
    market = random_day(seed)
    settlement = settle(market)
    assert {lines.heading.source.process for lines in settlement.provider_lines} >= {"rr", "mfrr-scheduled", "afrr"}
    assert any(settlement.tso_cents().values())
    by_auction = Counter()
    for lines in settlement.tso_lines:
        by_auction[lines.heading] += int(lines.cents.sum())
    assert set(by_auction.values()) == {0}
    assert sum(settlement.tso_cents().values()) == 0
    assert sum(settlement.net_cents().values()) == -sum(settlement.provider_cents().values())

    cut = market.span.start + QUARTER
    halves = Counter(settle(market, Span(cut - 200 * QUARTER, cut)).net_cents())
    halves.update(settle(market, Span(cut, cut + 200 * QUARTER)).net_cents())
    assert dict(halves) == settlement.net_cents()


@pytest.mark.parametrize("seed", range(3))
def test_afrr_lines_agree_with_the_cycles_own_sums(seed):
    market = random_day(seed)
    expected = Counter()
    for quarter in market.quarters_in():
        for block, seconds in held_seconds(quarter.cycles, market.now):
            expected.update(dict(zip(block.bids.id, block.bid_energy(seconds).value * block.bids.sign, strict=True)))
    paid = {line["id"]: line["amount"] for line in settle(market).to_dict()["bids"]}
    assert any(expected.values())
    assert {bid: paid.get(bid, 0) for bid in expected} == pytest.approx(expected, abs=0.00501)


def test_settlement_needs_neither_pandas_nor_xarray():
    script = "import sys, engine.settlement; sys.exit(bool({'pandas', 'xarray'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
