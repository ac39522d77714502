"""The audit and the Pyomo model of commitment, against brute force and sums done by hand."""

from dataclasses import replace

import numpy as np
import pytest
from brute_force import dispatched, patterns, plans, rules_of, small_horizon
from horizons import horizon_of, on_grid, reserve_of, store
from pytest import approx

from dispatch.domain.case import Availability, Ramps
from dispatch.domain.metered import Metered
from dispatch.validation import solvers, solving
from dispatch.validation.audit import audit_schedule
from dispatch.validation.reference import optimum

BASE, MID, PEAK = (10, 0, 0, 100), (20, 0, 50, 100), (50, 0, 0, 100)


def pair(demand_mw, minutes=60, ramp_mw=np.inf, p0_mw=np.nan, **rules):
    """G2, from 50 to 100 MW, is switched. G1 takes up the rest."""
    horizon = horizon_of([(10, 0, 0, 500), MID], demand_mw, minutes)
    ramp = np.array([np.inf, ramp_mw])
    ramps = Ramps(ramp, ramp, np.array([np.nan, p0_mw]), "mw/h")
    return replace(horizon, ramps=ramps, commitment=rules_of(2, is_switched=[0, 1], **rules))


def broken(horizon, mid_mw, held_mw=None, on=None):
    power_mw = np.column_stack([horizon.demand_mw - mid_mw, mid_mw])
    held = held_mw and {"reserve": np.column_stack([np.zeros(len(horizon)), held_mw])}
    on = on and np.column_stack([np.ones(len(horizon)), on])
    found = audit_schedule(horizon, power_mw, 1e-3, held, on=on).violations
    return [(each.interval, each.kind, each.value, each.bound) for each in found]


@pytest.mark.parametrize("seed", range(10))
def test_against_brute_force(seed):
    horizon = small_horizon(seed)
    found, best = plans(horizon), optimum(horizon)
    for cost, on, power_mw, held_mw in found:
        audit = audit_schedule(horizon, power_mw, 1e-3, {"reserve": held_mw}, on=on)
        assert not audit.violations and audit.cost.sum() == approx(cost)
    for on in [on for on, switching in patterns(horizon) if switching is None][::9]:
        if ran := dispatched(horizon, on):
            assert audit_schedule(horizon, ran[1], 1e-3, {"reserve": ran[2]}, on=on).violations
    if found:
        least = min(cost for cost, *_ in found)
        assert best.status == "optimal" and not best.audit.violations
        assert (best.cost, best.bound) == approx((least, least), rel=1e-5)
    else:
        assert best.status == "infeasible" or best.must_pay


@pytest.mark.parametrize(
    ("rules", "mid_mw", "expected"),
    [
        ({"min_up_h": 2}, [0, 50, 0], [(2, "min_up", 1, 2)]),
        ({"min_up_h": 2}, [50, 0, 50], []),
        ({"min_up_h": 2, "initial_h": 0.5}, [50, 0, 0], [(1, "min_up", 1.5, 2)]),
        ({"min_down_h": 3, "initial_h": -1}, [0, 50, 50], [(1, "min_down", 2, 3)]),
        ({"min_up_h": 1, "minutes": 20}, [0, 50, 50, 50, 0], []),
        (
            {"min_up_h": 2, "minutes": 180, "counts_intervals": True},
            [0, 50, 0],
            [(2, "min_up", 1, 2)],
        ),
        ({}, [0, 30, 0], [(1, "limit", 30, 50)]),
        ({"must_run": True}, [50, 0, 50], [(1, "limit", 0, 50)]),
        ({"start_limit_mw": 60}, [0, 70, 100], [(1, "limit", 70, 60)]),
        ({"stop_limit_mw": 60}, [100, 70, 0], [(1, "limit", 70, 60)]),
        ({"stop_limit_mw": 60, "initial_h": 5, "p0_mw": 90}, [0, 0], [(0, "limit", 90, 60)]),
        ({"ramp_mw": 15}, [0, 70, 80], [(1, "ramp", 70, 65)]),
        ({"ramp_mw": 15}, [70, 0], [(1, "ramp", -70, -65)]),
        ({"ramp_mw": 15}, [50, 70], [(1, "ramp", 20, 15)]),
        ({"ramp_mw": 15, "ramps_limit_switching": False}, [0, 100, 0], []),
    ],
)
def test_each_rule(rules, mid_mw, expected):
    assert broken(pair([150] * len(mid_mw), **rules), mid_mw) == expected


def test_an_outage_overrides_every_duty_to_stay_on():
    duties = {"must_run": True, "min_up_h": 9, "stop_limit_mw": 50, "initial_h": 1}
    horizon = pair([150] * 4, ramp_mw=5, p0_mw=100, min_down_h=2, stop_cost=40, **duties)
    caps = Availability(np.array([1]), np.array([[100.0], [30], [100], [100]]))
    horizon = replace(horizon, availability=caps)
    assert broken(horizon, [100, 0, 0, 55]) == []
    assert (1, "limit", 30, 50) in broken(horizon, [100, 30, 0, 0])
    assert optimum(horizon).cost == approx(6000 + 10 * (95 + 50) + 40)


def test_only_a_unit_that_is_on_holds_reserve_and_within_its_start_limit():
    reserve = reserve_of([20, 20], [0, 100], [0, 0])
    horizon = replace(pair([150] * 2, start_limit_mw=60), reserve=reserve)
    found = broken(horizon, [0, 50], [20, 20])
    assert (0, "reserve", 20, 0) in found and (1, "reserve", 20, 10) in found


def test_a_unit_that_must_run_at_no_power():
    horizon = horizon_of([BASE, PEAK], [80], commitment=rules_of(2, must_run=[0, 1]))
    assert broken(horizon, [0]) == [] and broken(horizon, [0], on=[0]) == [(0, "must_run", 0, 1)]


def test_a_meter_replaces_the_last_output():
    horizon = pair([150] * 2, stop_limit_mw=60, initial_h=5, p0_mw=100)
    for read_mw, expected, mid_mw in (55, [], 0), (80, [(1, "limit", 80, 60)], 50):
        output_mw = np.array([[np.nan, np.nan], [np.nan, read_mw]])
        metered = replace(horizon, metered=Metered(output_mw, np.full((2, 2), np.nan)))
        assert broken(metered, [100, 0]) == expected
        assert optimum(metered).power_mw[:, 1] == approx([50, mid_mw])


def test_curved_costs_are_exact():
    """Alone, G1 costs 1,000 + 1,000. Sharing equally costs 1,000 + 500, and the start."""
    for start_cost, cost, price in (499, 1999, 20), (501, 2000, 30):
        rules = rules_of(2, [0, start_cost], initial_h=[1, -1])
        best = optimum(horizon_of([(10, 0.1, 3, 137)] * 2, [100], commitment=rules))
        assert (best.cost, best.bound, best.price) == approx((cost, cost, price), rel=1e-5)


def test_blocks_and_a_unit_without_a_maximum():
    units = [(10, 0, 20, 100, (10, 12), (60, 35)), (30, 0, 40, np.inf), (5, 0, 10, 10, (4, 6))]
    best = optimum(horizon_of(units, [100, 140], commitment=rules_of(3, is_switched=[1, 1, 0])))
    assert best.power_mw == approx(np.array([[90, 0, 10], [60, 70, 10]]))
    assert (best.cost, best.bound) == approx([2 * (700 + 56) + 30 * 35 + 70 * 30] * 2)


def test_a_start_for_a_line():
    rules = rules_of(3, [0, 300, 0], initial_h=-5)
    loads = [[0, 80], [0, 160], [0, 105]]
    horizon = on_grid(
        [(10, 0, 0, 300), MID, PEAK], [0, 1, 1], [(0, 1, 0.1, 100)], loads, commitment=rules
    )
    best = optimum(horizon, with_prices=True)
    assert best.cost == approx(4550) and best.prices["bus"][:, 1] == approx([10, 20, 50])


def test_a_store_does_not_waste_energy_to_keep_a_unit_on():
    storage = store(2, 1, max_mwh=50.0, charge_efficiency=0.5)
    rules = rules_of(3, is_switched=[1, 1, 0])
    best = optimum(
        horizon_of(
            [MID, PEAK, (0, 0, -100, 100)],
            [40],
            storage=replace(storage, final_mwh=np.array([50.0])),
            commitment=rules,
        )
    )
    assert best.cost == approx(2000) and not best.is_bound


def test_a_penalty_is_paid_only_if_every_plan_must():
    horizon = horizon_of([BASE, MID], [101], commitment=rules_of(2, [0, 9000], initial_h=-1))
    horizon = replace(horizon, shortage_price=100, surplus_price=-100)
    met, short = optimum(horizon), optimum(horizon.at_demand(np.array([230.0])))
    assert (met.cost, met.penalty_cost, met.must_pay) == (approx(10510), 0, False)
    assert short.must_pay and short.objective == approx(1000 + 130 * 100)


def test_a_search_that_runs_out_of_time_keeps_its_plan_and_its_bound(monkeypatch):
    def cut_short(model, seconds, gap):
        ended = solvers.search(model, seconds, gap)
        return replace(ended, status="time limit", bound=0.9 * ended.bound)

    monkeypatch.setattr(solving, "search", cut_short)
    best = optimum(pair([550]))
    assert (best.status, best.cost, best.bound) == ("time limit", approx(6000), approx(5400))
