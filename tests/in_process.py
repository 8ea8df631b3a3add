"""Solve a model with HiGHS, without a child process."""

import highspy
import numpy as np

from mpsgen.milp.highs import load
from mpsgen.solutions import Solution
from mpsgen.solvers import Run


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
