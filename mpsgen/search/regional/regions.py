"""Solve the fractional regions of a relaxation apart, and grow each until its optimum agrees with its surroundings."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.search.regional.relaxation import Relaxation
from mpsgen.search.regional.tracker import TOLERANCE, Tracker

_NEARLY_FREE = 0.3
"""A region grows across a column whose reduced cost is below this share of the mean cost."""


@dataclass(frozen=True)
class _Solved:
    columns: Ints
    values: Floats
    """The best that keep the border as the relaxation has it, and so fit the rest."""
    gain: float
    """How far the region raises the bound."""
    restless: Ints
    """Border columns that a cheaper solution of the region changes. With none, the region is settled."""


class Regions:
    def __init__(self, tracker: Tracker, relaxation: Relaxation) -> None:
        self.tracker, self.relaxation, self.program = tracker, relaxation, relaxation.program
        cheap = np.abs(relaxation.reduced_cost) < _NEARLY_FREE * self.program.cost.mean()
        self.soft = cheap | (relaxation.values > 1e-6)
        self.enforced = self._widen(self.program.rows_of(relaxation.fractional))
        self.solved: dict[bytes, _Solved] = {}

    def settle(self, hardest: int) -> bool:
        """Go on until all regions are settled; return False at once if one has over `hardest` fractional columns."""
        relaxation, tracker, rounds = self.relaxation, self.tracker, 0
        while not tracker.finished:
            regions, most_fractional = self._split()
            if most_fractional > hardest:
                return False
            border = self.program.columns_of(~self.enforced)
            values, bound, restless = np.round(relaxation.values), relaxation.bound, np.zeros(len(border), bool)
            for rows in regions:
                region = self.solved[rows.tobytes()] = self.solved.get(rows.tobytes()) or self._solve(rows, border)
                values[region.columns] = region.values
                restless[region.restless] = True
                bound += region.gain
            tracker.offer(values)
            tracker.raise_bound(bound)
            tracker.log(f"{len(regions)} regions, the largest of {max(map(len, regions), default=0)} rows")
            growth = self.program.rows_of(restless) & ~self.enforced
            if not growth.any():
                break
            rounds += 1
            for _ in range(rounds):
                growth = self._widen(growth)
            self.enforced |= growth
        return True

    def _widen(self, rows: Bools) -> Bools:
        return rows | self.program.rows_of(self.soft & self.program.columns_of(rows))

    def _split(self) -> tuple[list[Ints], int]:
        """The enforced rows, in groups that share no column, and the most fractional columns in any group."""
        rows = np.flatnonzero(self.enforced)
        if len(rows) == 0:
            return [], 0
        part, columns = self.program.part(rows)
        label = connected_components(sparse.block_array([[None, part.matrix], [part.transpose, None]]))[1]
        fractional = np.bincount(label[len(rows) :], self.relaxation.fractional[columns])
        return grouped(rows, label[: len(rows)]), int(fractional.max())

    def _solve(self, rows: Ints, border: Bools) -> _Solved:
        """Solve a region twice: with its border held, for a plan, and with its border free, for a bound."""
        part, columns, share = self.relaxation.region(rows)
        edge, rounded = border[columns], np.round(self.relaxation.values[columns])

        # A border column lies in a row that is not enforced, and all columns of such a row are whole. Holding them
        # keeps that row as the relaxation has it, so the regions' values can be pasted into it side by side.
        fitting = None if self.tracker.stopped else self.tracker.solve(part.fixing(edge, rounded), None)[0]
        if fitting is None:
            return _Solved(columns, rounded, 0.0, columns[edge])
        cost = part.cost @ fitting
        if cost - share < TOLERANCE:  # No solution of the region costs less than its share.
            return _Solved(columns, fitting, 0.0, columns[:0])

        # Only the free solve's bound counts: its best solution is no bound if the solve was cut short.
        loose, bound = self.tracker.solve(part, fitting)
        cheaper = loose is not None and cost - part.cost @ loose > TOLERANCE
        return _Solved(columns, fitting, max(0.0, bound - share), columns[edge & (loose != fitting) & cheaper])


def grouped(rows: Ints, label: Ints) -> list[Ints]:
    order = np.argsort(label, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(label[order])) + 1)
