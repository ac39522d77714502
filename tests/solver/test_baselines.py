"""DGD, EXTRA and Push-Pull against a central solve and their published recursions; and `run`."""

from functools import partial
from itertools import islice

import numpy as np
import pytest

from dispatch.errors import InputError
from dispatch.network import Graph, connect, make_graph
from dispatch.solver import (
    constant,
    dgd,
    extra,
    grad_consensus,
    optimize_then_agree,
    push_pull,
    run,
)

AGENTS = 6
SENDERS = [0, 1, 2, 3, 4, 5, 0, 0, 0, 2, 3, 4, 5]
RECEIVERS = [1, 2, 3, 4, 5, 0, 2, 3, 4, 0, 1, 3, 4]
GRAPH = Graph.from_links(AGENTS, SENDERS, RECEIVERS)
HEARS = np.eye(AGENTS)
HEARS[RECEIVERS, SENDERS] = 1
PUSH = HEARS / HEARS.sum(axis=0)  # column-stochastic only: the graph is unbalanced
PULL = HEARS / HEARS.sum(axis=1, keepdims=True)

CURVATURES = np.random.default_rng(0).uniform(0.5, 2, (AGENTS, 2))
CENTRES, START = np.random.default_rng(1).normal(scale=3, size=(2, AGENTS, 2))
OPTIMUM = np.average(CENTRES, axis=0, weights=CURVATURES)
STEP = 0.05

each_method = pytest.mark.parametrize(
    "method",
    [dgd, extra, push_pull, partial(grad_consensus, tolerance=constant(0.01))],
    ids=["dgd", "extra", "push-pull", "gradconsensus"],
)


def gradient(x):
    return CURVATURES * (x - CENTRES)


def error(method, step, iterations):
    last = run(method(connect(GRAPH), gradient, START, step), max_iterations=iterations).last
    return np.abs(last.x - OPTIMUM).max()


def assert_follows(method, expected, graph=GRAPH):
    iterates = list(islice(method(connect(graph), gradient, START, STEP), len(expected)))
    np.testing.assert_allclose([iterate.x for iterate in iterates], expected, atol=1e-12)
    assert [iterate.rounds for iterate in iterates] == list(range(1, len(expected) + 1))


@pytest.mark.parametrize("method", [extra, push_pull])
def test_an_exact_rival_reaches_the_optimum_on_an_unbalanced_digraph(method):
    assert error(method, STEP, 1000) < 1e-10


@pytest.mark.parametrize("step", [1e-4, 1e-2, 1])
def test_extra_at_its_published_gain_diverges_on_a_one_way_ring(step):
    assert (
        run(extra(connect(make_graph("ring", AGENTS)), gradient, START, step)).status == "diverged"
    )


def test_dgd_ends_in_a_neighbourhood_proportional_to_its_step():
    assert error(dgd, 0.01, 1500) / error(dgd, 0.005, 3000) == pytest.approx(2, rel=0.05)


def test_dgd_is_gradient_push():
    x, y, expected = START - STEP * gradient(START), np.ones((AGENTS, 1)), []
    for _ in range(20):
        w, y = PUSH @ x, PUSH @ y
        expected.append(w / y)
        x = w - STEP * gradient(w / y)
    assert_follows(dgd, expected)


@pytest.mark.parametrize("balanced", [True, False], ids=["EXTRA", "ExtraPush"])
def test_extra_is_the_two_step_recursion(balanced):
    own = np.eye(AGENTS)
    ring = (own + np.roll(own, 1, axis=0) + np.roll(own, -1, axis=0)) / 3
    graph, w = (make_graph("two-way-ring", AGENTS), ring) if balanced else (GRAPH, PUSH)
    z, y = [START, w @ START - STEP * gradient(START)], w @ np.ones((AGENTS, 1))
    x = [START, z[1] / y]
    for _ in range(20):
        change = gradient(x[-1]) - gradient(x[-2])
        z.append((own + w) @ z[-1] - (own + w) / 2 @ z[-2] - STEP * change)
        y = w @ y
        x.append(z[-1] / y)
    assert_follows(extra, x[1:], graph)


def test_push_pull_is_the_matrix_recursion():
    x, y = [START], gradient(START)
    for _ in range(20):
        x.append(PULL @ (x[-1] - STEP * y))
        y = PUSH @ y + gradient(x[-1]) - gradient(x[-2])
    assert_follows(push_pull, x[1:])


def test_a_gradient_may_reuse_its_output_array():
    out = np.empty_like(START)
    iterates = push_pull(
        connect(GRAPH), lambda x: np.multiply(CURVATURES, x - CENTRES, out=out), START, STEP
    )
    assert np.abs(run(iterates, max_iterations=1000).last.x - OPTIMUM).max() < 1e-10


@each_method
def test_run_stops_at_the_first_iterate_that_will_do(method):
    ended = run(method(connect(GRAPH), gradient, START, STEP), lambda at: at.iteration >= 4)
    assert (ended.status, ended.last.iteration) == ("converged", 4)


@each_method
def test_run_reports_divergence_with_the_last_finite_iterate(method):
    ended = run(method(connect(GRAPH), gradient, START, 1e9))
    assert ended.status == "diverged"
    assert 1e50 < np.abs(ended.last.x).max() < np.inf


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_one_agent_going_non_finite_is_divergence(bad):
    def local_step(x):
        return np.vstack([x[:-1], [bad, 0]])

    ended = run(optimize_then_agree(connect(GRAPH), local_step, START, constant(0.01)))
    assert (ended.status, ended.last) == ("diverged", None)


@each_method
def test_run_reports_the_iteration_cap_as_unsettled(method):
    ended = run(method(connect(GRAPH), gradient, START, STEP), lambda _: False, 7)
    assert (ended.status, ended.last.iteration) == ("unsettled", 7)


@each_method
def test_run_reports_the_deadline_with_the_last_whole_iterate(method):
    ended = run(method(connect(GRAPH, max_rounds=100), gradient, START, STEP))
    unhurried = method(connect(GRAPH), gradient, START, STEP)
    *_, last, following = islice(unhurried, ended.last.iteration + 1)
    assert ended.status == "deadline"
    assert last.rounds <= 100 < following.rounds
    np.testing.assert_array_equal(ended.last.x, last.x)


@each_method
@pytest.mark.parametrize(
    "start", [START[:, 0], START[1:], START[None]], ids=["1-D", "short", "3-D"]
)
def test_a_start_of_the_wrong_shape_is_refused(method, start):
    with pytest.raises(InputError, match=r"row for each agent: \(6, p\)"):
        run(method(connect(GRAPH), gradient, start, STEP))


@each_method
def test_a_gradient_that_would_broadcast_is_refused(method):
    with pytest.raises(InputError, match=r"returned shape \(2,\)"):
        run(method(connect(GRAPH), lambda x: gradient(x).sum(axis=0), START, STEP))


def test_a_graph_for_a_network_and_a_number_for_a_schedule_are_explained():
    with pytest.raises(InputError, match="connect"):
        run(dgd(GRAPH, gradient, START, STEP))
    with pytest.raises(InputError, match="constant"):
        run(grad_consensus(connect(GRAPH), gradient, START, STEP, 1e-6))
