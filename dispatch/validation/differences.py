"""How far a dispatch is from the Pyomo optimum."""

from dataclasses import dataclass

import numpy as np

from dispatch.arrays import Floats
from dispatch.domain.fleet import Fleet
from dispatch.validation.reference import Reference


@dataclass(frozen=True)
class Differences:
    """Ours minus Pyomo's."""

    cost: float
    price: float
    mw: float  # the largest of any unit, with units that tie at the price taken together
    slack: float  # what ε of imbalance and Pyomo's own tolerance can add to the cost


def differences(
    fleet: Fleet, power_mw: Floats, price: float, reference: Reference, epsilon_mw: float
) -> Differences | None:
    if reference.power_mw is None or reference.cost is None or reference.price is None:
        return None
    # Tied units can trade output at no cost, so only their total is unique.
    tied = (fleet.gamma == 0) & np.isclose(fleet.beta, reference.price, rtol=1e-7, atol=1e-9)
    tied[fleet.blocks.unit[np.isclose(fleet.blocks.price, reference.price, rtol=1e-7)]] = True
    apart_mw = power_mw - reference.power_mw
    return Differences(
        float(fleet.cost(power_mw).sum()) - reference.cost,
        price - reference.price,
        float(np.abs(apart_mw[~tied]).max(initial=abs(apart_mw[tied].sum()))),
        cost_slack(reference.cost, reference.price, epsilon_mw),
    )


def cost_slack(cost: float, price: float, epsilon_mw: float) -> float:
    return 1e-6 * abs(cost) + epsilon_mw * abs(price) + 1e-6
