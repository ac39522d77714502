"""`solve`: one dispatch, audited as it is issued and compared with the Pyomo optimum."""

from dataclasses import replace
from typing import Unpack

from dispatch.api.inputs import Agents, load_case, place_agents
from dispatch.arrays import Floats
from dispatch.files import Source
from dispatch.market.intervals import nearest_limit
from dispatch.results.solution import Check, Detail, Solution, Step
from dispatch.runtime.jobs import Event, Finished, SolveJob
from dispatch.runtime.launch import run_job
from dispatch.runtime.recipe import method_notes
from dispatch.runtime.tuning import tuned
from dispatch.settings import Settings, SolveOptions
from dispatch.solver.outcome import Issued
from dispatch.validation.audit import audit_dispatch
from dispatch.validation.differences import differences
from dispatch.validation.reference import Reference, dispatch_optimum


def solve(
    case: Source,
    demand_mw: float | None = None,
    *,
    trace: bool = False,
    **options: Unpack[SolveOptions],
) -> Solution:
    """Dispatch a fleet. `case` is a path, the name of a bundled case, or a DataFrame.

    `demand_mw` defaults to the case's own. `trace` keeps every intermediate dispatch. The other
    options are those of `dispatch solve`. Raises `InputError` for input that cannot be used.
    """
    settings = Settings.of(options, SolveOptions)
    read, demand_mw = load_case(case, settings, demand_mw)
    advice = method_notes(read.fleet, read.source, settings)
    agents = place_agents(read, settings)
    solution = run_method(agents, demand_mw, settings, trace)
    notes = [*agents.notes(demand_mw, settings.epsilon_mw), *advice, *solution.notes]
    reference = find_reference(agents, demand_mw, settings, notes)
    check = checked(solution, reference) if reference else None
    if check and check.status == "infeasible" and solution.ok:
        notes.append("The demand is out of reach, but by less than ε.")
    return replace(solution, reference=check, notes=tuple(notes))


def run_method(agents: Agents, demand_mw: float, settings: Settings, trace: bool) -> Solution:
    """Let the agents work, and audit each dispatch that they issue."""
    case, epsilon_mw = agents.case, settings.epsilon_mw
    fleet, load_mw = case.fleet.select(agents.units), agents.load_mw(demand_mw)
    recipe = tuned(fleet, load_mw, agents.graph, settings)
    steps: list[Step] = []
    dispatches_mw: list[Floats] = []
    ends: list[Finished] = []

    def listen(event: Event) -> None:
        if isinstance(event, Finished):
            ends.append(event)
        elif isinstance(event, Issued):
            if not trace:
                dispatches_mw.clear()
            dispatches_mw.append(agents.whole_fleet_mw(event.power_mw))
            audit = audit_dispatch(case.fleet, demand_mw, dispatches_mw[-1], epsilon_mw)
            spread = event.highest_price - event.lowest_price
            figures = {"gap": event.gap, "disagreement": spread, **vars(audit)}
            steps.append(Step(len(steps) + 1, event.rounds, event.price, **figures))

    run_job(SolveJob(recipe, fleet, load_mw), agents, settings, listen)
    end, outcome = ends[0], ends[0].outcome
    status, last = outcome.status, steps[-1] if steps else None
    power_mw = dispatches_mw[-1] if steps else None
    if status == "infeasible":
        power_mw, last = nearest_limit(case.fleet, outcome), None
    elif last and not (status == "optimal" and last.feasible):
        # The audit has the last word on feasibility, whatever the agents believe.
        status = "feasible" if last.feasible else "not_converged"
    final = (
        None if power_mw is None else audit_dispatch(case.fleet, demand_mw, power_mw, epsilon_mw)
    )
    unmet_mw = final.imbalance_mw if final and status == "infeasible" else 0.0
    traced_mw = tuple(dispatches_mw) if trace else None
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
        detail=Detail(
            case.source,
            case.fleet,
            case.in_service,
            outcome.ending,
            power_mw,
            tuple(steps),
            traced_mw,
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


def find_reference(
    agents: Agents, demand_mw: float, settings: Settings, notes: list[str]
) -> Reference | None:
    """The Pyomo optimum if it is wanted. Adds a note if Pyomo could not finish."""
    if not settings.reference:
        return None
    settings.tell("Checking with Pyomo", 0)
    reference = dispatch_optimum(agents.case.fleet, demand_mw, settings.time_limit_s)
    if reference.status not in ("optimal", "infeasible"):
        notes.append(f"Pyomo did not finish ({reference.status}). The agents' answer stands.")
    return reference


def checked(solution: Solution, reference: Reference) -> Check:
    """Whether Pyomo bears out what the solution claims."""
    check = Check(reference.solver, reference.status, reference.cost, reference.price)
    fleet, power_mw = solution.detail.fleet, solution.detail.power_mw
    if solution.status == "infeasible" and reference.status in ("optimal", "infeasible"):
        return replace(check, agrees=reference.status == "infeasible")
    if power_mw is None or solution.price is None:
        return check
    apart = differences(fleet, power_mw, solution.price, reference, solution.epsilon_mw)
    if apart is None:
        return check
    claimed_gap = 0.0 if solution.status == "optimal" else solution.gap
    # A feasible dispatch that is cheaper shows only that Pyomo was inexact.
    undecided = claimed_gap is None or apart.cost < -apart.slack
    agrees = None if undecided else apart.cost <= (claimed_gap or 0.0) + apart.slack
    return replace(
        check,
        cost_difference=apart.cost,
        price_difference=apart.price,
        mw_difference=apart.mw,
        agrees=agrees,
    )
