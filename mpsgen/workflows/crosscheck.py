"""Several solvers on the same model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.base.files import scratch_folder
from mpsgen.base.numbers import common_step
from mpsgen.base.text import abridge
from mpsgen.formulations.registry import ATTACKS, FORMULATIONS
from mpsgen.grid.problem import Problem
from mpsgen.milp.check import check_solution
from mpsgen.milp.files import FORMATS, model_format, read_model
from mpsgen.milp.model import Model
from mpsgen.milp.readback import MOST_LINES, pysmps_differences
from mpsgen.results.comparison import CertifiedRange, Comparison, Entry, adjudicate
from mpsgen.results.infeasibility import infeasibility
from mpsgen.results.result import SolverInfo
from mpsgen.search.aided import aided, unaided_options
from mpsgen.solutions import Solution, read_solutions
from mpsgen.solvers import SOLVERS, Settings, Solver, command_solver, get_solver, run_solver
from mpsgen.storage.instance import Instance, find_manifest, read_instance, write_instance
from mpsgen.workflows.assessing import assess
from mpsgen.workflows.building import instance_of
from mpsgen.workflows.claiming import claim_of_file, claim_of_run, misstatement, objective_of
from mpsgen.workflows.first_plans import own_plan
from mpsgen.workflows.proof_checking import check_certificate


def choose_solvers(names: Sequence[str], command: str | None) -> list[Solver]:
    """Those named, or else all that are found, and then the command."""
    named = [get_solver(name) for name in dict.fromkeys(names) if name != "none"]
    solvers = named if names else [solver for solver in SOLVERS.values() if solver.available()]
    solvers = list(map(aided, solvers))
    return solvers if command is None else [*solvers, command_solver(command)]


@dataclass(frozen=True)
class _Subject:
    """A model file, and its instance if it has a manifest."""

    path: Path
    model: Model
    instance: Instance | None


@dataclass
class Crosscheck:
    """Runs solvers with the same settings, and gives each distinct plan a letter."""

    solvers: Sequence[Solver]
    settings: Settings
    announce: Callable[[str], None] = lambda _text: None
    _plans: dict[bytes, str] = field(default_factory=dict)

    def of_file(
        self, path: Path, solutions: Sequence[Path] = (), manifest: Path | None = None, certificate: Path | None = None
    ) -> Comparison:
        """Compare the solvers and solution files on one model. Without a manifest, its rows and costs decide."""
        instance = read_instance(path, manifest) if manifest or find_manifest(path) else None
        subject = _Subject(path, instance.model if instance else read_model(path), instance)
        proved = None if certificate is None else self._proved(path, certificate)
        brought = [entry for file in solutions for entry in self._brought(subject, file)]
        stated = instance is not None and misstatement(instance) is None
        return self._compare([subject], brought, instance.problem if instance and stated else None, proved)

    def of_problem(self, problem: Problem, formulations: Sequence[str], relax: bool) -> Comparison:
        """Compare the solvers on each formulation named, or each that applies, in both file formats."""
        subjects = []
        fitting = [one for one in FORMULATIONS.values() if one.objection(problem, relax) is None]
        usual = [one.name for one in fitting if problem.is_stricter or not one.is_generated]
        with scratch_folder() as folder:
            for name in dict.fromkeys(formulations or usual or [ATTACKS.name]):
                instance = instance_of(problem, name, relax, self.settings.time_limit)
                for suffix in FORMATS:
                    subjects.append(_Subject(folder / f"{name}.{suffix}", instance.model, instance))
                    write_instance(instance, subjects[-1].path)
            return self._compare(subjects, [], problem)

    def _proved(self, model: Path, certificate: Path) -> CertifiedRange:
        self.announce("checking the certificate")
        return CertifiedRange(*map(float, check_certificate(model, certificate)))

    def _brought(self, subject: _Subject, file: Path) -> Iterator[Entry]:
        """An entry for a solution file, or for each member of a pool."""
        members = read_solutions(file, subject.model)
        for number, solution in enumerate(members, 1):
            name = str(file) if len(members) == 1 else f"{file}#{number}"
            objective = None if solution.values is None else float(subject.model.cost @ solution.values)
            claim = claim_of_file(solution, subject.instance, objective)
            if claim.method == "rows":
                claim = replace(claim, caveat="its bound is on the problem, of which this model is a relaxation")
            entry = Entry(subject.path.name, name, solution.version, solution.claim, solution.format, claim=claim)
            yield self._checked(replace(entry, bound=solution.bound, seconds=solution.seconds), subject, solution)

    def _compare(
        self,
        subjects: list[_Subject],
        brought: list[Entry],
        problem: Problem | None,
        proved: CertifiedRange | None = None,
    ) -> Comparison:
        entries = [*self._runs(subjects), *brought]
        feasible, own_cost = _feasibility(entries, problem, proved)
        readback = {one.path.name: _read_back(one) for one in subjects if model_format(one.path) == "mps"}
        step = min(_step_of(one.model) for one in subjects) if problem is None else problem.objective.step
        judged = adjudicate(entries, feasible, own_cost, step, proved)
        warnings = _warnings(entries, subjects[0].instance)
        return Comparison(judged, feasible, readback, problem is not None, warnings, proved)

    def _runs(self, subjects: list[_Subject]) -> Iterator[Entry]:
        """Run each solver on each model, with no start and no regional search. Ctrl-C ends the series."""
        for subject in subjects:
            for solver in self.solvers:
                self.announce(f"{solver.name} on {subject.path.name}")
                settings = replace(self.settings, options={**unaided_options(solver), **self.settings.options})
                with scratch_folder() as folder:
                    run = run_solver(solver, subject.path, subject.model, settings, folder)
                entry = Entry(subject.path.name, run.solver, run.version, run.outcome, run.message, bound=run.bound)
                entry = replace(entry, seconds=round(run.seconds, 3), claim=claim_of_run(run, solver, settings))
                yield self._checked(entry, subject, run.solution)
                if run.outcome == "interrupted":
                    return

    def _checked(self, entry: Entry, subject: _Subject, solution: Solution | None) -> Entry:
        """The entry with what verifying its solution shows."""
        if solution is None or solution.values is None:
            return entry
        model, values = subject.model, solution.values
        objective, identity = float(model.cost @ values), _priced_part(model, values)
        cost, weight = objective, None
        faults, holds = check_solution(model, values, solution.objective, solution.precision), None
        if subject.instance is not None and not faults:
            result = assess(subject.instance, solution, SolverInfo(entry.solver, None, entry.status, ""), [])
            plan, holds, as_built = result.evidence.plan, result.found_plan, not subject.instance.changed
            if as_built and result.solver is not None and result.solver.outcome == "invalid":
                faults = list(result.errors)
            if plan is not None:
                cost, weight = result.cost or 0.0, result.protected_weight
            if plan is not None and as_built:
                identity, objective = plan.key[plan.cost > 0].tobytes(), cost if weight is None else objective
        if faults:
            return replace(entry, objective=solution.objective, verdict="invalid", message="; ".join(faults))
        number = len(self._plans)
        letter = self._plans.setdefault(identity, chr(ord("A") + number % 26) + str(number // 26 or ""))
        entry = replace(entry, objective=objective, cost=cost, protected_weight=weight)
        return replace(entry, verified=True, holds=holds, plan=letter)


def _feasibility(
    entries: list[Entry], problem: Problem | None, proved: CertifiedRange | None
) -> tuple[bool | None, float | None]:
    """Whether the model has a solution, if that is known, and the objective of mpsgen's own plan, if it has one."""
    if problem is not None and infeasibility(problem):
        return False, None
    if problem is not None and (own := own_plan(problem)) is not None:
        return True, objective_of(own[1])
    if any(entry.verified for entry in entries):
        return True, None
    return None if proved is None else proved.is_feasible, None


def _warnings(entries: list[Entry], instance: Instance | None) -> tuple[str, ...]:
    if instance is None:
        return ("the model has no manifest, so solutions are checked against its rows only",)
    warnings = [*instance.problem.warnings, *filter(None, [misstatement(instance)])]
    if failing := list(dict.fromkeys(entry.solver for entry in entries if entry.verified and entry.holds is False)):
        warnings.append(
            f"the plans of {abridge(failing)} satisfy their model but do NOT meet the requirement. That is no fault "
            "of the solver: `mpsgen verify` shows the attack"
        )
    return tuple(warnings)


def _read_back(subject: _Subject) -> list[str] | None:
    """What pysmps reads differently, or None if the model is too large for it."""
    return pysmps_differences(subject.path, subject.model) if max(subject.model.matrix.shape) <= MOST_LINES else None


def _step_of(model: Model) -> float:
    """What divides the objective of every solution, or 0 if a continuous column has a cost."""
    return common_step(model.cost) if (model.integer | (model.cost == 0)).all() else 0.0


def _priced_part(model: Model, values: Floats) -> bytes:
    """What tells plans apart without a manifest. Columns without a cost only account for how a plan works."""
    return (np.round(values[model.cost != 0], 4) + 0.0).tobytes()
