"""For a region too hard to solve whole: work on patches of it, for a better solution and for a better bound."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from mpsgen.base.arrays import Floats, Ints
from mpsgen.search.regional.cells import cells
from mpsgen.search.regional.relaxation import Relaxation
from mpsgen.search.regional.tracker import Tracker

_NODES = 50
_AT_ONCE = 8
"""Windows. It is the same for any number of threads, so that the answer is too."""


class Patches:
    def __init__(self, tracker: Tracker, relaxation: Relaxation) -> None:
        self.tracker, self.relaxation = tracker, relaxation
        self.rng = np.random.default_rng(tracker.seed)

    def improve(self, size: int) -> None:
        """Solve a window of `size` rows around each fractional row, with all else fixed as in the best solution."""
        tracker, windows = self.tracker, self._windows(size)
        while tracker.best is not None and not tracker.finished and (batch := list(islice(windows, _AT_ONCE))):
            for change in tracker.each(self._best_change, batch):
                tracker.offer(tracker.best + change)  # It is refused if it clashes with an earlier one of the batch.
        tracker.log(f"windows of {size} rows")

    def _windows(self, size: int) -> Iterator[Ints]:
        program = self.tracker.program
        waiting = program.rows_of(self.relaxation.fractional)
        for centre in self.rng.permutation(np.flatnonzero(waiting)).tolist():
            if waiting[centre]:
                near = breadth_first_order(program.graph, centre, return_predecessors=False)
                window = near[near < len(waiting)][:size]
                waiting[window] = False
                yield window

    def _best_change(self, window: Ints) -> Floats:
        program, best = self.relaxation.program, self.tracker.best
        assert best is not None
        free = np.unique(program.matrix[window].indices)
        part, columns = program.part(np.unique(program.transpose[free].indices))
        found = self.tracker.solve(part.fixing(~np.isin(columns, free), best[columns]), None, _NODES)[0]
        change = np.zeros(len(best))
        if found is not None:
            change[columns] = found - best[columns]
        return change

    def tighten(self, size: int) -> None:
        """Raise the bound by regions of about `size` rows.

        They share no column, so each adds its own bound less its share, and the sum holds for any number of them.
        """
        gains = self.tracker.each(self._gain, cells(self.relaxation.program, size, self.rng))
        self.tracker.raise_bound(self.relaxation.bound + sum(gains))
        self.tracker.log(f"cells of {size} rows")

    def _gain(self, rows: Ints) -> float:
        if self.tracker.finished:
            return 0.0
        part, _, share = self.relaxation.region(rows)
        return max(0.0, self.tracker.solve(part, None, _NODES)[1] - share)
