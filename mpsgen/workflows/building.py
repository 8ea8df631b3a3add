"""Write a model file, with what a solver on another machine needs."""

from pathlib import Path
from typing import Any

import numpy as np

from mpsgen.base.arrays import Bools
from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath
from mpsgen.base.text import abridge, plain_number
from mpsgen.grid.devices import PMU
from mpsgen.grid.problem import Problem
from mpsgen.milp.files import model_format
from mpsgen.readers import read_plan
from mpsgen.results.explain import device_name, infeasibility
from mpsgen.search.first_plan import quick_plan
from mpsgen.solvers import Settings, get_solver, write_solver_files
from mpsgen.storage.instance import Instance, manifest_path, write_instance
from mpsgen.verifier.forest import grow_forest


def build(problem: Problem, path: StrPath, *, formulation: str = "reduced", relax: bool = False) -> Path:
    """Write the model to a file named .mps or .lp, optionally .gz, and its manifest beside it. Returns `path`."""
    model_format(Path(path))
    write_instance(Instance.of(problem, formulation, relax), Path(path))
    return Path(path)


def export(
    instance: Instance, path: Path, solver_name: str | None, settings: Settings, start: bool | Path
) -> dict[str, Any]:
    """`build` with the files for one solver, and an account of it. `start` is a plan, or True for a quick one."""
    problem, warnings = instance.problem, list(instance.problem.warnings)
    solver = None if solver_name is None else get_solver(solver_name)
    infeasible = infeasibility(problem)
    values = None
    if start and not infeasible:
        chosen = quick_plan(problem)[0] if isinstance(start, bool) else _given_plan(problem, start, warnings)
        values = instance.encoding.fill(chosen)
    write_instance(instance, path)
    files = [path, manifest_path(path)]
    files += write_solver_files(solver, path, instance.model, settings, values) if solver else []
    return {
        "files": [str(file) for file in files],
        "network": problem.network.summary(),
        "model": instance.summary(),
        "feasible": not infeasible,
        "start_cost": None if values is None else plain_number(float(instance.model.cost @ values)),
        "errors": list(infeasible.errors) if infeasible else [],
        "warnings": warnings,
    }


def _given_plan(problem: Problem, source: Path, warnings: list[str]) -> Bools:
    """A user's plan as a mask over the devices, with the required devices and the free meters added."""
    network, devices = problem.network, problem.devices
    plan = read_plan(source, network, warnings=warnings)
    if absent := plan[~np.isin(plan.key, devices.key)].describe(network):
        names = abridge([device_name(device) for device in absent])
        raise InputError(f"{source}: the start has devices that the problem does not offer: {names}")
    chosen = np.isin(devices.key, plan.key) | devices.required | ((devices.cost == 0) & (devices.kind != PMU))
    if len(exposed := grow_forest(network, devices[chosen], problem.reference).exposed):
        raise InputError(
            f"{source}: cannot be a start, since it leaves these buses exposed: {abridge(network.labels(exposed))}. "
            "`mpsgen audit --complete` finds what to add"
        )
    return chosen
