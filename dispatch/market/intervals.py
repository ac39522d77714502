"""The real-time market: one dispatch an interval, under a deadline, from where the units stand."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dispatch.arrays import Floats, ReadOnly
from dispatch.domain.fleet import Fleet
from dispatch.domain.horizon import Horizon
from dispatch.network.clock import Clock
from dispatch.solver.outcome import Issued, Method, Outcome


@dataclass(frozen=True, eq=False)
class Interval(ReadOnly):
    """What a block of agents did in one interval."""

    outcome: Outcome
    rounds: int
    power_mw: Floats
    last: Issued | None  # the method's last dispatch, whether or not the market could use it
    widest_message: int = 0


def run_intervals(
    method: Method, clock: Clock, horizon: Horizon, load_share: Floats
) -> Iterator[Interval]:
    """Dispatch each interval in turn. An agent's own load is its share of the demand."""
    power_mw = horizon.ramps.p0_mw
    for index in range(len(horizon)):
        window, load_mw = horizon.window(index, power_mw), load_share * horizon.demand_mw[index]
        clock.restart()
        method.dispatch(window, load_mw, lambda _: None)
        # An agent may have got further than others. What counts is what all of them hold.
        called = method.rewind(clock.call())
        outcome, last = called.outcome, called.last
        if last and outcome.is_balanced:
            power_mw = last.power_mw
        elif outcome.status == "infeasible":
            power_mw = nearest_limit(window, outcome)
        else:
            # A unit with no output to hold serves its own load as far as it can.
            held_mw = np.where(np.isnan(power_mw), load_mw, power_mw)
            power_mw = np.clip(held_mw, window.pmin_mw, window.pmax_mw)
        yield Interval(outcome, clock.rounds, power_mw, last, clock.widest_message)


def nearest_limit(fleet: Fleet, outcome: Outcome) -> Floats:
    """The dispatch that comes nearest to a demand out of reach."""
    return fleet.pmax_mw if outcome.ending == "shortage" else fleet.pmin_mw


def just_reached(fleet: Fleet, outcome: Outcome, power_mw: Floats, rounds: int) -> Issued:
    """A demand that is out of reach by less than ε is met, at the offer of the last MW moved."""
    is_short, moves = outcome.ending == "shortage", fleet.pmax_mw > fleet.pmin_mw
    offers = fleet.incremental_cost(power_mw + 1e-9 * (not is_short))[moves | ~moves.any()]
    price = float(offers.max() if is_short else offers.min())
    return Issued(rounds, power_mw, price, price)
