"""Push-Pull at its best: its step and two kinds of momentum, from a search that is not charged."""

from functools import partial
from itertools import count, islice

import numpy as np

from dispatch.network import connect
from dispatch.runtime.observer import LASTING, LONGEST_TRIAL, Observed
from dispatch.solver import Iterate
from dispatch.solver.outcome import PRICE_TOLERANCE

_AT_ONCE = 64  # settings, each in a column of the same messages


def with_momentum(network, gradient, x, step, omega, heavy_ball):
    """`omega` is momentum in the mixing, as ours has. `heavy_ball` is momentum in the price.

    With 1 and 0 it is plain Push-Pull.
    """
    tracker = last_tracker = slope = gradient(x)
    last_x = x
    for k in count(1):
        move = step * tracker
        pushed, pulled = network.push_pull(tracker, x - move)
        pulled = omega * pulled + (1 - omega) * (last_x - move) + heavy_ball * (x - last_x)
        pushed = omega * pushed + (1 - omega) * last_tracker
        last_x, x = x - move, pulled
        change = (new_slope := gradient(x)) - slope
        last_tracker, tracker, slope = tracker + change, pushed + change, new_slope
        yield Iterate(k, network.clock.rounds, x)


def method(setting, epsilon_mw, network):
    step, omega, heavy_ball = setting
    iterates = partial(with_momentum, omega=omega, heavy_ball=heavy_ball)
    return Observed(iterates, network, epsilon_mw, step, LONGEST_TRIAL)


def _quickest(fleet, load_mw, graph, epsilon_mw, settings):
    """Of these rows of settings, the first to settle. Costs must all curve."""
    beta, gamma, pmin_mw, pmax_mw = (
        each[:, None] for each in (fleet.beta, fleet.gamma, fleet.pmin_mw, fleet.pmax_mw)
    )

    def output_mw(prices):
        return np.clip((prices - beta) / (2 * gamma), pmin_mw, pmax_mw)

    start, streak = np.zeros((len(fleet), len(settings))), 0
    iterates = with_momentum(
        connect(graph), lambda prices: output_mw(prices) - load_mw[:, None], start, *settings.T
    )
    with np.errstate(all="ignore"):
        for iterate in islice(iterates, LONGEST_TRIAL):
            settled = np.ptp(iterate.x, axis=0) <= PRICE_TOLERANCE
            if settled.any():
                settled &= abs(output_mw(iterate.x).sum(axis=0) - load_mw.sum()) <= epsilon_mw
            if (streak := (streak + 1) * settled).max() == LASTING:
                return settings[streak.argmax()]
    raise RuntimeError("Push-Pull settled with none of these settings.")


def best_settings(fleet, load_mw, graph, epsilon_mw):
    """The best setting that the search finds without momentum, and the best with it."""
    quickest = partial(_quickest, fleet, load_mw, graph, epsilon_mw)
    ones, rng = np.ones(_AT_ONCE), np.random.default_rng(0)
    plain = [1e-3]
    for reach in (1000, 1.3):
        steps = plain[0] * np.geomspace(1 / reach, reach, _AT_ONCE)
        plain = quickest(np.column_stack([steps, ones, 0 * ones]))

    # From the momentum that is ideal for this graph's mixing, by ever smaller random moves.
    rho = np.sort(np.abs(np.linalg.eigvals(graph.weights.toarray())))[-2]
    ideal = 2 / (1 + np.sqrt(1 - rho**2))
    best = quickest(np.array([plain, *([plain[0] * 1.5**k, ideal, 0] for k in range(-4, 16))]))
    for reach in np.geomspace(1, 0.03, 16):
        (step, omega, heavy_ball), moves = best, reach * rng.normal(size=(3, _AT_ONCE))
        omegas = np.maximum(1, 2 - (2 - omega) * np.exp(moves[1] / 2))
        near = step * np.exp(moves[0]), omegas, heavy_ball + (2 - omega) * moves[2] / 2
        best = quickest(np.vstack([best, np.column_stack(near)]))
    return plain, best
