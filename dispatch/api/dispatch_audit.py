"""From the dispatches that the agents issue to an audited `Solution`."""

from dispatch.arrays import Floats
from dispatch.market.intervals import nearest_limit
from dispatch.results.solution import Solution, SolutionDetail, Step
from dispatch.runtime.jobs import Finished
from dispatch.runtime.placement import Agents
from dispatch.settings import (
    Settings,
)
from dispatch.solver.outcome import Issued
from dispatch.validation.audit import audit_dispatch


class Auditor:
    """Audits each dispatch as it is issued. Without `trace` it keeps only the last one's MW."""

    def __init__(self, agents: Agents, demand_mw: float, settings: Settings, trace: bool) -> None:
        self._agents, self._demand_mw = agents, demand_mw
        self._settings, self._trace = settings, trace
        self._steps: list[Step] = []
        self._dispatches_mw: list[Floats] = []

    def audit(self, issued: Issued) -> None:
        if not self._trace:
            self._dispatches_mw.clear()
        self._dispatches_mw.append(power_mw := self._agents.whole_fleet_mw(issued.power_mw))
        fleet, epsilon_mw = self._agents.case.fleet, self._settings.epsilon_mw
        audit = audit_dispatch(fleet, self._demand_mw, power_mw, epsilon_mw)
        spread = issued.highest_price - issued.lowest_price
        figures = {"gap": issued.gap, "disagreement": spread, **vars(audit)}
        self._steps.append(Step(len(self._steps) + 1, issued.rounds, issued.price, **figures))

    def solution(self, end: Finished) -> Solution:
        case, demand_mw, settings = self._agents.case, self._demand_mw, self._settings
        steps, dispatches_mw = self._steps, self._dispatches_mw
        outcome, epsilon_mw = end.outcome, settings.epsilon_mw
        status, last = outcome.status, steps[-1] if steps else None
        power_mw = dispatches_mw[-1] if steps else None
        if status == "infeasible":
            power_mw, last = nearest_limit(case.fleet, outcome), None
        elif last and not (status == "optimal" and last.feasible):
            # The audit has the last word on feasibility, whatever the agents believe.
            status = "feasible" if last.feasible else "not_converged"
        final = (
            None
            if power_mw is None
            else audit_dispatch(case.fleet, demand_mw, power_mw, epsilon_mw)
        )
        unmet_mw = final.imbalance_mw if final and status == "infeasible" else 0.0
        traced_mw = tuple(dispatches_mw) if self._trace else None
        return Solution(
            status=status,
            method=settings.method,
            epsilon_mw=epsilon_mw,
            demand_mw=demand_mw,
            shortage_mw=max(0.0, -unmet_mw),
            surplus_mw=max(0.0, unmet_mw),
            imbalance_mw=final.imbalance_mw if final else None,
            price=last.price if last else None,
            cost=final.cost if final else None,
            gap=last.gap if last else None,
            iterations=len(steps),
            rounds=end.rounds,
            step=outcome.step,
            gradients=outcome.gradients,
            numbers_sent=end.numbers_sent,
            widest_message=end.widest_message,
            reference=None,
            notes=_ending_notes(end, len(steps), settings),
            seconds=end.seconds,
            detail=SolutionDetail(
                case.source,
                case.fleet,
                case.in_service,
                outcome.ending,
                power_mw,
                tuple(steps),
                traced_mw,
                fuel=case.fuel,
            ),
        )


def _ending_notes(end: Finished, iterations: int, settings: Settings) -> tuple[str, ...]:
    remedy = "Raise --max-rounds to go on."
    if settings.packet_loss or settings.links_down:
        remedy = "Too few messages got through, and every agent waits for all its in-links."
    note = {
        "deadline": f"{settings.method} reached its deadline at round {end.rounds:,}. {remedy}",
        "unsettled": f"{settings.method} never settled in {iterations:,} iterations.",
        "diverged": f"{settings.method} diverged. Try a smaller --step.",
        "rounding": "Rounding error is larger than ε in a case this size. Raise --epsilon.",
    }.get(end.outcome.ending)
    return (note,) if note else ()
