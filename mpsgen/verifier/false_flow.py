"""The false flow: how many MW can an attacker hide on a line, in the intact network or in a contingency?

It is three standard errors of the line's flow, as the protected readings alone give it. Screening rules out most
contingencies, and each of the others is a change of low rank to the one factorisation of the intact readings.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.errors import InputError
from mpsgen.base.least_squares import LeastSquares, LowRankChange
from mpsgen.grid.requirement import WEAK_FALSE_FLOW
from mpsgen.grid.wired_contingencies import WiredContingencies, WiredContingency
from mpsgen.verifier.estimator import Estimator
from mpsgen.verifier.measurements import Measurements, megawatt_flows
from mpsgen.verifier.screening import Screening
from mpsgen.verifier.worst_case import Variances, WorstCase, WorstCaseSearch

STANDARD_ERRORS = 3.0

_EFFORT, _EFFORT_WITH_CONTINGENCIES, _EFFORT_WITH_LIMIT = 400_000, 8_000_000, 40_000_000
"""Angles solved for to make the figure exact. A million take about a tenth of a second."""
_MOST_WORK = 10_000_000_000
"""And to tell whether a limit is kept."""
_WORK_PER_CONTINGENCY, _WORK_PER_EXACT_ANGLE, _SOLVES_PER_FACTORISATION = 4_000, 300, 100
"""Other work, in the same terms."""

_FIRST_LOOK = 32
"""Contingencies that are examined before any is ruled out, since a bad one raises the bar for the others."""
_SCREENED_AT_ONCE, _SOLVED_AT_ONCE = 200_000, 8
_LEAST_SLACK = 1e-12
"""As a share of a target's ceiling."""


def worst_false_flow(
    estimator: Estimator, wanted: Bools, contingencies: WiredContingencies, *, figures: bool
) -> WorstCase | None:
    """The largest false flow on a line between wanted nodes. Without `figures`, only the limit counts.

    No contingency may expose a wanted node that it does not excuse.
    """
    if not wanted[estimator.sensors.network.ends].all(axis=1).any():
        return None
    return _FalseFlows(estimator, wanted, contingencies, figures).worst_case()


class _FalseFlows:
    """One search for the worst false flow."""

    def __init__(self, estimator: Estimator, wanted: Bools, contingencies: WiredContingencies, figures: bool) -> None:
        self.estimator, self.wanted, self.contingencies = estimator, wanted, contingencies
        self.network, self.requirement = estimator.sensors.network, contingencies.requirement
        self.flows = megawatt_flows(self.network)
        self.lines = np.flatnonzero(wanted[self.network.ends].all(axis=1))
        self.targets = STANDARD_ERRORS * self.flows[self.lines]
        self.measurements = Measurements.of(estimator.sensors, self.requirement)
        self.intact = Variances(estimator.fit(self.measurements.rows), self.targets)

        limit = self.requirement.max_false_flow
        effort = _EFFORT_WITH_LIMIT if limit else _EFFORT_WITH_CONTINGENCIES if contingencies.count else _EFFORT
        self.search = WorstCaseSearch(
            len(self.lines), limit or WEAK_FALSE_FLOW, binding=limit is not None, effort=effort if figures else 0
        )

    def worst_case(self) -> WorstCase | None:
        search, remaining = self.search, iter(self.contingencies)
        search.effort, whole_effort = search.effort / (4 if self.contingencies.count else 1), search.effort
        search.examine(self.intact)
        search.effort = whole_effort
        while contingencies := list(islice(remaining, _SCREENED_AT_ONCE)):
            if not search.goes_on:
                search.estimated = True
                break
            chosen = self._worth_examining(contingencies)
            while batch := list(islice(chosen, _SOLVED_AT_ONCE)):
                self._examine(batch)
        fit = self.intact.fit if search.contingency is None else self._fit_after(search.contingency)
        return search.conclusion(self.lines, fit, self.flows[self.lines])

    def _worth_examining(self, contingencies: list[WiredContingency]) -> Iterator[WiredContingency]:
        """The likely worst, then all that could change the figures, and at last all that could break the limit."""
        search = self.search
        harm = self._screening.likely_harm(contingencies, self.targets)
        pending = iter([contingencies[position] for position in np.argsort(-harm, kind="stable").tolist()])
        yield from islice(self._while_effort_lasts(pending), _FIRST_LOOK)
        if search.has_effort:
            pending = iter(self._suspects(list(pending), search.ceilings()))
            yield from self._while_effort_lasts(pending)
        skipped = list(pending)
        search.estimated |= bool(skipped)
        if search.goes_on:
            for contingency in self._suspects(skipped, np.full(len(self.lines), search.limit)):
                if search.goes_on:
                    yield contingency

    def _while_effort_lasts(self, pending: Iterator[WiredContingency]) -> Iterator[WiredContingency]:
        while self.search.has_effort and (contingency := next(pending, None)) is not None:
            yield contingency

    def _suspects(self, contingencies: list[WiredContingency], ceilings: Floats) -> list[WiredContingency]:
        """The contingencies that could take some target above its ceiling."""
        slack = np.maximum(ceilings - self.intact.most, _LEAST_SLACK * ceilings)
        return self._screening.suspects(contingencies, self.targets, slack) if contingencies else []

    def _examine(self, contingencies: list[WiredContingency]) -> None:
        """Take in the false flows during each of a few contingencies, which share one solve."""
        if self.search.work > _MOST_WORK:
            raise InputError(
                f"{self.network.name}: so many of the {self.contingencies.count:,} contingencies come near the limit "
                "on the false flow that checking them all would take too long, so no verdict is given. List those "
                "that matter with --contingencies"
            )
        changes = {contingency: change for contingency in contingencies if (change := self._change_by(contingency))}
        added = dict(zip(changes, self.intact.fit.added_variances(self.targets, [*changes.values()]), strict=True))
        self.search.work += sum(change.size for change in changes.values()) * self.intact.fit.work
        for contingency in contingencies:
            self._take_in(contingency, added.get(contingency))

    def _take_in(self, contingency: WiredContingency, added: Floats | None) -> None:
        """Pass on the lines that are in service and not excused. Without `added` variances, factor anew."""
        variances = self.intact
        if added is None:
            if not self.search.goes_on:
                self.search.estimated = True
                return
            variances, added = Variances(self._fit_after(contingency), self.targets), np.zeros(len(self.lines))
            self.search.work += _SOLVES_PER_FACTORISATION * self.network.size
        at_excused = [
            line for node in self.contingencies.excused(contingency) for line, _ in self.network.lines_at[node]
        ]
        gone = self._target_of_line[[*contingency.lines, *at_excused]]
        added[gone[gone >= 0]] = -np.inf
        self.search.work += _WORK_PER_CONTINGENCY
        self.search.examine(variances, added, contingency)

    def _change_by(self, contingency: WiredContingency) -> LowRankChange | None:
        """What a contingency does to the intact readings and their gauge; None if its gauge is not known."""
        if (gauge := self._gauge_after(contingency)) is None:
            return None
        fit, screening = self.intact.fit, self._screening
        lost = [row for unit in self.contingencies.units(contingency) for row in _columns(screening.rows_of_unit, unit)]
        lost += [row for node, row in fit.row_of_gauge.items() if node not in gauge]
        opened = [line for line in contingency.lines if screening.is_read[line]]
        freed = _dense_columns(screening.outages, opened, sorted(set(lost)))
        tied = _dense_columns(screening.flows, opened, sorted(gauge - fit.row_of_gauge.keys()))
        return LowRankChange(freed, tied, len(opened))

    def _gauge_after(self, contingency: WiredContingency) -> set[int] | None:
        """The gauge during a contingency, if it is known. Where every node stays protected, that needs no analysis."""
        if self.wanted.all() and not self.contingencies.excused(contingency):
            return set()
        analysis = self.estimator.analysis
        before, gauge = analysis.work, analysis.gauge_after(self.contingencies.units(contingency), contingency.lines)
        self.search.work += _WORK_PER_EXACT_ANGLE * (analysis.work - before)
        return gauge

    def _fit_after(self, contingency: WiredContingency) -> LeastSquares:
        """A factorisation of the readings that a contingency leaves."""
        units, gauge = self.contingencies.units(contingency), self._gauge_after(contingency)
        return self.estimator.fit_after(
            units, contingency.lines, gauge, lambda left: Measurements.of(left, self.requirement).rows
        )

    @cached_property
    def _screening(self) -> Screening:
        return Screening(self.measurements, self.flows, self.intact.fit, self.contingencies)

    @cached_property
    def _target_of_line(self) -> Ints:
        """Per line: its position among the targets, or -1."""
        position = np.full(len(self.network.ends), -1)
        position[self.lines] = np.arange(len(self.lines))
        return position


def _columns(matrix: sparse.csr_array, row: int) -> list[int]:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist()


def _dense_columns(matrix: sparse.csr_array, rows: list[int], units: list[int]) -> Floats:
    """These rows of the matrix as columns, and after them these unit vectors. Slicing in scipy is far slower."""
    columns = np.zeros((matrix.shape[1], len(rows) + len(units)), order="F")
    for column, row in enumerate(rows):
        columns[_columns(matrix, row), column] = matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]]
    columns[units, range(len(rows), columns.shape[1])] = 1.0
    return columns
