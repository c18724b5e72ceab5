import pytest

from tests.cases import do, need, row, run, t, up, when
from tests.outcomes import notices, played, refusals, taken

UNIT = row("units", id="U", area="A", fpn=100, mel=160, mil=0, run_up=10, run_down=10)
ACTIVATED = UNIT, up("A", 20, 50, id="a", unit="U"), need("A", 20)
BOA = {
    "unit": "U",
    "at": t("09:30"),
    "points": [[t("09:40"), 100], [t("09:45"), 130], [t("10:30"), 130], [t("10:35"), 100]],
}


def test_an_instruction_that_is_not_sent_raises_a_notice():
    results = played(*ACTIVATED, ("acceptances", BOA))
    assert (results["instructions"][0]["sent"], len(notices(results, "instruction-not-sent"))) == (False, 1)


@pytest.mark.parametrize(("clock", "sent"), [("09:49", True), ("09:55", False), ("10:05", True)])
def test_an_override_counts_from_the_auction_until_the_instruction_starts(clock, sent):
    results = played(*ACTIVATED, do(clock, "override_instruction", bid="a", sent=False, reason="unit trouble"))
    assert (results["instructions"][0]["sent"], len(refusals(results))) == (sent, int(sent))


def test_a_boa_cannot_be_slipped_in_before_an_instruction():
    results = played(*ACTIVATED, do("09:55", "put_acceptance", acceptance=BOA))
    assert "had an instruction" in refusals(results)[0]
    assert results["instructions"][0]["sent"]


def test_a_removed_boa_is_out_of_the_way():
    results = played(*ACTIVATED, ("acceptances", BOA), do("09:35", "remove_acceptance", unit="U", issued=t("09:30")))
    assert results["instructions"][0]["sent"]


@pytest.mark.parametrize(("mw", "warned"), [(40, 0), (41, 1)])
def test_bids_beyond_the_headroom_get_a_warning(mw, warned):
    more = do("09:30", "put_bid", bid=up("A", mw, 60, id="b", unit="U")[1])
    assert len(notices(played(*ACTIVATED, more), "unit-limit")) == warned


@pytest.mark.parametrize(("clock", "instructions"), [("09:45", 1), ("09:51", 0)])
def test_a_bid_is_attached_until_it_is_activated(clock, instructions):
    results = played(UNIT, up("A", 20, 50, id="a"), need("A", 20), do(clock, "attach_bids", ids=["a"], unit="U"))
    assert (len(results["instructions"]), len(refusals(results))) == (instructions, 1 - instructions)


def test_a_new_ladder_takes_the_place_of_the_old_ones_bids():
    old = row("ladders", unit="U", steps=[[10, 30], [10, 40], [10, 50]])
    results = played(UNIT, old, need("A", 50), do("09:30", "put_ladder", ladder={"unit": "U", "steps": [[15, 35]]}))
    assert list(taken(results)[0].values()) == [15]


def test_a_real_activation_is_recorded_after_the_auction():
    script = [do(clock, "record_activation", bid="a", mw=12, reason="tripped") for clock in ("09:45", "10:20")]
    results = run(*ACTIVATED, *script)
    assert results.market.quarter(when("10:00")).real_activations["a"].mw == 12
    assert len(refusals(results.to_dict())) == 1


def test_a_ladder_is_cut_again_when_its_unit_changes():
    lower = do("09:40", "put_unit", unit=UNIT[1] | {"mel": 125})
    results = played(UNIT, row("ladders", unit="U", steps=[[50, 30]]), need("A", 50), lower)
    assert list(taken(results)[0].values()) == [25]


def test_two_boas_of_the_same_minute_are_both_kept_also_when_loaded_again():
    both = [BOA, BOA | {"points": [[t("11:00"), 100], [t("11:05"), 120]]}]
    market = run(
        *ACTIVATED, *(("acceptances", boa) for boa in both), do("09:55", "load", case={"acceptances": both})
    ).market
    assert [boa.to_dict() for boa in market.units["U"].acceptances] == both
    assert [action.refusal for action in market.actions] == [None]
