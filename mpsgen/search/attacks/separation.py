"""Separation: find cuts that a choice violates, by whichever separators its requirement calls for."""

from collections.abc import Iterable

import numpy as np

from mpsgen.base.arrays import Bools, Floats
from mpsgen.search.attacks.connectivity import least_linked_sets
from mpsgen.search.attacks.fractional_separation import LEAST_VIOLATION, FractionalSeparator
from mpsgen.search.attacks.graph import SensorGraph
from mpsgen.search.attacks.integer_separation import FailedCheck, IntegerSeparator
from mpsgen.search.attacks.pool import Cut, CutPool
from mpsgen.search.attacks.substation_cuts import seen_by_substation, strengthened
from mpsgen.search.attacks.weak_separation import WeakAttackSeparator, WeakCut
from mpsgen.search.schedule import Deadline

_SEEDS_AT_A_TIME = 200
"""Between two looks at the deadline."""
_ROUNDING, _GENEROUS_ROUNDING = 0.45, 0.1
"""Levels above which a sensor is taken. An attack that the generous choice barely sees gives a deep cut."""
_MOST_FLOW_WORK = 300_000
"""Targets times nodes, for minimum cuts. On larger problems they took seconds, and raised no bound."""


class Separation:
    """Every cut that it finds goes into the pool."""

    def __init__(self, graph: SensorGraph, pool: CutPool) -> None:
        self.graph, self.pool, self.integer = graph, pool, IntegerSeparator(graph)
        self.weak = WeakAttackSeparator.for_limits(graph)
        self._by_substation = None if graph.problem.substation_prices is None else seen_by_substation(graph)
        self.wishes: list[Cut] = []
        """From the last `by_rounding`: rows that are not valid, but lead a dive to a plan within the limits."""
        self._last_levels: dict[int, Floats] = {}

    def of_choice(self, chosen: Bools, deadline: Deadline) -> list[Cut] | None:
        """Cuts that a choice of sensors violates, with those of sets grown around each attack.

        With none it holds. None if time ran out before that was known.
        """
        failed = list(deadline.limiting(self.integer.failed_checks(chosen)))
        if failed and not any(one.is_attack for one in failed):
            failed = list(deadline.limiting(self.integer.failed_checks(chosen, patience=deadline)))
        attacks = [one for one in failed if one.is_attack]
        self.pool.add([*map(self.integer.cut, attacks), *self._cuts_around(attacks, chosen)])
        if not (attacks and self.graph.problem.requirement.has_contingencies):  # Else it would only cost time.
            self._weak_cuts(chosen, deadline)
        return None if deadline.passed else self.pool.violated_by(self.graph.as_choice(chosen))

    def objections(self, chosen: Bools, deadline: Deadline) -> list[Cut] | None:
        """A quicker `of_choice`, for heuristics. It also objects to a choice whose proof is too long.

        Such an objection asks for one more sensor near the proof. It is no valid cut, and stays out of the pool.
        """
        if known := self.pool.violated_by(self.graph.as_choice(chosen)):
            return known
        failed = list(deadline.limiting(self.integer.failed_checks(chosen)))
        self.pool.add(self.integer.cut(one) for one in failed if one.is_attack)
        near_long_proofs = (self.integer.cut(one).places for one in failed if not one.is_attack)
        wishes = [Cut.of([sensor for sensor in near if not chosen[sensor]]) for near in near_long_proofs]
        cuts = self.pool.violated_by(self.graph.as_choice(chosen)) + [wish for wish in wishes if wish.places]
        if not cuts:
            found = self._weak_cuts(chosen, deadline)
            cuts = [cut for weak in found for cut in (weak.strongest, weak.cut) if cut and cut.places]
        return None if deadline.passed else cuts

    def _weak_cuts(self, chosen: Bools, deadline: Deadline) -> list[WeakCut]:
        """Cuts against the attacks that a choice barely sees, if the requirement limits those."""
        found = [weak for separator in self.weak.values() for weak in separator.cuts(chosen, deadline)]
        self.pool.add(weak.cut for weak in found if weak.cut)
        return found

    def by_growth(self, levels: Floats, largest: int, deadline: Deadline) -> int:
        """Add the violated cuts of sets of up to so many nodes, and return their number.

        Sets are grown only near what has changed since the last search for sets as large.
        """
        graph, seeds, cuts = self.graph, self.graph.targets, list[Cut]()
        if largest in self._last_levels:
            changed = np.abs(levels - self._last_levels[largest]) > 1e-3
            near = changed[: len(graph.sensors)] @ graph.sensors.touches
            near += changed[len(graph.sensors) :] if graph.has_budget else 0
            seeds = seeds[(graph.network.neighbourhoods @ near)[seeds] > 0]
        self._last_levels[largest] = levels
        for view in filter(None, (graph, self._by_substation)):
            separator = FractionalSeparator(view, levels, largest)
            for nodes in deadline.limiting(np.array_split(seeds, 1 + len(seeds) // _SEEDS_AT_A_TIME)):
                cuts += separator.cuts_around(nodes.tolist())
            cuts += deadline.limiting(separator.cuts_of_listed())
        return self._add_violated(cuts, levels)

    def by_minimum_cuts(self, levels: Floats, deadline: Deadline) -> int:
        """Add the violated cuts between nodes and the PMUs, if only some need protection. Returns their number."""
        graph, sensors = self.graph, len(self.graph.sensors)
        is_small = len(graph.targets) * graph.network.size <= _MOST_FLOW_WORK
        if not (graph.problem.requirement.is_partial and graph.sells_meters and is_small):
            return 0
        protection = 1 - levels[sensors:] if graph.has_budget else graph.problem.needed
        demand = (1 + graph.with_spare().spare) * protection - LEAST_VIOLATION
        separator = FractionalSeparator(graph, levels)
        sets = deadline.limiting(least_linked_sets(graph.sensors, levels[:sensors], demand))
        return self._add_violated((cut for node, nodes in sets for cut in separator.cut_of_set(node, nodes)), levels)

    def by_rounding(self, levels: Floats, deadline: Deadline) -> int:
        """Add the violated cuts of the attacks that the rounded choice misses, and return their number."""
        graph, cuts = self.graph, list[Cut]()
        chosen, separator = graph.rounded(levels, _ROUNDING), FractionalSeparator(graph, levels)
        failed = [] if graph.has_budget else list(deadline.limiting(self.integer.failed_checks(chosen)))
        for one in (one for one in failed if one.is_attack):
            cuts.append(self.integer.cut(one))
            cuts += separator.cuts_of_parts(one.node, one.attack, dict.fromkeys([one.case, one.exact_case]))
        choices = deadline.limiting([chosen] if graph.depth else [chosen, graph.rounded(levels, _GENEROUS_ROUNDING)])
        weak = [one for choice in choices for each in self.weak.values() for one in each.cuts(choice, deadline)]
        self.wishes = [
            one.strongest
            for one in weak
            if one.strongest.places and levels[list(one.strongest.places)].sum() < 1 - LEAST_VIOLATION
        ]
        return self._add_violated(cuts + [one.cut for one in weak if one.cut], levels)

    def _add_violated(self, cuts: Iterable[Cut], levels: Floats) -> int:
        level = levels.tolist()
        if self._by_substation is not None:
            cuts = (strengthened(self.graph, cut, level) for cut in cuts)
        return self.pool.add(cut for cut in cuts if sum(level[at] for at in cut.places) < cut.least - LEAST_VIOLATION)

    def _cuts_around(self, attacks: list[FailedCheck], chosen: Bools) -> list[Cut]:
        """The cuts of sets grown from each attack's node, and of the parts that the attack shifts alike."""
        if not attacks:
            return []
        separator, cuts = FractionalSeparator(self.graph, chosen.astype(np.float64)), list[Cut]()
        for one in attacks:
            cuts += separator.cuts_from(one.node, one.case)
            cuts += separator.cuts_of_parts(one.node, one.attack, dict.fromkeys([one.case, one.exact_case]))
        return cuts
