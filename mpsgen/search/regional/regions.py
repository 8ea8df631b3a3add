"""Solve the fractional regions of a relaxation apart, and grow each until its optimum agrees with its surroundings."""

from dataclasses import dataclass
from functools import partial
from typing import Protocol

import highspy
import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints, grouped
from mpsgen.search.relaxation import Relaxation
from mpsgen.search.state import TOLERANCE, SearchState
from mpsgen.search.subsolver import Subsolver

_NEARLY_FREE = 0.3
"""A region grows across a column whose reduced cost is below this share of the mean cost."""
_UNFINISHED_GAP = 1e-4


class RegionHost(Protocol):
    """The search that regions work for, and that takes their solutions and bounds."""

    state: SearchState
    subsolver: Subsolver

    @property
    def finished(self) -> bool: ...
    def offer(self, values: Floats) -> None: ...
    def raise_bound(self, bound: float) -> None: ...
    def log(self, stage: str) -> None: ...


@dataclass(frozen=True)
class RegionOptimum:
    """What solving one region gives the plan and the bound."""

    columns: Ints
    values: Floats
    """The best that keep the border as the relaxation has it, and so fit the rest."""
    gain: float
    """How far the region raises the bound."""
    contested: Ints
    """Border columns that a cheaper solution of the region changes. With none, the region is done."""
    is_cut_short: bool = False
    cheapest: Floats | None = None
    """The best values with the border free, where those were sought."""


class Regions:
    """The enforced rows of a relaxation, which grow from round to round, and their optima so far."""

    def __init__(self, context: RegionHost, relaxation: Relaxation, nodes: int = highspy.kHighsIInf) -> None:
        self.nodes, self.is_out_of_work = nodes, False
        """The limit of branch and bound on each region, and whether it has ended the search."""
        self.context, self.relaxation, self.program = context, relaxation, relaxation.program
        cheap = np.abs(relaxation.reduced_cost) < _NEARLY_FREE * self.program.cost.mean()
        self.soft = cheap | (relaxation.values > 1e-6)
        self.component = self.program.components()[0]
        self.enforced = self._filled(self._widen(self.program.rows_of(relaxation.fractional)))
        self.solved: dict[bytes, RegionOptimum] = {}
        self.strongest: list[tuple[Ints, RegionOptimum]] = []
        """The rows and the optimum of each region, in the round that gave the best bound."""

    def solve(self, hardest: int) -> bool:
        """Go on until no border is contested; return False at once if one has over `hardest` fractional columns."""
        relaxation, context, rounds = self.relaxation, self.context, 0
        while not context.finished:
            regions, most_fractional = self._split()
            if most_fractional > hardest:
                return False
            border = self.program.columns_of(~self.enforced)
            values, bound, contested = np.round(relaxation.values), relaxation.bound, np.zeros(len(border), bool)
            new = sorted((rows for rows in regions if rows.tobytes() not in self.solved), key=len, reverse=True)
            answers = context.subsolver.each(partial(self._solve, border=border), new)
            self.solved.update(zip((rows.tobytes() for rows in new), answers, strict=True))
            for rows in regions:
                region = self.solved[rows.tobytes()]
                values[region.columns] = region.values
                contested[region.contested] = True
                bound += region.gain
            latest = [(rows, self.solved[rows.tobytes()]) for rows in regions]
            self.strongest = max(latest, self.strongest, key=lambda split: sum(region.gain for _, region in split))
            context.offer(values)
            context.raise_bound(bound)
            context.log(f"{len(regions)} regions, the largest of {max(map(len, regions), default=0)} rows")
            growth = self.program.rows_of(contested) & ~self.enforced
            self.is_out_of_work = any(self.solved[rows.tobytes()].is_cut_short for rows in regions)
            if self.is_out_of_work or not growth.any():
                break
            rounds += 1
            for _ in range(rounds):
                growth = self._widen(growth)
            self.enforced = self._filled(self.enforced | growth)
        return True

    def _widen(self, rows: Bools) -> Bools:
        return rows | self.program.rows_of(self.soft & self.program.columns_of(rows))

    def _filled(self, rows: Bools) -> Bools:
        """With the rest of each component that they half fill. It then has no border, and is solved just once."""
        return rows | (2 * np.bincount(self.component, rows) > np.bincount(self.component))[self.component]

    def _split(self) -> tuple[list[Ints], int]:
        """The enforced rows, in groups that share no column, and the most fractional columns in any group."""
        rows = np.flatnonzero(self.enforced)
        if len(rows) == 0:
            return [], 0
        part, columns = self.program.part(rows)
        row_label, column_label = part.components()
        return grouped(rows, row_label), int(np.bincount(column_label, self.relaxation.fractional[columns]).max())

    def _solve(self, rows: Ints, border: Bools) -> RegionOptimum:
        """Solve a region twice: with its border held, for a plan, and with its border free, for a bound."""
        part, columns, share = self.relaxation.region(rows)
        edge, rounded = border[columns], np.round(self.relaxation.values[columns])

        # A border column lies in a row that is not enforced, and all columns of such a row are whole. Holding them
        # keeps that row as the relaxation has it, so the regions' values can be pasted into it side by side.
        held, best = part.fixing(edge, rounded), self.context.state.incumbent
        start = best[columns] if best is not None and held.admits(best[columns]) else None
        subsolver = self.context.subsolver
        fitting, bound = (start, -np.inf) if subsolver.deadline.passed else subsolver.solve(held, start, self.nodes)
        if fitting is None:
            return RegionOptimum(columns, rounded, 0.0, columns[edge])
        cost, loose = part.cost @ fitting, fitting
        if edge.any():
            if cost - share < TOLERANCE:  # No solution of the region costs less than its share.
                return RegionOptimum(columns, fitting, 0.0, columns[:0])
            # Only the free solve's bound counts: its best solution is no bound if the solve was cut short.
            found, bound = subsolver.solve(part, fitting, self.nodes)
            loose = found if found is not None and cost - part.cost @ found > TOLERANCE else fitting
        is_cut_short = bool(part.cost @ loose - bound > _UNFINISHED_GAP)
        contested = columns[edge & (loose != fitting)]
        return RegionOptimum(columns, fitting, max(0.0, bound - share), contested, is_cut_short, loose)
