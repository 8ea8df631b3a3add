"""Screen a choice for unseen attacks, so that only the suspects need an exact probe."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.search.attacks.graph import ContingencyCase, SensorGraph
from mpsgen.search.attacks.sensitivity import CaseTable, Readings, Sensitivity

_SAMPLES = 32
_UNSEEN_VARIANCE = 1e17
"""An angle with more, under unit noise, is as good as unseen."""
_NO_RESIDUAL = 1e-13
"""A direction whose residual has less variance than this is taken to have none."""
_LEAST_SHIFT = 1e-9
_GROUPS = 61
"""Of cases whose attacks are followed in one solve. Attacks are local, so those of one group seldom meet."""


class Suspects(NamedTuple):
    """Where a choice needs an exact probe."""

    exposed: set[int]
    """Nodes that seem to be exposed in the intact network."""
    cases: list[tuple[ContingencyCase, set[int]]]
    """Single failures and listed contingencies that seem to open a further attack, with nodes that include its own."""


class Screen:
    """Screens choices against the single failures and the listed contingencies."""

    def __init__(self, graph: SensorGraph, *, generic: bool) -> None:
        own = graph.network.susceptance
        drawn = np.random.default_rng(0).uniform(1, 2, len(own))
        susceptance = drawn if generic else np.where(np.isfinite(own), own, drawn)
        self.readings = Readings.in_megawatts(graph.sensors, graph.problem.requirement, susceptance).normalised()
        self.table = CaseTable([*graph.listed, *graph.single_failures], graph.sensors)
        self._sensors, self._is_partial = graph.sensors, graph.problem.requirement.is_partial

    def of(self, chosen: Bools, known: Bools | None = None) -> "ScreenedChoice":
        """Screen a choice, taking these nodes as known."""
        gauge = None if known is None else np.flatnonzero(known)
        return ScreenedChoice(Sensitivity(self.readings.of_choice(chosen), _SAMPLES, gauge), self.table)

    def suspects(self, chosen: Bools) -> Suspects:
        """Where a choice may fail.

        Failures are screened as if the exposed nodes were known. Where those may stay exposed, the meters that touch
        them are of no help, and are left out.
        """
        screening = self.of(chosen)
        if (exposed := screening.exposed).any() and self.table.cases:
            is_of_no_help = self._is_partial & self._sensors.meters_touching(exposed)
            screening = self.of(chosen & ~is_of_no_help, exposed)
        critical, group = np.unique(screening.case_of_attack, return_inverse=True)
        shifted = [_members(shift != 0) for shift in screening.attacks(np.arange(len(group)), group % _GROUPS).T]
        cases = [(self.table.cases[case], shifted[place % _GROUPS]) for place, case in enumerate(critical.tolist())]
        return Suspects(_members(exposed), cases)


class ScreenedChoice:
    """What one choice seems not to see."""

    def __init__(self, sensitivity: Sensitivity, table: CaseTable) -> None:
        self._sensitivity, self._table = sensitivity, table
        self.exposed: Bools = (sensitivity.errors**2).mean(axis=1) > _UNSEEN_VARIANCE
        """Per node, in the intact network."""

    @property
    def case_of_attack(self) -> Ints:
        """A case has an attack for each dimension that it leaves unseen. This is its place in the table."""
        return self._unseen_moves[0]

    def attacks(self, which: Ints, columns: Ints) -> Floats:
        """The shifts of some of the attacks, each added to one column."""
        if len(which) == 0:
            return np.zeros((len(self.exposed), 0))
        weights = np.random.default_rng(0).uniform(1, 2, len(which))  # So that no shifts cancel in a sum.
        summing = sparse.csr_array((weights, (np.arange(len(which)), columns)))
        return without_noise(self._sensitivity.follow((self._unseen_moves[1][which].T @ summing).toarray()))

    @cached_property
    def _unseen_moves(self) -> tuple[Ints, sparse.csr_array]:
        """The moves that leave no residual: the case of each, and its amount along each direction."""
        width = self._sensitivity.directions.shape[0]
        of_cases, moves = [np.arange(0)], [sparse.csr_array((0, width))]
        for cases, directions, variances, vectors in self._sensitivity.by_case(self._table):
            case, vector = np.nonzero(variances < _NO_RESIDUAL)
            if len(case):
                starts = np.arange(len(case) + 1) * directions.shape[1]
                amounts = vectors[case, :, vector].ravel(), directions[case].ravel(), starts
                of_cases.append(cases[case])
                moves.append(sparse.csr_array(amounts, shape=(len(case), width)))
        return np.concatenate(of_cases), sparse.vstack(moves, format="csr")


def without_noise(shifts: Floats) -> Floats:
    """Shifts, or their readings, with 0 for those that are only rounding errors."""
    return np.where(np.abs(shifts) > _LEAST_SHIFT, shifts, 0.0)


def _members(mask: Bools) -> set[int]:
    return set(np.flatnonzero(mask).tolist())
