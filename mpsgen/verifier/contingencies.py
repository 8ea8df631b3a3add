"""Check a plan under each contingency, by solving again only for the angles that the contingency puts in doubt.

In the intact plan each angle follows from one meter and from angles before it, or lies in a block of the core. A
contingency puts in doubt the angles that lose their last direct reading or whose meter it changes, and then all that
follow from those. The rest are determined exactly as before, so they count as known.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from mpsgen.grid.devices import FLOW
from mpsgen.verifier.equations import Observability
from mpsgen.verifier.exposure import Exposure, expose


class ContingencyAnalysis:
    """Finds the angles that a contingency leaves undetermined, for a plan in which each unit is one sensor."""

    def __init__(self, intact: Exposure) -> None:
        equations, plan = intact.equations, intact.sensors
        self.intact, self.equations = intact, equations
        self.work = 0
        """The number of angles solved for so far."""
        self._sensor_of_unit = dict(zip(plan.unit.tolist(), range(len(plan)), strict=True))
        self._is_meter: list[bool] = plan.is_meter.tolist()
        self._reference = set(plan.reference.tolist())
        self._readers: dict[int, list[int]] = defaultdict(list)
        for pmu, node in zip(*(part.tolist() for part in plan.readings), strict=True):
            self._readers[node].append(pmu)

        self._follows_from = {meter: [node] for node, meter in equations.intact.fixed_by.items()}
        for nodes, meters in equations.intact.blocks:
            self._follows_from |= dict.fromkeys(meters, nodes)

    @cached_property
    def _ends(self) -> list[list[int]]:
        return self.equations.network.ends.tolist()

    @cached_property
    def _is_exposed(self) -> list[bool]:
        return self.intact.mask.tolist()

    def exposed_after(self, lost_units: Sequence[int], opened: Sequence[int]) -> set[int]:
        """The nodes that a contingency leaves exposed, among those that it puts in doubt."""
        if (exposed := self._exposed_by_inner_plan(lost_units, opened)) is not None:
            return exposed
        solved = self._solved_after(lost_units, opened)[1]
        if solved.dense:
            self.work += 10 * self.equations.network.size
            return set(self.intact.after(lost_units, opened).nodes.tolist())
        return solved.generic | solved.singular

    def gauge_after(self, lost_units: Sequence[int], opened: Sequence[int]) -> set[int] | None:
        """A gauge for the readings that a contingency leaves. None if that involves a mesh too dense to eliminate."""
        doubted, solved = self._solved_after(lost_units, opened)
        if solved.dense or len(self.intact.without_gauge):
            return None
        return (self.equations.intact.gauge - doubted) | solved.gauge

    def _solved_after(self, lost_units: Sequence[int], opened: Sequence[int]) -> tuple[set[int], Observability]:
        """The nodes that a contingency puts in doubt, and how they follow from the others."""
        lost = [self._sensor_of_unit[unit] for unit in lost_units]
        doubted = self._in_doubt(lost, opened)
        return doubted, self.equations.solve(doubted, lost, opened) if doubted else Observability()

    def _exposed_by_inner_plan(self, lost_units: Sequence[int], opened: Sequence[int]) -> set[int] | None:
        """What a contingency exposes without the meters at exposed nodes. None if those might make a difference.

        At almost all reactances such a meter fixes no node, for as long as it touches an exposed one. Leaving them out
        saves solving again for the whole exposed part of a network, which may be most of it.
        """
        if (inner := self._inner) is None:
            return None
        before = inner.work
        solved = inner._solved_after([unit for unit in lost_units if unit in inner._sensor_of_unit], opened)[1]
        self.work += inner.work - before
        frees_a_meter = any(self._is_exposed[node] for line in opened for node in self._ends[line])
        return None if solved.dense or solved.singular or (solved.generic and frees_a_meter) else solved.generic

    @cached_property
    def _inner(self) -> "ContingencyAnalysis | None":
        """For the plan without its meters at exposed nodes, if it has any and protects just as much without them."""
        intact, plan = self.intact, self.intact.sensors
        is_outer = plan.meters_touching(intact.mask)
        if not is_outer.any() or len(intact.singular):  # A singular node's meters do fix others.
            return None
        inner = expose(plan[~is_outer], actual=self.equations.actual)
        return ContingencyAnalysis(inner) if np.array_equal(inner.nodes, intact.nodes) else None

    def _in_doubt(self, lost: list[int], opened: Collection[int]) -> set[int]:
        """The nodes whose angles have to be solved for again."""
        doubted = self._unread(lost, opened)
        for meter in self._changed_meters(lost, opened):
            doubted.update(self._follows_from.get(meter, ()))
        self._add_followers(doubted)
        self.work += len(doubted)
        return doubted

    def _unread(self, lost: list[int], opened: Collection[int]) -> set[int]:
        """The nodes that lose their last direct reading."""
        at_risk = [node for sensor in lost if not self._is_meter[sensor] for node in self.equations.supports[sensor]]
        at_risk += [node for line in opened for node in self._ends[line] if node in self._readers]
        return {
            node
            for node in at_risk
            if node not in self._reference
            and not any(pmu not in lost and self._still_reads(pmu, node, opened) for pmu in self._readers[node])
        }

    def _still_reads(self, pmu: int, node: int, opened: Collection[int]) -> bool:
        site = self.equations.site[pmu]
        if site == node or not opened:
            return True
        return any(other == site and line not in opened for line, other in self.equations.network.lines_at[node])

    def _changed_meters(self, lost: list[int], opened: Collection[int]) -> list[int]:
        kind, site = self.equations.kind, self.equations.site
        return lost + [
            meter
            for line in opened
            for node in self._ends[line]
            for meter in self.equations.meters_at[node]
            if site[meter] == (line if kind[meter] == FLOW else node)
        ]

    def _add_followers(self, doubted: set[int]) -> None:
        queue = list(doubted)
        for node in queue:
            for meter in self.equations.meters_at[node]:
                followers = self._follows_from.get(meter)
                if followers and followers[0] not in doubted:  # A block is in doubt as a whole.
                    doubted.update(followers)
                    queue += followers
