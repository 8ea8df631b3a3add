"""The state of a regional search: the best solution, the bound, and whether to go on."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.base.numbers import common_step
from mpsgen.milp.highs import found_values, load, set_start
from mpsgen.search.aided import WITHOUT_HEURISTICS
from mpsgen.search.regional.program import Program
from mpsgen.solvers.job import Job

TOLERANCE = 1e-6


class Tracker:
    def __init__(self, program: Program, job: Job, save: Callable[[Floats], None]) -> None:
        """Dominated columns are left out. `save` gets each better solution."""
        self._width = len(program.cost)
        program, self._kept, self._stand_in = program.undominated()
        step = common_step(program.cost)
        self.unit = max(step, program.cost[program.cost > 0].min(initial=1.0))
        """What the search counts in. It is never so large that a real difference falls below the tolerance."""
        self.program = replace(program, cost=program.cost / self.unit)
        self.best: Floats | None = None
        self.upper, self.lower = np.inf, 0.0
        self._step = step / self.unit
        self._job, self._save, self._began = job, save, time.monotonic()
        self._gap = float(job.options.get("mip_rel_gap", 0))
        self.seed = int(job.options.get("random_seed", 0))
        self._threads = int(job.options.get("threads", 0))

    def start_from(self, values: Floats) -> None:
        """Offer a solution of the whole model."""
        self.offer(np.minimum(1.0, np.bincount(self._stand_in, np.round(values), len(self._kept))))

    def solution(self) -> Floats | None:
        """The best solution, for the whole model."""
        return None if self.best is None else self._widened(self.best)

    def offer(self, values: Floats) -> None:
        """Keep a solution that is feasible and no worse. An equal one is taken too, to move along plateaus."""
        cost = float(self.program.cost @ values)
        if cost <= self.upper + TOLERANCE and self.program.admits(values):
            better = cost < self.upper - TOLERANCE
            self.best, self.upper = values, cost
            if better:
                self._save(self._widened(values))
                self._tell()

    def raise_bound(self, bound: float) -> None:
        if self._step:  # Every solution costs a whole number of steps.
            bound = self._step * np.ceil((bound - self._rounding(bound)) / self._step)
        self.lower = max(self.lower, bound)
        self._tell()

    @property
    def proved(self) -> bool:
        return self.upper - self.lower <= self._rounding(self.lower)

    @property
    def close_enough(self) -> bool:
        return self.proved or self.lower >= (1 - self._gap) * self.upper

    @property
    def stopped(self) -> bool:
        return self._job.stopped

    @property
    def finished(self) -> bool:
        return self.close_enough or self.stopped

    @property
    def half_spent(self) -> bool:
        left = self._job.seconds_left()
        return left is not None and left < time.monotonic() - self._began

    def log(self, stage: str) -> None:
        best, bound = self.upper * self.unit, self.lower * self.unit
        print(f"{time.monotonic() - self._began:8.2f}s  best {best:<14.12g} bound {bound:<14.12g} {stage}")

    def load(self, program: Program, *, integer: bool, **options: Any) -> highspy.Highs:
        """A HiGHS instance that gives up when the search has to."""
        highs = load(program, integer, random_seed=self.seed, threads=self._threads, **options)
        if (left := self._job.seconds_left()) is not None:
            highs.setOptionValue("time_limit", left)
        poll = highs.cbMipInterrupt if integer else highs.cbSimplexInterrupt
        poll.subscribe(lambda event: event.interrupt(self.stopped))
        return highs

    def solve(
        self, part: Program, start: Floats | None, nodes: int = highspy.kHighsIInf
    ) -> tuple[Floats | None, float]:
        """The best solution found for a part, and a bound on its cost. They differ if the solve was cut short."""
        exact = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_max_nodes": nodes}
        highs = self.load(part, integer=True, **exact, **WITHOUT_HEURISTICS)
        if start is not None:
            set_start(highs, start)
        highs.run()
        values = found_values(highs)
        return (None, -np.inf) if values is None else (np.round(values), highs.getInfo().mip_dual_bound)

    def _widened(self, values: Floats) -> Floats:
        return np.bincount(self._kept, values, self._width).astype(np.float64)

    def _tell(self) -> None:
        self._job.progress(self.upper * self.unit, min(self.lower, self.upper) * self.unit)

    @staticmethod
    def _rounding(total: float) -> float:
        return TOLERANCE + 1e-14 * abs(total)
