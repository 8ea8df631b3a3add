"""The linear relaxation of the master problem: tighten it for a bound, and then dive from it for a plan."""

from collections.abc import Iterable, Iterator

import highspy
import numpy as np

from mpsgen.base.arrays import Floats, Ints
from mpsgen.milp.highs import add_rows
from mpsgen.search.attacks.master import MasterProblem
from mpsgen.search.attacks.pool import CutPool
from mpsgen.search.attacks.separation import Separation
from mpsgen.search.cells import start_from_cells
from mpsgen.search.relaxation import Relaxation
from mpsgen.search.schedule import Deadline
from mpsgen.search.subsolver import Subsolver

_LEAST_GAIN, _MOST_IDLE_ROUNDS, _NODES_OF_PATIENCE = 2e-4, 3, 1000
"""A round of cuts that gains less than this share of the bound is idle. Only a small network gets a second such."""

_DIVE_ROUNDS, _DIVE_SET_SIZE = 40, 2
_ROUNDED_AT_A_TIME = 0.25
"""The share of the fractional sensors."""
_DISCOUNT_PER_ROUND = 0.015
"""In a dive, what is chosen looks cheaper in each round, so that new cuts are met nearby and not by another optimum."""


class MasterRelaxation:
    """One HiGHS instance, which takes the pool's new cuts before each solve."""

    def __init__(self, master: MasterProblem, separation: Separation, subsolver: Subsolver) -> None:
        """The deadlines of its phases stop the search for cuts. Only the subsolver's stops a linear program halfway."""
        self.master, self.separation, self.graph = master, separation, separation.graph
        self.levels: Floats | None = None
        """Per entry of a choice, in the last solution."""
        if self.graph.depth and not self.graph.has_budget:  # Nearly every node will need a cut of its own.
            separation.by_growth(self.graph.always.astype(np.float64), 1, subsolver.deadline)
        program, self._loaded = master.program(), len(master.pool)
        self._highs, self._end = subsolver.load_relaxed(program), subsolver.deadline
        start_from_cells(self._highs, program, subsolver)

    def tighten(self, set_sizes: Iterable[int], most_rounds: int, deadline: Deadline) -> Iterator[float]:
        """Add cuts from sets of each size in turn, for as long as they raise the bound. Yields each round's bound."""
        if not self._solve():
            return
        yield (bound := self._bound())
        for largest in set_sizes:
            idle_rounds = 0
            for _ in range(most_rounds):
                if not self._separate(largest, deadline):
                    break
                if not self._solve():
                    return
                before, bound = bound, self._bound()
                yield bound
                idle_rounds = idle_rounds + 1 if bound < before * (1 + _LEAST_GAIN) else 0
                if idle_rounds > _NODES_OF_PATIENCE // self.graph.network.size or idle_rounds == _MOST_IDLE_ROUNDS:
                    break

    def dive(self, deadline: Deadline) -> Floats:
        """Fix the likeliest sensors at 1 and go on with cuts, until all are whole and hold. Returns the last levels."""
        assert self.levels is not None
        program, sensors = self.master.without_cuts, np.arange(len(self.graph.sensors))
        cost, lower, upper = program.cost[sensors], program.lower[sensors], program.upper[sensors]
        fixed, root_levels, wished_rows = lower.copy(), self.levels, list[int]()
        prices = cost * self.graph.preferences
        if self.graph.problem.requirement.limits:
            self._change_sensors(prices, lower, upper)
            self._solve()
        for done in range(_DIVE_ROUNDS):
            levels, found_cuts = self.levels[sensors], self._separate(_DIVE_SET_SIZE, deadline)
            wished_rows += (wished := self._add_wishes())
            fractional = np.flatnonzero((levels > 1e-3) & (levels < 1 - 1e-3))
            if not (found_cuts or wished or len(fractional)):
                break
            likeliest = fractional[np.argsort(-levels[fractional], kind="stable")]
            fixed[self._apart(likeliest, max(1, round(_ROUNDED_AT_A_TIME * len(fractional))))] = 1.0
            self._change_sensors(prices * (1 - _DISCOUNT_PER_ROUND * (done + 1) * (levels > 0.5)), fixed, upper)
            if not self._solve() or deadline.passed:
                break
        self._highs.deleteRows(len(wished_rows), np.array(wished_rows, dtype=np.int32))
        self._change_sensors(cost, lower, upper)
        last_levels, self.levels = self.levels, root_levels
        return last_levels

    def _add_wishes(self) -> range:
        """Add the separation's wishes as rows, and return their positions."""
        wishes, first = CutPool(len(self.master.column)), self._highs.getNumRow()
        wishes.add(self.separation.wishes)
        add_rows(self._highs, self.master.over_columns(wishes.rows.matrix), wishes.rows.least)
        self.separation.wishes = []
        return range(first, first + len(wishes))

    def _change_sensors(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        columns = np.arange(len(cost), dtype=np.int32)
        self._highs.changeColsCost(len(columns), columns, cost)
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def _bound(self) -> float:
        """The bound from the last solution's duals."""
        return float(Relaxation.of(self.master.program(), self._highs).bound) * self.master.unit

    def _apart(self, sensors: Ints, most: int) -> list[int]:
        """The first so many that touch no common node, since near ones are often alternatives to each other."""
        touched: set[int] = set()
        found: list[int] = []
        for sensor in sensors[: 3 * most].tolist():
            if len(found) < most and touched.isdisjoint(self.graph.touches[sensor]):
                touched.update(self.graph.touches[sensor])
                found.append(sensor)
        return sorted(found)

    def _solve(self) -> bool:
        """Solve it with the pool's new cuts. Returns whether that was done in time."""
        highs, rows = self._highs, self.master.pool.rows
        add_rows(highs, self.master.over_columns(rows.matrix[self._loaded :]), rows.least[self._loaded :])
        self._loaded = len(rows)
        highs.setOptionValue("time_limit", highs.getRunTime() + self._end.seconds_left)  # Its clock counts all runs.
        highs.run()
        if solved := highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            self.levels = np.array(highs.getSolution().col_value)[self.master.column]
            self.levels[: len(self.graph.sensors)][self.graph.always] = 1.0
        return solved

    def _separate(self, largest: int, deadline: Deadline) -> bool:
        """Look for cuts. Returns whether there are new ones."""
        assert self.levels is not None
        if deadline.passed:
            return False
        found = self.separation.by_growth(self.levels, largest, deadline)
        found += self.separation.by_minimum_cuts(self.levels, deadline)
        found += self.separation.by_rounding(self.levels, deadline) if largest > 1 else 0
        return found > 0
