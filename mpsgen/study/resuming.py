"""Which stored runs answer a study's tasks. Those of version 1 do only where their plan still holds."""

from pathlib import Path

import numpy as np

from mpsgen.base.errors import InputError
from mpsgen.grid.devices import Device
from mpsgen.grid.problem import Problem
from mpsgen.readers import read_plan
from mpsgen.results.explain import examine
from mpsgen.storage.documents import open_document
from mpsgen.study.records import StudyRun, failed, has_plan, is_of_version_one, run_path, stored_runs
from mpsgen.study.tasks import Task

_FIRST_QUESTION = (
    "network",
    "topology",
    "preset",
    "seed",
    "formulation",
    "solver",
    "time_limit",
    "gap",
    "threads",
    "start",
)
_FAILS_NOW = "release 1.0 called this plan protected, but it does not hold on the network as it is read now"


def known_runs(folder: Path, tasks: list[Task]) -> dict[str, StudyRun]:
    """All runs in the folder. One of version 1 that answers a task comes under that task's key; its file stays."""
    runs = stored_runs(folder)
    old = {_first_question(run): (key, run) for key, run in runs.items() if is_of_version_one(run)}
    for task in filter(_could_be_asked_before, tasks) if old else ():
        if (match := old.get(_first_question(task.question()))) is None:
            continue
        key, run = match
        problem = task.problem()
        if failed(run):
            runs.pop(key, None)
        elif has_plan(run) and not _holds(problem, run_path(folder, key), run["cost"]):
            run.update(status="no_solution", outcome="withdrawn", protected=False, bound=None, message=_FAILS_NOW)
        elif has_plan(run) and problem.nodes.fused is problem.network:
            # Without switches the old model is a relaxation of today's problem, so its bound stands with its plan.
            runs.pop(key, None)
            runs.setdefault(task.key, {**run, **task.question()})
    return runs


def _first_question(run: StudyRun) -> tuple[object, ...]:
    return tuple(run[key] for key in _FIRST_QUESTION)


def _could_be_asked_before(task: Task) -> bool:
    return task.scenario.arguments.keys() == {"preset"} and not task.settings.cold


def _holds(problem: Problem, path: Path, cost: float) -> bool:
    """Verify the stored plan again, at the problem's own prices."""
    with open_document(path, "study-run") as document:
        devices = [Device(**row) for row in document["run"]["devices"]]
    try:
        listed = read_plan(devices, problem.network, warnings=[])
    except InputError:  # The buses have other labels now.
        return False
    result = examine(problem, problem.devices[np.isin(problem.devices.key, listed.key)])
    return result.protected and result.cost == cost
