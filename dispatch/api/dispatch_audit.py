"""From the dispatches that the agents issue to an audited `Solution`."""

from dataclasses import replace

import numpy as np

from dispatch.api.notes.deadline import dispatch_deadline_notes
from dispatch.api.notes.limits import ignored_line_notes, unmet_notes
from dispatch.api.notes.prices import price_notes
from dispatch.arrays import Floats
from dispatch.domain.horizon import Horizon
from dispatch.market.intervals import just_reached, nearest_limit
from dispatch.market.settlement import clear
from dispatch.results.features import Features
from dispatch.results.solution import Solution, SolutionDetail, Step
from dispatch.runtime.jobs import Finished
from dispatch.runtime.placement import Agents
from dispatch.settings import Settings
from dispatch.solver.outcome import Issued, Outcome, Status
from dispatch.validation.audit import ScheduleAudit, audit_dispatch, audit_schedule

_JUST_WITHIN = (
    "This dispatch comes nearest to meeting the load within every limit. It is ε-feasible, but too "
    "narrowly for the agents to go on to a price and a gap. A larger --epsilon gives both."
)


class Auditor:
    """Audits each dispatch as it is issued. Without `trace` it keeps only the last one's MW.

    `horizon` is one hour, with whatever grid, reserve, losses or stores the dispatch must respect.
    """

    def __init__(
        self,
        agents: Agents,
        demand_mw: float,
        settings: Settings,
        trace: bool,
        horizon: Horizon | None = None,
    ) -> None:
        self._agents, self._demand_mw = agents, demand_mw
        self._settings, self._trace = settings, trace
        self._horizon = horizon or Horizon.of_one_dispatch(agents.case.fleet, demand_mw)
        self._fleet = self._horizon.window(0, self._horizon.ramps.p0_mw)
        self._steps: list[Step] = []
        self._dispatches_mw: list[Floats] = []
        self._last: Issued | None = None

    def audit(self, issued: Issued) -> None:
        self._record(issued, self._agents.whole_fleet_mw(issued.power_mw))

    def _record(self, issued: Issued, power_mw: Floats) -> None:
        if not self._trace:
            self._dispatches_mw.clear()
        self._dispatches_mw.append(power_mw)
        audit = audit_dispatch(self._fleet, self._demand_mw, power_mw, self._settings.epsilon_mw)
        spread = issued.highest_price - issued.lowest_price
        figures = {"gap": issued.gap, "disagreement": spread, **vars(audit)}
        if not self._horizon.has_one_price:
            whole = self._audited(power_mw, issued)
            figures |= {
                key: None if (column := getattr(whole, key)) is None else column[0].item()
                for key in (
                    "cost",
                    "imbalance_mw",
                    "feasible",
                    "overload_mw",
                    "reserve_shortage_mw",
                )
            }
        self._steps.append(Step(len(self._steps) + 1, issued.rounds, issued.price, **figures))
        self._last = issued

    def solution(self, end: Finished) -> Solution:
        end = self._met_at_limits(end)
        case, horizon, settings = self._agents.case, self._horizon, self._settings
        outcome, steps, dispatches_mw = end.outcome, self._steps, self._dispatches_mw
        last, power_mw = self._last, dispatches_mw[-1] if steps else None
        if last and outcome.ending == "impossible":
            if not steps[-1].feasible:  # the nearest miss, which is no dispatch
                steps, dispatches_mw = steps[:-1], dispatches_mw[:-1]
        elif outcome.status == "infeasible":
            last, power_mw = None, self._at_limits(outcome)
        audit = None if power_mw is None else self._audited(power_mw, last)
        status = _status(outcome, audit, horizon)
        priced = None if outcome.status == "infeasible" else last

        cleared = None
        if priced and audit and power_mw is not None:
            served_mw = audit.flows.served_mw if audit.flows else None
            cleared = clear(horizon, [priced], power_mw[None], 0 * audit.unmet_mw, served_mw)
        features = Features(horizon, audit, cleared)
        notes = _ending_notes(end, len(steps), settings)
        if outcome.ending == "deadline":
            notes += dispatch_deadline_notes(steps, priced, end.rounds, self._agents, settings)
        if outcome.status == "infeasible" and status == "feasible":
            notes.append(_JUST_WITHIN)
        elif audit and power_mw is not None and status in ("optimal", "feasible"):
            notes += price_notes(features, power_mw[None], None, settings)
            notes += ignored_line_notes(case, horizon, power_mw[None], None, settings.epsilon_mw)
        elif audit and not horizon.has_one_price:
            notes += unmet_notes(horizon, audit, outcome, status)
        shortage_mw = surplus_mw = 0.0
        if audit and outcome.status == status == "infeasible":
            # A demand that is out of reach is so by all of its imbalance, even one under ε.
            off_mw = audit.unmet_mw if horizon.grid else audit.imbalance_mw
            shortage_mw, surplus_mw = (float(np.maximum(mw, 0).sum()) for mw in (-off_mw, off_mw))
        return Solution(
            status=status,
            method=settings.method,
            epsilon_mw=settings.epsilon_mw,
            demand_mw=self._demand_mw,
            shortage_mw=shortage_mw,
            surplus_mw=surplus_mw,
            imbalance_mw=float(audit.imbalance_mw[0]) if audit else None,
            price=float(cleared.price[0]) if cleared else None,
            cost=float(audit.cost[0] * (60 / horizon.minutes[0])) if audit else None,
            gap=priced.gap if priced else None,
            iterations=len(steps),
            rounds=end.rounds,
            step=outcome.step,
            gradients=outcome.gradients,
            numbers_sent=end.numbers_sent,
            widest_message=end.widest_message,
            reference=None,
            notes=tuple(notes),
            seconds=end.seconds,
            detail=SolutionDetail(
                case.source,
                self._fleet,
                case.in_service,
                outcome.ending,
                power_mw,
                tuple(steps),
                tuple(dispatches_mw) if self._trace else None,
                fuel=case.fuel,
                features=features,
            ),
            price_range=priced.price_range if priced else None,
        )

    def _met_at_limits(self, end: Finished) -> Finished:
        """The agents keep a margin inside ε, so what they find out of reach may still be met."""
        if end.outcome.ending not in ("shortage", "surplus"):
            return end
        power_mw = self._at_limits(end.outcome)
        if not self._audited(power_mw, None).feasible[0]:
            return end
        # No other dispatch comes as near to the demand, so there is none to cost more than.
        gap = 0.0 if self._settings.method == "anytime" else None
        issued = just_reached(self._fleet, end.outcome, power_mw, end.rounds)
        self._record(replace(issued, gap=gap), power_mw)
        met = replace(end.outcome, ending="converged", is_balanced=True, mismatch_mw=0.0)
        return replace(end, outcome=met)

    def _audited(self, power_mw: Floats, issued: Issued | None) -> ScheduleAudit:
        reserve_mw = None
        if issued and issued.reserve_mw is not None:
            reserve_mw = self._agents.whole_fleet_mw(issued.reserve_mw)[None]
        return audit_schedule(self._horizon, power_mw[None], self._settings.epsilon_mw, reserve_mw)

    def _at_limits(self, outcome: Outcome) -> Floats:
        """Every unit as near to a demand out of reach as it can go. Links make nothing, so idle."""
        fleet, sites = self._fleet, self._horizon.sites
        idle_mw = np.clip(0, fleet.pmin_mw, fleet.pmax_mw)
        return np.where(sites.is_link if sites else False, idle_mw, nearest_limit(fleet, outcome))


def _status(outcome: Outcome, audit: ScheduleAudit | None, horizon: Horizon) -> Status:
    """The audit has the last word on feasibility, whatever the agents believe."""
    if audit and audit.feasible[0]:
        return "optimal" if outcome.status == "optimal" else "feasible"
    if audit is None or outcome.status == "infeasible":
        return outcome.status
    only_pays = all(
        (each.kind == "line" and np.isfinite(horizon.overload_price))
        or (each.kind == "reserve" and each.name is None)
        for each in audit.violations
    )
    is_best = outcome.ending in ("converged", "not_convex")
    return "infeasible" if only_pays and is_best else "not_converged"


def _ending_notes(end: Finished, iterations: int, settings: Settings) -> list[str]:
    note = {
        "unsettled": f"{settings.method} never settled in {iterations:,} iterations.",
        "diverged": f"{settings.method} diverged. Try a smaller --step.",
        "rounding": "Rounding error is larger than ε in a case this size. Raise --epsilon.",
        "not_convex": "The problem is not convex here, so this is the best dispatch found. The gap "
        "is still a proven bound on its cost above the optimum, but it cannot be closed.",
    }.get(end.outcome.ending)
    return [note] if note else []
