"""For a region too hard to solve whole: work on patches of it, for a better solution and for a better bound."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from mpsgen.base.arrays import Ints
from mpsgen.search.cells import cells
from mpsgen.search.lns import search_neighbourhoods
from mpsgen.search.regional.context import RegionalContext
from mpsgen.search.relaxation import Relaxation

_NODES = 50


class Patches:
    """Works on parts of a given size, whatever the regions are."""

    def __init__(self, context: RegionalContext, relaxation: Relaxation) -> None:
        self.context, self.relaxation = context, relaxation
        self.rng = np.random.default_rng(context.subsolver.seed)

    def improve(self, size: int) -> None:
        """Search a neighbourhood of `size` rows around each fractional row."""
        context, incumbent = self.context, self.context.state.incumbent
        if incumbent is None:
            return
        for values in search_neighbourhoods(context.subsolver, self.relaxation.program, incumbent, self._around(size)):
            context.offer(values)
            if context.finished:
                break
        context.log(f"neighbourhoods of {size} rows")

    def _around(self, size: int) -> Iterator[Ints]:
        """The columns of neighbourhoods that cover the fractional rows."""
        program = self.context.program
        waiting = program.rows_of(self.relaxation.fractional)
        for centre in self.rng.permutation(np.flatnonzero(waiting)).tolist():
            if waiting[centre]:
                near = breadth_first_order(program.graph, centre, return_predecessors=False)
                rows = near[near < len(waiting)][:size]
                waiting[rows] = False
                yield np.unique(program.matrix[rows].indices)

    def tighten(self, size: int) -> None:
        """Raise the bound by regions of about `size` rows.

        They share no column, so each adds its own bound less its share, and the sum holds for any number of them.
        """
        gains = self.context.subsolver.each(self._gain, cells(self.relaxation.program, size, self.rng))
        self.context.raise_bound(self.relaxation.bound + sum(gains))
        self.context.log(f"cells of {size} rows")

    def _gain(self, rows: Ints) -> float:
        if self.context.finished:
            return 0.0
        part, _, share = self.relaxation.region(rows)
        return max(0.0, self.context.subsolver.solve(part, None, _NODES).bound - share)
