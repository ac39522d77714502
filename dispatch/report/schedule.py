"""What is said about a schedule, ours or anyone's."""

from collections import Counter

import numpy as np

from dispatch.report.summary import Section, Summary
from dispatch.report.words import amount, count, small
from dispatch.results.columns import records, rows
from dispatch.results.evaluation import Evaluation, HorizonCheck
from dispatch.results.schedule import Schedule


def summarise(result: Evaluation, most_rows: int) -> Summary:
    detail, audit = result.detail, result.detail.audit
    hours = detail.horizon.minutes / 60
    verdict: str = result.status
    if failed := int((~audit.feasible).sum()):
        verdict += f" in {failed:,} of {count(len(hours), 'interval')}"
    facts = [
        (
            "Intervals",
            f"{audit.feasible.sum():,} of {len(hours):,} ε-feasible, over {hours.sum():,.4g} h",
        ),
        (
            "Worst imbalance",
            f"{small(np.abs(audit.imbalance_mw).max())} MW (ε = {result.epsilon_mw:g})",
        ),
    ]
    if isinstance(result, Schedule):
        prices, rounds = np.array(result.market_columns["price"]), result.market_columns["rounds"]
        lowest, highest = amount(np.fmin.reduce(prices)), amount(np.fmax.reduce(prices))
        effort = (
            f"median {np.median(rounds):,.0f}, most {max(rounds):,} an interval, by {result.method}"
        )
        facts += [("Price", f"{lowest} to {highest} per MWh"), ("Rounds", effort)]
        sections = [_attention(result, most_rows // 2), _settlement(result, most_rows // 2)]
        if result.stopped:
            verdict = f"stopped early, {verdict} so far"
    else:
        sections = [_violations(result, most_rows)]
    facts.append(("Fuel cost", amount(result.total_cost)))
    if audit.shortage_mw.any() or audit.surplus_mw.any():
        short_mwh, over_mwh = (
            amount(float(mw @ hours), 3) for mw in (audit.shortage_mw, audit.surplus_mw)
        )
        facts.append(
            (
                "Penalties",
                f"{amount(result.penalty_cost)} for {short_mwh} MWh short, {over_mwh} over",
            )
        )
    if result.reference:
        facts += _against(result.reference, any(v.kind != "balance" for v in audit.violations))
    return Summary(f"{detail.source}: {verdict}", result.ok, facts, sections, result.notes)


def _against(check: HorizonCheck, breaks_rules: bool) -> list[tuple[str, str]]:
    if check.total_cost is None:
        return [("Pyomo", check.status)]
    optimum = amount(check.total_cost)
    if check.penalty_cost:
        optimum += f" and {amount(check.penalty_cost)} in penalties,"
    above = amount(check.difference)
    if check.solver_part is not None:
        above += f": {amount(check.solver_part)} from the solver, "
        above += f"{amount(check.look_ahead_part)} from not looking ahead"
    elif breaks_rules:
        above += ", but it breaks limits or ramps that the optimum keeps"
    return [
        ("Pyomo", f"{optimum} knowing the whole load ({check.solver})"),
        ("Above optimum", above),
    ]


def _more(shown: int, total: int, where: str) -> str:
    return f"{shown} of {total:,} shown. {where} has all." if shown < total else ""


def _attention(result: Schedule, most_rows: int) -> Section:
    flagged = [row for row in records(result.interval_columns()) if row["status"] != "optimal"]
    tally = Counter(row["status"] for row in flagged)
    title = ", ".join(f"{number:,} {status}" for status, number in tally.items())
    # Those out of balance are shown before those that only missed the optimum.
    shown = sorted(flagged, key=lambda row: row["feasible"])[:most_rows]
    table = [
        [
            row["time"],
            row["status"],
            amount(row["demand_mw"], 1),
            amount(row["imbalance_mw"], 3),
            amount(row["price"]),
            small(row["gap"]),
        ]
        for row in shown
    ]
    footer = _more(len(shown), len(flagged), "--json")
    if tally["feasible"]:
        footer += " Feasible means ε-feasible, but stopped before the optimum."
    if unused_mw := [abs(mw) for row in flagged if (mw := row["unused_imbalance_mw"]) is not None]:
        footer += f" Where units held, {result.method} was off by up to {small(max(unused_mw))} MW."
    header = "Time", "Status", "Demand MW", "Imbalance MW", "Price", "Gap"
    return Section(f"Intervals that need attention: {title}", header, table, 2, footer.strip())


def _settlement(result: Schedule, most_rows: int) -> Section:
    columns = dict(list(result.settlement_columns.items())[:5])
    everyone = list(rows(columns))
    shown = np.sort(np.argsort(-np.abs(columns["energy_mwh"]), kind="stable")[:most_rows])
    table = [[everyone[unit][0], *map(amount, everyone[unit][1:])] for unit in shown]
    table.append(["Total", *(amount(float(np.sum(columns[key]))) for key in list(columns)[1:])])
    footer = _more(len(shown), len(everyone), "--settlement")
    return Section("Settlement", ("Unit", "MWh", "Revenue", "Cost", "Profit"), table, 1, footer)


def _violations(result: Evaluation, most_rows: int) -> Section:
    found = [row[:4] for row in rows(result.detail.violation_columns())]
    kinds = Counter(kind for _, kind, _, _ in found)
    # The rarer kinds come first, or many of one would hide the few of another.
    shown = sorted(sorted(range(len(found)), key=lambda at: kinds[found[at][1]])[:most_rows])
    table = [
        [time, kind, name or "", amount(mw, 3) if mw >= 0.01 else small(mw)]
        for time, kind, name, mw in (found[at] for at in shown)
    ]
    title = f"{count(len(found), 'violation')}: " + ", ".join(
        f"{n:,} {k}" for k, n in kinds.items()
    )
    footer = _more(len(table), len(found), "--json or --output")
    return Section(title, ("Time", "Kind", "Unit", "By MW"), table, 3, footer)
