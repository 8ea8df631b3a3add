"""Have every solver write its solution files again: `python tests/solutions/record_solutions.py FOLDER`.

The files in tests/data/solutions are a selection of this script's. It needs all seven solvers, and lp_solve.
`foreign.copt.json` is what COPT 8.0 writes for the model `optimal`.
"""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import cplex
import gurobipy
import highspy
import pyscipopt
import xpress
from model_files import write_model

sys.path.append(str(Path(__file__).parents[1] / "solvers"))
from solver_models import RECORDED


def record_highs(case):
    highs = highspy.Highs()
    highs.readModel("model.mps")
    highs.setOptionValue("time_limit", 1.0)
    highs.run()
    for style in (-1, 0, 1, 2, 3, 4):
        highs.writeSolution(f"{case}.highs-style{style}.txt", style)


def record_scip(case):
    model = pyscipopt.Model()
    model.readProblem("model.mps")
    model.setParam("limits/time", 1)
    model.optimize()
    model.writeBestSol(f"{case}.scip.txt")


def record_gurobi(case):
    model = gurobipy.read("model.mps")
    model.Params.TimeLimit = 1
    model.optimize()
    for suffix in ("sol", "json"):
        with suppress(gurobipy.GurobiError):
            model.write(f"{case}.gurobi.{suffix}")


def record_cplex(case):
    problem = cplex.Cplex("model.mps")
    problem.parameters.timelimit.set(1)
    problem.solve()
    with suppress(cplex.exceptions.CplexError):
        problem.solution.write(f"{case}.cplex.xml")


def record_xpress(case):
    problem = xpress.problem()
    problem.readProb("model.mps")
    problem.controls.timelimit = 1
    problem.optimize()
    with suppress(xpress.SolverError, xpress.ModelError):
        problem.writeSlxSol(f"{case}.xpress.slx")
    with suppress(xpress.SolverError, xpress.ModelError):
        problem.writeSol("xpress")
        Path("xpress.hdr").unlink()
        Path("xpress.asc").replace(f"{case}.xpress.asc")


def record_pools():
    write_model(RECORDED["optimal"], Path("model.mps"))
    model = gurobipy.read("model.mps")
    model.Params.JSONSolDetail, model.Params.PoolSearchMode = 1, 2
    model.optimize()
    model.write("pool.gurobi.json")
    problem = cplex.Cplex("model.mps")
    problem.parameters.mip.pool.intensity.set(4)
    problem.populate_solution_pool()
    problem.solve()
    problem.solution.pool.write("pool.cplex.xml")
    Path("model.mps").unlink()


def record_programs(case):
    cbc = f"cbc model.mps -sec 1 -solve -solution {case}.cbc.txt -printingOptions all -solution {case}.cbc-all.txt"
    subprocess.run(cbc.split(), check=True)
    glpk = f"glpsol --freemps model.mps --tmlim 1 -w {case}.glpk-w.txt -o {case}.glpk-o.txt"
    subprocess.run(glpk.split(), check=True)
    with Path(f"{case}.lp_solve.txt").open("wb") as output:
        subprocess.run(["lp_solve", "-fmps", "model.mps", "-timeout", "1", "-S3"], stdout=output, check=False)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    record_pools()
    for case, model in RECORDED.items():
        write_model(model, Path("model.mps"))
        for record in (record_highs, record_scip, record_gurobi, record_cplex, record_xpress, record_programs):
            record(case)
        Path("model.mps").replace(f"{case}.mps")
