import engine
from engine.desk.play import open_market
from engine.dispatch import dispatch_unit
from engine.dispatch.trial import activation, tried
from engine.model.fields import to_moment


def test_an_activation_can_be_tried_on_every_real_unit_in_both_directions(shared):
    market = open_market(engine.load(shared / "data/elexon/PhysicalData_20220319_27.csv"))
    start, notes = to_moment("2022-03-19T13:15:00Z"), set()
    for record in market.units.values():
        for mw in (25, -25):
            changed, instruction = tried(record, activation("mfrr-scheduled", start, mw))
            assert instruction.points == instruction.steps[-1].profile
            assert all(level % 1 == 0 for _, level in instruction.points)
            assert dispatch_unit(changed).committed
            notes |= {note[:24] for note in instruction.notes}
        assert not record.activations
    assert len(market.units) == 1421
    assert {"The FPN is above the MEL", "The FPN is below the MIL", "The unit gives no run-up"} <= notes
