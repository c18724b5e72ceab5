"""Random commands and clock steps on one desk, with what must hold throughout."""

import json
from collections import Counter
from contextlib import suppress
from datetime import timedelta

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

import engine
from engine.desk import Desks
from engine.desk.play import finish
from engine.model.case import Case
from engine.model.problems import Refusal
from engine.model.quarters import QUARTER, ceil_to, iso, quarter_span
from engine.results import Results
from tests.cases import border, case, down, up, when
from tests.outcomes import THERMAL, send

AREAS = st.sampled_from("ABC")
CAPACITY = {"A-B": 30, "B-C": 20, "A-C": 10}
MW = st.integers(-60, 60).filter(bool)
BIDS = [
    offer(area, 25, price + 7 * place, id=f"{product}{area}{offer.__name__}{index}", start=iso(start), product=product)
    for index, start in enumerate(quarter_span(when("10:00"), 8).quarters())
    for place, area in enumerate("ABC")
    for offer, price in ((up, 50), (down, 20))
    for product in ("mfrr", "rr", "afrr")
]


class Shift(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.desks = Desks()
        self.desk = self.desks.create(case(*BIDS, *(border(*name.split("-"), mw) for name, mw in CAPACITY.items())))
        self.desk.advance_to(when("09:45"))
        self.count = 0

    def attempt(self, name, **fields):
        before = self.desk.market
        try:
            send(self.desk, name, **fields)
        except Refusal:
            assert self.desk.market is before

    def ahead(self, quarters):
        return iso(ceil_to(self.desk.market.now, QUARTER) + quarters * QUARTER)

    def fresh_id(self):
        self.count += 1
        return f"new{self.count}"

    @rule(seconds=st.sampled_from([1, 61, 300, 420, 900]))
    def wait(self, seconds):
        self.desk.advance_to(self.desk.market.now + timedelta(seconds=seconds))

    @rule()
    def run_scheduled(self):
        self.desk.run_auction()

    @rule(area=AREAS, mw=MW, product=st.sampled_from(["mfrr", "mfrr", "rr"]), quarters=st.integers(0, 1))
    def demand_ahead(self, area, mw, product, quarters):
        start = self.ahead(quarters + 4 * (product == "rr"))
        self.attempt(
            "put_demand", demand={"id": self.fresh_id(), "area": area, "mw": mw, "start": start, "product": product}
        )

    @rule(area=AREAS, mw=MW, product=st.sampled_from(["mfrr", "mfrr", "afrr"]))
    def demand_now(self, area, mw, product):
        self.attempt(
            "put_demand", demand={"id": self.fresh_id(), "area": area, "mw": mw, "at": "now", "product": product}
        )

    @rule(
        area=AREAS,
        mw=st.integers(1, 40),
        price=st.integers(0, 90),
        whole=st.booleans(),
        offer=st.sampled_from([up, down]),
    )
    def bid(self, area, mw, price, whole, offer):
        self.attempt(
            "put_bid", bid=offer(area, mw, price, id=self.fresh_id(), min_mw=mw * whole, start=self.ahead(1))[1]
        )

    @rule(
        bid=st.sampled_from(BIDS[:54]),
        change=st.sampled_from([{"available": False}, {"available": True}, {"mw": 9}, {"local_only": True}]),
    )
    def change_bid(self, bid, change):
        self.attempt("change_bids", ids=[bid[1]["id"]], justification=THERMAL, **change)

    @rule(name=st.sampled_from(sorted(CAPACITY)), mw=st.integers(-25, 25))
    def adjust(self, name, mw):
        """Only where nothing has been exchanged yet, since a later cut cannot take back a flow."""
        self.attempt(
            "adjust_capacity", border=name, start=self.ahead(8), forward_mw=mw, requested_by="A", reason="test"
        )

    @rule(area=AREAS)
    def toggle_fallback(self, area):
        if area in self.desk.market.fallbacks:
            self.attempt("end_fallback", areas=[area])
        else:
            self.attempt("start_fallback", areas=[area], reason="test")

    @rule()
    def fail(self):
        self.attempt("fail_auction", start=self.ahead(1))

    @rule(minutes=st.integers(0, 20))
    def rewind(self, minutes):
        with suppress(Refusal):
            self.desk.rewind(self.desk.market.now - timedelta(minutes=minutes))

    @invariant()
    def no_bid_is_activated_twice(self):
        activations = Counter(bid for auction in self.desk.market.auctions() for bid in auction.accepted)
        assert set(activations.values()) <= {1}

    @invariant()
    def no_border_is_overloaded(self):
        market, used = self.desk.market, Counter()

        def check(name, start, mw):
            added = sum(one.forward_mw for one in market.quarter(start).adjustments if one.border == name)
            assert -CAPACITY[name] - 1e-6 <= mw <= max(0, CAPACITY[name] + added) + 1e-6

        for auction in Results(market).to_dict()["auctions"]:
            for flow in auction["borders"]:
                start = engine.model.fields.to_moment(flow["start"])
                if auction["process"] == "afrr":
                    check(flow["id"], start, used[flow["id"], start] + flow["mw"])
                    continue
                for held in [start, start + QUARTER][: 1 + (auction["process"] == "mfrr-direct")]:
                    used[flow["id"], held] += flow["mw"]
                    check(flow["id"], held, used[flow["id"], held])

    def teardown(self):
        with self.desks:
            market = self.desk.market
            assert Results(self.desks.fork(self.desk.id).market).to_dict() == Results(market).to_dict()
            saved = Case.model_validate(json.loads(json.dumps(self.desk.saved_case().to_dict())))
            assert engine.run(saved).to_dict() == Results(finish(market)).to_dict()


TestShift = Shift.TestCase
TestShift.settings = settings(max_examples=25, stateful_step_count=30)
