"""What is said about one dispatch."""

from typing import TYPE_CHECKING

import numpy as np

from dispatch.errors import listing
from dispatch.report.marginal import marginal_units
from dispatch.report.summary import Section, Summary, ends
from dispatch.report.words import amount, count, printable, small
from dispatch.results.solution import Check, Solution

if TYPE_CHECKING:
    from dispatch.results.agreed import Agreed


def summarise(solution: Solution, most_rows: int) -> Summary:
    facts = (
        [("Price", f"{amount(solution.price, 4)} per MWh")] if solution.price is not None else []
    )
    if len(marginal := marginal_units(solution)):
        names = [solution.detail.fleet.names[unit] for unit in marginal]
        facts.append(("Marginal", printable(listing(names, 4))))
    if solution.cost is not None:
        facts.append(("Cost", f"{amount(solution.cost)} per hour"))
    if solution.price is not None:
        facts.append(("Certified gap", _gap(solution.gap)))
    balance = f"{amount(solution.demand_mw, _decimals(solution))} MW"
    if solution.imbalance_mw is not None:
        balance += f", imbalance {small(solution.imbalance_mw)} MW (ε = {solution.epsilon_mw:g})"
    effort = f"{solution.rounds:,}, by {solution.method}"
    facts += [("Demand", balance), ("Rounds", effort)]
    if solution.step:
        facts.append(("Step", f"{solution.step:.4g}"))
    if solution.reference:
        facts.append(("Pyomo", agreement(solution.reference)))
    sections = [_units(solution, most_rows)]
    progress = _iterations(solution, max(8, most_rows // 4))
    headline = f"{solution.detail.source}: {_verdict(solution)}"
    return Summary(headline, solution.ok, facts, sections, solution.notes, progress)


def summarise_agreed(agreed: "Agreed", folder: str) -> Summary:
    facts = [("Rounds", f"{agreed.rounds:,}")]
    if agreed.price is not None:
        facts[:0] = [
            ("Price", f"{amount(agreed.price, 4)} per MWh"),
            ("Certified gap", _gap(agreed.gap)),
        ]
    if agreed.buses:
        low, high = (amount(end(agreed.buses.values()), 4) for end in (min, max))
        facts[1:1] = [
            ("Bus prices", f"{low} to {high} per MWh"),
            ("Binding lines", listing([*(agreed.line_prices or ())]) or "none"),
        ]
    if agreed.status != "not_converged":
        facts.append(("Dispatch", f"dispatch.csv in each part of {folder}"))
    ok = agreed.status in ("optimal", "feasible")
    return Summary(f"{folder}: {status_text(agreed)}", ok, facts)


def _decimals(solution: Solution) -> int:
    """Of MW: down to the kW, or to the watt for a demand under 1 MW."""
    return 6 if 0 < abs(solution.demand_mw) < 1 else 3


def _gap(gap: float | None) -> str:
    return (
        "none with this method"
        if gap is None
        else f"at most {small(gap)} per hour above the optimum"
    )


def status_text(result: "Solution | Agreed") -> str:
    if result.shortage_mw:
        return f"infeasible, {amount(result.shortage_mw, 3)} MW short with all units at maximum"
    if result.surplus_mw:
        return f"infeasible, {amount(result.surplus_mw, 3)} MW over with all units at minimum"
    return {
        "feasible": "feasible, but stopped before the optimum",
        "not_converged": "not converged, no ε-feasible dispatch in hand",
    }.get(result.status, result.status)


def _verdict(solution: Solution) -> str:
    if solution.reference and solution.reference.agrees is False:
        return f"{status_text(solution)}, but Pyomo contradicts it"
    why = {"diverged": " (diverged)", "unsettled": " (never settled)"}
    return status_text(solution) + why.get(solution.detail.ending, "")


def agreement(check: Check) -> str:
    if check.cost is None:
        return f"{check.status}{', agrees' if check.agrees else ''}"
    optimum = f"cost {amount(check.cost)}, price {amount(check.price, 4)} ({check.solver})"
    if check.cost_difference is None:
        return optimum
    verdict = {True: "agrees: ", False: "DISAGREES: ", None: ""}[check.agrees]
    return (
        f"{verdict}{optimum}\nours differs by {small(check.cost_difference)} in cost, "
        f"{small(check.price_difference)} in price, {small(check.mw_difference)} MW"
    )


def _iterations(solution: Solution, most_rows: int) -> Section:
    steps = solution.detail.steps
    rows = [
        ["..."]
        if step is None
        else [
            f"{step.iteration:,}",
            f"{step.rounds:,}",
            amount(step.price, 4),
            amount(step.cost),
            small(step.gap),
            small(step.imbalance_mw),
            "yes" if step.feasible else "no",
        ]
        for step in ends(steps, most_rows)
    ]
    feasible = sum(step.feasible for step in steps)
    title = f"Dispatches issued: {feasible:,} of {len(steps):,} ε-feasible"
    header = "#", "Round", "Price", "Cost", "Gap", "Imbalance MW", "Feasible"
    return Section(title, header, rows, labels=0)


def _units(solution: Solution, most_rows: int) -> Section:
    units = solution.detail.unit_columns()
    power_mw, limit = np.asarray(units["p_mw"]), np.asarray(units["limit"])
    shown, footer = np.arange(len(power_mw)), ""
    if len(shown) > most_rows:
        # Those between their limits set the price, so they come first.
        shown = np.sort(np.lexsort((-np.abs(power_mw), limit != ""))[: most_rows * 2 // 3])
        footer = (
            f"{len(shown)} of {len(power_mw):,} shown: those that set the price, then the largest. "
            "--output has all."
        )
    rows = [
        [
            str(units["name"][unit]),
            str(limit[unit]),
            *(
                amount(units[key][unit], _decimals(solution))
                for key in ("p_mw", "pmin_mw", "pmax_mw")
            ),
            "-" if limit[unit] == "off" else amount(units["incremental_cost"][unit], 4),
        ]
        for unit in shown.tolist()
    ]
    states = {
        "": "between limits",
        "min": "at min",
        "max": "at max",
        "fixed": "fixed",
        "off": "off",
    }
    tally = [f"{(limit == key).sum():,} {text}" for key, text in states.items() if key in limit]
    header = "Unit", "Limit", "MW", "Min", "Max", "Incr. cost"
    title = f"{count(len(power_mw), 'unit')}: {', '.join(tally)}"
    return Section(title, header, rows, labels=2, footer=footer)
