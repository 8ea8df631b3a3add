"""Exclusions: a column that is 1 leaves a meter nothing to do in that column's covers.

    x[column] + sum of the meter's services to the covers of that column  <=  1

A channel counts with the covers of its PMU. Unlike a Hall cut, this does remove solutions: those in which a service is
needless. Lowering such a service breaks no row and costs nothing, so an optimum always remains.
"""

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Floats
from mpsgen.search.regional.program import Program


class Exclusions:
    def __init__(self, program: Program) -> None:
        services, ones = program.services, np.ones(len(program.services.column))
        self._services, self._height = services, program.matrix.shape[0]
        self._serving, self._of_meter = (
            sparse.csr_array((ones, (rows, services.column)), shape=program.matrix.shape)
            for rows in (services.cover, services.meter)
        )
        self._others = np.delete(np.arange(len(program.cost)), services.column)
        covers_of = program.positive.multiply(program.is_cover[:, None]).T.tocsr()
        self._covers_of = (covers_of + program.needs @ covers_of > 0).astype(np.float64)[self._others]
        """With those of the columns that it needs, none of which is a service."""
        self._identity = sparse.eye_array(len(program.cost), format="csr")

    def violated(self, values: Floats) -> sparse.csr_array:
        """Rows whose value may be 1 at most, and is more."""
        used = np.flatnonzero(values[self._others] > 1e-6)
        covers, columns = self._covers_of[used], self._others[used]
        services = self._services[values[self._services.column] > 1e-6]
        served = sparse.csr_array((values[services.column], (services.cover, services.meter)), (self._height,) * 2)
        within = (covers @ served).tocoo()
        excessive = values[columns[within.row]] + within.data > 1 + 1e-3
        which, meter = within.row[excessive], within.col[excessive]
        return self._identity[columns[which]] + (covers[which] @ self._serving).multiply(self._of_meter[meter])

    def tidied(self, values: Floats) -> Floats:
        """A solution without its needless services, which then satisfies every exclusion."""
        met = values[self._others] @ self._covers_of > 0
        return np.where(met @ self._serving > 0, 0.0, values)
