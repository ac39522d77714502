"""When to measure. A measurement takes D steps to arrive, so one started too early wastes them."""

import math

from dispatch.network.interface import Network
from dispatch.solver.bracket.lanes import Lane

_SETTLE = 1.5  # a fresh lane is first measured when its errors have shrunk by this times √n
_MARGIN = 0.5  # in steps: to be a little late costs less than to measure twice
_ASSUMED_DECAY = 0.7


class Pacer:
    """Learns how fast errors shrink on this graph, from the bounds that all agents share."""

    def __init__(self, network: Network, decay: float) -> None:
        self._network = network
        self.decay = decay  # of the logarithm of an error, per step; 0 until it has been seen
        self._snapshot_step, self._elapsed = network.clock.steps, 0
        self._errors_mw: dict[Lane, float] = {}

    def snapshot(self) -> int:
        """Note that a measurement starts now. Returns the steps since the last one started."""
        now = self._network.clock.steps
        self._elapsed, self._snapshot_step = now - self._snapshot_step, now
        return self._elapsed

    def observe(self, lanes: list[Lane]) -> None:
        errors_mw = {lane: lane.error_mw for lane in lanes if lane.error_mw > 10 * lane.rounding_mw}
        before = self._errors_mw
        shrinks = [math.log(before[lane] / mw) for lane, mw in errors_mw.items() if lane in before]
        if shrinks:
            seen = max(0.0, sum(shrinks) / len(shrinks) / self._elapsed)
            self.decay = (self.decay + seen) / 2 if self.decay else seen
        self._errors_mw = errors_mw

    def after_survey(self) -> int:
        """Steps to mix after a survey, until one unit's remainder is lost among all the agents."""
        network = self._network
        needed = math.log(_SETTLE * math.sqrt(network.agents)) / (self.decay or _ASSUMED_DECAY)
        return self._in_time(min(round(needed) - network.diameter, network.diameter))

    def until_smaller(self, factor: float) -> int:
        """Steps to mix after a measurement, until its errors should be `factor` times smaller."""
        if not self.decay or factor <= 1:
            return 0
        diameter = self._network.diameter
        steps = math.log(factor) / self.decay + _MARGIN - diameter
        # An early estimate of the decay can be far too low, so at most double the time so far.
        steps = min(steps, self._snapshot_step + 2 * diameter)
        # A far target is approached with a measurement on the way, which costs no steps.
        return self._in_time(math.ceil(steps if steps < diameter + 1 else 0.8 * steps - diameter))

    def _in_time(self, steps: int) -> int:
        """Never so long that the measurement would miss the deadline."""
        return max(0, min(steps, self._network.clock.steps_left - self._network.diameter))
