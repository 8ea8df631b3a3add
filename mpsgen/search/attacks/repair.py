"""Make any choice hold by adding sensors greedily, and then drop those that it can do without."""

from math import inf

import numpy as np

from mpsgen.base.arrays import Bools, Floats
from mpsgen.grid.devices import PMU
from mpsgen.search.attacks.crossover import crossover
from mpsgen.search.attacks.graph import SensorGraph
from mpsgen.search.attacks.pool import Cut, CutPool
from mpsgen.search.attacks.separation import Separation
from mpsgen.search.schedule import Deadline

_PRUNING_ROUNDS = 3
_PATIENT_ROUNDS, _HASTY_ROUNDS = 8, 2
"""After so many rounds, a repair takes PMUs where it can."""
_LOCAL_CUT = 100
"""A hasty one does so at once for a cut of more sensors than this."""


def repaired(
    separation: Separation, chosen: Bools, prices: Floats, deadline: Deadline, *, hasty: bool = False
) -> Bools | None:
    """Add the best sensor of each violated cut, until there is none. `prices` say which sensors to prefer.

    A meter may gain just one node in a round, and makes proofs longer. So a repair turns to PMUs, sooner if `hasty`.
    None if the deadline passes, or the limits on the choice leave no way on.
    """
    greedy, rounds = _Greedy(separation.graph, chosen, prices), 0
    patient_rounds = inf if separation.weak else _PATIENT_ROUNDS  # Weak places turn up a few at a time.
    rounds_for_meters, widest = (_HASTY_ROUNDS, _LOCAL_CUT) if hasty else (patient_rounds, inf)
    while (cuts := separation.objections(chosen := np.array(greedy.on), deadline)) != []:
        if cuts is None or deadline.passed:
            return None
        rounds += 1
        widest_for_meters = widest if rounds <= rounds_for_meters else 0
        if not greedy.meet(cuts, widest_for_meters):  # What is left may be only wishes.
            return chosen if separation.of_choice(chosen, deadline) == [] else None
    return chosen


def pruned(separation: Separation, chosen: Bools, prices: Floats, deadline: Deadline) -> Bools:
    """Drop sensors from a choice that holds, the dearest first. A drop that opens an attack is undone, with a cut."""
    for _ in range(_PRUNING_ROUNDS):
        leaner = _without_spare_sensors(separation.graph, separation.pool, chosen, prices)
        if deadline.passed or (leaner == chosen).all():
            break
        chosen = crossover(separation, chosen, leaner, deadline)
    return chosen


def _without_spare_sensors(graph: SensorGraph, pool: CutPool, chosen: Bools, prices: Floats) -> Bools:
    """The choice without the sensors that the cuts so far can spare, each with those that need it."""
    rows, chosen = pool.rows, chosen.copy()
    slack, columns = rows.matrix @ graph.as_choice(chosen) - rows.least, rows.matrix.tocsc()
    candidates = np.flatnonzero(chosen & ~graph.always & (graph.sensors.cost > 0))
    for sensor in candidates[np.argsort(-prices[candidates], kind="stable")].tolist():
        group = [sensor] if chosen[sensor] else []
        for member in group:
            group += [other for other in graph.dependants.get(member, ()) if chosen[other]]
        spans = [slice(*columns.indptr[member : member + 2]) for member in group]
        for span in spans:
            slack[columns.indices[span]] -= columns.data[span]
        if any((slack[columns.indices[span]] < 0).any() for span in spans):
            for span in spans:
                slack[columns.indices[span]] += columns.data[span]
        else:
            chosen[group] = False
    return graph.sensors.with_substations(chosen)


class _Greedy:
    """A choice that grows by the sensor with the least price for each node that it helps."""

    def __init__(self, graph: SensorGraph, chosen: Bools, prices: Floats) -> None:
        self.graph, self.on, self._price = graph, chosen.tolist(), prices.tolist()

    def meet(self, cuts: list[Cut], widest_for_meters: float) -> bool:
        """Add sensors until these cuts are met, as far as they can be. Returns whether any was added."""
        before = sum(self.on)
        for cut in cuts:
            while sum(self.on[sensor] for sensor in cut.places if sensor < len(self.on)) < cut.least:
                others = (sensor for sensor in cut.places if sensor < len(self.on) and not self.on[sensor])
                if not (options := list(filter(None, (self.graph.purchase(one, self.on) for one in others)))):
                    break
                if len(cut.places) > widest_for_meters:
                    options = [one for one in options if self.graph.kind[one[0]] >= PMU] or options
                for sensor in min(options, key=self._price_per_node):
                    self.on[sensor] = True
        return sum(self.on) > before

    def _price_per_node(self, purchase: list[int]) -> float:
        graph = self.graph
        read = (node for sensor in purchase if graph.kind[sensor] >= PMU for node in graph.touches[sensor])
        return sum(self._price[sensor] for sensor in purchase) / max(1, sum(map(self._lacks_sensors, read)))

    def _lacks_sensors(self, node: int) -> bool:
        graph = self.graph
        real = (sensor for sensor in (*graph.readers[node], *graph.meters[node]) if not graph.zero[sensor])
        return sum(map(self.on.__getitem__, real)) <= graph.depth
