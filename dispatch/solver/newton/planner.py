"""From a horizon to proven plans: where Newton's search starts, and what to do when it ends."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dispatch.arrays import Bools, Floats
from dispatch.domain.horizon import Horizon
from dispatch.domain.supply import supply_of
from dispatch.solver.newton.block import AgentBlock
from dispatch.solver.newton.coupling import Bounds, Coupling
from dispatch.solver.newton.exchange import Exchange
from dispatch.solver.newton.levels import Ends
from dispatch.solver.newton.plan import Plan, Planned
from dispatch.solver.newton.power_flow import PowerFlow
from dispatch.solver.newton.proof import ACCEPTED, Verdict
from dispatch.solver.newton.rows import Rows
from dispatch.solver.newton.search import WARM, Found, Search, Start
from dispatch.solver.newton.watch import watch
from dispatch.solver.outcome import Ending

# Where the agents sum their supply, to find a price to start from.
_TRIAL_PRICES = np.concatenate([[-1e3, -1e2, -10, 0], 2 ** np.arange(0, 14, 0.5)])
_MOST_DECISIONS = 4
_CLOSED = 1e-6  # a gap below this share of the payments is as good as none


class Planner:
    """One horizon's planning. Each plan that betters the last goes to `issue`."""

    def __init__(
        self,
        exchange: Exchange,
        horizon: Horizon,
        flow: PowerFlow | None,
        ends: Ends | None,
        epsilon_mw: float,
    ) -> None:
        self._exchange, self._horizon, self._epsilon_mw = exchange, horizon, epsilon_mw
        self._block = block = AgentBlock.of(horizon, ends, epsilon_mw)
        self.coupling = Coupling(horizon, flow, block.sites, block.weight, epsilon_mw)
        self._bounds = self.coupling.bounds
        self._no_lines = np.zeros(self._bounds.low_mw.shape, bool)
        self._no_lines[:, : self.coupling.always] = True
        self._best_gap = np.inf
        self._anchor: tuple[Verdict, float] | None = None

    def survey(self, power_mw: Floats | None, objections: int = 0) -> tuple[Start, bool]:
        """One sum: where to start, and whether these outputs of one interval meet every row.

        They do not count if any block has `objections`, or a link, which one bus leaves idle.
        """
        block, horizon, coupling = self._block, self._horizon, self.coupling
        low_mw, high_mw = block.ranges.low_mw, block.ranges.high_mw
        supplies = ~(block.is_store | (horizon.sites.is_link if horizon.sites else False))
        supply_mw = [
            supply_of(horizon.fleet_in(t).within(low_mw[:, t], high_mw[:, t])).at(_TRIAL_PRICES)
            @ supplies
            for t in range(len(horizon))
        ]
        range_mw = np.minimum(high_mw - low_mw, 1 + np.abs(horizon.demand_mw).max())
        tried_mw = low_mw if power_mw is None else power_mw[:, None]
        level_mw, supply, (ranges_mw, movable, size_mw, objectors) = self._exchange.sums(
            [
                coupling.measure(block.fed_by_power_mw(tried_mw)),
                supply_mw,
                [
                    range_mw.sum(),
                    np.count_nonzero(range_mw),
                    np.abs(tried_mw).sum(),
                    objections + (~supplies).sum(),
                ],
            ]
        )
        price = np.array(
            [
                np.interp(mw, row, _TRIAL_PRICES) if row[0] < mw < row[-1] else _edge_price(mw, row)
                for mw, row in zip(horizon.demand_mw, supply, strict=True)
            ]
        )
        prices = np.zeros_like(level_mw)
        prices[:, : coupling.balances] = price[:, None]
        mu = max(float(np.abs(price).mean()), 1.0) * max(ranges_mw / max(movable, 1), 1e-3)
        net_mw = coupling.losses.net(level_mw)
        if power_mw is None:
            # Losses could swallow a surplus if some units made more. That is no way to balance.
            if horizon.losses and not objectors and net_mw[0, 0] > self._bounds.high_mw[0, 0]:
                self._block = replace(block, ranges=block.ranges.at_minimum_first())
            return Start(prices, self._no_lines, mu), False
        is_met = (
            self._bounds.outside_mw(net_mw).max() + 1e-13 * size_mw <= ACCEPTED * self._epsilon_mw
        )
        return Start(prices, self._watching(level_mw), mu), bool(is_met and not objectors)

    def _watching(self, level_mw: Floats) -> Bools:
        return watch(Rows(self.coupling, self._bounds, self._no_lines), level_mw)

    def run(
        self, start: Start, issue: Callable[[Plan], None], note: Callable[[Start], None]
    ) -> Ending:
        """Before the optimum, a plan is issued only if its first interval balances.

        `note` is told after each step where the search stands.
        """
        self._note = note

        def offer(verdict: Verdict) -> None:
            if verdict.within_limits and verdict.balanced[0] and not self._anchor:
                self._issue(verdict, verdict.gap, issue, is_final=False)

        is_hard = bool(np.isinf(self._horizon.shortage_price))
        found = self._search(self._bounds, start, offer, may_doubt=is_hard)
        if is_hard and found.ending != "converged":
            nearest = self._nearest(replace(start, watched=found.watched))
            verdict, hard = nearest.verdict, np.isinf(self._bounds.over_price)
            outside_mw = verdict.outside_mw * hard
            if outside_mw.max() > 0.99 * self._epsilon_mw:
                if not verdict.penalty - verdict.gap > 0:
                    return "unsettled"
                issue(self._plan(verdict, 0.0))
                return "impossible"
            band_mw = np.minimum(outside_mw + self._bounds.band_mw, 0.995 * self._epsilon_mw)
            self._bounds = replace(self._bounds, band_mw=band_mw)
            found = self._search(self._bounds, replace(start, watched=nearest.watched), offer)
        if found.ending != "converged":
            return "unsettled"

        first, gap = found.verdict, found.verdict.gap
        if not first.within_limits:
            own_cost, self._anchor = self._block.cost(first.x), (first, 0.0)
            for attempt in range(1, _MOST_DECISIONS + 1):
                self._block = self._block.decided(
                    found.verdict.x, wholly=attempt == _MOST_DECISIONS
                )
                again = Start(
                    found.verdict.prices / self._block.weight[:, None],
                    found.watched,
                    WARM * start.mu,
                )
                found = self._search(self._bounds, again, offer)
                if found.ending != "converged" or found.verdict.within_limits:
                    break
            if found.ending != "converged" or not found.verdict.within_limits:
                return "unsettled"
            # Only the first search's bound holds for every choice.
            (dearer,) = self._exchange.sums([self._block.cost(found.verdict.x) - own_cost])
            gap += float(dearer) + found.verdict.penalty - first.penalty
        verdict = found.verdict
        if (
            verdict.outside_mw[np.isinf(self._bounds.over_price)] > ACCEPTED * self._epsilon_mw
        ).any():
            return "rounding"
        self._issue(verdict, gap, issue, is_final=True)
        balances = slice(self.coupling.balances)
        payments = np.abs(verdict.prices * self._bounds.low_mw.clip(-1e9, 1e9))[:, balances].sum()
        return "converged" if gap <= _CLOSED * payments + 1e-3 else "not_convex"

    def _search(
        self,
        bounds: Bounds,
        start: Start,
        offer: Callable[[Verdict], None],
        may_doubt: bool = False,
    ) -> Found:
        """A search that stalls has most likely started too near its limits, so it starts again."""
        block = self._block
        search = Search(self._exchange, block, block.program, self.coupling, bounds, may_doubt)
        found = search.run(start, offer, self._note)
        if found.ending == "stalled" and not may_doubt:
            found = search.run(
                Start(start.prices, found.watched, 1e4 * start.mu), offer, self._note
            )
        return found

    def _nearest(self, start: Start) -> Found:
        """The dispatch that is least out of the hard rows' ranges, whatever it costs.

        A MW out of balance counts for more than one over a line's limit, so that a grid which
        cannot carry its load is told by its lines.
        """
        bounds, block = self._bounds, self._block
        weight = np.where(np.isinf(bounds.over_price), 1.0, 1e-9)
        weight[:, : self.coupling.balances] *= 1e3 if len(self.coupling.lines) else 1.0
        weight[:, self.coupling.losses.rows] = np.inf
        soft = replace(bounds, short_price=weight, over_price=weight)
        search = Search(self._exchange, block, block.program.without_costs(), self.coupling, soft)
        mu = 100 * start.mu / max(float(np.abs(start.prices).max()), 1.0)
        return search.run(Start(0 * start.prices, start.watched, mu), lambda _: None, self._note)

    def _issue(
        self, verdict: Verdict, gap: float, issue: Callable[[Plan], None], is_final: bool
    ) -> None:
        if is_final or gap < self._best_gap:
            self._best_gap = gap
            issue(self._plan(verdict, max(gap, 0.0) * float(self._horizon.minutes.mean()) / 60))

    def _plan(self, verdict: Verdict, gap: float) -> Plan:
        outputs, last = verdict.outputs, len(self._horizon) - 1
        return tuple(
            Planned(
                outputs.power_mw[:, t],
                outputs.reserve_mw[:, t] if self._horizon.reserve else None,
                verdict.prices[t] / weight,
                bool(verdict.balanced[t]),
                self.coupling,
                t,
                gap * (t == last),
                outputs.level_mwh[:, t],
            )
            for t, weight in enumerate(self._block.weight)
        )


def _edge_price(demand_mw: float, supply_mw: Floats) -> float:
    """For a demand out of reach, the price beyond which supply no longer moves."""
    moves = np.flatnonzero(np.diff(supply_mw) > 1e-9 * np.abs(supply_mw).max())
    if not len(moves):
        return 0.0
    return float(_TRIAL_PRICES[moves[0] if demand_mw <= supply_mw[0] else moves[-1] + 1])
