"""Settings, and the files for a solver on another machine."""

import os
import subprocess
import sys

import pytest
from model_files import write_model
from solver_models import planted, tiny

from mpsgen.base.errors import InputError
from mpsgen.solutions import miplib_text, read_solution
from mpsgen.solvers import SOLVERS, Settings, get_solver, write_solver_files


@pytest.mark.skipif(os.name != "posix", reason="needs sh")
def test_the_script_runs_elsewhere_with_its_parameters_and_start(tmp_path, solver_name):
    """Without the start the solver would find nothing, and without the gap it would not end."""
    solver, (model, start) = SOLVERS[solver_name], planted()
    stem = os.fsdecode("-it's $(touch x) `é`\n*".encode())
    path = tmp_path / "here" / (stem + (".mps.gz" if solver.package else ".lp"))
    write_model(model, path)
    _, script, _ = write_solver_files(solver, path, model, Settings(time_limit=60, gap=0.3, threads=1), start)
    there = path.parent.rename(tmp_path / "over there")
    environment = {**os.environ, "PYTHON": sys.executable}
    subprocess.run([there / script.name], cwd=tmp_path, env=environment, check=True, timeout=50)
    solution = read_solution(there / f"{stem}.{solver_name}{solver.solution_suffix}", model)
    assert solution.values == pytest.approx(start)
    assert (len(list(there.iterdir())), list(tmp_path.iterdir())) == (5, [there])


@pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
def test_the_files_do_not_depend_on_their_folder(tmp_path, solver):
    model, start = planted()
    first, second = (write_solver_files(solver, tmp_path / to / "m.mps", model, Settings(), start) for to in "ab")
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]
    (tmp_path / "start").write_text(solver.start_text(model, start), encoding="utf-8")
    assert (tmp_path / "start").read_bytes() == first[2].read_bytes()
    assert read_solution(first[2], model).values.tolist() == start.tolist()


def test_without_a_start_there_are_two_files(tmp_path):
    paths = write_solver_files(SOLVERS["scip"], tmp_path / "grid.v2.mps.gz", tiny(), Settings(gap=0.2), None)
    assert [path.name for path in paths] == ["grid.v2.scip.set", "grid.v2.scip.sh"]
    assert b"limits/gap = 0.25\n" in paths[0].read_bytes()  # 20% of the best is 25% of the bound


@pytest.mark.parametrize("solver_name", ["gurobi"], indirect=True)
def test_gurobi_loads_miplib_text_as_highs_and_scip_do(solve, solver_name, monkeypatch):
    model, start = planted()
    monkeypatch.setattr(SOLVERS[solver_name], "start_text", lambda *_: miplib_text(model, start, 25))
    monkeypatch.setattr(SOLVERS[solver_name], "start_suffix", ".sol")
    assert solve(solver_name, model, start=start, gap=0.3, time_limit=10).solution.values == pytest.approx(start)


def test_the_users_options_replace_ours_in_any_case():
    options = SOLVERS["gurobi"].all_options(Settings(seed=3, options={"mipgap": "0.5", "Cuts": "0"}), 9)
    assert options == {"TimeLimit": "9", "MIPGapAbs": "0", "Seed": "3", "mipgap": "0.5", "Cuts": "0"}


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("time_limit", [0, -1, float("nan"), float("inf"), "5"]),
        ("gap", [-0.1, 1, float("nan"), None]),
        ("threads", [0, 1.5, 10**6]),
        ("seed", [-1, 2**31, 0.5]),
        ("options", [{"": "1"}, {"a b": "1"}, {"-sec": "1"}, {"a": "1\nb = 2"}, {"a": 1}]),
    ],
)
def test_bad_settings(name, values):
    for value in values:
        with pytest.raises(InputError, match=name.rstrip("s").replace("_", " ")):
            Settings(**{name: value})


def test_solvers_by_name():
    assert list(SOLVERS) == ["highs", "scip", "cbc", "glpk", "gurobi", "cplex", "xpress"]
    assert get_solver("HiGHS") is SOLVERS["highs"]
    with pytest.raises(InputError, match="Did you mean gurobi"):
        get_solver("gurobipy")
