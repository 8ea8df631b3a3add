"""Choose the sensors around some nodes anew, by a small MILP over the rows known so far."""

from dataclasses import replace

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.milp.highs import found_values, load, set_start
from mpsgen.search.aided import WITHOUT_HEURISTICS
from mpsgen.search.clock import Clock
from mpsgen.search.regional.program import Program
from mpsgen.search.rows.ground import Ground

_NODES = 30
"""Of branch and bound. A window need not be solved to the end."""


class Windows:
    """The first columns of a program are the sensors. The rest only match nodes to meters, and are never fixed."""

    def __init__(self, ground: Ground, clock: Clock) -> None:
        self.ground, self.clock, self.count = ground, clock, len(ground.kind)
        self._at: list[list[int]] = [[] for _ in ground.lines_at]
        for sensor in np.flatnonzero(~ground.always).tolist():
            self._at[ground.node_of[sensor]].append(sensor)
        self._rng = np.random.default_rng(0)

    def rechoose(self, program: Program, chosen: Bools, nodes: list[int], *, from_here: bool) -> None:
        """Change `chosen` at these nodes. `from_here` says that it satisfies the rows, and so can be the start."""
        free = np.array([sensor for node in nodes for sensor in self._at[node]], dtype=np.int64)
        if len(free) == 0:
            return
        part, columns = program.part(self._rows_near(program, free))
        is_sensor = columns < self.count
        values = np.zeros(len(columns))
        values[is_sensor] = chosen[columns[is_sensor]]
        part = part.fixing(is_sensor & ~np.isin(columns, free), values)
        scale = part.cost.max() or 1.0
        found = self._solve(replace(part, cost=part.cost / scale), values if from_here and is_sensor.all() else None)
        if found is not None and not (from_here and part.cost @ found > part.cost @ values + 1e-9 * scale):
            chosen[columns[is_sensor]] = found[is_sensor] > 0.5

    def _solve(self, part: Program, start: Floats | None) -> Floats | None:
        """The relaxation is often whole, and far quicker."""
        highs = load(part, False)
        highs.run()
        if (values := found_values(highs)) is None or (np.abs(values - np.round(values)) < 1e-6).all():
            return values
        limits = {"mip_rel_gap": 0.0, "mip_max_nodes": _NODES, "time_limit": min(self.clock.left, 1e9)}
        highs = load(part, True, random_seed=int(self._rng.integers(10**6)), **limits, **WITHOUT_HEURISTICS)
        if start is not None:
            set_start(highs, start)
        highs.run()
        return found_values(highs)

    def _rows_near(self, program: Program, free: Ints) -> Ints:
        """The rows of the free sensors, and those that a few steps along the matching's columns lead to."""
        rows = np.unique(program.transpose[free].indices)
        for _ in range(4 if len(program.cost) > self.count else 0):
            columns = np.unique(program.matrix[rows].indices)
            rows = np.union1d(rows, program.transpose[columns[columns >= self.count]].indices)
        return rows
