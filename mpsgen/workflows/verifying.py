"""From a solver's values to a verdict."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpsgen.base.arrays import Bools, Floats
from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath
from mpsgen.base.text import abridge
from mpsgen.formulations.basis import complete
from mpsgen.grid.devices import ASSUMED_ZERO, PMU, ZERO_INJECTION, Devices
from mpsgen.grid.problem import Problem
from mpsgen.milp.check import TOLERANCE, check_solution
from mpsgen.readers import read_plan
from mpsgen.results.claims import AUTHORS, Claim
from mpsgen.results.explain import examine
from mpsgen.results.infeasibility import infeasibility
from mpsgen.results.result import Evidence, Result, SolverInfo
from mpsgen.results.wording import shortfall
from mpsgen.solutions import Solution, read_solutions
from mpsgen.storage.folder import MODEL, PLAN, SOLUTION, is_audit_folder
from mpsgen.storage.instance import Instance, read_instance
from mpsgen.workflows.claiming import CHANGED, about_problem, claim_of_file, objective_of, with_claims

FALSE_INFEASIBLE = "the solver is wrong to call this infeasible: mpsgen has a verified plan"


def verify(
    model: StrPath, solution: StrPath, *, manifest: StrPath | None = None, refine: StrPath | None = None
) -> Result:
    """Check any solver's solution file: the model's rows, and then protection from the manifest's network.

    Of a pool every member is checked, and the best is reported.
    If the plan satisfies its model and yet fails, `refine` names a further model to write, which rules it out.
    """
    instance = read_instance(Path(model), None if manifest is None else Path(manifest))
    found, result = best_of_file(instance, Path(solution))
    if refine is None:
        return result
    from mpsgen.workflows.building import write_next_model

    return write_next_model(instance, found, result, Path(refine))


def verify_folder(folder: Path, *, refine: StrPath | None = None) -> Result:
    """A result folder's solution. Its plan.csv is what people act on, so that must be the same plan."""
    if is_audit_folder(folder):
        raise InputError(f"{folder}: holds an audit, which has no model; `mpsgen report` checks it again")
    result, table = verify(folder / MODEL, folder / SOLUTION, refine=refine), folder / PLAN
    problem, plan = result.evidence.problem, result.evidence.plan
    if result.found_plan and plan is not None and table.is_file():
        listed = read_plan(table, problem.network, warnings=[])
        if differences := _differences(problem, plan, listed, result):
            raise InputError(f"{table}: differs from the solution beside it: {differences}. `mpsgen audit` judges it")
    return result


def _differences(problem: Problem, plan: Devices, listed: Devices, result: Result) -> str | None:
    """Which free meters a plan keeps may differ between releases, so those only have to do as well."""
    offer = problem.devices
    free = offer.key[(offer.cost == 0) & ~offer.required & (offer.kind != PMU)]
    ours, theirs = (
        {replace(one, status="candidate") for one in devices[~np.isin(devices.key, free)].describe(problem.network)}
        for devices in (plan, listed)
    )
    lacking, added = ({device.name for device in devices} for devices in (ours - theirs, theirs - ours))
    assumed = np.isin(listed.key, plan.key[plan.role == ZERO_INJECTION]) & (listed.role == ASSUMED_ZERO)
    altered = (lacking & added) | {device.name for device in listed[assumed].describe(problem.network)}
    parts = {"lacks": lacking - altered, "adds": added - altered, "has another cost, role or reads for": altered}
    said = [f"it {verb} {abridge(sorted(names))}" for verb, names in parts.items() if names]
    if not said and set(listed.key.tolist()) != set(plan.key.tolist()):
        again = examine(problem, listed)
        if (again.protected, again.protected_weight) != (result.protected, result.protected_weight):
            said = ["it lacks zero injections or free meters that the plan needs"]
    return "; ".join(said) or None


def best_of_file(instance: Instance, path: Path) -> tuple[Solution, Result]:
    """The best verified member of a pool, or its first if none is verified. Any other file is a pool of one."""
    members = read_solutions(path, instance.model)
    results = [assess_file(instance, member) for member in members]
    if len(members) == 1:
        return members[0], results[0]
    verified = [place for place, result in enumerate(results) if result.found_plan]
    best = min(verified, key=lambda place: objective_of(results[place]), default=0)
    result = results[best]
    if verified:  # One member may hold the claim, and another refute it.
        claims = [about_problem(_claim_of(instance, members[place]), instance) for place in verified]
        result = with_claims(result, claims)
    notes = [
        f"the file is a pool of {len(members):,} solutions, with {len(verified):,} verified; this is number {best + 1}",
        *(
            f"number {place + 1} of the pool fails: {'; '.join(other.errors)}"
            for place, other in enumerate(results)
            if not other.found_plan and place != best
        ),
    ]
    return members[best], replace(result, warnings=(*result.warnings, *notes))


def assess_file(instance: Instance, solution: Solution, solver: SolverInfo | None = None) -> Result:
    said = f'says "{solution.wording}"' if solution.wording else "gives no status"
    whose = "" if solution.method == "direct" else f", on the word of {AUTHORS.get(solution.method, solution.method)}"
    message = (
        f"The file, in {solution.format}'s format, {said}{whose}." if whose else f"The {solution.format} file {said}."
    )
    name = solution.solver or (None if solution.method == "direct" else "mpsgen")
    solver = solver or SolverInfo(
        name, solution.version, solution.claim, message, solution.seconds, solution.method, solution.bound
    )
    return assess(instance, solution, solver, [_claim_of(instance, solution)])


def _claim_of(instance: Instance, solution: Solution) -> Claim:
    objective = None if solution.values is None else float(instance.model.cost @ solution.values)
    return claim_of_file(solution, instance, objective)


def assess(instance: Instance, solution: Solution, solver: SolverInfo, claims: Sequence[Claim]) -> Result:
    """Values that violate the model are never repaired. If they satisfy it, a failure is not the solver's."""
    problem, claims = instance.problem, [about_problem(claim, instance) for claim in claims]
    if solution.values is None:
        return _without_values(instance, solution, solver, claims)
    if faults := check_solution(instance.model, solution.values, solution.objective, solution.precision):
        faults = [f"the solution fails its model: {fault}" for fault in faults]
        return failure(instance, replace(solver, outcome="invalid"), *faults)
    choice, notes = chosen_sensors(instance, solution.values)
    plan = instance.wiring.plan(choice[: len(instance.wiring.sensors)])
    if broken := _broken_limit(problem, plan):
        return failure(instance, replace(solver, outcome="invalid"), broken)
    result = examine(problem, plan, trim=True)
    notes += [CHANGED] if instance.changed else []
    result = replace(result, solver=solver, model=instance.summary(), warnings=(*result.warnings, *notes))
    if (fault := shortfall(result)) is None:
        return with_claims(result, claims)
    verdict = result.evidence.verdict
    exact = instance.formulation != "attacks" and not instance.changed and not instance.unfused
    if exact and verdict is not None and len(verdict.intact.forest.exposed):
        fault = f"the values satisfy the model only within tolerances, and expose {abridge(result.unobservable_buses)}"
        return replace(result, status="no_solution", errors=(fault,), solver=replace(solver, outcome="invalid"))
    remedy = "" if instance.changed else "; `verify --refine NEXT.mps` writes a model that rules it out"
    return replace(result, status="no_solution", errors=(f"the solution satisfies its model, but {fault}{remedy}",))


def _without_values(instance: Instance, solution: Solution, solver: SolverInfo, claims: Sequence[Claim]) -> Result:
    problem = instance.problem
    if infeasible := infeasibility(problem):
        return replace(infeasible, solver=solver, model=instance.summary())
    if solution.claim != "infeasible":
        return failure(instance, solver, "the solution file holds no values")
    if caveat := next((claim.caveat for claim in claims if claim.caveat), None):
        return failure(instance, solver, f"the solver found no solution, but the problem may have one: {caveat}")
    if is_surely_feasible(problem):
        return failure(instance, replace(solver, outcome="invalid"), FALSE_INFEASIBLE)
    return too_few_channels(instance, solver)


def is_surely_feasible(problem: Problem) -> bool:
    """Of a problem that `infeasibility` passes. Under a channel limit that takes a plan to show."""
    from mpsgen.workflows.first_plans import own_plan

    return problem.requirement.pmu_channels is None or own_plan(problem) is not None


def too_few_channels(instance: Instance, solver: SolverInfo) -> Result:
    limit = instance.problem.requirement.pmu_channels
    error = (
        f"the solver says that no plan exists with --pmu-channels {limit}. With every channel there is one, "
        "so allow more channels, PMUs or meters"
    )
    return replace(failure(instance, solver, error), status="infeasible")


def _broken_limit(problem: Problem, plan: Devices) -> str | None:
    """An edited model may have lost the rows for these."""
    budget, channels = problem.requirement.budget, problem.requirement.pmu_channels
    if budget is not None and (cost := plan.total_cost() or 0.0) > budget:
        return f"the plan costs {cost:.15g}, which is over the budget of {budget:.15g}"
    for pmu in plan[plan.states_reads].describe(problem.network) if channels is not None else ():
        if len({problem.nodes.of_bus[problem.network.position[bus]] for bus in pmu.reads or ()}) > (channels or 0):
            return f"the {pmu.name} reads more neighbours than the limit of {channels}"
    return None


def failure(instance: Instance, solver: SolverInfo, *errors: str) -> Result:
    problem, model = instance.problem, instance.summary()
    return Result(
        Evidence(problem), "no_solution", solver=solver, model=model, errors=errors, warnings=problem.warnings
    )


def chosen_sensors(instance: Instance, values: Floats) -> tuple[Bools, list[str]]:
    """The choice in values that satisfy the model, and a note if it had to be completed.

    Zero injections are there whether the solution uses them or not, unless the user has edited the model.
    """
    sensors, levels = instance.wiring.sensors, instance.naming.levels(instance.model.columns, values)
    levels, exposed = levels[: len(sensors)], levels[len(sensors) :]
    chosen, notes = (levels > 0.5) | sensors.required, []
    if instance.relax and (np.abs(levels - np.round(levels)) > TOLERANCE).any():
        chosen = complete(sensors, chosen)
        notes = [
            "the solution has fractional meters; its PMUs were completed with the cheapest meters, which costs no more"
        ]
    chosen |= sensors.zero & (not instance.changed)
    return (chosen if instance.problem.requirement.budget is None else np.append(chosen, exposed > 0.5)), notes
