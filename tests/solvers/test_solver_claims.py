"""From the command line to the verdict: what becomes of a solver's word."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from solver_models import only

from mpsgen.milp.files import read_model
from mpsgen.solvers.option_kinds import without_secrets

pytestmark = pytest.mark.usefixtures("highs_in_process")

posix = pytest.mark.skipif(os.name != "posix", reason="needs sh")

CASE = ["case14", "--preset", "paper-full", "--seed", "1"]
OPTIMUM = 219


def run_script(name):
    subprocess.run(["sh", name], env={**os.environ, "PYTHON": sys.executable}, check=True, capture_output=True)


@pytest.fixture
def priced(run, write):
    """The arguments for the same case with each cost changed."""

    def priced(change):
        run("costs", *CASE, "-o", "c.csv")
        header, *rows = (line.split(",") for line in Path("c.csv").read_text(encoding="utf-8-sig").splitlines())
        at = header.index("cost")
        rows = [[*row[:at], repr(change(int(row[at]))) if int(row[at]) else "0", *row[at + 1 :]] for row in rows]
        return ["case14", "--costs", write("c.csv", *map(",".join, [header, *rows]))]

    return priced


@posix
@only("gurobi", *(pytest.param(name, marks=pytest.mark.slow) for name in ("scip", "xpress")))
def test_a_run_scripts_optimum_verifies_as_optimal(run, answer, solver_name):
    run("build", *CASE, "-o", "m.mps", "--for", solver_name)
    run_script(f"m.{solver_name}.sh")
    (solution,) = Path().glob(f"m.{solver_name}.s[ol][lx]")
    result = answer("verify", "m.mps", solution)
    assert (result["status"], result["cost"], result["bound"]) == ("optimal", OPTIMUM, OPTIMUM)
    assert result["solver"]["version"][0].isdigit() and result["solver"]["seconds"] > 0


@only("gurobi")
def test_a_result_folder_keeps_the_status_and_no_secret(answer, solver_name):
    answer("solve", *CASE, "--solver", solver_name, "-o", "out")
    assert answer("verify", "out")["status"] == "optimal"
    assert without_secrets({"WLSSecret": "s", "ServerPassword": "p", "Cuts": "0"}) == {"Cuts": "0"}


@posix
def test_claims_are_not_taken_after_an_edit_or_for_another_model(run, answer):
    run("build", *CASE, "-o", "m.mps", "--for", "highs")
    run_script("m.highs.sh")
    run("build", *CASE, "-o", "other.lp")
    result = answer("verify", "other.lp", "m.highs.sol")
    assert result["status"] == "feasible" and "another model" in result["warnings"][-1]
    with Path("m.highs.opt").open("a", encoding="utf-8") as file:
        file.write("mip_feasibility_tolerance = 1e-4\n")
    run_script("m.highs.sh")
    result = answer("verify", "m.mps", "m.highs.sol")
    assert result["status"] == "feasible" and "mip_feasibility_tolerance=1e-4" in result["warnings"][-1]


@only("highs", "cbc", "glpk")
def test_costs_in_millionths(answer, priced, solver_name):
    solved = answer(
        "solve", *priced(lambda cost: cost / 10**6), "--solver", solver_name, "--time-limit", 60, "-o", "out"
    )
    for result in (solved, answer("verify", "out")):
        assert (result["status"], result["cost"]) == ("optimal", pytest.approx(OPTIMUM / 10**6, rel=1e-12))


@only("glpk")
def test_a_solver_that_cannot_tell_the_plans_apart_proves_no_optimum(answer, priced, solver_name):
    problem = priced(lambda cost: cost + 10**9)
    best = answer("solve", *problem)
    solved = answer("solve", *problem, "--solver", solver_name, "-o", "out")
    assert best["status"] == "optimal"
    for result in (solved, answer("verify", "out")):
        assert result["status"] == "feasible" and result["bound"] <= best["cost"] <= result["cost"]


def test_every_member_of_a_pool_is_verified_and_the_best_reported(run, answer, write):
    def member(status, *chosen):
        values = (f'<variable name="{name}" value="{int(name in chosen)}"/>' for name in columns)
        return f'<CPLEXSolution><header solutionStatusValue="{status}"/>{"".join(values)}</CPLEXSolution>'

    run("build", "case9", "-o", "m.mps")
    columns = read_model(Path("m.mps")).columns.astype(str)
    members = [
        member(101, "z1_pmu", "z4_pmu", "z6_pmu", "z8_pmu"),
        member(127, "z4_pmu"),
        member(127, "z4_pmu", "z6_pmu", "z8_pmu"),
    ]
    pool = write("pool.sol", "<CPLEXSolutions>", *members, "</CPLEXSolutions>").name
    result = answer("verify", "m.mps", pool)
    assert (result["status"], result["cost"]) == ("feasible", 3)
    said = " ".join(result["warnings"])
    assert all(words in said for words in ("this is number 3", "number 2 of the pool fails", "is wrong"))
    assert answer("archive", "m.mps", pool, "-o", "m.zip")["solutions"][0]["cost"] == 3
    compared = answer("crosscheck", "m.mps", pool, "--solver", "none", code=1)
    assert [one["verdict"] for one in compared["runs"]] == ["contradiction", "invalid", "open_gap"]


@pytest.mark.slow
def test_the_route_and_the_program_can_be_chosen(run, answer, scip_program, package, tmp_path):
    package("pyscipopt", "raise ImportError('no libscip')")
    (listed,) = (solver for solver in answer("solvers")["solvers"] if solver["name"] == "scip")
    assert (listed["route"], listed["routes"][0]["fault"]) == ("program", "no libscip")
    solve = ["solve", *CASE, "--solver", "scip"]
    assert "no libscip" in answer(*solve, "--solver-route", "package", code=3)["errors"][0]
    scip_program.rename(tmp_path / "mine")
    assert answer(*solve, "--solver-program", "./mine")["status"] == "optimal"
    assert "./gone is not a program" in run(*solve, "--solver-program", "./gone", code=3).output


PARTIAL_SEARCH = (
    "Cbc0020I Exiting on maximum time\n"
    "Cbc0005I Partial search - best objective 4 (best possible 1.5), took 90 iterations and 7 nodes (1.00 seconds)\n"
    "Cbc0001I Search completed - best objective 4, took 90 iterations and 7 nodes (1.01 seconds)\n"
)


@pytest.fixture
def hasty_cbc(program):
    """A CBC that is stopped, and then calls four PMUs optimal on case9, where three will do."""

    def hasty_cbc(result="Optimal solution found", status="Optimal"):
        return program(
            "cbc",
            "import re",
            f"print({PARTIAL_SEARCH!r} + 'Result - {result}')",
            "model = open(next(word for word in sys.argv if word.endswith('.mps'))).read()",
            "names = dict.fromkeys(re.findall(r'(?m)^ (\\S+) obj ', model))",
            "chosen = ('z1_pmu', 'z4_pmu', 'z6_pmu', 'z8_pmu')",
            "lines = [f'{place} {name} {int(name in chosen)} 0\\n' for place, name in enumerate(names)]",
            f"open(sys.argv[-1], 'w').writelines(['{status} - objective value 4\\n', *lines])",
        )

    return hasty_cbc


def standing(result):
    return result["status"], result["cost"], result["bound"]


@pytest.mark.parametrize("ending", ["Optimal solution found", "Optimal solution found (within gap tolerance)"])
def test_cbcs_optimal_is_not_taken_after_a_partial_search(answer, hasty_cbc, ending):
    hasty_cbc(ending)
    solved = answer("solve", "case9", "--solver", "cbc", "-o", "out")
    assert (solved["status"], solved["bound"], solved["solver"]["outcome"]) == ("feasible", 2, "time_limit")
    compared = answer("crosscheck", "out/model.mps", "--solver", "cbc", "--solver", "highs")
    assert [one["verdict"] for one in compared["runs"]] == ["open_gap", "optimal"]


@pytest.mark.parametrize("keeps_log", [True, False])
def test_a_run_script_records_a_partial_search(run, answer, hasty_cbc, keeps_log):
    hasty_cbc()
    run("build", "case9", "-o", "m.mps", "--for", "cbc")
    run_script("m.cbc.sh")
    if not keeps_log:
        Path("m.cbc.run.log").unlink()
    assert standing(answer("verify", "m.mps", "m.cbc.sol")) == ("feasible", 4, 2)
    assert standing(answer("archive", "m.mps", "m.cbc.sol", "-o", "m.zip")["solutions"][0]) == ("feasible", 4, 2)


def test_a_partial_search_is_seen_when_the_user_runs_cbc(run, answer, hasty_cbc):
    hasty_cbc()
    solved = answer("solve", "case9", "--solver-command", "cbc {model} -solve -solution {solution}", "-o", "out")
    assert (solved["status"], answer("verify", "out")["status"]) == ("feasible", "feasible")
    with Path("mine.log").open("wb") as log:
        subprocess.run(["cbc", "out/model.mps", "-solve", "-solution", "mine.sol"], stdout=log, check=True)
    assert standing(answer("verify", "out/model.mps", "mine.sol")) == ("feasible", 4, None)


def test_cbcs_infeasible_is_not_taken_after_a_partial_search(run, answer, hasty_cbc):
    hasty_cbc("Problem proven infeasible", "Integer infeasible")
    run("build", "case9", "-o", "m.mps", "--for", "cbc")
    run_script("m.cbc.sh")
    assert answer("verify", "m.mps", "m.cbc.sol", code=3)["solver"]["outcome"] == "no_solution"
    Path("m.cbc.run.log").unlink()
    assert answer("verify", "m.mps", "m.cbc.sol", code=3)["solver"]["outcome"] == "no_solution"
