"""The attacks that failures open against a choice, in floating point, and what is left of them as sensors are added."""

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.search.attacks.graph import SensorGraph
from mpsgen.search.attacks.screening import Screen, ScreenedChoice, without_noise


class OpenAttacks:
    """A column for each attack: its shifts, and what every sensor on offer would read of it in its case."""

    def __init__(self, graph: SensorGraph, screen: Screen, screened: ScreenedChoice, critical: Ints) -> None:
        """Those of some critical cases, given by their places in the screen's table."""
        which = np.flatnonzero(np.isin(screened.case_of_attack, critical))
        readings, table, cases = screen.readings, screen.table, screened.case_of_attack[which]
        self.shifts = screened.attacks(which, np.arange(len(which)))
        for attack, case in enumerate(cases.tolist()):
            self.shifts[list(graph.excused(table.cases[case])), attack] = 0
        flows = (readings.flows @ self.shifts) * (table.opened[cases].toarray().T == 0)
        is_working = table.lost[cases].toarray().T[readings.owner] == 0
        read = without_noise(readings.angles @ self.shifts + readings.shares @ flows) * is_working
        rows = read.any(axis=1)
        self._read, self._owner, self._sensors = read[rows], readings.owner[rows], len(graph.sensors)
        self._case = np.searchsorted(critical, cases)
        self._in_case = np.eye(len(critical))[self._case]

    def seen_by_case(self) -> Bools:
        """Per sensor and case: it sees one of the case's attacks."""
        (row, attack), sees = np.nonzero(self._read), np.zeros((self._sensors + 1, self._in_case.shape[1]), dtype=bool)
        sees[self._owner[row], self._case[attack]] = True
        return sees[:-1]

    def worth_by_case(self, worth_of_nodes: Floats) -> Floats:
        """What the nodes that a case exposes are worth, for each of its attacks."""
        is_shifted = self.shifts != 0
        return worth_of_nodes @ (is_shifted @ self._in_case > 0) / np.maximum(is_shifted.any(axis=0) @ self._in_case, 1)

    def hide_from(self, sensors: Ints | list[int]) -> None:
        """Keep the combinations of each case's attacks that these sensors miss, by Gaussian elimination."""
        for row in np.flatnonzero(np.isin(self._owner, sensors)):
            for case in np.unique(self._case[self._read[row] != 0]):
                own = np.flatnonzero(self._case == case)
                pivot = own[np.abs(self._read[row, own]).argmax()]
                factors = self._read[row, own] / self._read[row, pivot]
                for matrix in (self.shifts, self._read):
                    matrix[:, own] = without_noise(matrix[:, own] - np.outer(matrix[:, pivot], factors))
