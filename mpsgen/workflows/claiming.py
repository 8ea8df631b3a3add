"""Gather what runs and files claim, under the terms that they were given, and have it settled."""

from collections.abc import Sequence
from dataclasses import replace
from math import floor

from mpsgen.base.numbers import common_step
from mpsgen.grid.problem import Problem
from mpsgen.results.claims import Claim, Standing, settle
from mpsgen.results.result import Result
from mpsgen.solutions import Solution
from mpsgen.solvers import Run, Settings
from mpsgen.solvers.command import Command
from mpsgen.solvers.solver import Solver
from mpsgen.storage.instance import Instance, Terms

CHANGED = (
    "the model was changed after it was built. The plan is proved and priced from the manifest, but what a solver "
    "says of that model is not about the original problem"
)
_UNFUSED = "release 1.0 wrote this model and took closed switches for lines, so its optimum is not this network's"
_DEFAULT_GAPS = dict.fromkeys(("highs", "gurobi", "cplex", "xpress"), 1e-4)
"""Left to themselves, these say "optimal" at this gap."""


def terms_of(settings: Settings) -> Terms:
    return Terms(settings.allowed_gap, tuple(settings.loosening_options))


def claim_of_run(run: Run, solver: Solver, settings: Settings) -> Claim:
    """Our settings do not reach a solver command, so that is taken to run at its solver's defaults."""
    terms = _default_terms(run.solution) if isinstance(solver, Command) else terms_of(settings)
    optimum = run.solution.objective if run.solution and run.outcome == "optimal" else None
    return Claim(run.bound, optimum, terms.gap, run.method, _loosened(terms))


def claim_of_file(solution: Solution, instance: Instance | None, objective: float | None) -> Claim:
    """The manifest remembers the terms of each run script. A file of no known solver may come from any of them."""
    remembered = dict(instance.terms) if instance else {}
    candidates = [remembered[solution.solver]] if solution.solver in remembered else []
    candidates = candidates or [
        _default_terms(solution),
        *(remembered.values() if solution.solver in (None, "glpk") else ()),
    ]
    terms = max(candidates, key=lambda one: (bool(one.options), one.gap is None, one.gap))
    optimum = objective if solution.claim == "optimal" else None
    return Claim(solution.bound, optimum, terms.gap, solution.method, _loosened(terms))


def _default_terms(solution: Solution | None) -> Terms:
    return Terms(_DEFAULT_GAPS.get((solution and solution.solver) or "", 0.0))


def _loosened(terms: Terms) -> str | None:
    said = ", ".join(terms.options)
    return f"the solver ran with a cutoff or tolerance of yours ({said}), so its claims are not taken" if said else None


def about_problem(claim: Claim, instance: Instance) -> Claim:
    """A claim on a model is one on the problem only if the model states that problem."""
    caveat = CHANGED if instance.changed else _UNFUSED if instance.unfused else claim.caveat
    return replace(claim, caveat=caveat)


def objective_step(problem: Problem) -> float:
    """It divides the objective of every plan, or is 0."""
    on_grid = problem.requirement.budget is None or common_step(problem.weights)
    return problem.cost_step if on_grid else 0.0


def objective_of(result: Result) -> float:
    """What models minimise: the cost, and under a budget the price of the weight left exposed."""
    problem = result.evidence.problem
    exposed = 0.0 if result.protected_weight is None else float(problem.weights.sum()) - result.protected_weight
    return (result.cost or 0.0) + problem.exposure_price * exposed


def with_claims(result: Result, claims: Sequence[Claim]) -> Result:
    """Give a verified plan its status and bound."""
    problem = result.evidence.problem
    standing = settle(objective_of(result), claims, objective_step(problem))
    solver = result.solver and replace(result.solver, method=standing.method or result.solver.method)
    bound = standing.bound if result.protected_weight is None else _weight_bound(result, standing)
    warnings = tuple(dict.fromkeys(result.warnings + standing.notes))
    return replace(result, status=standing.status, bound=bound, solver=solver, warnings=warnings)


def _weight_bound(result: Result, standing: Standing) -> float | None:
    """A plan's cost is within the budget, so a bound on the objective leaves it at least so much weight exposed."""
    problem = result.evidence.problem
    if standing.bound is None or standing.status == "optimal":
        return None if standing.bound is None else result.protected_weight
    most = float(problem.weights.sum()) - max(0.0, standing.bound - problem.most_spent) / problem.exposure_price
    if step := common_step(problem.weights):
        most = float(f"{step * floor(most / step + 1e-9):.15g}")
    return max(most, result.protected_weight or 0.0)
