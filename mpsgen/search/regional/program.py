"""Binary programs with sparse, local rows: the kind of model that the regional search takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.milp.highs import Linear
from mpsgen.milp.model import Model

_WIDEST_SPREAD = 1e6
"""Between the largest cost and the smallest. Past it, sums of duals lose the small costs to rounding."""

WIDEST_ROW = 200
"""Looking at pairs of columns in a wider row, such as a hub's, would take quadratic time."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x` over binaries, with `row_lower <= matrix @ x <= row_upper`. Each row has one side.

    A *cover* is a row `sum x >= 1`. A *packing* is a row that lets at most one of its positive columns be 1.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    @classmethod
    def of(cls, model: Linear) -> "Program":
        return cls(model.cost, model.lower, model.upper, model.matrix.tocsr(), model.row_lower, model.row_upper)

    @cached_property
    def transpose(self) -> sparse.csr_array:
        return self.matrix.T.tocsr()

    @cached_property
    def pattern(self) -> sparse.csr_array:
        return abs(self.matrix)

    def rows_of(self, columns: Bools) -> Bools:
        """Per row: it has one of these columns."""
        return self.pattern @ columns > 0

    def columns_of(self, rows: Bools) -> Bools:
        return rows @ self.pattern > 0

    @cached_property
    def at_least(self) -> Bools:
        """Per row: its side is the lower one."""
        return np.isfinite(self.row_lower)

    @cached_property
    def right_hand_side(self) -> Floats:
        return np.where(self.at_least, self.row_lower, self.row_upper)

    @cached_property
    def positive(self) -> sparse.csr_array:
        return (self.matrix > 0).astype(np.float64)

    @cached_property
    def negative(self) -> sparse.csr_array:
        return (self.matrix < 0).astype(np.float64)

    @cached_property
    def is_cover(self) -> Bools:
        return (self.row_lower == 1) & (self.negative.sum(axis=1) == 0)

    @cached_property
    def is_packing(self) -> Bools:
        room_at_most = self.row_upper - self.matrix.multiply(self.negative).sum(axis=1)
        return room_at_most <= 1

    @cached_property
    def raisable(self) -> Bools:
        """Per column: raising it breaks no row."""
        return ~self.at_least @ self.positive + self.at_least @ self.negative == 0

    def undominated(self) -> tuple["Program", Ints, Ints]:
        """Drop each column that another can stand in for.

        Returns the smaller program, the columns kept, and for every column the new position of it or its stand-in.
        """
        rank = self._preference()
        column, rival = self._replacements()
        preferred = rank[rival] < rank[column]

        # Standing in is transitive, so a column's most preferred rival has none itself, and is kept.
        best = rank.copy()
        np.minimum.at(best, column[preferred], rank[rival[preferred]])
        kept, stand_in = np.flatnonzero(best == rank), np.argsort(rank)[best]
        numbers = self.cost[kept], self.lower[kept], self.upper[kept]
        smaller = Program(*numbers, self.matrix[:, kept], self.row_lower, self.row_upper)
        return smaller, kept, np.searchsorted(kept, stand_in)

    def _preference(self) -> Ints:
        """Per column: its place in a strict order, cheapest first. Being strict, it keeps one of two twins."""
        return np.argsort(np.lexsort((~self.raisable, -(self.is_cover @ self.positive), self.cost)))

    def _replacements(self) -> tuple[Ints, Ints]:
        """Pairs of a column and a rival, such that lowering the first to 0 and raising the second breaks no row.

        The column may be 0 and helps no row but covers. The rival is in all of those covers, and may be raised.
        """
        other_rows = self.at_least & ~self.is_cover & ((self.row_lower > 0) | (self.negative.sum(axis=1) > 0))
        helps_elsewhere = other_rows @ self.positive + ~self.at_least @ self.negative > 0
        droppable = (self.lower == 0) & ~helps_elsewhere
        rivals = np.flatnonzero(self.raisable & (self.upper == 1))

        covers = self.positive[self.is_cover]
        narrow = covers[np.diff(covers.indptr) <= WIDEST_ROW]
        shared = (narrow.T @ narrow[:, rivals]).tocoo()
        replaced = (shared.data == covers.sum(axis=0)[shared.row]) & droppable[shared.row]
        return shared.row[replaced], rivals[shared.col[replaced]]

    def with_rows(self, rows: sparse.csr_array, least: Floats | float = 1.0) -> "Program":
        """With `rows @ x >= least` as well."""
        count = rows.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, np.full(count, least)),
            row_upper=np.append(self.row_upper, np.full(count, np.inf)),
        )

    def part(self, rows: Ints) -> tuple["Program", Ints]:
        """These rows alone, and the columns in them."""
        block = self.matrix[rows]
        columns, inner = np.unique(block.indices, return_inverse=True)
        block = sparse.csr_array((block.data, inner, block.indptr), shape=(len(rows), len(columns)))
        numbers = self.cost[columns], self.lower[columns], self.upper[columns]
        return Program(*numbers, block, self.row_lower[rows], self.row_upper[rows]), columns

    def fixing(self, which: Bools, values: Floats) -> "Program":
        return replace(self, lower=np.where(which, values, self.lower), upper=np.where(which, values, self.upper))

    def admits(self, values: Floats) -> bool:
        activity = self.matrix @ values
        within = (self.lower <= values) & (values <= self.upper)
        return bool(within.all() and ((self.row_lower <= activity) & (activity <= self.row_upper)).all())


def as_program(model: Model) -> Program | None:
    """The model as a program for the regional search, if it is one."""
    one_sided = np.isfinite(model.row_lower) != np.isfinite(model.row_upper)
    if not (one_sided.all() and np.isin([model.lower, model.upper], (0, 1)).all() and (model.cost >= 0).all()):
        return None
    program = Program.of(model)
    whole = (program.matrix.data % 1 == 0).all() and (program.right_hand_side % 1 == 0).all()
    no_knapsack = (program.row_upper[~program.at_least] <= 1).all()  # A budget ties all regions together.
    cheapest = model.cost[model.cost > 0].min(initial=np.inf)
    evenly_priced = model.cost.max() <= _WIDEST_SPREAD * cheapest
    return program if whole and no_knapsack and evenly_priced and _is_binary(program, model.integer) else None


def _is_binary(program: Program, integer: Bools) -> bool:
    """Whether the continuous columns can be taken as binary.

    They can if each has at most one entry, a 1, among the rows of either side: they then form a bipartite matching.
    """
    continuous = program.matrix[:, ~integer]
    times = program.at_least @ continuous, ~program.at_least @ continuous
    return bool((continuous.data == 1).all() and (np.maximum(*times) <= 1).all())
