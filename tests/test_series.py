import numpy as np
import pytest

import engine
from tests.cases import border, down, need, row, run, t, up, when


def at(dataset, name, clocks, **labels):
    return dataset[name].sel(time=[t(clock)[:-1] for clock in clocks.split()], **labels).values.tolist()


def test_a_scheduled_shape_ramps_ten_minutes_around_its_ends():
    dataset = run(up("A", 100, 50), need("A", 60)).series()
    assert at(dataset, "activation_mw", "09:55 10:00 10:05 10:10 10:15 10:20", area="A") == [0, 30, 60, 60, 30, 0]
    assert dataset.activation_mw.sum().item() / 60 == pytest.approx(15)


def test_a_direct_shape_adds_to_it():
    dataset = run(up("A", 60, 50), up("A", 40, 70), need("A", 60), need("A", 40, at=t("09:58"))).series()
    assert at(dataset, "direct_up_mw", "10:03 10:08 10:13 10:25 10:30 10:35", area="A") == [0, 20, 40, 40, 20, 0]
    assert at(dataset, "activation_mw", "10:08", area="A") == [80]
    assert at(dataset, "direct_price", "10:20", area="A") == [70]


def test_prices_flows_and_capacity():
    narrower = row("capacities", border="A-B", forward_mw=50)
    dataset = run(up("A", 100, 20), up("B", 100, 60), need("B", 80), border("A", "B", 200, 30), narrower).series()
    assert at(dataset, "price", "10:00 10:14") == [[20, 60], [20, 60]]
    assert np.isnan(at(dataset, "price", "09:59 10:15")).all()
    assert at(dataset, "flow_mw", "10:00 10:05", border="A-B") == [25, 50]
    assert at(dataset, "capacity_mw", "09:59 10:00 10:15", border="A-B") == [200, 50, 200]
    assert at(dataset, "backward_capacity_mw", "10:00", border="A-B") == [30]


def test_demand_met_unmet_and_uncovered():
    imbalance = row("imbalances", area="A", actual=[[t("10:00"), -100]])
    dataset = run(down("A", 70, 5), need("A", -90), imbalance).series()
    figures = [at(dataset, name, "10:07", area="A")[0] for name in ("demand_mw", "met_mw", "unmet_mw", "uncovered_mw")]
    assert figures == [-90, -70, -20, -30]


def test_all_three_products_stack():
    rr, afrr = {"product": "rr", "quarters": 2}, {"product": "afrr"}
    orders = up("A", 50, 9, **rr), need("A", 30, **rr), up("A", 50, 8), need("A", 20), up("A", 9, 7, **afrr)
    dataset = run(*orders, need("A", 4, **afrr)).series()
    assert at(dataset, "activation_mw", "10:07 10:22", area="A") == [54, 30]
    assert at(dataset, "price", "10:07 10:22", area="A") == [8, 9]


def test_units_have_their_profiles():
    unit = row("units", id="U", area="A", fpn=100, run_up=15, run_down=15)
    dataset = run(unit, up("A", 60, 50, unit="U"), need("A", 60)).series()
    assert at(dataset, "committed_mw", "09:58 10:00 10:02", unit="U") == [100, 130, 160]
    assert at(dataset, "fpn_mw", "10:02", unit="U") == [100]


def test_every_variable_has_units_and_named_dimensions():
    dataset = run(up("A", 1, 1)).series()
    assert set(dataset.dims) == {"time", "area", "border", "unit"}
    assert {variable.attrs["units"] for variable in dataset.values()} == {"MW", "EUR/MWh"}


def test_a_window_gives_the_same_values_as_the_whole():
    results = run(up("A", 60, 50), need("A", 40, at=t("09:58")))
    window = results.series(t("10:26"), when("10:34"), "2min")
    assert window.activation_mw.values.ravel().tolist() == pytest.approx([36, 28, 20, 12, 4])
    assert window.identical(results.series().sel(time=window.time))


@pytest.mark.parametrize(
    "arguments",
    [
        {"step": "soon"},
        {"step": "0s"},
        {"start": "10:00"},
        {"start": t("11:00"), "end": t("10:00")},
        {"end": "2100-01-01T00:00Z"},
    ],
)
def test_a_bad_window_is_refused(arguments):
    with pytest.raises(engine.CaseError):
        run(up("A", 1, 1)).series(**arguments)
