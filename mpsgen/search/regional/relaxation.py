"""The linear relaxation with cuts, and the bounds that its duals give when some rows are enforced again."""

from dataclasses import dataclass, replace
from functools import cached_property

import highspy
import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.milp.highs import add_rows
from mpsgen.search.regional.cells import basis_from_cells
from mpsgen.search.regional.cuts import Separator
from mpsgen.search.regional.program import Program
from mpsgen.search.regional.tracker import Tracker

_ROUNDS, _CELL = 12, 4000
_WORTH_ANOTHER_ROUND = 0.01
"""The last round's share of all that the cuts have gained."""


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

    def without_idle_rows(self, first: int) -> "Relaxation":
        """Without the rows from `first` on whose dual is 0."""
        rows = np.flatnonzero((np.arange(len(self.duals)) < first) | (np.abs(self.duals) > 1e-9))
        return Relaxation(self.program.only(rows), self.values, self.duals[rows])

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
        outside = self.duals.copy()
        outside[rows] = 0
        cost = part.cost - self.program.transpose[columns] @ outside
        return replace(part, cost=cost), columns, self._row_share[rows].sum() + self._column_share[columns].sum()


def relax(tracker: Tracker) -> tuple[Relaxation | None, highspy.Highs]:
    """The last relaxation that was solved to the end, if any, and the instance that solved it."""
    program, share_spent = tracker.program, tracker.stopwatch(0.35)
    highs, separator, originals = tracker.load_relaxed(program), Separator(program), program.matrix.shape[0]
    if originals > 3 * _CELL and (basis := basis_from_cells(tracker, _CELL)) is not None:
        highs.setBasis(basis)
    relaxation, bounds = None, []
    for turn in range(_ROUNDS + 1):
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        relaxation = Relaxation.of(program, highs).without_idle_rows(originals)
        bounds.append(relaxation.bound)
        tracker.raise_bound(relaxation.bound)
        cuts, fractional = len(relaxation.duals) - originals, relaxation.fractional.sum()
        tracker.log(f"relaxation with {cuts} cuts, {fractional} fractional columns")
        stalled = turn > 2 and bounds[-1] - bounds[-2] < _WORTH_ANOTHER_ROUND * (bounds[-1] - bounds[0])
        if turn == _ROUNDS or stalled or tracker.finished or share_spent() > 1:
            break
        new, least = _cuts(tracker, separator, relaxation.values, cheap_only=turn < 2)
        if len(least) == 0:
            break
        program = program.with_rows(new, least)
        add_rows(highs, new, least)
    return relaxation, highs


def _cuts(
    tracker: Tracker, separator: Separator, values: Floats, *, cheap_only: bool
) -> tuple[sparse.csr_array, Floats]:
    """As `rows @ x >= least`. Exclusions cost little to find, and leave far fewer Hall sets to be tried."""
    exclusions = tracker.exclusions.violated(values)
    hall = exclusions[:0] if cheap_only and exclusions.shape[0] else separator.violated(values)
    least = np.repeat([-1.0, 1.0], [exclusions.shape[0], hall.shape[0]])
    return sparse.vstack([-exclusions, hall], format="csr"), least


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
