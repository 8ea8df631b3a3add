"""Plans for a budget: buy what protects the most weight for its cost, and count what a choice leaves exposed."""

import heapq
from collections import Counter

import numpy as np

from mpsgen.base.arrays import Bools
from mpsgen.grid.devices import FLOW
from mpsgen.grid.sensors import CHANNEL, SUBSTATION
from mpsgen.search.attacks.graph import SensorGraph
from mpsgen.search.attacks.separation import Separation
from mpsgen.search.schedule import NEVER, Deadline

_LEAST_ATTEMPTS, _NODES_OF_EFFORT = 5, 40_000
"""A network gets an attempt for each node, while attempts times nodes stay below this."""
_SHARE_DROPPED, _SHAKING = (0.01, 0.15), 0.3


def with_exposure(separation: Separation, chosen: Bools, claimed: Bools | None = None) -> Bools:
    """Some sensors as a whole choice, with the nodes that they leave exposed. Any not `claimed` as such gets a cut."""
    separator, pool, nodes = separation.integer, separation.pool, separation.graph.network.size
    exposed = np.zeros(nodes, dtype=bool)
    for failed in separator.failed_checks(chosen, NEVER, np.arange(nodes)):
        exposed[list(shifted := separator.exposed_by(failed))] = True
        if denied := [] if claimed is None else [node for node in sorted(shifted) if not claimed[node]]:
            cut = separator.cut(failed)
            pool.add(cut.unless_exposed(len(chosen) + node) for node in denied)
    short = pool.rows.matrix[pool.rows.matrix @ np.append(chosen, exposed) < pool.rows.least]
    exposed[short.indices[short.indices >= len(chosen)] - len(chosen)] = True  # The verifier's cuts may know more.
    return np.append(chosen, exposed)


def spend(graph: SensorGraph, chosen: Bools) -> Bools:
    """Add devices to a choice while the budget lasts, the best for its cost first."""
    spender = _Spender(graph, chosen)
    spender.spend([1.0] * len(chosen))
    return np.array(spender.on)


def extended(
    graph: SensorGraph, protected: Bools, chosen: Bools, money: float, rng: np.random.Generator
) -> tuple[Bools, Bools]:
    """Spend some money in a shaken order, as if nothing could fail. Returns the protected nodes and the sensors."""
    spender = _Spender(graph, chosen, protected)
    spender.left = money
    spender.spend(rng.uniform(1 - _SHAKING, 1 + _SHAKING, len(chosen)).tolist())
    return spender.is_protected, np.array(spender.on)


def spend_again(graph: SensorGraph, chosen: Bools, rng: np.random.Generator, deadline: Deadline) -> Bools:
    """Iterated greedy: drop some devices and those that then help nothing, and spend again in a shaken order."""
    best = _Spender(graph, chosen)
    for _ in range(max(_LEAST_ATTEMPTS, min(graph.network.size, _NODES_OF_EFFORT // graph.network.size))):
        if deadline.passed:
            break
        kept = np.array(best.on) & (rng.random(len(chosen)) > rng.uniform(*_SHARE_DROPPED))
        useful = np.isin(np.arange(len(chosen)), _Spender(graph, graph.rounded(kept)).useful)
        useful[graph.sensors.pmu_of_channel[useful[graph.sensors.kind == CHANNEL]]] = True
        attempt = _Spender(graph, graph.rounded(useful))
        attempt.spend(rng.uniform(1 - _SHAKING, 1 + _SHAKING, len(chosen)).tolist())
        best = attempt if attempt.protected_weight >= best.protected_weight else best
    return np.array(best.on)


class _Spender:
    """It counts a node as protected once enough sensors each fix it, given the nodes protected before.

    That is one sensor, and one more for each failure. It misses what several meters fix only together.
    """

    def __init__(self, graph: SensorGraph, chosen: Bools, protected: Bools | None = None) -> None:
        """If the `protected` nodes are given, it goes on from those, and reckons with no failure."""
        problem, known = graph.problem, graph.sensors.is_reference | (False if protected is None else protected)
        self.graph, self.on, self._weight = graph, [False] * len(chosen), problem.objective.node_weights.tolist()
        self.left = problem.objective.budget_for_sensors - float(graph.sensors.cost @ chosen)
        self._enough = 1 + (max(graph.depth, bool(graph.listed)) if protected is None else 0)
        self._support: list[int] = (self._enough * known).tolist()
        self._unknown: list[int] = (graph.sensors.touches @ ~known).astype(np.int64).tolist()
        """Per sensor: how many of its nodes are not protected."""
        self.useful: list[int] = []
        """The sensors that have added to some node's support."""
        self._buy(np.flatnonzero(chosen).tolist())

    @property
    def is_protected(self) -> Bools:
        return np.array(self._support) == self._enough

    @property
    def protected_weight(self) -> float:
        return float(self.is_protected @ self._weight)

    def spend(self, bias: list[float]) -> None:
        graph, heap = self.graph, list[tuple[float, int]]()

        def merit(sensor: int) -> float:
            group = self._group(sensor)
            cost = sum(graph.cost[one] for one in group)
            return bias[sensor] * self._gain(group) / (cost + 1e-12) if group and cost <= self.left else 0.0

        def offer(sensors: set[int]) -> None:
            for sensor in sensors:
                if not self.on[sensor] and graph.kind[sensor] < CHANNEL and (value := merit(sensor)) > 0:
                    heapq.heappush(heap, (-value, sensor))

        offer({sensor for sensor, unknown in enumerate(self._unknown) if unknown == 1 or graph.kind[sensor] > FLOW})
        while heap:
            value, sensor = heapq.heappop(heap)
            if self.on[sensor] or merit(sensor) < -value:  # It has lost worth since it was offered.
                offer({sensor})
                continue
            group = self._group(sensor)
            self.left -= sum(graph.cost[one] for one in group)
            near = {other for node in self._buy(group) for _, other in [(0, node), *graph.lines_at[node]]}
            housemates = (other for one in group if graph.kind[one] == SUBSTATION for other in graph.dependants[one])
            offer({one for node in near for one in (*graph.meters[node], *graph.readers[node])}.union(housemates))

    def _group(self, sensor: int) -> list[int]:
        """The sensor with its substation, and a PMU with its channels on the heaviest nodes that are not protected."""
        graph = self.graph
        group = graph.purchase(sensor, self.on)
        if channels := graph.channels_of.get(sensor):
            ranked = sorted(channels, key=lambda one: -self._unknown[one] * self._weight[graph.touches[one][0]])
            group += ranked[: graph.problem.requirement.pmu_channels]
        return group

    def _gain(self, group: list[int]) -> float:
        """The weight that these sensors would protect, where a node that still lacks some support counts in part."""
        support = self._effects(group)[0]
        return sum(self._weight[node] * added for node, added in support.items()) / self._enough

    def _buy(self, group: list[int]) -> list[int]:
        """Add these sensors, and return the nodes that gain support."""
        support, known, useful = self._effects(group)
        self.useful += useful
        for sensor in group:
            self.on[sensor] = True
        for node, added in support.items():
            self._support[node] += added
        for sensor, count in known.items():
            self._unknown[sensor] -= count
        return list(support)

    def _effects(self, group: list[int]) -> tuple[Counter[int], Counter[int], list[int]]:
        """What adding these sensors would do: the support per node, the nodes protected per sensor, and who does it."""
        graph, support, known, new = self.graph, Counter[int](), Counter[int](), set(group)
        ready = [one for one in group if graph.kind[one] > FLOW or self._unknown[one] == 1]
        useful = []
        for sensor in ready:
            for node in graph.touches[sensor]:
                if (lacking := self._enough - self._support[node] - support[node]) <= 0:
                    continue
                support[node] += 1
                useful.append(sensor)
                for other in (*graph.meters[node], *graph.readers[node]) if lacking == 1 else ():
                    known[other] += 1
                    is_ready = graph.kind[other] <= FLOW and self._unknown[other] - known[other] == 1
                    ready += [other] if is_ready and (self.on[other] or other in new) else []
                if graph.kind[sensor] <= FLOW:
                    break
        return support, known, useful
