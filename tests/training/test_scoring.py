import pytest

from engine.desk.play import advance, open_market
from engine.model.case import Case
from engine.model.quarters import Span
from engine.settlement import settle
from engine.training.cover import balance, next_hour, next_need, throughout
from engine.training.playthrough import pinned, unplayed, with_script
from engine.training.scoring import Run, task_of
from tests.cases import border, do, document, need, row, t, up, when
from tests.training.lessons import SOLUTION, commands, direct, lesson, scheduled

WHY = {"party": "tso", "kind": "thermal"}
DETAILS = {"name": "TSO A", "limit": "400 A", "element": "Line 1"}


def run_of(case, *written, until=None):
    played = unplayed(case)
    if until is None:
        return played.replayed(commands(*written))
    return Run(played.task, advance(open_market(with_script(case, *commands(*written))), when(until)))


def verdict(objective, *written, rows=(), until=None):
    (found,) = run_of(lesson(*rows, objectives=[{"text": "x"} | objective]), *written, until=until).verdicts
    return found.value, found.state


def test_following_the_imbalance_leaves_nothing_uncovered():
    assert run_of(lesson(), *SOLUTION).score == (pytest.approx(0, abs=1e-9), 30 * 50, 0, 0)


def test_doing_nothing_leaves_the_whole_imbalance_within_the_period():
    # Five minutes at a mean of 45 MW at each end, and twenty at 60 MW.
    assert run_of(lesson()).score == (pytest.approx(2 * 3.75 + 20), 0, 2, 0)


def test_too_much_counts_as_much_as_too_little():
    more, less = (run_of(lesson(), *(scheduled("09:45", s, mw) for s in ("10:00", "10:15"))) for mw in (90, 30))
    assert more.score.uncovered_mwh == pytest.approx(27.5 / 2)
    assert less.score.uncovered_mwh == pytest.approx(27.5 / 2)


def test_only_the_time_that_has_passed_is_scored():
    assert run_of(lesson(), until="10:15").score.uncovered_mwh == pytest.approx(3.75 + 10)


def test_the_net_payment_is_the_settlements():
    imported = up("B", 100, 20, start=t("10:00")), border("B", "A", 40)
    run = run_of(lesson(*imported), SOLUTION[0])
    # 5 MWh at home at 50, 10 MWh imported at 50, less half of the congestion income of 10 MWh × 30.
    assert run.score.payment_eur == 250 + 500 - 150
    assert run.score.payment_eur == -settle(run.market, run.task.span).net_cents()["A"] / 100


@pytest.mark.parametrize(
    ("written", "missed"),
    [
        ([SOLUTION[0]], 1),
        ([SOLUTION[0], scheduled("10:00", "10:15", 0)], 0),
        ([SOLUTION[0], scheduled("10:05", "10:15", 60)], 1),
        ([direct("09:50", 60)], 1),
    ],
    ids=["no demand", "a demand of 0 MW is a decision", "refused as late", "direct covers only the next gate"],
)
def test_missed_gates(written, missed):
    assert run_of(lesson(), *written).score.missed_gates == missed


def test_no_gate_is_missed_where_rr_covers_the_forecast():
    rr = up("A", 100, 30, product="rr", quarters=2), need("A", 50, product="rr", quarters=2)
    assert run_of(lesson(*rr)).score.missed_gates == 0


def test_a_trip_after_the_gate_does_not_make_it_missed():
    quiet = {"until": t("10:45"), "from": t("10:30")}
    assert run_of(lesson(do("10:21", "trip", unit="U"), **quiet)).score.missed_gates == 0
    assert run_of(lesson(do("10:19", "trip", unit="U"), **quiet)).score.missed_gates == 1


@pytest.mark.parametrize(("completed", "late"), [("10:39", 0), ("10:40", 1), (None, 1)])
def test_a_justification_is_late_from_its_deadline_on(completed, late):
    written = [do("09:45", "change_bids", ids=["u 10:00"], available=False, justification=WHY)[1]]
    written += [do(completed, "justify", ids=["u 10:00"], justification=DETAILS)[1]] if completed else []
    assert run_of(lesson(until=t("10:45")), *written).score.late_justifications == late


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ({"measure": "met_mwh"}, 15 + 50 + 5),
        ({"measure": "met_mwh", "process": "mfrr-direct"}, 0),
        ({"measure": "met_mwh", "until": t("10:15")}, 15),
        ({"measure": "unmet_mwh"}, 7.5),
        ({"measure": "activated_mwh"}, 70),
        ({"measure": "activated_mwh", "unit": "U"}, 15 + 25),
        ({"measure": "highest_price", "until": t("10:15")}, 50),
        ({"measure": "lowest_price"}, 50),
        ({"measure": "peak_uncovered_mw"}, 160),
    ],
)
def test_each_measure(objective, value):
    written = SOLUTION[0], scheduled("10:00", "10:15", 250)
    extra = up("A", 20, 90, start=t("10:15"))
    assert verdict(objective | {"at_most": 1000}, *written, rows=[extra]) == (value, "met")


def test_withheld_energy_counts_what_stays_withheld_or_lowered():
    written = [
        do("09:40", "change_bids", ids=["u 10:00", "dear 10:00"], available=False, justification=WHY)[1],
        do("09:41", "change_bids", ids=["dear 10:00"], available=True)[1],
        do("09:42", "change_bids", ids=["dear 10:15"], mw=60, justification=WHY)[1],
    ]
    assert verdict({"measure": "withheld_mwh", "at_least": 35}, *written) == (25 + 10, "met")
    assert verdict({"measure": "withheld_mwh", "at_least": 35, "unit": "U"}, *written) == (25, "failed")


def test_afrr_counts_as_met_demand():
    demand = do("10:05", "put_demand", demand={"id": "a", "product": "afrr", "area": "A", "mw": 30, "at": "now"})[1]
    rows = [up("A", 100, 70, product="afrr")]
    assert verdict({"measure": "met_mwh", "process": "afrr", "at_least": 5}, demand, rows=rows) == (5, "met")
    assert verdict({"measure": "highest_price", "at_most": 60}, demand, rows=rows) == (70, "failed")


def test_an_objective_is_open_until_it_is_settled():
    cover = {"measure": "uncovered_mwh", "at_most": 10}
    assert verdict(cover, until="10:05") == (3.8, "open")
    assert verdict(cover, until="10:15") == (13.8, "failed")
    assert verdict({"measure": "payment_eur", "at_most": 10}, *SOLUTION, until="10:00") == (750, "open")
    assert verdict({"measure": "met_mwh", "at_least": 10}, *SOLUTION, until="10:00") == (15, "met")


def test_the_task_defaults_to_the_area_with_an_imbalance_and_the_quarter_hours_with_orders():
    rows = up("A", 10, 5), up("B", 10, 5, start=t("10:30")), row("imbalances", area="B", actual=[[t("10:00"), 5]])
    case = Case.model_validate(document(*rows, scenario={}))
    assert task_of(case.scenario, open_market(case))[1:] == ("B", Span(when("10:00"), when("10:45")))


def test_what_is_left_to_cover_allows_for_direct_activation_and_what_is_entered():
    market = run_of(lesson(), direct("09:50", 25), scheduled("09:55", "10:15", 20), until="10:00").market
    coming = next_need(market, "A", when("10:00"))
    assert coming == (when("10:15"), when("10:05"), 60, 25, 20)
    assert coming.open_mw == 15
    assert balance(market, "A") == (30, 12.5, 17.5)


def test_the_base_of_an_hour_is_what_all_its_quarter_hours_need():
    forecast = [[t("10:00"), 80], [t("10:15"), 80], [t("10:15"), 50]]
    case = Case.model_validate(document(up("A", 9, 5, product="rr"), row("imbalances", area="A", forecast=forecast)))
    market = open_market(case)
    assert throughout(next_hour(market, "A", when("10:00"))) == 50
    assert next_hour(advance(market, when("09:20")), "A", when("10:00"))[0].start == when("11:00")


def test_a_long_case_is_scored_for_a_week_so_that_its_desk_can_be_read_back():
    case = Case.model_validate(document(up("A", 10, 5), up("A", 10, 5, start="2026-04-01T10:00:00Z"), scenario={}))
    stated = Case.model_validate(pinned(case).to_dict()).scenario
    assert (stated.until - stated.start).days == 7
