"""Cuts against attacks that a choice barely sees, for a limit on the leverage or on the false flow.

Both measures limit the variance of some *targets*: angles, or flows. If an attack moves a target by the limit, any
sensors whose squared readings of it sum to less than 1 are blind together: with no others, that target is over the
limit. So one sensor outside such a set is needed. That holds for any attack, however it was found.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats
from mpsgen.search.attacks.graph import INTACT, ContingencyCase, SensorGraph
from mpsgen.search.attacks.pool import Cut
from mpsgen.search.attacks.sensitivity import CaseTable, Readings, Sensitivity
from mpsgen.search.schedule import Deadline

_SAMPLES = 32
_SUSPECT = 0.4
"""A target or a case whose estimate is over this share of what is allowed is solved for."""
_MARGIN = 0.95
"""Heuristics keep every variance below this, since a plan that the verifier rejects costs much time."""
_RIVALS, _COLUMNS_AT_ONCE = 3, 128
"""Targets that are tried in each case, and directions that are solved for together."""
_LEAST_SLACK = 0.05
_AMPLE, _AMPLE_SHARE = 3.0, 0.5
"""A sensor sees an attack well if its squared reading is this large, or this share of the largest."""
_NEAR = 0.8
"""A case is looked at closely if it may take a target over this share of the margin."""
_ROUNDING, _NO_RESIDUAL = 4e-9, 1e-15
_STANDARD_ERRORS = 3
_NEGLIGIBLE = 1e-9
"""A node that an attack shifts by less than this share of its largest shift is left where it is."""


class WeakCut(NamedTuple):
    """The answers to one attack that is barely seen."""

    cut: Cut | None
    """None if the attack is within the limit, though not within the margin."""
    strongest: Cut
    """The sensors that see most of the attack. That is no valid cut, but it mends a plan in one step."""


class WeakAttackSeparator:
    """For one measure. `targets` are scaled so that the variance of each may be 1 at most."""

    def __init__(
        self, graph: SensorGraph, readings: Readings, targets: sparse.csr_array, cases: list[ContingencyCase]
    ) -> None:
        self.graph, self.readings, self.targets = graph, readings, targets
        self.margin = _MARGIN
        self._table = CaseTable(cases, graph.sensors)
        self._shares = readings.shares.tocsc()

    @classmethod
    def for_limits(cls, graph: SensorGraph) -> dict[str, "WeakAttackSeparator"]:
        """One for each limit of the requirement, by the name of its measure."""
        requirement, network, needed = graph.problem.requirement, graph.network, graph.problem.needed
        separators = {}
        if requirement.max_leverage is not None:
            angles = sparse.diags_array(needed / requirement.max_leverage, format="csr")
            separators["leverage"] = cls(graph, Readings.of_angles(graph.sensors).normalised(), angles, [])
        if requirement.max_false_flow is not None:
            readings = Readings.in_megawatts(graph.sensors, requirement, network.susceptance)
            weight = np.asarray(needed[network.ends].all(axis=1)) * _STANDARD_ERRORS / requirement.max_false_flow
            flows = readings.flows.multiply(weight[:, None]).tocsr()
            separators["false_flow"] = cls(graph, readings, flows, [*graph.listed, *graph.single_failures])
        return separators

    def cuts(self, chosen: Bools, deadline: Deadline) -> list[WeakCut]:
        """About one cut for each weak place of the intact network or else of the cases, as far as time allows."""
        if self.targets.nnz == 0 or deadline.passed:
            return []
        sensitivity = Sensitivity(self.readings.of_choice(chosen), _SAMPLES)
        variance = ((self.targets @ sensitivity.errors) ** 2).mean(axis=1)
        attacks = deadline.limiting(self._intact_attacks(sensitivity, variance))
        found = list(filter(None, (self.cut(chosen, attack) for attack in attacks)))
        if deadline.passed or any(weak.cut for weak in found):
            return found
        in_cases = self._attacks_in_cases(sensitivity, variance, chosen, deadline)
        return found + list(filter(None, (self.cut(chosen, attack, case) for attack, case in in_cases)))

    def cut(self, chosen: Bools, attack: Floats, case: ContingencyCase = INTACT) -> WeakCut | None:
        """The chosen sensors, and then others from the blindest up, are blind together. None if the chosen see well."""
        attack = np.where(np.abs(attack) > _NEGLIGIBLE * np.abs(attack).max(), attack, 0.0)
        if not (reach := np.abs(self._in_force(case) * (self.targets @ attack)).max()) > 0:
            return None
        squares = np.bincount(self.readings.owner, (self._changes(attack, case) / reach) ** 2, len(chosen) + 1)
        squares[list(case.lost)] = 0.0
        is_chosen = np.append(chosen, True)
        if (seen := squares[is_chosen].sum()) * self.margin >= 1:
            return None
        others = np.flatnonzero((squares > 0) & ~is_chosen)
        others = others[np.argsort(squares[others], kind="stable")]
        strongest = others[squares[others] >= min(_AMPLE, _AMPLE_SHARE * squares[others].max(initial=0))]
        room = 1 - _ROUNDING - seen
        cut = Cut.of(others[np.cumsum(squares[others]) >= room].tolist()) if room > 0 else None
        return WeakCut(cut, Cut.of(strongest.tolist()))

    def _changes(self, attacks: Floats, case: ContingencyCase) -> Floats:
        """What an attack, or a column of them, does to every reading on offer while the case's lines are out."""
        changes = self.readings.rows @ attacks
        for line in case.opened:
            held, flow = slice(*self._shares.indptr[line : line + 2]), _row(self.readings.flows, line) @ attacks
            changes[self._shares.indices[held]] -= np.multiply.outer(self._shares.data[held], flow)
        return changes

    def _intact_attacks(self, sensitivity: Sensitivity, variance: Floats) -> Iterator[Floats]:
        """The worst attack on each weak target, but for those weak for the same reason. It makes `variance` exact."""
        waiting = variance > _SUSPECT * self.margin
        for target in np.argsort(-variance, kind="stable")[: np.count_nonzero(waiting)].tolist():
            if waiting[target]:
                attack = -sensitivity.fit.solve(targets=_row(self.targets, target)[:, None])[1][:, 0]
                covariance = self.targets @ attack
                variance[target] = covariance[target]
                if variance[target] > self.margin:
                    waiting &= covariance**2 < 0.5 * variance * variance[target]
                    yield attack

    def _attacks_in_cases(
        self, sensitivity: Sensitivity, variance: Floats, chosen: Bools, deadline: Deadline
    ) -> Iterator[tuple[Floats, ContingencyCase]]:
        """The worst attack in each case that makes a target weak, but for targets that an earlier case does."""
        waiting = np.ones(len(variance), dtype=bool)
        for case, shifts, added in deadline.limiting(self._suspect_cases(sensitivity, variance)):
            total = (variance + added) * waiting
            if total.max() <= _NEAR * self.margin:
                continue
            if (total := total * self._in_force(case)).max() > _NEAR * self.margin:
                rivals = np.argsort(-total, kind="stable")[:_RIVALS].tolist()
                attack, worst = self._worst_attack(sensitivity, chosen, case, shifts, rivals)
                if worst > self.margin:
                    waiting &= np.abs(self.targets @ attack) < 0.7 * np.abs(self.targets @ attack)[rivals].max()
                    yield attack, case

    def _suspect_cases(
        self, sensitivity: Sensitivity, variance: Floats
    ) -> Iterator[tuple[ContingencyCase, Floats, Floats]]:
        """The cases whose sampled effect on all targets is a fair share of the slack.

        Each comes with the shifts that follow its directions, and with the most that it adds to each variance.
        """
        if not self._table.cases:
            return
        weight = np.maximum(self.margin - variance, _LEAST_SLACK) ** -0.5
        draws = weight[:, None] * np.random.default_rng(0).standard_normal((len(weight), _SAMPLES))
        effects = sensitivity.directions @ sensitivity.fit.solve(targets=self.targets.T @ draws)[0]
        for cases, directions, variances, vectors in sensitivity.by_case(self._table):
            along = ((vectors.transpose(0, 2, 1) @ effects[directions]) ** 2).mean(axis=2)
            suspects = np.flatnonzero((along / np.maximum(variances, _NO_RESIDUAL)).sum(axis=1) > _SUSPECT)
            for batch in np.array_split(suspects, 1 + suspects.size * directions.shape[1] // _COLUMNS_AT_ONCE):
                shifts_of_batch = sensitivity.unit_shifts(directions[batch])
                for number, shifts in zip(cases[batch].tolist(), shifts_of_batch, strict=True):
                    yield self._table.cases[number], shifts, ((self.targets @ shifts) ** 2).sum(axis=1)

    def _worst_attack(
        self, sensitivity: Sensitivity, chosen: Bools, case: ContingencyCase, shifts: Floats, rivals: list[int]
    ) -> tuple[Floats, float]:
        """The attack that moves one of these targets most in a case, and that target's variance.

        It is a sum of the case's shifts and of the intact attacks on the targets and on the opened lines.
        """
        targets = np.column_stack([_row(self.targets, target) for target in rivals])
        flows = [_row(self.readings.flows, line) for line in case.opened]
        basis = np.hstack([shifts, sensitivity.fit.solve(targets=np.column_stack([targets, *flows]))[1]])
        basis /= np.maximum(np.abs(basis).max(axis=0), np.finfo(float).tiny)
        works = np.append(chosen, True)
        works[list(case.lost)] = False
        changes = self._changes(basis, case)[works[self.readings.owner]]
        seen, vectors = np.linalg.eigh(changes.T @ changes)
        basis = basis @ vectors / np.sqrt(np.maximum(seen, _NO_RESIDUAL * max(seen[-1], 1.0)))
        reach = targets.T @ basis
        worst = int((reach**2).sum(axis=1).argmax())
        return basis @ reach[worst], float(reach[worst] @ reach[worst])

    def _in_force(self, case: ContingencyCase) -> Bools:
        """Per target: whether it counts in this case. A line does not if it is out, or if an end is excused."""
        counts = np.ones(self.targets.shape[0], dtype=bool)
        excused = (line for node in self.graph.excused(case) for line, _ in self.graph.lines_at[node])
        counts[[*case.opened, *excused]] = False
        return counts


def _row(matrix: sparse.csr_array, row: int) -> Floats:
    """One row as a dense vector. Slicing in scipy is far slower."""
    dense, entries = np.zeros(matrix.shape[1]), slice(*matrix.indptr[row : row + 2])
    dense[matrix.indices[entries]] = matrix.data[entries]
    return dense
