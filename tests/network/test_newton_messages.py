"""Newton consensus with each agent on its own, against the simulator's short cuts."""

import numpy as np
import pytest
from markets import EPSILON_MW, FEATURES, cleared, market, rolled
from postal import Post
from pytest import approx

import dispatch
from dispatch.network import connect, make_graph
from dispatch.network.faults import Faults, FaultyClock
from dispatch.network.memory import MemoryNetwork
from dispatch.validation.audit import audit_schedule

ONE_INTERVAL = [
    (seed, features, graph)
    for features, graph, seeds in [
        ({"grid"}, "random", range(6)),
        ({"grid", "links", "reserve"}, "ring", range(3)),
        ({"losses", "reserve"}, "random", range(2)),
    ]
    for seed in seeds
]


@pytest.mark.parametrize("seed, features, family", ONE_INTERVAL)
def test_single_agents_get_the_same_answer_in_the_same_rounds(seed, features, family):
    horizon = market(seed, features, hard=True)
    graph = make_graph(family, len(horizon.fleet), 0)
    outcome, together = cleared(horizon, network := connect(graph))
    post = Post(graph)
    apart = post.run(lambda agent, own: cleared(horizon.select(np.array([agent])), own))
    assert post.now == network.clock.rounds
    assert {each for each, _ in apart} == {outcome}
    for whole, *parts in zip(together, *(issued for _, issued in apart), strict=True):
        assert {each.rounds for each in parts} == {whole.rounds}
        assert len({(each.price, each.gap) for each in parts}) == 1  # bit for bit
        assert parts[0].price == approx(whole.price, abs=1e-3)
        power_mw = np.concatenate([each.power_mw for each in parts])
        assert horizon.fleet.cost(power_mw).sum() == approx(
            horizon.fleet.cost(whole.power_mw).sum(), abs=1e-3
        )


@pytest.mark.parametrize(
    "seed, features, max_rounds",
    [
        (1, FEATURES, 10**4),
        (2, {"grid", "storage"}, 10**4),
        (3, {"grid", "ramps"}, 90),
        (4, {"storage", "ramps", "reserve"}, 130),
        (5, {"grid", "storage"}, 160),
    ],
)
def test_a_rolling_plan_holds_when_lossy_links_stop_agents_apart(seed, features, max_rounds):
    horizon = market(seed, features, 4)
    graph = make_graph("random", len(horizon.fleet), 0)
    lost = np.random.default_rng(seed).random((10**4, len(graph.links[0]))) < 0.3
    lost *= max_rounds < 10**4

    class Scripted(FaultyClock):
        def fate(self, links):
            links = links[~lost[self._earlier_rounds + self._now, links]]
            return links, np.zeros(len(links), int)

    post = Post(graph, lambda now, link: None if lost[now, link] else 0, max_rounds)
    apart = post.run(lambda agent, own: rolled(horizon.select(np.array([agent])), 2, own))
    together = rolled(horizon, 2, MemoryNetwork(graph, Scripted(graph, Faults(), max_rounds)))
    for whole, *parts in zip(together, *apart, strict=True):
        assert {each.outcome for each in parts} == {whole.outcome}
    assert max_rounds == 10**4 or any(len(set(reports)) > 1 for reports in post.calls)

    power_mw = np.hstack([[each.power_mw for each in own] for own in apart])
    audit = audit_schedule(horizon, power_mw, EPSILON_MW)
    expected = audit_schedule(horizon, np.array([each.power_mw for each in together]), EPSILON_MW)
    assert not [each for each in audit.violations if each.name in horizon.fleet.names]
    assert audit.imbalance_mw == approx(expected.imbalance_mw, abs=EPSILON_MW)
    assert audit.cost == approx(expected.cost, abs=0.05)


def test_ranks_plan_as_one_process_does(tmp_path):
    (load := tmp_path / "load.csv").write_text("demand\n600\n1000\n800\n")
    (stores := tmp_path / "stores.csv").write_text("name,bus,power_mw,energy_mwh\nS,4,50,100\n")
    options = {"line_limits": True, "storage": stores, "reserve": "5%", "reference": False}
    alone = dispatch.schedule("pjm5", load, interval_minutes=60, **options)
    apart = dispatch.schedule("pjm5", load, interval_minutes=60, ranks=3, **options)
    assert apart.ok and list(apart.intervals["rounds"]) == list(alone.intervals["rounds"])
    assert apart.total_cost == approx(alone.total_cost, abs=1e-3)
    assert apart.prices.to_numpy() == approx(alone.prices.to_numpy(), abs=1e-3)
    assert apart.reserve.to_numpy() == approx(alone.reserve.to_numpy(), abs=0.01)
