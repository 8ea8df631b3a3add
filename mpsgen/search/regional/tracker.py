"""The state of a regional search: the best solution, the bound, and whether to go on."""

import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, TypeVar

import highspy
import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.base.numbers import common_step
from mpsgen.milp.highs import found_values, load, set_start
from mpsgen.search.aided import WITHOUT_HEURISTICS
from mpsgen.search.regional.exclusions import Exclusions
from mpsgen.search.regional.kernel import Kernel
from mpsgen.search.regional.program import Program
from mpsgen.solvers.job import Job

TOLERANCE = 1e-6
_DEVEX = {"simplex_dual_edge_weight_strategy": 1}
_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class Tracker:
    def __init__(self, program: Program, job: Job, save: Callable[[Floats], None]) -> None:
        """The search works on the program's kernel, and costs here are the kernel's. `save` gets better solutions."""
        self._kernel = Kernel(program)
        program = self._kernel.program
        step = common_step(program.cost)
        self.unit = max(step, program.cost[program.cost > 0].min(initial=1.0))
        """What the search counts in. It is never so large that a real difference falls below the tolerance."""
        self.program = replace(program, cost=program.cost / self.unit)
        self.exclusions = Exclusions(self.program)
        self.best: Floats | None = None
        self.upper, self.lower = np.inf, 0.0
        self._step = step / self.unit
        self._job, self._save, self._began = job, save, time.monotonic()
        self._gap = float(job.options.get("mip_rel_gap", 0))
        self.seed = int(job.options.get("random_seed", 0))
        self._threads = int(job.options.get("threads", 0))
        if len(program.cost) == 0:
            self.offer(program.cost)

    def start_from(self, values: Floats) -> None:
        """Offer a solution of the whole model."""
        self.offer(self._kernel.forward(np.round(values)))

    def solution(self) -> Floats | None:
        """The best solution, for the whole model."""
        return None if self.best is None else self._kernel.back(self.best)

    def offer(self, values: Floats) -> None:
        """Keep a solution that is feasible and no worse. An equal one is taken too, to move along plateaus."""
        values = self.exclusions.tidied(values)
        cost = float(self.program.cost @ values)
        if cost <= self.upper + TOLERANCE and self.program.admits(values):
            better = cost < self.upper - TOLERANCE
            self.best, self.upper = values, cost
            if better:
                self._save(self._kernel.back(values))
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
        return self.proved or self.in_full(self.lower) >= (1 - self._gap) * self.in_full(self.upper)

    @property
    def stopped(self) -> bool:
        return self._job.stopped

    @property
    def finished(self) -> bool:
        return self.close_enough or self.stopped

    def stopwatch(self, share: float) -> Callable[[], float]:
        """It reads 0 now, and 1 when this share of the time left has gone. With no time limit it stays at 0."""
        began, left = time.monotonic(), self._job.seconds_left()
        return lambda: 0.0 if left is None else (time.monotonic() - began) / max(share * left, 1e-9)

    def each(self, work: Callable[[_Item], _Answer], items: Iterable[_Item]) -> list[_Answer]:
        """On all the threads allowed. The work must change nothing shared, so that their number changes no answer."""
        with ThreadPoolExecutor(self._threads or _cores()) as pool:
            return list(pool.map(work, items))

    def log(self, stage: str) -> None:
        best, bound = self.in_full(self.upper), self.in_full(self.lower)
        print(f"{time.monotonic() - self._began:8.2f}s  best {best:<14.12g} bound {bound:<14.12g} {stage}")

    def load_relaxed(self, program: Program, **options: Any) -> highspy.Highs:
        """The reductions have done what presolve would."""
        return self._load(program, integer=False, solver="simplex", presolve="off", **_DEVEX, **options)

    def _load(self, program: Program, *, integer: bool, **options: Any) -> highspy.Highs:
        """A HiGHS instance that gives up when the search has to."""
        highs = load(program, integer, **{"random_seed": self.seed, "threads": self._threads, **options})
        if (left := self._job.seconds_left()) is not None:
            highs.setOptionValue("time_limit", left)
        poll = highs.cbMipInterrupt if integer else highs.cbSimplexInterrupt
        poll.subscribe(lambda event: event.interrupt(self.stopped))
        return highs

    def solve(
        self, part: Program, start: Floats | None, nodes: int = highspy.kHighsIInf
    ) -> tuple[Floats | None, float]:
        """The best solution found for a part, and a bound on its cost. They differ if the solve was cut short.

        Call it through `each`: HiGHS fixes its own number of threads once for each thread that calls it.
        """
        exact = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_max_nodes": nodes, "threads": 1}
        highs = self._load(part, integer=True, **exact, **WITHOUT_HEURISTICS)
        if start is not None:
            set_start(highs, start)
        highs.run()
        values = found_values(highs)
        return (None, -np.inf) if values is None else (np.round(values), highs.getInfo().mip_dual_bound)

    def in_full(self, cost: float) -> float:
        """A cost in the kernel as one of the whole model."""
        return float(cost * self.unit + self._kernel.offset)

    def _tell(self) -> None:
        self._job.progress(self.in_full(self.upper), self.in_full(min(self.lower, self.upper)))

    @staticmethod
    def _rounding(total: float) -> float:
        return TOLERANCE + 1e-14 * abs(total)


def _cores() -> int:
    """Those that this process may use, which under a batch queue are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
