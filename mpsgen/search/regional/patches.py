"""For a region too hard to solve whole: work on patches of it, for a better solution and for a better bound."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from mpsgen.base.arrays import Ints
from mpsgen.search.regional.regions import grouped
from mpsgen.search.regional.relaxation import Relaxation
from mpsgen.search.regional.tracker import Tracker

_NODES = 50


class Patches:
    def __init__(self, tracker: Tracker, relaxation: Relaxation) -> None:
        self.tracker, self.relaxation = tracker, relaxation
        self.rng = np.random.default_rng(tracker.seed)
        program = tracker.program
        self.height = program.matrix.shape[0]
        self.graph = sparse.csr_matrix(sparse.block_array([[None, program.pattern], [program.pattern.T, None]]))
        """Rows and then columns, joined where the matrix has an entry."""

    def improve(self, size: int) -> None:
        """Solve a window of `size` rows around each fractional row, with all else fixed as in the best solution."""
        tracker, program = self.tracker, self.relaxation.program
        waiting = tracker.program.rows_of(self.relaxation.fractional)
        for centre in self.rng.permutation(np.flatnonzero(waiting)).tolist():
            if tracker.best is None or tracker.finished:
                break
            if not waiting[centre]:
                continue
            near = breadth_first_order(self.graph, centre, return_predecessors=False)
            window = near[near < self.height][:size]
            waiting[window] = False
            free = np.unique(program.matrix[window].indices)
            part, columns = program.part(np.unique(program.transpose[free].indices))
            values = tracker.best.copy()
            found = tracker.solve(part.fixing(~np.isin(columns, free), values[columns]), None, _NODES)[0]
            if found is not None:
                values[columns] = found
                tracker.offer(values)
        tracker.log(f"windows of {size} rows")

    def tighten(self, size: int) -> None:
        """Raise the bound by regions of about `size` rows.

        They share no column, so each adds its own bound less its share, and the sum holds after every one of them.
        """
        tracker, bound = self.tracker, self.relaxation.bound
        for rows in self._rows_within_cells(self._cells(size)):
            if tracker.finished or len(rows) == 0:
                break
            part, _, share = self.relaxation.region(rows)
            _, part_bound = tracker.solve(part, None, _NODES)
            bound += max(0.0, part_bound - share)
            tracker.raise_bound(bound)
        tracker.log(f"cells of {size} rows")

    def _cells(self, size: int) -> Ints:
        """Per column: the nearest of some rows drawn at random, one for each `size` rows."""
        centres = self.rng.choice(self.height, max(1, self.height // size), replace=False)
        _, _, nearest = dijkstra(self.graph, indices=centres, min_only=True, return_predecessors=True)
        return nearest[self.height :]

    def _rows_within_cells(self, cell: Ints) -> list[Ints]:
        """Per cell: the rows whose columns all lie in it. A row that spans two cells is left out, and stays priced."""
        matrix = self.relaxation.program.matrix
        rows = np.flatnonzero(np.diff(matrix.indptr))
        lowest = np.minimum.reduceat(cell[matrix.indices], matrix.indptr[rows])
        highest = np.maximum.reduceat(cell[matrix.indices], matrix.indptr[rows])
        within = lowest == highest
        return grouped(rows[within], lowest[within])
