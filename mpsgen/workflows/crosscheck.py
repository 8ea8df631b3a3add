"""Several solvers on the same model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mpsgen.base.files import scratch_folder
from mpsgen.formulations import FORMULATIONS, applies
from mpsgen.grid.problem import Problem
from mpsgen.milp.check import check_solution
from mpsgen.milp.files import FORMATS, model_format, read_model
from mpsgen.milp.model import Model
from mpsgen.milp.readback import MOST_LINES, pysmps_differences
from mpsgen.results.comparison import Comparison, Entry, adjudicate
from mpsgen.results.explain import examine, infeasibility
from mpsgen.results.result import SolverInfo
from mpsgen.search.aided import aided, unaided_options
from mpsgen.search.first_plan import quick_plan
from mpsgen.solutions import Solution, read_solution
from mpsgen.solvers import SOLVERS, Settings, Solver, command_solver, get_solver, run_solver
from mpsgen.storage.instance import Instance, find_manifest, read_instance, write_instance
from mpsgen.workflows.verifying import assess, claim_of_file, claim_of_run


def choose_solvers(names: Sequence[str], command: str | None) -> list[Solver]:
    """Those named, or else all that are found, and then the command."""
    named = [get_solver(name) for name in dict.fromkeys(names) if name != "none"]
    solvers = named if names else [solver for solver in SOLVERS.values() if solver.available()]
    solvers = list(map(aided, solvers))
    return solvers if command is None else [*solvers, command_solver(command)]


@dataclass(frozen=True)
class _Subject:
    path: Path
    model: Model
    instance: Instance | None


@dataclass
class Crosscheck:
    solvers: Sequence[Solver]
    settings: Settings
    announce: Callable[[str], None] = lambda _text: None
    _plans: dict[bytes, str] = field(default_factory=dict)

    def of_file(self, path: Path, solutions: Sequence[Path] = ()) -> Comparison:
        """Without a manifest any model can be compared, by its rows and objective alone."""
        instance = read_instance(path) if find_manifest(path) else None
        subject = _Subject(path, instance.model if instance else read_model(path), instance)
        brought = []
        for file in solutions:
            solution = read_solution(file, subject.model)
            entry = Entry(path.name, str(file), None, solution.claim, solution.format, bound=solution.bound)
            brought.append(self._checked(replace(entry, claim=claim_of_file(solution)), subject, solution))
        return self._compare([subject], brought, instance.problem if instance else None)

    def of_problem(self, problem: Problem, formulations: Sequence[str], relax: bool) -> Comparison:
        """Each formulation named, or each that applies, in both file formats."""
        subjects = []
        with scratch_folder() as folder:
            for name in dict.fromkeys(formulations or [name for name in FORMULATIONS if applies(name, problem)]):
                instance = Instance.of(problem, name, relax)
                for suffix in FORMATS:
                    subjects.append(_Subject(folder / f"{name}.{suffix}", instance.model, instance))
                    write_instance(instance, subjects[-1].path)
            return self._compare(subjects, [], problem)

    def _compare(self, subjects: list[_Subject], brought: list[Entry], problem: Problem | None) -> Comparison:
        entries = [*self._runs(subjects), *brought]
        feasible: bool | None = any(entry.verified for entry in entries) or None
        own_cost = None
        warnings: tuple[str, ...] = ("the model has no manifest, so solutions are checked against its rows only",)
        if problem is not None:
            feasible, warnings = infeasibility(problem) is None, problem.warnings
            own = examine(problem, problem.devices[quick_plan(problem)[0]]) if feasible else None
            own_cost = own.cost if own and own.protected else None
        readback = {
            one.path.name: pysmps_differences(one.path, one.model)
            if max(one.model.matrix.shape) <= MOST_LINES
            else None
            for one in subjects
            if model_format(one.path) == "mps"
        }
        return Comparison(
            adjudicate(entries, feasible, own_cost, 0.0), feasible, readback, problem is not None, warnings
        )

    def _runs(self, subjects: list[_Subject]) -> Iterator[Entry]:
        """No solver gets a start or mpsgen's regional search: each answers for itself. Ctrl-C ends the series."""
        for subject in subjects:
            for solver in self.solvers:
                self.announce(f"{solver.name} on {subject.path.name}")
                settings = replace(self.settings, options={**unaided_options(solver), **self.settings.options})
                with scratch_folder() as folder:
                    run = run_solver(solver, subject.path, subject.model, settings, folder)
                entry = Entry(subject.path.name, run.solver, run.version, run.outcome, run.message, bound=run.bound)
                entry = replace(entry, seconds=round(run.seconds, 3), claim=claim_of_run(run, settings))
                yield self._checked(entry, subject, run.solution)
                if run.outcome == "interrupted":
                    return

    def _checked(self, entry: Entry, subject: _Subject, solution: Solution | None) -> Entry:
        if solution is None or solution.values is None:
            return entry
        model, values = subject.model, solution.values
        cost, identity = float(model.cost @ values), np.flatnonzero(np.round(values) * model.integer).tobytes()
        if subject.instance is None:
            faults = check_solution(model, values, solution.objective, solution.precision)
        else:
            result = assess(subject.instance, solution, SolverInfo(entry.solver, None, entry.status, ""), [])
            faults, plan = list(result.errors), result.evidence.plan
            if plan is not None and result.cost is not None:
                cost, identity = result.cost, plan.key[plan.cost > 0].tobytes()
        if faults:
            return replace(entry, objective=solution.objective, verdict="invalid", message="; ".join(faults))
        number = len(self._plans)
        letter = self._plans.setdefault(identity, chr(ord("A") + number % 26) + str(number // 26 or ""))
        return replace(entry, objective=cost, verified=True, plan=letter)
