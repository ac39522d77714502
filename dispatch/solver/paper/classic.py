"""Algorithm 2 as published, applied to the price. Agreement is not balance until the end."""

import numpy as np

from dispatch.arrays import Floats
from dispatch.domain.fleet import Fleet
from dispatch.domain.supply import Supply, supply_of
from dispatch.network.clock import Deadline
from dispatch.network.interface import Network
from dispatch.solver.consensus import agreements
from dispatch.solver.outcome import PRICE_TOLERANCE, Issued, Listener, Outcome
from dispatch.solver.paper.gradconsensus import Tolerance, constant, grad_consensus
from dispatch.solver.paper.iteration import Iterate, run


class Classic:
    """The agents find their own step and their own moment to stop. Costs must not be flat."""

    def __init__(
        self, network: Network, epsilon_mw: float, step: float | None, tolerance: Tolerance | None
    ) -> None:
        self._network, self._epsilon_mw = network, epsilon_mw
        self._step, self._tolerance = step, tolerance
        self._price = 0.0

    def dispatch(self, fleet: Fleet, load_mw: Floats, issue: Listener) -> Outcome:
        network, supply = self._network, supply_of(fleet)
        try:
            lipschitz, mismatch_mw = self._start_up(supply, load_mw)
        except Deadline:
            return Outcome("deadline", 0, step=self._step)
        if mismatch_mw:
            return Outcome.unmet(mismatch_mw, 0)
        step = self._step or (1 / lipschitz if lipschitz else 1.0)
        # A mean gradient that moves the price by this much in one step is an imbalance of ε.
        balanced_move = self._epsilon_mw * step / network.agents
        tolerance = self._tolerance or constant(min(balanced_move, PRICE_TOLERANCE) / 4)
        bounds = [(self._price, self._price)]

        def last_was_optimal(iterate: Iterate) -> bool:
            assert iterate.least is not None and iterate.most is not None
            low, high = bounds[-1]
            least, most = float(iterate.least[0]), float(iterate.most[0])
            # The mean moved by step times the mean gradient, which bounds the last imbalance.
            move = max(most - low, high - least)
            if len(bounds) > 1 and move <= balanced_move and high - low <= PRICE_TOLERANCE:
                return True
            bounds.append((least, most))
            issue(Issued.following(supply, iterate.x[:, 0], iterate.rounds))
            return False

        start = np.full((len(fleet), 1), self._price)
        iterates = grad_consensus(network, supply.gradient(load_mw), start, step, tolerance)
        ended = run(iterates, last_was_optimal)
        if ended.status != "diverged":
            self._price = sum(bounds[-1]) / 2
        return Outcome(ended.status, len(bounds), ended.status == "converged", step)

    def _start_up(self, supply: Supply, load_mw: Floats) -> tuple[float, float]:
        """Agree on a bound on the mean Lipschitz constant, and on any demand out of reach."""
        agents, band_mw = self._network.agents, self._epsilon_mw / 2
        extremes_mw = supply.at(np.array([-np.inf, np.inf])) - load_mw
        stream = agreements(self._network, np.column_stack([supply.lipschitz, *extremes_mw]))
        while True:
            agreed = next(stream)
            least_mw, most_mw = agents * agreed.least[1:], agents * agreed.most[1:]
            in_reach = np.array([most_mw[0] <= band_mw, least_mw[1] >= -band_mw])
            known = most_mw - least_mw <= band_mw + 1e-12 * np.abs(most_mw)
            if agreed.most[0] <= 1.05 * agreed.least[0] and (in_reach | known).all():
                mismatch_mw = ((least_mw + most_mw) / 2)[~in_reach].sum()
                return float(agreed.most[0]), float(mismatch_mw)
