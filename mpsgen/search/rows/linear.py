"""The linear relaxation over attack rows: tighten it for a bound, and then round it step by step for a plan."""

from collections.abc import Callable
from dataclasses import replace

import highspy
import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.milp.highs import add_rows, load
from mpsgen.search.clock import Clock
from mpsgen.search.regional.relaxation import Relaxation
from mpsgen.search.rows.growth import Growth
from mpsgen.search.rows.pool import Row
from mpsgen.search.rows.stock import Stock

_MOST_ROUNDS = 60
_ROWS_FOR_INTERIOR_POINT = 40_000
_ROUNDED_AT_A_TIME = 0.12
"""The share of the fractional sensors."""


class Linear:
    def __init__(self, stock: Stock, clock: Clock) -> None:
        self.stock, self.clock, self.ground = stock, clock, stock.ground
        self.levels: Floats | None = None
        """Per entry of a choice, in the last solution."""
        self._searched: Floats | None = None
        """The levels at which rows were last looked for."""
        program, self._loaded = stock.program(), len(stock.pool)
        self._scale = program.cost[program.cost > 0].min(initial=1.0)
        self._highs = load(replace(program, cost=program.cost / self._scale), False)
        for poll in (self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt):
            poll.subscribe(lambda event: event.interrupt(clock.stopped))

    def tighten(self, on_bound: Callable[[float], None]) -> None:
        """Add violated rows until none is found, or they stop raising the bound."""
        best, idle = 0.0, 0
        for _ in range(_MOST_ROUNDS):
            if not self._solve():
                break
            bound = float(Relaxation.of(self.stock.program(), self._highs, self._scale).bound)
            best, idle = max(best, bound), idle + 1 if bound < best * (1 + 2e-4) else 0
            on_bound(best)
            if idle == 3 or not self._separate():
                break

    def dive(self) -> None:
        """Fix the likeliest sensors at 1, and go on with rows around what that changes, until all are whole."""
        sensors, taken = len(self.ground.kind), np.zeros(len(self.ground.kind), dtype=bool)
        while self.levels is not None and not self.clock.stopped:
            levels = self.levels[:sensors]
            fractional = np.flatnonzero((levels > 1e-3) & (levels < 1 - 1e-3))
            if len(fractional) == 0:
                return
            likeliest = fractional[np.argsort(-levels[fractional], kind="stable")]
            taken[self._apart(likeliest, max(1, round(_ROUNDED_AT_A_TIME * len(fractional))))] = True
            columns = self.stock.core.column[np.flatnonzero(taken)].astype(np.int32)
            self._highs.changeColsBounds(len(columns), columns, np.ones(len(columns)), np.ones(len(columns)))
            if not self._solve() or (self._separate() and not self._solve()):
                return

    def _apart(self, sensors: np.ndarray, most: int) -> list[int]:
        """The first so many that touch no common node, since near ones are often alternatives to each other."""
        touched: set[int] = set()
        found: list[int] = []
        for sensor in sensors[: 3 * most].tolist():
            if len(found) < most and touched.isdisjoint(self.ground.touches[sensor]):
                touched.update(self.ground.touches[sensor])
                found.append(sensor)
        return found

    def _solve(self) -> bool:
        highs, rows = self._highs, self.stock.pool.rows
        add_rows(highs, self.stock.widened(rows.matrix[self._loaded :]), rows.least[self._loaded :])
        self._loaded = len(rows)
        if highs.getNumRow() > _ROWS_FOR_INTERIOR_POINT and not highs.getBasis().valid:
            highs.setOptionValue("solver", "ipm")
        highs.run()
        highs.setOptionValue("solver", "simplex")
        if solved := highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            self.levels = np.array(highs.getSolution().col_value)[self.stock.core.column]
            self.levels[: len(self.ground.kind)][self.ground.always] = 1.0
        return solved

    def _separate(self) -> bool:
        """Whether there are new rows. They are looked for only near what has changed since the last time."""
        ground, levels, rows = self.ground, self.levels, list[Row]()
        assert levels is not None
        seeds, growth = ground.targets, Growth(ground, levels)
        if self._searched is not None and not ground.has_budget:
            changed = np.abs(levels - self._searched) > 1e-3
            seeds = seeds[(ground.network.neighbourhoods @ (changed @ ground.sensors.touches))[seeds] > 0]
        self._searched = levels
        for nodes in np.array_split(seeds, 1 + len(seeds) // 200):
            rows += () if self.clock.stopped else growth.rows_around(nodes.tolist())
        rows += growth.rows_of_listed()
        if (weak := self.stock.weak) is not None:
            found = (row for threshold in (0.45, 0.1) for row in weak.rows(levels > threshold))
            rows += [row for row in found if levels[list(row.places)].sum() < 0.99]
        return self.stock.pool.add(rows) > 0 and not self.clock.stopped
