"""Prove a lower bound on a model of binary columns, and write the proof as a certificate.

The relaxation is tightened with cuts. What it leaves fractional lies in regions, each of which gets a bound of its own
by branch and bound, with all other rows priced at their duals. One last sum adds those bounds to the priced rows.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import ceil
from typing import BinaryIO

import numpy as np

from mpsgen.base.arrays import Floats, Ints
from mpsgen.base.errors import FailedSolution
from mpsgen.milp.model import Model
from mpsgen.proofs.inequalities import Exact, ExactModel, Inequality, Multiples, dual_bound, reduced_costs
from mpsgen.proofs.relaxation import ExactRelaxation, Subproblem
from mpsgen.proofs.tree import ProofTree
from mpsgen.proofs.vipr import CertificateWriter, writing_certificate
from mpsgen.search.program import Program, as_program
from mpsgen.search.regional.driver import EASY_REGION
from mpsgen.search.regional.regions import Regions
from mpsgen.search.relaxation import Relaxation
from mpsgen.search.schedule import Phase, Schedule
from mpsgen.search.state import SearchState
from mpsgen.search.subsolver import Subsolver

_UNITS = 720_720
"""In the costs' step, for each thousand rows. Every number up to 16 divides it, so most duals round without loss."""
_MARGIN = 0.01
"""Of the costs' step: what a bound in floats must have to spare, to suffice once its duals are rounded."""
_WIDEST_SPREAD = 10**6
"""HiGHS counts costs in the smallest, unless the largest would then be over this."""
_FINEST_STEP = 1e-4
"""In those terms, a smaller step is lost in HiGHS's tolerances."""


@dataclass(frozen=True)
class ProofEffort:
    """How far a proof is taken, and who hears of its progress."""

    schedule: Schedule = field(default_factory=Schedule)
    gap: float = 0.0
    """It stops at a bound within this share of the solution's cost."""
    threads: int = 0
    announce: Callable[[str], None] = lambda _stage: None


def prove(model: Model, solution: Floats, file: BinaryIO, effort: ProofEffort, *, compress: bool = False) -> None:
    """Write a certificate for the range from the best bound that can be proved in time to the solution's cost.

    If a cheaper solution turns up, the certificate holds that one instead.
    """
    exact, solution = ExactModel(model), np.round(solution)
    if not exact.admits(solution):
        raise FailedSolution(
            "the solution satisfies its model only within tolerances, and a certificate needs it exact"
        )
    with writing_certificate(exact, file, compress=compress) as writer:
        prover = _Prover(writer, solution, effort)
        writer.conclude(prover.best_bound(), prover.incumbent.astype(np.int64).tolist())


@dataclass(frozen=True, eq=False)
class _Region:
    subproblem: Subproblem
    rows: Ints
    share: Inequality
    """The bound that the root's prices give it."""
    optimum: int
    """The value of its best known solution."""


class _Prover:
    """Works on the objective in whole units, so many of which make the costs' step that duals can be whole too."""

    def __init__(self, writer: CertificateWriter, solution: Floats, effort: ProofEffort) -> None:
        self._writer, self._model, self.incumbent = writer, writer.model, solution
        self._schedule, self._gap, self._announce = effort.schedule, effort.gap, effort.announce
        self._subsolver = Subsolver(effort.schedule.end, threads=effort.threads)
        self._step = _UNITS * (1 + len(self._model.rows) // 1000)
        self._whole = _in_whole_units(self._model, self._step)

    def best_bound(self) -> Inequality:
        """Try the relaxation, then its regions, and then one tree on the whole, until the bound meets the goal."""
        self._announce("solving the relaxation")
        root = ExactRelaxation(self._whole, self._model.bound, self._subsolver)
        relaxation = root.tighten(self._enough, self._schedule.begin(Phase.PROOF_CUTS), self._announce_round)
        if relaxation is None:
            return self._in_model_units(self._bound([]))
        relaxation, prices = self._exactly_priced(root, relaxation)
        bound = self._bound(root.subproblem.multiples(prices))
        self._offer(None if relaxation.fractional.any() else np.round(relaxation.values))
        if self._goes_on(bound) and as_program(self._model.model) is not None:
            bound = self._by_regions(root.subproblem, relaxation, prices, bound)
        if self._goes_on(bound):
            bound = self._by_one_tree(root, bound)
        return self._in_model_units(bound)

    @property
    def _goal(self) -> int:
        """The least bound that rounds up to within the gap of the incumbent."""
        steps = ceil((1 - Fraction(self._gap)) * self._whole.value_of(self.incumbent) / self._step)
        return (steps - 1) * self._step + 1

    @property
    def _enough(self) -> float:
        """The goal for a bound in floats."""
        return self._in_floats(self._goal + int(_MARGIN * self._step))

    def _in_floats(self, units: int) -> float:
        return units / self._whole.scale

    def _goes_on(self, bound: Inequality) -> bool:
        return bound.side < self._goal and not self._schedule.end.passed and not self._writer.is_full

    def _bound(self, multiples: Multiples) -> Inequality:
        return dual_bound(self._whole.objective, multiples, self._model.bound)

    def _exactly_priced(self, root: ExactRelaxation, relaxation: Relaxation) -> tuple[Relaxation, list[int]]:
        """The root's prices in whole units, refined where the costs have more digits than HiGHS tells apart."""
        subproblem, program = root.subproblem, relaxation.program
        prices = subproblem.prices(relaxation.duals)
        if self._in_floats(self._step) < _FINEST_STEP:
            values, prices = root.refined(relaxation.values, prices, program.lower, program.upper)
            relaxation = Relaxation(program, values, subproblem.oriented(np.array([*map(self._in_floats, prices)])))
        return relaxation, prices

    def _by_regions(self, root: Subproblem, relaxation: Relaxation, prices: list[int], bound: Inequality) -> Inequality:
        """Prove each region's optimum, less its part of what rounding the total up will give back. Small ones first."""
        regions = sorted(self._regions(root, relaxation, prices), key=lambda region: len(region.rows))
        total = int(bound.side + sum(region.optimum - region.share.side for region in regions))
        slack = total - min(self._goal, (total - 1) // self._step * self._step + 1)
        weights = [len(region.rows) ** 2 for region in regions]
        outside, bounds = np.array(prices, dtype=object), []
        for number, (region, weight) in enumerate(zip(regions, weights, strict=True)):
            own_slack = slack // (4 * len(regions)) + 3 * slack * weight // (4 * sum(weights))
            proved = self._region_bound(region, own_slack, f"region {number + 1:,} of {len(regions):,}")
            if proved is not region.share:
                outside[region.rows] = 0
                bounds.append((proved, 1))
        return self._bound([*root.multiples(outside.tolist()), *bounds])

    def _regions(self, root: Subproblem, relaxation: Relaxation, prices: list[int]) -> list[_Region]:
        """Those that raise the bound, as the regional search grows them."""
        step = self._in_floats(self._step)
        subsolver = replace(self._subsolver, deadline=self._schedule.begin(Phase.PROOF_REGIONS))
        host = _Host(root.program, subsolver, step * (step >= _FINEST_STEP), self._gap, self._announce)
        host.offer(self.incumbent)
        search = Regions(host, relaxation)
        search.solve(EASY_REGION)
        self._offer(host.state.incumbent)
        reduced, regions = reduced_costs(root.objective, root.multiples(prices)), []
        for rows, optimum in search.strongest:
            if optimum.cheapest is not None:
                program, columns, _ = relaxation.region(rows)
                own = [(root.rows[row], prices[row]) for row in rows.tolist()]
                theirs = {column: reduced[column] for column in columns.tolist() if column in reduced}
                objective = reduced_costs(theirs, [(row, -price) for row, price in own])
                part = Subproblem(program, [row for row, _ in own], columns, objective, root.scale)
                share = dual_bound(objective, [(row, price) for row, price in own if price], self._model.bound)
                regions.append(_Region(part, rows, share, part.value_of(optimum.cheapest)))
        return [region for region in regions if region.optimum > region.share.side]

    def _region_bound(self, region: _Region, slack: int, name: str) -> Inequality:
        target = region.optimum - slack
        if target <= region.share.side or self._schedule.end.passed:
            return region.share
        self._announce(name)
        relaxation = ExactRelaxation(region.subproblem, self._model.bound, self._subsolver)
        relaxation.tighten(self._in_floats(target), self._schedule.begin(Phase.PROOF_CUTS), lambda _bound: None)
        return self._grown(ProofTree(relaxation, self._writer, target, slack), region.share, name)

    def _by_one_tree(self, root: ExactRelaxation, bound: Inequality) -> Inequality:
        tree = ProofTree(root, self._writer, self._goal, self._step - 1)
        bound = self._grown(tree, bound, "the whole model")
        self._offer(tree.best_solution)
        return bound

    def _grown(self, tree: ProofTree, known: Inequality, name: str) -> Inequality:
        """The bound that a tree proves by the deadline, unless the known one is no weaker."""
        proved = tree.prove(self._schedule.end, lambda nodes: self._announce(f"{name}, {nodes:,} open nodes"))
        return proved if proved is not None and proved.side > known.side else known

    def _offer(self, values: Floats | None) -> None:
        is_cheaper = values is not None and self._whole.value_of(values) < self._whole.value_of(self.incumbent)
        if values is not None and is_cheaper and self._model.admits(values):
            self.incumbent = values

    def _announce_round(self, bound: float) -> None:
        self._announce(f"cuts, bound {bound * float(self._model.step * self._whole.scale / self._step):.9g}")

    def _in_model_units(self, bound: Inequality) -> Inequality:
        """Round the bound up to whole steps, and state it on the model's own objective."""
        model, steps = self._model, -(-bound.side // self._step)
        counted: dict[int, Exact] = {column: cost // self._step for column, cost in bound.terms.items()}
        rounded = Inequality(counted, steps, "rnd", [(bound, Fraction(1, self._step))])
        return Inequality(model.objective, steps * model.step, "lin", [(rounded, model.step)])


def _in_whole_units(model: ExactModel, step: int) -> Subproblem:
    """The whole model, with an objective in which the costs' step is `step` units."""
    units = {cost: int(cost / model.step) * step for cost in {0, *model.objective.values()}}
    objective: dict[int, Exact] = {column: units[cost] for column, cost in model.objective.items()}
    scale = max(min(filter(None, units.values()), default=step), max(units.values()) // _WIDEST_SPREAD)
    cost = np.array([objective.get(column, 0) / scale for column in range(model.width)])
    return Subproblem(replace(Program.of(model.model), cost=cost), model.rows, np.arange(model.width), objective, scale)


class _Host:
    """The regional search's state on the model as it is. Presolve and exclusions drop solutions, which no step can."""

    def __init__(
        self, program: Program, subsolver: Subsolver, step: float, gap: float, log: Callable[[str], None]
    ) -> None:
        self._program, self.subsolver, self._log = program, subsolver, log
        self.state = SearchState(program.cost, step=step, gap=gap)

    @property
    def finished(self) -> bool:
        return self.state.is_close_enough or self.subsolver.deadline.passed

    def offer(self, values: Floats) -> None:
        if self._program.admits(values):
            self.state.offer(values)

    def raise_bound(self, bound: float) -> None:
        self.state.raise_bound(bound - _MARGIN * self.state.step, "regions")

    def log(self, stage: str) -> None:
        self._log(stage)
