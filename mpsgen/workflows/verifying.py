"""From a solver's values to a verdict."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpsgen.base.arrays import Bools, Floats
from mpsgen.base.files import StrPath
from mpsgen.base.numbers import common_step
from mpsgen.base.text import abridge
from mpsgen.formulations.basis import complete
from mpsgen.milp.check import TOLERANCE, check_solution
from mpsgen.results.claims import Claim, settle
from mpsgen.results.explain import examine, infeasibility
from mpsgen.results.result import Evidence, Result, SolverInfo
from mpsgen.solutions import Solution, read_solution
from mpsgen.solvers import Run, Settings
from mpsgen.storage.instance import Instance, read_instance

FALSE_INFEASIBLE = "the solver is wrong to call this infeasible: protecting every available device is a verified plan"


def verify(model: StrPath, solution: StrPath) -> Result:
    """Check any solver's solution file: the model's hash, then the model's rows, then protection from the network."""
    instance = read_instance(Path(model))
    found = read_solution(Path(solution), instance.model)
    said = f'says "{found.wording}"' if found.wording else "gives no status"
    return assess(
        instance,
        found,
        SolverInfo(found.solver, None, found.claim, f"The {found.format} file {said}."),
        [claim_of_file(found)],
    )


def assess(instance: Instance, solution: Solution, solver: SolverInfo, claims: Sequence[Claim]) -> Result:
    """Values that violate the model are never repaired."""
    problem = instance.problem
    if solution.values is None:
        if infeasible := infeasibility(problem):
            return replace(infeasible, solver=solver, model=instance.summary())
        if solution.claim == "infeasible":
            return failure(instance, replace(solver, outcome="invalid"), FALSE_INFEASIBLE)
        return failure(instance, solver, "the solution file holds no values")
    if faults := check_solution(instance.model, solution.values, solution.objective, solution.precision):
        faults = [f"the solution fails its model: {fault}" for fault in faults]
        return failure(instance, replace(solver, outcome="invalid"), *faults)
    chosen, notes = chosen_devices(instance, solution.values)
    result = examine(problem, problem.devices[chosen], trim=True)
    result = replace(result, solver=solver, model=instance.summary(), warnings=(*result.warnings, *notes))
    if not result.protected:
        fault = f"the values satisfy the model only within tolerances, and expose {abridge(result.unobservable_buses)}"
        return replace(result, status="no_solution", errors=(fault,), solver=replace(solver, outcome="invalid"))
    return with_claims(result, claims)


def failure(instance: Instance, solver: SolverInfo, *errors: str) -> Result:
    problem, model = instance.problem, instance.summary()
    return Result(
        Evidence(problem), "no_solution", solver=solver, model=model, errors=errors, warnings=problem.warnings
    )


def chosen_devices(instance: Instance, values: Floats) -> tuple[Bools, list[str]]:
    """The plan in values that satisfy the model, as a mask over the devices, and a note if it had to be completed."""
    levels = instance.encoding.levels(values, len(instance.problem.devices))
    if not instance.relax or (np.abs(levels - np.round(levels)) <= TOLERANCE).all():
        return levels > 0.5, []
    note = "the solution has fractional meters; its PMUs were completed with the cheapest meters, which costs no more"
    return complete(instance.problem, levels > 0.5), [note]


def with_claims(result: Result, claims: Sequence[Claim]) -> Result:
    """Give a protected result its status and bound."""
    standing = settle(result.cost or 0.0, claims, common_step(result.evidence.problem.devices.cost))
    solver = result.solver and replace(result.solver, method=standing.method)
    return replace(
        result, status=standing.status, bound=standing.bound, solver=solver, warnings=result.warnings + standing.notes
    )


def claim_of_run(run: Run, settings: Settings) -> Claim:
    optimum = run.solution.objective if run.solution and run.outcome == "optimal" else None
    return Claim(run.bound, optimum, settings.allowed_gap, run.method)


def claim_of_file(solution: Solution) -> Claim:
    return Claim(solution.bound, solution.objective if solution.claim == "optimal" else None, method=solution.method)
