import pytest

from mpsgen.solvers import SOLVERS, installations

pytestmark = pytest.mark.usefixtures("highs_in_process")

OPTIMAL = ["z4_pmu 1", "z7_pmu 1", "h6_injection_for3 1", "h8_injection_for2 1"]
OTHER_OPTIMAL = ["z5_pmu 1", "z8_pmu 1", "h4_injection_for1 1", "h6_injection_for3 1"]
DEARER = ["z4_pmu 1", "z6_pmu 1", "z8_pmu 1", "z1_pmu 1"]


@pytest.fixture
def model(run):
    run("build", "case9", "-o", "m.mps")
    return "m.mps"


def verdicts(result):
    return {run["solver"]: run["verdict"] for run in result["runs"]}


def test_other_optimal_plans_and_open_gaps_are_no_contradiction(model, answer, write):
    files = [write(name, *lines).name for name, lines in {"a": OPTIMAL, "b": OTHER_OPTIMAL, "c": DEARER}.items()]
    result = answer("crosscheck", model, *files, "--solver", "highs")
    assert (result["agree"], result["cost"], result["pysmps_differences"]) == (True, 2, {"m.mps": []})
    assert verdicts(result) == {"highs": "optimal", "a": "open_gap", "b": "open_gap", "c": "open_gap"}
    assert len({run["plan"] for run in result["runs"][1:]}) == 3


@pytest.mark.parametrize(
    ("lines", "verdict"),
    [
        (["=infeas="], "contradiction"),
        (
            ["solution status: optimal solution found", "objective value: 4", *(f"{x} (obj:1)" for x in DEARER)],
            "contradiction",
        ),
        (["=obj= 1", "z4_pmu 1"], "invalid"),
    ],
)
@pytest.mark.parametrize("solver", ["highs", "none"])
def test_the_one_at_fault_is_named_even_without_another_solver(model, run, answer, write, lines, verdict, solver):
    arguments = ["crosscheck", model, write("bad.sol", *lines).name, "--solver", solver]
    result = answer(*arguments, code=1)
    assert (result["at_fault"], verdicts(result)["bad.sol"]) == (["bad.sol"], verdict)
    assert "at fault: bad.sol" in run(*arguments, code=1).stdout


def test_cbcs_real_false_infeasible_is_caught_on_a_foreign_model(run, answer, data, need, write):
    need(SOLVERS["cbc"].available(), "cbc")
    if next(installations(SOLVERS["cbc"])).version != "2.10.8":
        pytest.skip("the fault is that of CBC 2.10.8")
    model = data / "instances" / "cbc-false-infeasible.mps"
    result = answer(
        "crosscheck",
        model,
        "--solver",
        "highs,cbc",
        "--solver-command",
        "cbc {model} -solve -solution {solution}",
        code=1,
    )
    assert [run["verdict"] for run in result["runs"]] == ["optimal", "optimal", "contradiction"]


@pytest.mark.slow
def test_a_licence_limit_is_no_contradiction(answer, need):
    need(SOLVERS["cplex"].has_package(), "cplex")
    result = answer(
        "crosscheck", "case300", "--preset", "paper-full", "--formulation", "reduced", "--solver", "highs,cplex"
    )
    if verdicts(result)["cplex"] == "optimal":
        pytest.skip("this CPLEX has a full licence")
    assert (result["agree"], verdicts(result)) == (True, {"highs": "optimal", "cplex": "licence"})


def test_a_true_infeasible_is_confirmed(answer, write, solver_name):
    costs = write("c.csv", "kind,bus,to_bus,cost", "pmu,1,,1", "flow,4,5,1")
    only = [] if solver_name == "highs" else ["--formulation", "mtz"]
    result = answer("crosscheck", "case9", "--costs", costs, "--solver", solver_name, *only, code=1)
    assert (result["agree"], result["feasible"]) == (True, False)
    assert [run["verdict"] for run in result["runs"]] == ["infeasible"] * (2 if only else 4)


def test_a_crash_is_a_failure_and_not_a_fault(model, answer, fake_solver):
    result = answer("crosscheck", model, "--solver", "highs", "--solver-command", fake_solver("os.abort()"), code=3)
    assert (result["agree"], len(result["failed"]), result["cost"]) == (True, 1, 2)


def test_solvers_lists_what_is_found(answer):
    found = {solver["name"]: solver for solver in answer("solvers")["solvers"]}
    assert found["highs"]["version"].startswith("1.")
    assert all(solver["found"] != bool(solver["install"]) for solver in found.values())


def test_an_option_is_for_one_solver(model, run, answer, need):
    need(SOLVERS["cbc"].available(), "cbc")
    both = ["crosscheck", model, "--solver", "highs,cbc", "--solver-option"]
    assert verdicts(answer(*both, "cbc:preprocess=on")) == {"highs": "optimal", "cbc": "optimal"}
    assert verdicts(answer(*both, "cbc:cutoff=9")) == {"highs": "optimal", "cbc": "open_gap"}
    assert "say which" in run(*both, "preprocess=on", code=2).output
    assert "not among the solvers" in run(*both, "glpk:cuts=", code=2).output


def test_without_a_manifest_a_plan_is_its_priced_columns(answer, write):
    model = write(
        "m.lp",
        "Minimize",
        " c: 2 x + 3 y",
        "Subject To",
        " r: x + y >= 1",
        " s: a + b - x <= 0",
        "Binaries",
        " x y a b",
        "End",
    )
    files = [write(f"{name}.sol", *lines).name for name, lines in enumerate([["x 1", "a 1"], ["x 1", "b 1"], ["y 1"]])]
    assert [run["plan"] for run in answer("crosscheck", model, *files, "--solver", "none")["runs"]] == ["A", "A", "B"]
