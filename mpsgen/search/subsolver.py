"""HiGHS in this process, on parts of a program and on all cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple, TypeVar

import highspy
import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.milp.highs import found_values, load, set_start
from mpsgen.search.highs_options import WITHOUT_HEURISTICS
from mpsgen.search.program import Program
from mpsgen.search.schedule import Deadline

_DEVEX = {"simplex_dual_edge_weight_strategy": 1}
_PRUNING_TOLERANCE = 1e-6
"""HiGHS discards a branch that cannot beat its incumbent by this much, so its bound may be that much too high."""
_MAGNIFICATION = 2.0**12
"""Costs are multiplied by this, so that the tolerance stays negligible when thousands of parts are added up."""

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class PartSolution(NamedTuple):
    """How far branch and bound got with a part."""

    values: Floats | None
    """The best solution found, if any."""
    bound: float
    """It is below that solution's cost if the solve was cut short."""


@dataclass(frozen=True)
class Subsolver:
    """Runs HiGHS with one deadline, seed and number of threads."""

    deadline: Deadline
    seed: int = 0
    threads: int = 0
    """0 is one for each core."""

    def each(self, work: Callable[[_Item], _Answer], items: Iterable[_Item]) -> list[_Answer]:
        """Do the work for each item, on all threads. It must change nothing shared, so their number changes nothing."""
        with ThreadPoolExecutor(self.threads or _cores()) as pool:
            return list(pool.map(work, items))

    def load_relaxed(self, program: Program, **options: Any) -> highspy.Highs:
        """A HiGHS instance with the linear relaxation of a program, which presolve would hardly reduce."""
        return self._load(program, integer=False, solver="simplex", presolve="off", **_DEVEX, **options)

    def solve(self, part: Program, start: Floats | None = None, nodes: int = highspy.kHighsIInf) -> PartSolution:
        """Solve a part by branch and bound, within so many nodes.

        Call it through `each`: HiGHS fixes its own number of threads once for each thread that calls it.
        """
        exact = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_max_nodes": nodes, "threads": 1}
        magnified = part.in_units_of(1 / _MAGNIFICATION)
        highs = self._load(magnified, integer=True, **exact, **WITHOUT_HEURISTICS)
        if start is not None:
            set_start(highs, start)
        highs.run()
        if (values := found_values(highs)) is None:
            return PartSolution(None, -inf)
        return PartSolution(np.round(values), (highs.getInfo().mip_dual_bound - _PRUNING_TOLERANCE) / _MAGNIFICATION)

    def _load(self, program: Program, *, integer: bool, **options: Any) -> highspy.Highs:
        """A HiGHS instance that gives up at the deadline."""
        highs = load(program, integer, **{"random_seed": self.seed, "threads": self.threads, **options})
        highs.setOptionValue("time_limit", self.deadline.seconds_left)
        poll = highs.cbMipInterrupt if integer else highs.cbSimplexInterrupt
        poll.subscribe(lambda event: event.interrupt(self.deadline.passed))
        return highs


def _cores() -> int:
    """The cores that this process may use, which under a batch queue are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
