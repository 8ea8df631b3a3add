"""Gather what runs and files claim, under the terms that they were given, and make a status and a bound of it."""

from collections.abc import Sequence
from dataclasses import replace

from mpsgen.results.claims import Claim, Optimality, assess_optimality, falls_short
from mpsgen.results.result import Result
from mpsgen.solutions import Solution
from mpsgen.solvers import Run, Settings
from mpsgen.solvers.command import Command
from mpsgen.solvers.solver import Solver
from mpsgen.storage.instance import Instance
from mpsgen.storage.terms import Terms

CHANGED = (
    "the model was changed after it was built. The plan is proved and priced from the manifest, but what a solver "
    "says of that model is not about the original problem"
)
_UNFUSED = "release 1.0 wrote this model and took closed switches for lines, so its optimum is not this network's"
_OTHER_MODEL = "the solution is of another model than this one, so the solver's claims are not taken"
_DEFAULT_GAPS = dict.fromkeys(("highs", "gurobi", "cplex", "xpress"), 1e-4)
"""Left to themselves, these say "optimal" at this gap."""


def terms_of(solver: Solver, settings: Settings) -> Terms:
    """What these settings mean for this solver's claims."""
    settings = settings.for_solver(solver.name)
    return Terms(settings.allowed_gap, tuple(settings.loosening_options))


def claim_of_run(run: Run, solver: Solver, settings: Settings) -> Claim:
    """What a run claims. Our settings do not reach a solver command, so that has its solver's defaults."""
    terms = _default_terms(run.solution) if isinstance(solver, Command) else terms_of(solver, settings)
    optimum = run.solution.objective if run.solution and run.outcome == "optimal" else None
    return _claim(run.bound, optimum, run.tolerance, terms, run.method)


def claim_of_file(solution: Solution, instance: Instance | None, objective: float | None) -> Claim:
    """What a solution file claims, with a caveat if it is of another model."""
    optimum = objective if solution.claim == "optimal" else None
    claim = _claim(solution.bound, optimum, solution.tolerance, _terms_of_file(solution, instance), solution.method)
    checksums = {solution.model_sha256, instance.sha256 if instance else None} - {None}
    has_more_rows = instance is not None and solution.rows > len(instance.model.rows)
    return replace(claim, caveat=_OTHER_MODEL) if len(checksums) > 1 or has_more_rows else claim


def _claim(bound: float | None, optimum: float | None, tolerance: float, terms: Terms, method: str) -> Claim:
    """A solver's claim, less the cost that it cannot tell apart where that is more than rounding."""

    def vouched(value: float | None) -> float | None:
        return value - tolerance if value and falls_short(value - tolerance, value) else value

    return Claim(vouched(bound), vouched(optimum), terms.gap, method, _loosened(terms))


def _terms_of_file(solution: Solution, instance: Instance | None) -> Terms:
    """Those that the run recorded, or else those that the manifest remembers of each run script.

    A file of no known solver may come from any of them.
    """
    if solution.options:
        return Terms.of(solution.options)
    remembered = dict(instance.terms) if instance else {}
    if solution.solver in remembered:
        return remembered[solution.solver]
    candidates = [_default_terms(solution), *(remembered.values() if solution.solver in (None, "glpk") else ())]
    return max(candidates, key=lambda one: (bool(one.options), one.gap is None, one.gap))


def _default_terms(solution: Solution | None) -> Terms:
    return Terms(_DEFAULT_GAPS.get((solution and solution.solver) or "", 0.0))


def _loosened(terms: Terms) -> str | None:
    said = ", ".join(terms.options)
    return f"the solver ran with a cutoff or tolerance of yours ({said}), so its claims are not taken" if said else None


def about_problem(claim: Claim, instance: Instance) -> Claim:
    """Restate a claim on a model as one on its problem, with a caveat if the model does not state that."""
    return replace(claim, caveat=misstatement(instance) or claim.caveat)


def misstatement(instance: Instance) -> str | None:
    """Why the model does not state its manifest's problem, if it does not."""
    return CHANGED if instance.changed else _UNFUSED if instance.unfused else None


def objective_of(result: Result) -> float:
    """The value that models give a result's plan."""
    return result.evidence.problem.objective.value(result.cost or 0.0, result.protected_weight)


def with_claims(result: Result, claims: Sequence[Claim]) -> Result:
    """Give a verified plan its status and bound."""
    optimality = assess_optimality(objective_of(result), claims, result.evidence.problem.objective.step)
    solver = result.solver and replace(result.solver, method=optimality.method or result.solver.method)
    bound = optimality.bound if result.protected_weight is None else _weight_bound(result, optimality)
    warnings = tuple(dict.fromkeys(result.warnings + optimality.notes))
    return replace(result, status=optimality.status, bound=bound, solver=solver, warnings=warnings)


def _weight_bound(result: Result, optimality: Optimality) -> float | None:
    """The most weight that any plan within the budget can protect, as far as is proved."""
    if optimality.bound is None:
        return None
    if optimality.status == "optimal":
        return result.protected_weight
    return max(result.evidence.problem.objective.most_weight(optimality.bound), result.protected_weight or 0.0)
