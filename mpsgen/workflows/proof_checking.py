"""Have the checker go through a certificate, and say what that proves of a verified plan."""

from dataclasses import replace
from math import inf, nextafter
from pathlib import Path

from mpsgen.base.arrays import Floats
from mpsgen.base.errors import FailedCertificate, InputError
from mpsgen.proofs.checker import Proved, Rejected, check
from mpsgen.proofs.inequalities import Exact, exact, exact_cost
from mpsgen.results.claims import CERTIFICATE, exceeds
from mpsgen.results.result import Result
from mpsgen.solutions import read_solution
from mpsgen.storage.folder import MODEL, PROOF, SOLUTION
from mpsgen.storage.instance import Instance, read_instance
from mpsgen.storage.restoring import load_result
from mpsgen.workflows.claiming import misstatement, objective_of

_HUGE = 10**300
"""A range may be wider than floats reach."""


def check_certificate(model: Path, certificate: Path) -> Proved:
    """The range in which a certificate proves the model's optimum to lie. One that fails raises FailedCertificate."""
    try:
        lower, upper = check(model, certificate)
    except Rejected as error:
        raise FailedCertificate(f"{error}. The certificate is REJECTED") from error
    except OSError as error:
        raise InputError(f"{error.filename or certificate}: cannot be read: {error.strerror or error}") from error
    return Proved(max(lower, -_HUGE), upper if upper < _HUGE else inf)


def load_certified(folder: Path) -> Result:
    """A saved result, with its plan verified again, and its certificate checked again if it has one."""
    result = load_result(folder)
    if not (result.found_plan and (folder / PROOF).is_file()):
        return result
    instance = read_instance(folder / MODEL)
    values = read_solution(folder / SOLUTION, instance.model).values
    return with_certificate(result, instance, values, check_certificate(folder / MODEL, folder / PROOF))


def with_certificate(result: Result, instance: Instance, values: Floats | None, proved: Proved) -> Result:
    """Give a result what a checked certificate of its model proves. `values` are the solution behind its plan.

    A certificate speaks of the model alone. It counts only for a verified plan, and a model that states the problem.
    """
    if not result.found_plan or values is None:
        return result
    if misstatement(instance):
        return _noted(result, "the certificate holds for this model, and so says nothing of the original problem")
    value = _exact_value(result, instance, values)
    if proved.lower > value:
        raise FailedCertificate(
            f"the certificate proves that no solution of the model is below {float(proved.lower):.15g}, yet this "
            f"verified plan is at {float(value):.15g}. The model cannot be true of the grid, so nothing is certified"
        )
    if proved.lower == value:
        best = result.cost if result.protected_weight is None else result.protected_weight
        result = result if result.status == "optimal" else _on_certificate(result, best)
        return replace(result, status="optimal", certified_bound=best, certified_optimal=True)
    result = _without_refuted_claim(result, instance, proved)
    bound = _bound_on_plans(result, proved)
    is_stronger = result.bound is None or (
        bound > result.bound if result.protected_weight is None else bound < result.bound
    )
    result = _on_certificate(result, bound) if is_stronger else result
    return _noted(replace(result, certified_bound=bound), _why_short(instance, proved, value))


def _exact_value(result: Result, instance: Instance, values: Floats) -> Exact:
    """The plan's value in the model's own numbers, unless the solution pays for more or less than the plan is worth."""
    of_solution, of_plan = exact_cost(instance.model.cost, values), objective_of(result)
    all_exposed = None if result.protected_weight is None else 0.0
    rounding = 1e-14 * result.evidence.problem.objective.value(result.cost or 0.0, all_exposed)
    return of_solution if abs(of_solution - of_plan) <= rounding else exact(of_plan)


def _bound_on_plans(result: Result, proved: Proved) -> float:
    """A bound that falls short of the plan, and does so as a float too. Under a budget it is one on the weight."""
    bound = min(float(proved.lower), nextafter(objective_of(result), -inf))
    if result.protected_weight is None:
        return bound
    return max(result.evidence.problem.objective.most_weight(bound), result.protected_weight)


def _without_refuted_claim(result: Result, instance: Instance, proved: Proved) -> Result:
    """Drop a bound on the model that the certificate's own solution is below."""
    if result.solver is None or result.bound is None:
        return result
    objective, weight = result.evidence.problem.objective, result.protected_weight
    claimed = result.bound if weight is None else objective.value(0.0, result.bound)
    claimed = objective_of(result) if result.status == "optimal" else claimed
    is_on_this_model = result.solver.method in (None, "direct") or not instance.formulation.is_generated
    if not (is_on_this_model and proved.upper < inf and exceeds(claimed, float(proved.upper))):
        return result
    note = f"the bound of {result.bound:.12g} that came with the solution is wrong: the certificate holds a better one"
    return _noted(replace(result, status="feasible", bound=None), note)


def _why_short(instance: Instance, proved: Proved, value: Exact) -> str:
    short = "the certificate's bound falls short of this plan"
    if proved.upper >= value:
        return f"{short}: the proof ended early, as at a time limit, a gap or Ctrl-C"
    margin = f" by {float(value - proved.upper):.6g}" if instance.problem.requirement.budget is None else ""
    lacking = "" if instance.is_complete else ". That may be no plan, since the model has rows for only some attacks"
    return f"{short}: the model has a solution that is better{margin}{lacking}"


def _on_certificate(result: Result, bound: float | None) -> Result:
    return replace(result, bound=bound, solver=result.solver and replace(result.solver, method=CERTIFICATE))


def _noted(result: Result, note: str) -> Result:
    return replace(result, warnings=tuple(dict.fromkeys([*result.warnings, note])))
