"""Write a model file, with what a solver on another machine needs."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from mpsgen.base.arrays import Bools
from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath, scratch_folder
from mpsgen.base.outputs import check_writable, save_or_rescue
from mpsgen.base.text import abridge, plain_number
from mpsgen.formulations.registry import ATTACKS, choose_formulation
from mpsgen.grid.devices import PMU
from mpsgen.grid.problem import Problem
from mpsgen.milp.files import model_format
from mpsgen.readers import read_plan
from mpsgen.results.explain import examine
from mpsgen.results.infeasibility import infeasibility
from mpsgen.results.wording import shortfall
from mpsgen.search.schedule import Schedule
from mpsgen.solvers import Settings, Solver, write_solver_files
from mpsgen.storage.instance import Instance, manifest_path, write_instance
from mpsgen.workflows.claiming import terms_of
from mpsgen.workflows.context import SolveContext
from mpsgen.workflows.first_plans import own_plan
from mpsgen.workflows.problems import need_problem
from mpsgen.workflows.running import SolverSetup
from mpsgen.workflows.solving import optimise

ROW_SECONDS = 120.0
"""The bundled HiGHS looks for a model's attack rows for this long, unless a time limit is given."""


def build(problem: Problem, path: StrPath, *, formulation: str | None = None, relax: bool = False) -> Path:
    """Write the model to a file named .mps or .lp, optionally .gz, and its manifest beside it. Returns `path`."""
    model = Path(path)
    model_format(model)
    check_writable(model, manifest_path(model))
    instance = instance_of(need_problem(problem), formulation, relax)
    save_or_rescue(model.parent, lambda folder: write_instance(instance, folder / model.name))
    return model


def instance_of(
    problem: Problem,
    formulation: str | None,
    relax: bool,
    time_limit: float | None = None,
    witness: Bools | None = None,
) -> Instance:
    """The problem's model. One that cannot be complete has the attack rows that the bundled HiGHS found it needed."""
    form = choose_formulation(problem, formulation, relax)
    if form.is_complete(problem.requirement) or infeasibility(problem):
        return Instance.of(problem, form, relax)
    seconds = time_limit or ROW_SECONDS
    with scratch_folder() as workspace:
        context = SolveContext(problem, SolverSetup.with_highs(seconds), Schedule(seconds), workspace)
        optimise(context, ATTACKS)
    rows = replace(context.instance.rows(), witness=context.state.incumbent if witness is None else witness)
    return Instance.of(problem, form, relax, rows)


def export(
    problem: Problem,
    formulation: str | None,
    relax: bool,
    path: Path,
    solvers: Sequence[Solver],
    settings: Settings,
    start: bool | Path,
) -> dict[str, Any]:
    """`build` with the files for each solver, and an account of it. `start` is a plan, or True for a quick one."""
    check_writable(path, manifest_path(path))
    warnings = list(problem.warnings)
    formulation, infeasible = choose_formulation(problem, formulation, relax).name, infeasibility(problem)
    chosen = _start(problem, start, warnings) if start and not infeasible else None
    instance = instance_of(problem, formulation, relax, settings.time_limit, chosen)
    values = None if chosen is None or instance.encoding is None else instance.encoding.fill(chosen)

    def save(folder: Path) -> list[Path]:
        model = folder / path.name
        write_instance(replace(instance, terms={one.name: terms_of(one, settings) for one in solvers}), model)
        scripts = [write_solver_files(one, model, instance.model, settings, values) for one in solvers]
        return [model, manifest_path(model), *chain(*scripts)]

    files = save_or_rescue(path.parent, save)
    return {
        "files": [str(file) for file in files],
        "network": problem.network.summary(),
        "requirement": problem.requirement.describe(problem.network),
        "model": instance.summary(),
        "feasible": not infeasible,
        "start_cost": None if values is None else plain_number(float(instance.model.cost @ values)),
        "errors": list(infeasible.errors) if infeasible else [],
        "warnings": warnings,
    }


def _start(problem: Problem, start: bool | Path, warnings: list[str]) -> Bools | None:
    """A quick plan, or a user's with the required devices and what surely costs nothing added."""
    if isinstance(start, bool):
        found = own_plan(problem)
        warnings += [] if found else ["no start was written, since no quick plan keeps the limits on the choice"]
        return found[0] if found else None
    network, sensors = problem.network, problem.sensors
    plan = read_plan(start, network, warnings=warnings)
    if absent := plan[~np.isin(plan.key, problem.devices.key)].describe(network):
        names = abridge([device.name for device in absent])
        raise InputError(f"{start}: the start has devices that the problem does not offer: {names}")
    offer = problem.devices
    free = (offer.cost == 0) & (offer.kind != PMU) if problem.substation_prices is None else offer.is_zero
    given = offer[(offer.required | free) & ~np.isin(offer.key, plan.key)]
    chosen = problem.wiring.choice(plan + given) | sensors.required
    result = examine(problem, problem.wiring.plan(chosen))
    budget = problem.requirement.budget
    if budget is not None and (result.cost or 0) > budget:
        raise InputError(f"{start}: cannot be a start, since it costs {result.cost:.15g}, which is over the budget")
    if fault := shortfall(result):
        exposed = f" (exposed: {abridge(result.unobservable_buses)})" if result.unobservable_buses else ""
        raise InputError(
            f"{start}: cannot be a start, since {fault}{exposed}. `mpsgen audit --complete` finds what to add"
        )
    return chosen
