"""Plans for a budget that survive a failure: grow an area as if nothing could fail, and then buy its redundancy.

One further meter can back up a whole ring of others, which spending node by node never finds. All of this is screened
in floating point, so a plan's true value has yet to be counted.
"""

from collections.abc import Iterator
from math import inf, log
from typing import NamedTuple

import numpy as np

from mpsgen.base.arrays import Bools
from mpsgen.grid.devices import PMU
from mpsgen.search.attacks.budget import extended
from mpsgen.search.attacks.graph import SensorGraph
from mpsgen.search.attacks.open_attacks import OpenAttacks
from mpsgen.search.attacks.screening import Screen, ScreenedChoice
from mpsgen.search.schedule import Deadline

_NODES_PER_MOVE, _MOST_MOVES = 5, 100
_CASES_AT_ONCE = 64
_MOST_SENSORS_DROPPED, _MOST_NODES_DROPPED = 3, 11
_SHARE_SPENT, _MOST_OVERDRAWN = (0.4, 1.0), 0.05
"""A move spends this share of what is left on new nodes, and up to this share of the budget besides."""
_DEAREST_BACKUP = (0.3, 1.5)
"""Nodes are given up if a backup costs so many times their share of the budget. Each move draws the factor anew."""
_WORTH_OF_SAVING, _COST_OF_OVERDRAFT = 0.8, 1.5
"""A share of the budget that is left, or missing, counts as so many times that share of the weight."""
_TEMPERATURE, _SHAKING = 0.003, 0.1


class ProtectedArea(NamedTuple):
    """Some nodes, and the sensors that are to protect them."""

    nodes: Bools
    chosen: Bools


class RedundancySearch:
    """Ruin and recreate, on areas that survive. They may be over the budget on the way."""

    def __init__(self, graph: SensorGraph, rng: np.random.Generator) -> None:
        self.graph, self.sensors, self._rng, self._screen = graph, graph.sensors, rng, Screen(graph, generic=True)
        self._budget, self._weights = graph.problem.objective.budget_for_sensors, graph.problem.objective.node_weights
        self._current, self._best_weight = ProtectedArea(np.zeros(graph.network.size, dtype=bool), graph.always), 0.0

    def consider(self, start: ProtectedArea, deadline: Deadline) -> None:
        """Go on from this area, if it is better than the current one once it survives."""
        self._current = max(self._current, self._backed_up(start, deadline) or self._current, key=self._score)

    def better_areas(self, deadline: Deadline) -> Iterator[ProtectedArea]:
        """Make some moves, and yield each affordable area that weighs more than any before."""
        for _ in range(min(_MOST_MOVES, self.graph.network.size // _NODES_PER_MOVE)):
            if deadline.passed or not (area := self._backed_up(self._grown(self._ruined(self._current)), deadline)):
                return
            if self._score(area) >= self._score(self._current) * (1 + _TEMPERATURE * log(1 - self._rng.random())):
                self._current = area
            if self._left_by(area) >= 0 and (weight := self._weight_of(area)) > self._best_weight:
                self._best_weight = weight
                yield area

    def _weight_of(self, area: ProtectedArea) -> float:
        return float(self._weights @ area.nodes)

    def _left_by(self, area: ProtectedArea) -> float:
        return self._budget - float(self.sensors.cost @ area.chosen)

    def _score(self, area: ProtectedArea) -> float:
        """The weight that an area would have if it cost just the budget."""
        if (self.graph.problem.needed & ~area.nodes).any():
            return -inf
        share_left = self._left_by(area) / max(self._budget, 1e-12)
        rate = _WORTH_OF_SAVING if share_left > 0 else _COST_OF_OVERDRAFT
        return self._weight_of(area) * (1 + rate * share_left)

    def _ruined(self, area: ProtectedArea) -> ProtectedArea:
        """Drop a few sensors, or the nodes around one, and then all that is no longer determined."""
        graph, rng, nodes, chosen = self.graph, self._rng, area.nodes.copy(), area.chosen.copy()
        if len(bought := np.flatnonzero(chosen & ~graph.always)) == 0:
            return area
        if rng.random() < 0.5:
            chosen[rng.choice(bought, rng.integers(_MOST_SENSORS_DROPPED) + 1)] = False
        else:
            nodes[graph.ball([graph.node_of[rng.choice(bought)]], int(rng.integers(_MOST_NODES_DROPPED)) + 1)] = False
        return self._determined(ProtectedArea(nodes, chosen))[0]

    def _grown(self, area: ProtectedArea) -> ProtectedArea:
        left, rng = self._left_by(area), self._rng
        money = left * rng.uniform(*_SHARE_SPENT) + self._budget * rng.uniform(0, _MOST_OVERDRAWN)
        return ProtectedArea(*extended(self.graph, area.nodes, area.chosen, money, rng))

    def _backed_up(self, area: ProtectedArea, deadline: Deadline) -> ProtectedArea | None:
        """Answer each attack that a failure opens, by a sensor or by giving up its nodes. None if time runs out."""
        dearest = self._rng.uniform(*_DEAREST_BACKUP)
        while True:
            area, screened = self._determined(area)
            critical, before, is_sound = np.unique(screened.case_of_attack), area.chosen, True
            for first in range(0, len(critical), _CASES_AT_ONCE):
                if deadline.passed:
                    return None
                attacks = OpenAttacks(self.graph, self._screen, screened, critical[first : first + _CASES_AT_ONCE])
                is_sound &= not attacks.shifts.any()
                attacks.hide_from(np.flatnonzero(area.chosen & ~before))
                area = self._answered(area, attacks, dearest)
            if is_sound:
                return area

    def _determined(self, area: ProtectedArea) -> tuple[ProtectedArea, ScreenedChoice]:
        """The part of an area that its sensors determine in the intact network, with just the sensors that help."""
        nodes, chosen = area
        while True:
            helping = self._helps(nodes)
            chosen = self.graph.rounded(chosen & helping)
            screened = self._screen.of(chosen & helping, ~nodes)
            if not (screened.exposed & nodes).any():
                return ProtectedArea(nodes, chosen), screened
            nodes = nodes & ~screened.exposed

    def _helps(self, nodes: Bools) -> Bools:
        """Per sensor: it is a meter among these nodes, or reads one of them, or is a PMU whose channels could."""
        sensors, pmus = self.sensors, self.sensors.where(PMU)
        helps = np.where(sensors.is_meter, ~sensors.meters_touching(~nodes), sensors.touches @ nodes > 0)
        helps[pmus] = (self.graph.network.neighbourhoods @ nodes > 0)[sensors.site[pmus]]
        return helps

    def _answered(self, area: ProtectedArea, attacks: OpenAttacks, dearest: float) -> ProtectedArea:
        """Buy the sensors that help in most cases for their price, and give up the nodes that are not worth it."""
        graph, chosen = self.graph, area.chosen.copy()
        price_of_weight = dearest * self._budget / max(self._weight_of(area), 1e-12)
        worth_of_nodes = price_of_weight * self._weights + self._budget * graph.problem.needed
        shaking, is_candidate = self._rng.uniform(1 - _SHAKING, 1 + _SHAKING, len(chosen)), self._helps(area.nodes)
        while True:
            sees, worth, best, most_merit = attacks.seen_by_case(), attacks.worth_by_case(worth_of_nodes), [], 0.0
            for sensor in np.flatnonzero(is_candidate & ~chosen & sees.any(axis=1)).tolist():
                purchase = graph.purchase(sensor, chosen)
                price = shaking[sensor] * sum(graph.cost[one] for one in purchase) + 1e-12
                if purchase and sees[sensor] @ worth > price and (merit := sees[sensor].sum() / price) > most_merit:
                    best, most_merit = purchase, merit
            if not best:
                return ProtectedArea(area.nodes & ~attacks.shifts.any(axis=1), chosen)
            chosen[best] = True
            attacks.hide_from(best)
