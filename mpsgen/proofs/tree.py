"""Branch and bound that proves a bound on a subproblem's objective.

It assumes that the objective is below the target, and branches until each leaf is absurd by one sum of inequalities.
"""

import heapq
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from math import inf

import highspy
import numpy as np

from mpsgen.base.arrays import Floats, Ints
from mpsgen.proofs.inequalities import Inequality, dual_bound, in_both_cases, split
from mpsgen.proofs.relaxation import ExactRelaxation
from mpsgen.proofs.vipr import CertificateWriter
from mpsgen.search.schedule import Deadline

_ABSURD = Inequality({}, 1, "lin")
_NEAR = 1e-6
"""A bound in floats that is this close to the target, relative to a cost of 1, may reach it in exact numbers."""
_EARLY_MARGIN = 1e-3
_MOST_TRIALS = 8
"""Columns on which one node tries both branches, of those that have no pseudo-costs yet."""
_RAY_SCALE = 2**40


class _Unsolved(Exception):
    """HiGHS gave neither duals nor a ray, as when the time has run out."""


@dataclass(eq=False, slots=True)
class _TreeNode:
    parent: "_TreeNode | None" = None
    column: int = -1
    value: int = 0
    assumption: Inequality = _ABSURD
    """That `column` of the subproblem has this value."""
    refuted: list[tuple[Inequality, Inequality]] = field(default_factory=list)
    """For each child that is closed: its absurdity and its assumption."""

    def path(self) -> list["_TreeNode"]:
        node, nodes = self, []
        while node.parent is not None:
            nodes.append(node)
            node = node.parent
        return nodes


@dataclass(frozen=True, eq=False, slots=True)
class _OpenNode:
    """A node whose relaxation is solved and fractional, and falls short of the target."""

    node: _TreeNode
    bound: float
    duals: Floats
    basis: highspy.HighsBasis
    fractional: Ints
    levels: Floats


class ProofTree:
    """One tree, whose nodes go into the certificate as they are closed."""

    def __init__(self, relaxation: ExactRelaxation, writer: CertificateWriter, target: int, slack: int) -> None:
        """Aim at `objective >= target`. A solution that turns up lowers the target to `slack` below its value."""
        self._relaxation, self._writer, self._slack = relaxation, writer, slack
        self._subproblem, self._highs = relaxation.subproblem, relaxation.highs
        self._target, self._cutoffs = target, [split(self._subproblem.objective, target)]
        self._open: list[tuple[float, int, _OpenNode]] = []
        self._numbers = count()
        self._absurdity: Inequality | None = None
        program = self._subproblem.program
        self._lower, self._upper = program.lower, program.upper
        self._gains, self._trials = np.zeros((2, len(program.cost))), np.zeros((2, len(program.cost)))
        """For the pseudo-costs, down and up: the sum of the gains per unit of change, and their number."""
        self._leaves, self._writing = 0, 0.0
        self.best_solution: Floats | None = None

    def prove(self, deadline: Deadline, on_node: Callable[[int], None]) -> Inequality | None:
        """The target, or at the deadline the least bound of the open nodes. None if not even the root is solved."""
        try:
            self._queue(self._examine(_TreeNode()))
        except _Unsolved:
            return None
        while self._open and deadline.seconds_left > self._seconds_to_close() and not self._writer.is_full:
            best = heapq.heappop(self._open)[2]
            try:
                self._branch(best)
            except _Unsolved:
                self._close_early(best)
                break
            on_node(len(self._open))
        while self._open:
            self._close_early(heapq.heappop(self._open)[2])
        return self._conclusion()

    def _seconds_to_close(self) -> float:
        """To write a leaf for each open node. Until one is timed, a leaf takes a microsecond for each entry."""
        each = self._writing / self._leaves if self._leaves else 1e-6 * self._subproblem.program.matrix.nnz
        return each * len(self._open)

    def _branch(self, parent: _OpenNode) -> None:
        if self._is_near(parent.bound) and self._try_leaf(parent.node, self._subproblem.prices(parent.duals)):
            return  # The target has fallen since the node was solved.
        place = self._choose(parent)
        column = int(parent.fractional[place])
        opened = []
        for value, assumption in enumerate(split({int(self._subproblem.columns[column]): 1}, 1)):
            self._highs.setBasis(parent.basis)
            child = _TreeNode(parent.node, column, value, assumption)
            opened.append(self._examine(child))
            self._learn(parent, place, value, self._highs_bound())
        self._queue(*opened)

    def _queue(self, *nodes: _OpenNode | None) -> None:
        """The least bound goes first, so that the proof is worth most whenever it ends; of equal ones, the latest."""
        for one in filter(None, nodes):
            heapq.heappush(self._open, (one.bound, -next(self._numbers), one))

    def _examine(self, node: _TreeNode) -> _OpenNode | None:
        """Solve a node's relaxation, and close the node if that refutes it."""
        self._restrict(node)
        if (solved := self._relaxation.solve()) is None:
            self._close_by_ray(node)
            return None
        subproblem, values, bound = self._subproblem, solved.values, self._highs_bound()
        if not solved.fractional.any():
            self._offer(values)
        if self._is_near(bound) or not solved.fractional.any():
            prices = subproblem.prices(solved.duals)
            if self._try_leaf(node, prices):
                return None
            values, prices = self._relaxation.refined(values, prices, self._lower, self._upper)
            if not _fractional(values).size:
                self._offer(values)
                self._force_leaf(node, prices)
                return None
            if self._try_leaf(node, prices):
                return None
        fractional = _fractional(values)
        return _OpenNode(node, bound, solved.duals, self._highs.getBasis(), fractional, values[fractional])

    def _is_near(self, bound: float) -> bool:
        return bound + _NEAR + 1e-12 * abs(bound) > self._target / self._subproblem.scale

    def _highs_bound(self) -> float:
        is_solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self._highs.getObjectiveValue() if is_solved else inf

    def _restrict(self, node: _TreeNode) -> None:
        """Give HiGHS the node's bounds."""
        program = self._subproblem.program
        lower, upper = program.lower.copy(), program.upper.copy()
        for step in node.path():
            lower[step.column] = upper[step.column] = step.value
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self._lower, self._upper = lower, upper

    # The choice of a column

    def _choose(self, parent: _OpenNode) -> int:
        """The place among the fractional columns of the one whose two branches promise most, by their product."""
        untried = np.flatnonzero(self._trials[:, parent.fractional].min(axis=0) == 0)
        for place in untried[np.argsort(np.abs(parent.levels[untried] - 0.5), kind="stable")[:_MOST_TRIALS]].tolist():
            for value in (0, 1):
                self._restrict(_TreeNode(parent.node, int(parent.fractional[place]), value))
                self._highs.setBasis(parent.basis)
                self._highs.run()
                self._learn(parent, place, value, self._highs_bound())
        pseudo_costs = self._gains[:, parent.fractional] / self._trials[:, parent.fractional].clip(1)
        return int((pseudo_costs * [parent.levels, 1 - parent.levels] + 1e-6).prod(axis=0).argmax())

    def _learn(self, parent: _OpenNode, place: int, value: int, bound: float) -> None:
        gain = max(0.0, min(bound, self._target / self._subproblem.scale) - parent.bound)
        self._gains[value, parent.fractional[place]] += gain / abs(value - parent.levels[place])
        self._trials[value, parent.fractional[place]] += 1

    # Leaves

    def _bound_at(self, node: _TreeNode, prices: list[int], *, is_ray: bool = False) -> Inequality:
        """What these prices prove of the objective under the node's assumptions; for a ray, of no objective."""
        subproblem = self._subproblem
        assumed = {next(iter(step.assumption.terms.items())): step.assumption for step in node.path()}
        return dual_bound(
            {} if is_ray else subproblem.objective,
            subproblem.multiples(prices),
            lambda column, sign: assumed.get((column, sign)) or self._relaxation.bound(column, sign),
        )

    def _try_leaf(self, node: _TreeNode, prices: list[int]) -> bool:
        began, bound = time.monotonic(), self._bound_at(node, prices)
        if bound.side >= self._target:
            self._close_by_bound(node, bound)
            self._leaves, self._writing = self._leaves + 1, self._writing + time.monotonic() - began
        return bound.side >= self._target

    def _force_leaf(self, node: _TreeNode, prices: list[int]) -> None:
        """Close a node, and lower the target as far as that takes."""
        bound = self._bound_at(node, prices)
        self._lower_target(int(bound.side // 1))
        self._close_by_bound(node, bound)

    def _close_early(self, one: _OpenNode) -> None:
        """The margin spares nodes of the same bound a new target each, where their prices round differently."""
        self._lower_target(self._subproblem.magnified(one.bound - _EARLY_MARGIN))
        self._force_leaf(one.node, self._subproblem.prices(one.duals))

    def _close_by_bound(self, node: _TreeNode, bound: Inequality) -> None:
        self._close(node, Inequality({}, 1, "lin", [*bound.premises, (self._cutoffs[-1][0], 1)]))

    def _close_by_ray(self, node: _TreeNode) -> None:
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
            raise _Unsolved
        ray = self._subproblem.oriented(np.array(self._highs.getDualRay()[2])).clip(0)  # type: ignore[attr-defined]
        prices = [round(entry) for entry in (ray * _RAY_SCALE / max(ray.max(initial=0), 1e-30)).tolist()]
        if (absurdity := self._bound_at(node, prices, is_ray=True)).side <= 0:
            raise _Unsolved
        self._close(node, absurdity)

    def _close(self, node: _TreeNode, absurdity: Inequality) -> None:
        """Write why a node is absurd, and then why each ancestor is whose other child is closed too."""
        self._writer.write(absurdity)
        while (parent := node.parent) is not None:
            parent.refuted.append((absurdity, node.assumption))
            if len(parent.refuted) < 2:
                return
            node, absurdity = parent, in_both_cases(_ABSURD, *parent.refuted)
            self._writer.write(absurdity)
        self._absurdity = absurdity

    # The target

    def _offer(self, values: Floats) -> None:
        """Take note of a solution. No bound above its value can be proved."""
        if (target := self._subproblem.value_of(values) - self._slack) < self._target:
            self.best_solution = np.round(values)
            self._lower_target(target)

    def _lower_target(self, target: int) -> None:
        """Leaves that are written keep their assumption, and later ones take the new one."""
        if target < self._target:
            self._target = target
            self._cutoffs.append(split(self._subproblem.objective, target))

    def _conclusion(self) -> Inequality:
        """Discharge each assumption on the objective. Where one fails, the objective reaches the last target anyway."""
        assert self._absurdity is not None
        claim, known = self._cutoffs[-1][1], self._absurdity
        for below, above in self._cutoffs:
            if below.index is not None or above is claim:
                known = in_both_cases(claim, (known, below), (above, above))
                self._writer.write(known)
        return known


def _fractional(values: Floats) -> Ints:
    return np.flatnonzero(np.abs(values - np.round(values)) > 1e-6)
