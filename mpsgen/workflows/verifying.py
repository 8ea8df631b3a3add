"""Verify a solution file, a pool or a result folder."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath
from mpsgen.base.text import abridge
from mpsgen.grid.devices import ASSUMED_ZERO, PMU, ZERO_INJECTION, Devices
from mpsgen.grid.problem import Problem
from mpsgen.readers import read_priced_plan
from mpsgen.results.claims import AUTHORS, Claim
from mpsgen.results.explain import examine
from mpsgen.results.result import Result, SolverInfo
from mpsgen.solutions import Solution, read_solutions
from mpsgen.storage.folder import MODEL, PLAN, PROOF, SOLUTION, is_audit_folder
from mpsgen.storage.instance import Instance, read_instance
from mpsgen.workflows.assessing import assess
from mpsgen.workflows.claiming import about_problem, claim_of_file, objective_of, with_claims
from mpsgen.workflows.proof_checking import check_certificate, with_certificate
from mpsgen.workflows.refining import write_next_model


def verify(
    model: StrPath,
    solution: StrPath,
    *,
    manifest: StrPath | None = None,
    refine: StrPath | None = None,
    certificate: StrPath | None = None,
) -> Result:
    """Check any solver's solution file: the model's rows, and then protection from the manifest's network.

    Of a pool every member is checked, and the best is reported.
    If the plan satisfies its model and yet fails, `refine` names a further model to write, which rules it out.
    A `certificate` of the model's optimum is checked too, and one that fails raises InputError.
    """
    instance = read_instance(Path(model), None if manifest is None else Path(manifest))
    found, result = best_of_file(instance, Path(solution))
    if certificate is not None:
        result = with_certificate(result, instance, found.values, check_certificate(Path(model), Path(certificate)))
    if refine is None:
        return result
    return write_next_model(instance, found, result, Path(refine))


def verify_folder(folder: Path, *, refine: StrPath | None = None, certificate: Path | None = None) -> Result:
    """Verify a result folder's solution and certificate, and that plan.csv, which people act on, is that plan."""
    if is_audit_folder(folder):
        raise InputError(f"{folder}: holds an audit, which has no model; `mpsgen report` checks it again")
    certificate = certificate or (folder / PROOF if (folder / PROOF).is_file() else None)
    result, table = verify(folder / MODEL, folder / SOLUTION, refine=refine, certificate=certificate), folder / PLAN
    problem, plan = result.evidence.problem, result.evidence.plan
    if result.found_plan and plan is not None and table.is_file():
        listed, prices = read_priced_plan(table, problem.network, warnings=[])
        if differences := _differences(problem, plan, listed, result) or _other_prices(result, prices):
            raise InputError(f"{table}: differs from the solution beside it: {differences}. `mpsgen audit` judges it")
    return result


def _differences(problem: Problem, plan: Devices, listed: Devices, result: Result) -> str | None:
    """How a listed plan differs from the verified one. Its free meters only have to do as well."""
    offer = problem.devices
    may_be_spare = offer.is_zero if problem.uses_substations else offer.kind != PMU
    free = offer.key[may_be_spare & (offer.cost == 0) & ~offer.required]
    ours, theirs = (
        {replace(one, status="candidate") for one in devices[~np.isin(devices.key, free)].describe(problem.network)}
        for devices in (plan, listed)
    )
    lacking, added = ({device.name for device in devices} for devices in (ours - theirs, theirs - ours))
    assumed = np.isin(listed.key, plan.key[plan.role == ZERO_INJECTION]) & (listed.role == ASSUMED_ZERO)
    altered = (lacking & added) | {device.name for device in listed[assumed].describe(problem.network)}
    parts = {"lacks": lacking - altered, "adds": added - altered, "has another cost, role, end or reads for": altered}
    said = [f"it {verb} {abridge(sorted(names))}" for verb, names in parts.items() if names]
    if not said and set(listed.key.tolist()) != set(plan.key.tolist()):
        again = examine(problem, listed)
        if (again.protected, again.protected_weight) != (result.protected, result.protected_weight):
            said = ["it lacks zero injections or free meters that the plan needs"]
    return "; ".join(said) or None


def _other_prices(result: Result, listed: Floats | None) -> str | None:
    """The substations whose price a table of the plan does not give as the plan pays it."""
    paid = {one.name: one.cost for one in result.substations or () if one.cost}
    names = result.evidence.problem.network.substations.names
    stated = {} if listed is None else {names[one]: listed[one] for one in np.flatnonzero(listed > 0).tolist()}
    differing = sorted({name for name, _ in paid.items() ^ stated.items()})
    return f"it has another price for the substations {abridge(differing)}" if differing else None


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
    """Verify a solution that was read from a file, and judge what the file claims."""
    return assess(instance, solution, solver or _source_of(solution), [_claim_of(instance, solution)])


def _source_of(solution: Solution) -> SolverInfo:
    """What a file says of where it came from."""
    said = f'says "{solution.wording}"' if solution.wording else "gives no status"
    if solution.method == "direct":
        name, message = solution.solver, f"The {solution.format} file {said}."
    else:
        name, author = solution.solver or "mpsgen", AUTHORS.get(solution.method, solution.method)
        message = f"The file, in {solution.format}'s format, {said}, on the word of {author}."
    return SolverInfo(
        name, solution.version, solution.claim, message, solution.seconds, solution.method, solution.bound
    )


def _claim_of(instance: Instance, solution: Solution) -> Claim:
    objective = None if solution.values is None else float(instance.model.cost @ solution.values)
    return claim_of_file(solution, instance, objective)
