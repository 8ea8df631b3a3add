"""Simulated annealing, for programs whose meters are all free: only the other columns are then left to choose.

A move takes a chosen column out and lets the meters serve what it covered, shifting them along alternating paths. A
cover that they cannot reach leaves a tree of covers that are short of one meter, and any column in that tree mends it.
So every state is a solution.
"""

import random
from math import log

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Floats, row_lists
from mpsgen.search.program import Program
from mpsgen.search.regional.context import RegionalContext
from mpsgen.search.schedule import Phase

_HOT, _COLD = 0.18, 0.08
"""Temperatures, as shares of a typical column's cost."""
_LARGEST_TREE = 10
"""Covers. Looking further for a spare meter slows the moves more than it helps them."""
_NONE = -1


def can_anneal(program: Program) -> bool:
    """Whether the program has only covers and free meters, and some column that can mend each cover."""
    services = program.services
    rows_fit = program.is_cover.sum() + len(np.unique(services.meter)) == program.matrix.shape[0]
    free_to_choose = (program.lower == 0).all() and (program.upper == 1).all()
    mendable = (program.positive @ program.raisable > 0)[program.is_cover].all()
    return bool(rows_fit and free_to_choose and mendable and not program.has_priced_meters)


class Annealing:
    """Keeps one solution, and offers it to the context after each cooling."""

    def __init__(self, context: RegionalContext) -> None:
        """For a program that `can_anneal` passes. It begins with every column chosen."""
        self.context, program = context, context.program
        height, services = program.matrix.shape[0], program.services
        self._random = random.Random(context.subsolver.seed).random
        self._cost, self._covers_of = program.cost.tolist(), row_lists(program.transpose)
        self._chosen = np.flatnonzero(program.raisable).tolist()
        choices = program.positive @ sparse.diags_array(program.raisable.astype(np.float64))
        self._columns_in = [frozenset(columns) for columns in row_lists(choices)]
        offers = sparse.csr_array((np.ones(len(services.cover)), (services.cover, services.meter)), (height, height))
        self._meters_of = row_lists(offers)
        self._times_met = np.diff(choices.indptr).tolist()
        """Per cover: the chosen columns in it."""
        self._meter_at, self._cover_of = [_NONE] * height, [_NONE] * height
        """The matching. A meter counts as spare while its cover is met by a column."""
        self._journal: list[tuple[int, int]] = []
        """The meters that this move has shifted, each with its former cover."""
        self._typical = float(np.median(program.cost[self._chosen]))
        self._cheapest = float(program.cost[self._chosen].min())

    def cool(self, sweeps: int) -> None:
        """From hot to cold, and sooner if time runs short. A sweep is one move for each chosen column."""
        context, deadline = self.context, self.context.schedule.begin(Phase.ANNEALING)
        for sweep in range(sweeps):
            if (progress := max(sweep / sweeps, deadline.share_spent)) >= 1 or context.finished:
                break
            self._sweep(self._typical * (_HOT + (_COLD - _HOT) * progress))
        for _ in range(3 + sweeps // 20):
            self._sweep(1e-9)
            if context.finished:
                break
        context.offer(self._values())
        context.log(f"annealing, {sweeps} sweeps")

    def _sweep(self, temperature: float) -> None:
        chosen, draw = self._chosen, self._random
        for _ in range(len(chosen)):
            place = int(draw() * len(chosen))
            column = chosen[place]
            added = self._replace(column, self._cost[column] - temperature * log(1 - draw()))
            if added is not None:
                chosen[place] = chosen[-1]
                chosen[-1:] = added

    def _replace(self, column: int, allowance: float) -> list[int] | None:
        """The columns that take its place for at most `allowance`, or None with the state as it was."""
        times_met, meter_at, cost = self._times_met, self._meter_at, self._cost
        self._journal.clear()
        holes: list[int] = []
        added: list[int] = []
        for cover in self._covers_of[column]:
            times_met[cover] -= 1
            if not times_met[cover] and meter_at[cover] == _NONE:
                holes.append(cover)
        while True:
            holes, menders = self._serve_all(holes, one_for_all=allowance < 2 * self._cheapest)
            if not holes:
                return added
            affordable = [other for other in menders if other != column and cost[other] <= allowance]
            if not affordable:
                self._undo(column, added)
                return None
            added.append(affordable[int(self._random() * len(affordable))])
            allowance -= cost[added[-1]]
            for cover in self._covers_of[added[-1]]:
                times_met[cover] += 1

    def _serve_all(self, holes: list[int], *, one_for_all: bool) -> tuple[list[int], frozenset[int]]:
        """The holes that meters cannot fill, and columns that mend the first and as many more as may be."""
        columns_in, left, menders = self._columns_in, [], frozenset[int]()
        for hole in holes:
            if self._times_met[hole]:
                continue
            if not self._meters_of[hole]:
                mending = columns_in[hole]
            elif tree := self._serve(hole):
                mending = columns_in[hole].union(*[columns_in[cover] for cover in tree[1:]])
            else:
                continue
            left.append(hole)
            common = mending if len(left) == 1 else mending & menders
            if len(common) > 1 or len(left) == 1:  # The column that was taken out is always among them.
                menders = common
            elif one_for_all:
                return left, frozenset()
        return left, menders

    def _serve(self, hole: int) -> list[int] | None:
        """Shift meters so that one serves this cover. If none is spare, return the covers that were searched."""
        meters_of, cover_of, times_met = self._meters_of, self._cover_of, self._times_met
        tree, wanted_by = [hole], {}
        for cover in tree:
            for meter in meters_of[cover]:
                if meter not in wanted_by:
                    wanted_by[meter] = cover
                    if (served := cover_of[meter]) == _NONE or times_met[served]:
                        self._shift(meter, wanted_by)
                        return None
                    tree.append(served)
            if len(tree) > _LARGEST_TREE:
                break
        return tree

    def _shift(self, spare: int, wanted_by: dict[int, int]) -> None:
        meter_at, cover_of = self._meter_at, self._cover_of
        if cover_of[spare] != _NONE:
            meter_at[cover_of[spare]] = _NONE
        while spare != _NONE:
            self._journal.append((spare, cover_of[spare]))
            cover_of[spare] = cover = wanted_by[spare]
            meter_at[cover], spare = spare, meter_at[cover]

    def _undo(self, column: int, added: list[int]) -> None:
        times_met, meter_at, cover_of = self._times_met, self._meter_at, self._cover_of
        for other in added:
            for cover in self._covers_of[other]:
                times_met[cover] -= 1
        for cover in self._covers_of[column]:
            times_met[cover] += 1
        for meter, former in reversed(self._journal):
            if meter_at[cover_of[meter]] == meter:
                meter_at[cover_of[meter]] = _NONE
            cover_of[meter] = former
            if former != _NONE:
                meter_at[former] = meter

    def _values(self) -> Floats:
        services = self.context.program.services
        values = np.zeros(len(self._cost))
        values[self._chosen] = 1
        serving = services[np.array(self._cover_of)[services.meter] == services.cover]
        values[services.between(serving.meter, serving.cover)] = 1
        return values
