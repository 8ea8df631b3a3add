"""Solve a model with HiGHS, without a child process."""

import importlib
import io
import json
from contextlib import chdir, redirect_stdout

import highspy
import numpy as np

from mpsgen.milp.highs import load
from mpsgen.solutions import Solution
from mpsgen.solvers import Run, process
from mpsgen.solvers.highs import Highs
from mpsgen.solvers.job import Files, Job, Refusal, Report


def optimise(model):
    """Optimal values, or None if the model is infeasible."""
    highs = load(model, model.integer, mip_rel_gap=0.0, mip_abs_gap=0.0, mip_heuristic_run_feasibility_jump=False)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().col_value)


def run_on(instance, solving, workspace, start, schedule):
    if (values := optimise(instance.model)) is None:
        return Run("highs", None, "infeasible", "HiGHS says that the model is infeasible.")
    objective = float(instance.model.cost @ values)
    solution = Solution("HiGHS", "optimal", values=values, objective=objective)
    return Run("highs", None, "optimal", "HiGHS says that its solution is optimal.", solution, objective)


def supervise(command, folder, log, on_line, on_message, *, stop, **limits):
    """Do what HiGHS's child would, with the same files and messages. Any other solver gets its process."""
    if on_message is None or not isinstance(solver := _launched_by(command), Highs):
        return process.supervise(command, folder, log, on_line, on_message, stop=stop, **limits)
    order, channel = json.loads((folder / command[-1]).read_bytes()), io.StringIO()
    order["options"].pop("threads", None)  # A process has one pool of threads, whose size is fixed.
    job = Job(Files(**order["files"]), order["options"], order["deadline"], channel, stop)
    job.send(version=solver.package_version())
    with chdir(folder), redirect_stdout(io.StringIO()):
        try:
            report = solver.solve(job)
        except Refusal as error:
            report = Report("failed", str(error))
    job.send(report=vars(report))
    for message in channel.getvalue().splitlines():
        on_message(message)
    return process.Exit()


def _launched_by(command):
    module, class_name, _job = command[-3:]
    return getattr(importlib.import_module(module), class_name)()
