import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex, to_rgb
from pytest import approx
from report.drawn import artist, heights, legend, panels, run

import dispatch
from dispatch.report.marginal import marginal_units

FUELLED = pd.DataFrame(
    {
        "name": list("ABCDEF"),
        "fuel": ["Solar PV", "Coal", "natural gas", "coal", "", "Pumped hydro"],
        "beta": [0, 20, 40, 25, 50, 60],
        "pmax": 100,
    }
)


def colour(axes, label):
    return to_hex(np.ravel(artist(axes, label).get_facecolor()))


def test_a_stack_is_by_fuel_in_the_usual_colours_and_order():
    stack = panels(run(FUELLED, [550]))[0]
    assert legend(stack) == ["load", "Pumped hydro", "Solar PV", "other", "natural gas", "Coal"]
    assert heights(stack, "Coal") == approx([200])
    assert max(to_rgb(colour(stack, "Coal"))) < 0.35  # dark
    red, green, blue = to_rgb(colour(stack, "Solar"))
    assert min(red, green) > 0.8 and blue < 0.3  # yellow


@pytest.mark.parametrize(
    ("case", "label"), [(FUELLED, "natural"), (FUELLED.drop(columns="fuel"), "C")]
)
def test_a_unit_keeps_its_colour_whoever_else_runs(case, label):
    supply, units, *_ = panels(dispatch.solve(case, 350, reference=False))
    dear = case.assign(beta=[70, 20, 5, 25, 50, 60])
    colours = {
        colour(supply, label),
        to_hex(units.containers[1][2].get_facecolor()),
        colour(panels(run(case, [350]))[0], label),
        colour(panels(run(dear, [50]))[0], label),
    }
    assert len(colours) == 1


def test_twenty_units_have_twenty_colours():
    names = ["Coal1", "Coal2", "Wind", *(f"G{number}" for number in range(17))]
    stack = panels(run(pd.DataFrame({"name": names, "beta": 10, "pmax": 10}), [200]))[0]
    assert len({to_hex(patch.get_facecolor()) for patch in stack.patches[:20]}) == 20


@pytest.mark.parametrize("beta", [20, [20] * 50 + [30] * 10, 20 + 1e-4 * np.arange(60)])
def test_no_label_comes_twice(beta):
    stack = panels(run(pd.DataFrame({"beta": beta, "pmax": np.full(60, 10)}), [590]))[0]
    costs = [label.partition(" at ")[2] for label in legend(stack)]
    assert len(set(costs)) == len(costs)


def test_the_supply_curve_names_its_units_and_the_marginal_one_first():
    supply = panels(dispatch.solve("offers", reference=False))[0]
    assert supply.get_legend().get_title().get_text() == "Marginal: Gas"
    assert legend(supply)[:5] == ["Gas", "Wind", "Hydro", "Coal", "Peaker"]
    (gas,) = [text for text in supply.texts if text.get_text() == "Gas"]
    at_mw = np.interp(gas.get_position()[0], [0, 1], supply.get_xlim())
    assert 500 < at_mw < 650  # its first block


@pytest.mark.parametrize(
    ("case", "demand_mw", "names"),
    [("three-unit", 150, ["A", "B"]), ("offers", 620, ["Gas"]), ("offers", 400, ["Coal"])],
)
def test_a_unit_that_rests_between_two_blocks_is_not_marginal(case, demand_mw, names):
    solution = dispatch.solve(case, demand_mw, reference=False)
    assert list(solution.units.index[marginal_units(solution)]) == names
