"""The linear relaxation with Hall cuts, and the bounds that its duals give when some rows are enforced again."""

from dataclasses import dataclass, replace
from functools import cached_property

import highspy
import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.milp.highs import add_rows
from mpsgen.search.regional.cuts import Separator
from mpsgen.search.regional.program import Program
from mpsgen.search.regional.tracker import Tracker

_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Every row is priced at its dual. The bounds hold for any duals of the right sign, so none rests on accuracy."""

    program: Program
    """With the cuts that bind."""
    values: Floats
    duals: Floats

    @classmethod
    def of(cls, program: Program, highs: highspy.Highs, scale: float = 1.0) -> "Relaxation":
        """From HiGHS's solution of the program, with its costs divided by `scale`."""
        solution = highs.getSolution()
        duals = scale * np.array(solution.row_dual)
        return cls(program, np.array(solution.col_value), np.where(program.at_least, duals.clip(0), duals.clip(max=0)))

    @cached_property
    def fractional(self) -> Bools:
        return np.abs(self.values - np.round(self.values)) > 1e-6

    @cached_property
    def reduced_cost(self) -> Floats:
        return self.program.cost - self.program.transpose @ self.duals

    @cached_property
    def _row_share(self) -> Floats:
        return self.duals * self.program.right_hand_side

    @cached_property
    def _column_share(self) -> Floats:
        return np.minimum(self.reduced_cost * self.program.lower, self.reduced_cost * self.program.upper)

    @cached_property
    def bound(self) -> float:
        return self._row_share.sum() + self._column_share.sum()

    def region(self, rows: Ints) -> tuple[Program, Ints, float]:
        """The program that enforces these rows and prices all others, its columns, and their share of the bound.

        Regions that have no column in common each raise the bound by their optimum less their share.
        """
        part, columns = self.program.part(rows)
        cost = self.reduced_cost[columns] + self.duals[rows] @ part.matrix
        return replace(part, cost=cost), columns, self._row_share[rows].sum() + self._column_share[columns].sum()


def relax(tracker: Tracker) -> tuple[Relaxation | None, highspy.Highs]:
    """The last relaxation that was solved to the end, if any, and the instance that solved it."""
    program = tracker.program
    highs, separator = tracker.load(program, integer=False, solver="simplex"), Separator(program)
    relaxation, originals = None, program.matrix.shape[0]
    for turn in range(_ROUNDS + 1):
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        solved = Relaxation.of(program, highs)
        values, duals = solved.values, solved.duals
        cuts = originals + np.flatnonzero(duals[originals:] > 1e-9)
        binding = tracker.program.with_rows(program.matrix[cuts])
        relaxation = Relaxation(binding, values, np.append(duals[:originals], duals[cuts]))
        tracker.raise_bound(relaxation.bound)
        tracker.log(f"relaxation with {len(cuts)} cuts, {relaxation.fractional.sum()} fractional columns")
        if turn == _ROUNDS or tracker.finished or tracker.half_spent:
            break
        new = separator.violated(values)
        if new.shape[0] == 0:
            break
        program = program.with_rows(new)
        add_rows(highs, new, np.ones(new.shape[0]))
    return relaxation, highs


def dive(tracker: Tracker, highs: highspy.Highs, values: Floats) -> None:
    """Round up the largest fractional columns that may be raised and solve again, until only a matching is left."""
    free = np.flatnonzero(tracker.program.raisable)
    while len(fractional := free[np.abs(values[free] - 0.5) < 0.5 - 1e-6]):
        largest = fractional[np.argsort(-values[fractional], kind="stable")[: max(10, len(fractional) // 8)]]
        fixed = np.union1d(largest, free[values[free] > 1 - 1e-6]).astype(np.int32)
        highs.changeColsBounds(len(fixed), fixed, np.ones(len(fixed)), np.ones(len(fixed)))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return
        values = np.array(highs.getSolution().col_value)
    tracker.offer(np.round(values))
    tracker.log("dive")
