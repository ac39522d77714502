"""The network with no short cuts: a thread for each agent, and every message carried by hand.

An agent sees nothing but the payloads that reach its inbox. Each round it sends its last D + 1
payloads along each out-link, and `fate` says how late they arrive, or None if they are lost.
"""

import threading

import numpy as np

from dispatch.network.clock import Clock
from dispatch.network.totals import carry_total, learn_route


class Post:
    def __init__(self, graph, fate=lambda now, link: 0):
        self.graph, self.fate, self.now = graph, fate, 0
        self.links = list(zip(*(ends.tolist() for ends in graph.links), strict=True))
        self.sent = [[] for _ in range(len(graph))]
        self.inbox = [{} for _ in range(len(graph))]
        self._turn = [threading.Semaphore(0) for _ in range(len(graph))]
        self._paused = threading.Semaphore(0)

    def run(self, work):
        """Call `work(agent, network)` for each agent. One thread runs at a time."""
        results, in_flight = {}, []

        def live(agent):
            self._turn[agent].acquire()
            try:
                results[agent] = work(agent, _Agent(self, agent))
            finally:
                results.setdefault(agent, None)
                self._paused.release()

        agents = range(len(self.graph))
        for agent in agents:
            threading.Thread(target=live, args=[agent], daemon=True).start()
        while True:
            for agent in set(agents) - set(results):
                self._turn[agent].release()
                self._paused.acquire()
            if len(results) == len(agents):
                return [results[agent] for agent in agents]
            self.now += 1
            assert self.now < 10**5, "the agents are stuck"
            for link, (sender, receiver) in enumerate(self.links):
                if (late := self.fate(self.now, link)) is not None:
                    recent = self.sent[sender][-(self.graph.diameter + 1) :]
                    in_flight.append((self.now + late, receiver, dict(recent)))
            for due, receiver, payloads in in_flight:
                if due == self.now:
                    self.inbox[receiver].update(payloads)
            in_flight = [message for message in in_flight if message[0] > self.now]

    def exchange(self, agent, payload):
        """Post a payload, then wait for this step's payload from every in-neighbour."""
        step = len(self.sent[agent])
        self.sent[agent].append(((agent, step), payload))
        self.inbox[agent][agent, step] = payload
        heard = sorted({agent} | {sender for sender, receiver in self.links if receiver == agent})
        while not all((sender, step) in self.inbox[agent] for sender in heard):
            self._paused.release()
            self._turn[agent].acquire()
        return [self.inbox[agent][sender, step] for sender in heard]


class _Agent:
    block_size = 1

    def __init__(self, post, agent):
        self.agents, self.diameter, self.clock = len(post.graph), post.graph.diameter, Clock(10**6)
        self._number = agent
        self._exchange = lambda payload: post.exchange(agent, payload)
        self._share = 1 / (1 + sum(sender == agent for sender, _ in post.links))

    def _step(self, mass, maxima):
        self.clock.spend(1, mass.size + maxima.size)
        shares, theirs = zip(*self._exchange((self._share * mass, maxima)), strict=True)
        return sum(shares), np.max(theirs, axis=0)

    def mix(self, mass, steps=1):
        for _ in range(steps):
            mass, _ = self._step(mass, np.empty(0))
        return mass

    def learn_route(self):
        return learn_route(self._step, np.array([self._number]), self.agents, self.diameter)

    def total(self, route, terms, values):
        return carry_total(self._step, route, self._number, terms, values)

    def flood(self, values, mass):
        maxima = values[0]
        for _ in range(self.diameter):
            mass, maxima = self._step(mass, maxima)
        return maxima, lambda kept: mass[:, kept]
