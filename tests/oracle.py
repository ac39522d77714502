"""Outside truth for the tests: fleets, digraphs, and an exact solver in rational arithmetic."""

from fractions import Fraction
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from dispatch.domain.fleet import Blocks, Fleet
from dispatch.network import Graph


def fleet_of(*units):
    """Each unit is (beta, gamma, pmin, pmax), then any (from_mw, price) steps."""
    beta, gamma, pmin, pmax = np.array([unit[:4] for unit in units], float).T
    steps = np.array([(i, *step) for i, unit in enumerate(units) for step in unit[4:]], float)
    owner, from_mw, price = steps.reshape(-1, 3).T
    names = tuple(f"G{i + 1}" for i in range(len(units)))
    blocks = Blocks(owner.astype(np.intp), from_mw, price)
    return Fleet(names, np.zeros(len(units)), beta, gamma, pmin, pmax, blocks)


def _pieces(fleet):
    """(beta, gamma, low, high) of every stretch of every unit's curve within its limits."""
    for i in range(len(fleet)):
        own = fleet.blocks.unit == i
        low, high = max(fleet.pmin_mw[i], -1e9), min(fleet.pmax_mw[i], 1e9)
        edges = [low, *np.clip(fleet.blocks.from_mw[own], low, high), high]
        for k, beta in enumerate([fleet.beta[i], *fleet.blocks.price[own]]):
            yield tuple(map(Fraction, (beta, fleet.gamma[i], edges[k], edges[k + 1])))


def optimum(fleet, demand_mw):
    """The least cost and the lowest clearing price, for the reachable demand nearest this one."""
    pieces = [piece for piece in _pieces(fleet) if piece[3] > piece[2]]
    floor_mw = np.maximum(fleet.pmin_mw, -1e9)
    base = sum(map(Fraction, floor_mw))
    wanted = min(max(Fraction(demand_mw) - base, 0), sum(high - low for *_, low, high in pieces))

    def extra(price, ties):
        return [
            min(max((price - b) / (2 * g), low), high) - low
            if g
            else (high - low) * (price > b or (ties and price == b))
            for b, g, low, high in pieces
        ]

    bends = sorted({b + 2 * g * mw for b, g, low, high in pieces for mw in (low, high)})
    price = next((q for q in bends if sum(extra(q, True)) >= wanted), Fraction(0))
    if sum(extra(price, False)) > wanted:
        below = bends[bends.index(price) - 1]
        start, end = sum(extra(below, True)), sum(extra(price, False))
        price = below + (price - below) * (wanted - start) / (end - start)
    taken = extra(price, False)
    cost = exact_cost(fleet, floor_mw) + price * (wanted - sum(taken))
    cost += sum(
        mw * (b + g * (2 * low + mw)) for (b, g, low, _), mw in zip(pieces, taken, strict=True)
    )
    return float(cost), float(price)


def exact_cost(fleet, power_mw):
    cost = Fraction(0)
    for i, mw in enumerate(map(Fraction, power_mw)):
        price = Fraction(fleet.beta[i])
        cost += Fraction(fleet.alpha[i]) + price * mw + Fraction(fleet.gamma[i]) * mw * mw
        own = fleet.blocks.unit == i
        for from_mw, step in zip(fleet.blocks.from_mw[own], fleet.blocks.price[own], strict=True):
            cost += (Fraction(step) - price) * max(0, mw - Fraction(from_mw))
            price = Fraction(step)
    return cost


# Round numbers make ties, and land on the opening trial prices.
_PRICES = st.sampled_from([-25, 0, 10, 20, 20.001, 30, 9000]) | st.floats(-50, 300)
_WIDTHS = st.sampled_from([0, 50, 100]) | st.floats(0.01, 2000)


@st.composite
def units(draw, sloped=False, unlimited=False):
    beta, pmin = draw(_PRICES), draw(st.sampled_from([0, 0, 0, 20, -100]))
    pmax = pmin + draw(_WIDTHS | st.just(np.inf) if unlimited else _WIDTHS)
    kind = "sloped" if sloped else draw(st.sampled_from(["sloped", "flat", "offers"]))
    if kind == "offers":
        edges = sorted(draw(st.lists(st.floats(-50, 300), min_size=1, max_size=3)))
        prices = beta + np.cumsum([draw(st.sampled_from([0, 5, 10.5])) for _ in edges])
        return beta, 0, pmin, pmax, *zip(edges, prices, strict=True)
    gamma = draw(st.sampled_from([1e-7, 0.01, 0.1]) | st.floats(1e-4, 5)) if kind == "sloped" else 0
    return beta, gamma, pmin, pmax


@st.composite
def digraphs(draw, agents):
    """A ring in any order, with any further links."""
    order = draw(st.permutations(range(agents)))
    agent = st.integers(0, agents - 1)
    links = [*zip(order, order[1:] + order[:1], strict=True)]
    links += draw(st.lists(st.tuples(agent, agent), max_size=3 * agents))
    return Graph.from_links(agents, *zip(*links, strict=True))


def two_way(agents, one, other):
    return Graph.from_links(agents, np.append(one, other), np.append(other, one))


@st.composite
def two_way_graphs(draw, agents):
    """A tree, often a long one, with perhaps a cluster and a few further links."""
    links = [(0, 0), *((i, i - draw(st.integers(1, i) | st.just(1))) for i in range(1, agents))]
    agent = st.integers(0, agents - 1)
    links += combinations(range(draw(agent) // 2), 2)
    links += draw(st.lists(st.tuples(agent, agent), max_size=3))
    return two_way(agents, *zip(*links, strict=True))


@st.composite
def problems(draw, most_units=10, unlimited=False, fewest_units=1, graphs=digraphs):
    """A fleet, each agent's load, and a graph. Often the demand is on a step or at a limit."""
    sizes = {"min_size": fewest_units, "max_size": most_units}
    fleet = fleet_of(*draw(st.lists(units(unlimited=unlimited), **sizes)))
    top_mw = np.minimum(fleet.pmax_mw, fleet.pmin_mw + 5000)
    if draw(st.booleans()):
        demand_mw = np.where(fleet.beta <= draw(_PRICES), top_mw, fleet.pmin_mw).sum()
    else:
        demand_mw = fleet.pmin_mw.sum() + draw(st.floats(0, 1)) * (top_mw - fleet.pmin_mw).sum()
    shares = np.array([draw(st.integers(0, 3)) for _ in range(len(fleet))]) + 1e-3
    return fleet, demand_mw * shares / shares.sum(), draw(graphs(len(fleet)))
