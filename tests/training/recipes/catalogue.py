"""The shipped scenarios, in the order of the library."""

from engine.model.case import Case
from engine.training.library import scenario_file
from tests.training.recipes import advanced, disturbances, first_steps, prices

RECIPES = (
    first_steps.first_activation,
    first_steps.netting,
    first_steps.negative_prices,
    prices.congestion,
    disturbances.unit_trip,
    disturbances.line_overload,
    prices.indivisible_bids,
    prices.elastic_demand,
    disturbances.platform_loss,
    first_steps.clock_change,
    disturbances.scarcity,
    advanced.gb_evening,
    advanced.continent,
    advanced.full_shift,
)


def files():
    return {
        f"{number:02}-{recipe.__name__.replace('_', '-')}.json": scenario_file(Case.model_validate(recipe()))
        for number, recipe in enumerate(RECIPES, 1)
    }
