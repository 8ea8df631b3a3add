"""What the parts of the search share: the problem, the rows so far, and the means to find more."""

from functools import cached_property
from itertools import islice

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools
from mpsgen.formulations.attacks import Core, core
from mpsgen.grid.problem import Problem
from mpsgen.search.clock import Clock
from mpsgen.search.regional.program import Program
from mpsgen.search.rows.finder import Finder, Threat
from mpsgen.search.rows.ground import Ground
from mpsgen.search.rows.growth import Growth
from mpsgen.search.rows.pool import Pool, Row
from mpsgen.search.rows.weak import WeakSpots


class Stock:
    def __init__(self, problem: Problem) -> None:
        self.ground = ground = Ground(problem)
        exposure = problem.exposure_price * np.bincount(problem.nodes.of_bus, problem.weights)
        self.cost = np.append(problem.sensors.cost, exposure if ground.has_budget else [])
        """Per entry of a choice."""
        self.pool, self.finder = Pool(len(self.cost)), Finder(ground)
        limit = problem.requirement.max_leverage
        self.weak = None if limit is None else WeakSpots(ground, limit)

    @cached_property
    def core(self) -> Core:
        return core(self.ground.problem)

    @cached_property
    def _core_program(self) -> Program:
        return Program.of(self.core.model)

    def program(self) -> Program:
        """The attacks model with the pool's rows."""
        rows = self.pool.rows
        return self._core_program.with_rows(self.widened(rows.matrix), rows.least)

    def widened(self, rows: sparse.csr_array) -> sparse.csr_array:
        """Rows over a choice, as rows over the model's columns."""
        shape = rows.shape[0], len(self.core.model.cost)
        return sparse.csr_array((rows.data, self.core.column[rows.indices], rows.indptr), shape=shape)

    def faults(self, chosen: Bools, clock: Clock) -> list[Row] | None:
        """Rows that a choice violates, which are put into the pool. With none it holds; None if time ran out."""
        self.finder.choose(chosen)
        threats = []
        for threat in self.finder.threats():
            threats.append(threat)
            if clock.stopped:
                break
        rows = self._rows_against(threats, chosen) + (self.weak.rows(chosen) if self.weak else [])
        rows = rows or self.pool.violated_by(chosen)
        if threats and not rows:
            with self.finder.thorough(clock):
                rows = self._rows_against(threats := list(islice(self.finder.threats(), 5)), chosen)
        self.pool.add(rows)
        return None if threats and not rows else rows

    def _rows_against(self, threats: list[Threat], chosen: Bools) -> list[Row]:
        if not threats:
            return []
        growth, rows = Growth(self.ground, chosen.astype(np.float64)), list[Row]()
        for threat in threats:
            setback = threat.setback if threat.listed else self.ground.outage(threat.setback.opened)
            rows += [self.finder.row(threat)] if threat.real else []
            rows += growth.rows_from(threat.node, setback)
            if threat.real:  # The nodes that the attack shifts alike are a part.
                rows += growth.rows_of_parts(threat.node, threat.attack, {setback, threat.setback})
        return rows
