"""The state estimator that has only the protected readings, in the intact network and during a contingency."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from mpsgen.base.least_squares import LeastSquares
from mpsgen.grid.sensors import Sensors
from mpsgen.verifier.contingencies import ContingencyAnalysis
from mpsgen.verifier.exposure import Exposure, expose

Weighting = Callable[[Sensors], sparse.csr_array]
"""Gives the measurement matrix of some sensors."""


class Estimator:
    """Some sensors, and the gauge that least squares on their readings needs."""

    def __init__(self, sensors: Sensors, relied_on: Exposure) -> None:
        """`relied_on` is the exposure under these sensors or a part of them. It often saves checking them again."""
        self.sensors, self._relied_on = sensors, relied_on

    def fit(self, rows: sparse.csr_array) -> LeastSquares:
        """Least squares on the intact readings, of which `rows` is the measurement matrix."""
        return self._exposure.fit(rows) if len(self._relied_on.nodes) else LeastSquares(rows, np.arange(0))

    def fit_after(
        self, units: Sequence[int], lines: Sequence[int], gauge: set[int] | None, weighting: Weighting
    ) -> LeastSquares:
        """Least squares on the readings that a contingency leaves, given its gauge if that is known."""
        left = self.sensors.after(units, lines)
        if gauge is None:
            return expose(left, actual=True).fit(weighting(left))
        return LeastSquares(weighting(left), np.array(sorted(gauge), dtype=np.int64))

    @cached_property
    def _exposure(self) -> Exposure:
        return self._relied_on if self.sensors is self._relied_on.sensors else expose(self.sensors, actual=True)

    @cached_property
    def analysis(self) -> ContingencyAnalysis:
        """It finds the gauge during a contingency."""
        return ContingencyAnalysis(self._exposure)
