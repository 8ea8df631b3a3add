"""Exclusions: a column that is 1 leaves a meter nothing to do in that column's covers.

    x[column] + sum of the meter's services to the covers of that column  <=  1

A channel counts with the covers of its PMU. Unlike a Hall cut, this does remove solutions: those in which a service is
needless. Lowering such a service breaks no row and adds no cost, so an optimum always remains.
"""

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Floats, entries
from mpsgen.search.program import WIDEST_ROW, Program


class Exclusions:
    """Finds the violated exclusions of a program, and makes solutions keep them all."""

    def __init__(self, program: Program) -> None:
        self._program, self._services = program, program.services
        self._others = np.delete(np.arange(len(program.cost)), self._services.column)
        covers_of = program.positive.multiply(program.is_cover[:, None]).T.tocsr()
        self._covers_of = (covers_of + program.needs @ covers_of > 0).astype(np.float64)[self._others]
        """Per other column, with those of the columns that it needs, none of which is a service."""
        self._cover_served = np.zeros(len(program.cost), dtype=np.int64)
        self._cover_served[self._services.column] = self._services.cover

    def violated(self, values: Floats) -> sparse.csr_array:
        """Rows whose value may be 1 at most, and is more."""
        matrix, used = self._program.matrix, np.flatnonzero(values[self._others] > 1e-6)
        covers, columns = self._covers_of[used], self._others[used]
        narrow = np.diff(matrix.indptr)[self._services.meter] <= WIDEST_ROW
        active = self._services[narrow & (values[self._services.column] > 1e-6)]
        served = sparse.csr_array((values[active.column], (active.cover, active.meter)), (matrix.shape[0],) * 2)
        within = (covers @ served).tocoo()
        excessive = values[columns[within.row]] + within.data > 1 + 1e-3
        which, meters = within.row[excessive], within.col[excessive]
        if len(which) == 0:
            return matrix[:0]

        cut, service = entries(matrix[meters])
        covers.sort_indices()
        needless = covers[which[cut], self._cover_served[service]] > 0
        places = np.append(np.arange(len(which)), cut[needless]), np.append(columns[which], service[needless])
        return sparse.csr_array((np.ones(len(places[0])), places), (len(which), len(values)))

    def tidied(self, values: Floats) -> Floats:
        """A solution without its needless services, which then satisfies every exclusion."""
        met, tidy = values[self._others] @ self._covers_of > 0, values.copy()
        tidy[self._services.column[met[self._services.cover]]] = 0
        return tidy
