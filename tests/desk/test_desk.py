import json
import threading
from datetime import date, timedelta

import pytest

import engine
from engine.desk import Desks, clock
from engine.desk import desk as desk_module
from engine.desk.notices import still_open
from engine.model import limits
from engine.model.problems import Refusal
from engine.model.quarters import QUARTER, Span, iso, market_day
from engine.results import Results
from tests.cases import border, case, do, need, row, t, up, when
from tests.outcomes import THERMAL, command, send, taken

HOUR = [border("A", "B", 60)] + [
    bid
    for start in ("10:00", "10:15", "10:30", "10:45", "11:00")
    for bid in (up("A", 99, 10, id=f"a{start}", start=t(start)), up("B", 99, 80, id=f"b{start}", start=t(start)))
]


@pytest.fixture
def desks():
    with Desks() as opened:
        yield opened


@pytest.fixture
def desk(desks):
    return desks.create(case(*HOUR))


def demand(desk, name, mw, **fields):
    return command(desk.market, "put_demand", demand={"id": name, "area": "B", "mw": mw} | fields)


def so_far(desk):
    return Results(desk.market).to_dict()


def reloaded(saved, folder):
    path = folder / "saved.json"
    path.write_text(json.dumps(saved.to_dict()))
    return engine.load(path)


@pytest.mark.parametrize(
    ("rows", "opens"), [(HOUR, "09:30"), ([*HOUR, up("A", 1, 1, product="rr", start=t("10:30"))], "09:00")]
)
def test_a_desk_opens_paused_before_its_first_quarter_hour(desks, rows, opens):
    desk = desks.create(case(*rows))
    assert (desk.market.now, desk.clock.running) == (when(opens), False)


def test_the_clock_steps_from_gate_to_gate(desk):
    assert [desk.next_gate().now for _ in range(4)] == [when(clock) for clock in ("09:35", "09:48", "09:50", "10:03")]


def test_run_scheduled_goes_to_the_next_auction_with_orders(desk):
    market = desk.run_auction("mfrr", demand(desk, "n", 70))
    assert (market.now, market.auctions()[0].accepted) == (when("09:50"), {"a10:00": 60, "b10:00": 10})
    assert desk.run_auction().now == when("10:05")


@pytest.mark.parametrize(("day", "count"), [(date(2026, 3, 29), 92), (date(2026, 10, 25), 100)])
def test_every_quarter_hour_of_a_clock_change_day_has_its_auction(desks, day, count):
    starts = list(market_day(day).quarters())
    desk = desks.create(case(*(need("A", 1, start=iso(start)) for start in starts)))
    auctions = desk.advance_to(starts[-1]).auctions()
    assert len(auctions) == count
    assert {auction.tender.start - auction.tender.at for auction in auctions} == {timedelta(minutes=10)}


def test_a_running_clock_moves_at_its_speed_and_pauses(desk, monkeypatch):
    monkeypatch.setattr(clock, "TICK_S", 0.05)
    seen, past_auction = [], threading.Event()
    desk.subscribe(lambda: seen.append(desk.market.now))
    desk.subscribe(lambda: desk.market.now >= when("09:51") and past_auction.set())
    desk.set_clock(3600)
    assert past_auction.wait(60)
    desk.set_clock(0)
    assert sorted(set(seen))[:3] == [when("09:30"), when("09:33"), when("09:35")]  # 180 s a tick, and the gate
    assert (desk.market.auctions()[0].tender.at, desk.clock.running) == (when("09:50"), False)


def test_on_real_time_the_desk_catches_up_and_is_not_stepped(desk, monkeypatch):
    monkeypatch.setattr(desk_module, "wall_time", lambda: when("09:52"))
    desk.follow_real_time()
    assert (desk.market.now, len(desk.market.auctions()), desk.clock.real_time) == (when("09:52"), 1, True)
    with pytest.raises(Refusal, match="real time"):
        desk.next_gate()


def test_a_desk_of_another_day_cannot_follow_real_time(desk, monkeypatch):
    monkeypatch.setattr(desk_module, "wall_time", lambda: when("09:00"))
    with pytest.raises(Refusal, match="1×"):
        desk.follow_real_time()


def test_a_preview_shows_the_result_and_changes_nothing(desk):
    before = desk.market
    previewed = desk.preview(demand(desk, "n", 30), until=when("09:50"))
    assert (previewed.auctions()[0].accepted, desk.market) == ({"a10:00": 30}, before)


def test_a_batch_with_a_refused_command_changes_nothing(desk):
    before = desk.market
    with pytest.raises(Refusal):
        desk.submit(demand(desk, "n", 30), command(before, "remove_bid", id="nobody"))
    assert (desk.market, len(desk.steps())) == (before, 1)


def test_a_repeated_key_acts_once(desk):
    adjust = command(desk.market, "adjust_capacity", border="A-B", forward_mw=-5, requested_by="A", reason="outage")
    for _ in range(2):
        desk.submit(adjust, key="click 1", user="ops")
    assert [(action.do, action.user) for action in desk.market.actions] == [("adjust_capacity", "ops")]


def test_rewind_undoes_what_came_after_and_lets_the_operator_try_again(desk):
    desk.run_auction("mfrr", demand(desk, "first", 10))
    desk.advance_to(when("10:00"))
    desk.run_auction("mfrr", demand(desk, "second", 20, start=t("10:15")))
    desk.rewind(when("09:57"))
    assert (desk.market.now, taken(so_far(desk)), desk.market.demand("second")) == (
        when("09:57"),
        [{"a10:00": 10}],
        None,
    )
    desk.run_auction("mfrr", demand(desk, "second", 33, start=t("10:15")))
    assert taken(so_far(desk)) == [{"a10:00": 10}, {"a10:15": 33}]
    assert [action.do for action in desk.market.actions] == ["put_demand", "rewind", "put_demand"]


def test_rewinding_to_the_opening_starts_afresh(desk):
    desk.run_auction("mfrr", demand(desk, "first", 10))
    desk.rewind(desk.market.opened)
    desk.run_auction()
    assert taken(so_far(desk)) == [{}]


def test_rewind_stays_within_what_has_happened(desk):
    with pytest.raises(Refusal, match="in between"):
        desk.rewind(when("09:31"))


def test_a_fork_goes_its_own_way(desks, desk):
    desk.advance_to(when("09:40"))
    desk.run_auction("mfrr", demand(desk, "n", 10))
    fork = desks.fork(desk.id, when("09:35"))
    fork.run_auction("mfrr", demand(fork, "n", 25))
    assert (taken(so_far(desk)), taken(so_far(fork))) == ([{"a10:00": 10}], [{"a10:00": 25}])
    assert so_far(desks.fork(desk.id)) == so_far(desk)


def test_desks_are_listed_renamed_and_archived(desks, desk):
    other = desks.create(case(title="Second"))
    desks.rename(desk.id, "  Night'; DROP TABLE desks; -- ")
    desks.archive(other.id)
    assert [(info.title, info.archived) for info in desks.list()] == [
        ("Second", True),
        ("Night'; DROP TABLE desks; --", False),
    ]
    with pytest.raises(Refusal, match="archived"):
        other.next_gate()
    with pytest.raises(Refusal, match="no desk"):
        desks.get("unknown")


def test_an_event_stays_open_until_someone_acknowledges_it(desk):
    desk.run_auction("mfrr", demand(desk, "n", 170))
    unmet = next(notice for notice in still_open(desk.market) if notice.kind == "unmet-demand")
    assert "B 11 MW" in unmet.detail
    desk.submit(command(desk.market, "acknowledge", notices=[unmet.id]), user="ops")
    assert unmet.id not in desk.market.open_notices
    assert desk.market.notices[unmet.id].acknowledged_by == "ops"
    assert desk.steps()[-1].commands[0].notices == (f"unmet-demand/{t('09:50')}/1",)


def test_a_failing_subscriber_does_not_stop_the_desk(desk):
    desk.subscribe(lambda: 1 / 0)
    assert desk.next_gate().now == when("09:35")


def test_a_saved_desk_replays_to_the_same_results(desks, tmp_path):
    desk = desks.create(case(*HOUR, do("09:45", "fail_auction")))
    desk.run_auction("mfrr", demand(desk, "n", 10))
    send(desk, "change_bids", ids=["b10:15"], available=False, justification=THERMAL)
    desk.advance_to(when("10:06"))
    for name in ("one", "two"):
        desk.submit(demand(desk, name, 5, at="now"))
    desk.advance_to(when("12:00"))
    assert engine.run(reloaded(desk.saved_case(), tmp_path)).to_dict() == so_far(desk)


def test_a_saved_unproven_outcome_is_used_only_for_the_same_auction(desks):
    desk = desks.create(case(*HOUR, need("B", 10), do("09:45", "fail_auction")))
    desk.run_auction()
    saved = desk.saved_case().model_copy(update={"script": ()})
    assert taken(engine.run(saved).to_dict())[0] == {"b10:00": 10}
    other = desks.create(saved)
    other.run_auction("mfrr", demand(other, "more", 5))
    assert taken(so_far(other)) == [{"a10:00": 15}]


def test_a_period_is_saved_with_what_it_looks_back_on(desks, tmp_path):
    signal = row("signals", area="A", start=t("10:00"), quarters=8, step_s=900, mw=[1, 2, 3, 4, 5, 6, 7, 8])
    desk = desks.create(case(*HOUR, signal, up("A", 5, 1, start=t("09:00")), need("B", 50, start=t("11:00"))))
    desk.advance_to(when("10:36"))
    desk.submit(demand(desk, "trip", 40, at="now"))
    desk.advance_to(when("12:00"))
    saved = reloaded(desk.saved_case(Span(when("11:00"), when("11:00") + QUARTER)), tmp_path)
    last = [auction for auction in engine.run(saved).to_dict()["auctions"] if auction["start"] >= t("11:00")]
    assert last == [auction for auction in so_far(desk)["auctions"] if auction["start"] == t("11:00")]
    assert taken({"auctions": last})[0] == {"a11:00": 20, "b11:00": 30}
    assert len(saved.bids) == 10


def test_a_desk_too_large_for_one_case_is_saved_by_period(desk, monkeypatch):
    monkeypatch.setattr(limits, "BIDS_IN_CASE", 5)
    with pytest.raises(Refusal, match="shorter period"):
        desk.saved_case()
    assert len(desk.saved_case(Span(when("10:00"), when("10:30"))).bids) == 4
