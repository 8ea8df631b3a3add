"""Who says that a plan is optimal, and when that word is not taken."""

import dataclasses
import json
import re
import shutil
import zipfile
from pathlib import Path

import highspy
import pytest

from mpsgen.formulations import reduced
from mpsgen.formulations.registry import FORMULATIONS
from mpsgen.results.claims import Claim, assess_optimality
from mpsgen.solvers import SOLVERS

pytestmark = pytest.mark.usefixtures("highs_in_process")

CASE = ["case118", "--preset", "paper-full", "--seed", 1]
OPTIMUM = 1818


@pytest.mark.parametrize(
    ("claims", "step", "status", "bound"),
    [
        ([Claim(9)], 1, "optimal", 9),
        ([Claim(8.01)], 1, "optimal", 9),
        ([Claim(8.01)], 0, "feasible", 8.01),
        ([Claim(8.0000001)], 1, "feasible", 8),
        ([Claim(8.6)], 0.25, "feasible", 8.75),
        ([Claim(50)], 1, "feasible", None),
        ([Claim(50, optimum=9), Claim(7, method="prices")], 1, "feasible", 7),
        ([Claim(optimum=9)], 0, "optimal", 9),
        ([Claim(7, optimum=9)], 1, "feasible", 7),
        ([Claim(optimum=9, gap=0.3)], 1, "feasible", 7),
        ([Claim(optimum=9, gap=None)], 1, "feasible", None),
        ([Claim(optimum=12)], 1, "feasible", None),
        ([Claim(9, 9, caveat="edited")], 1, "feasible", None),
    ],
)
def test_a_plan_of_cost_nine(claims, step, status, bound):
    standing = assess_optimality(9, claims, step)
    assert (standing.status, standing.bound) == (status, bound)


@pytest.mark.parametrize(
    ("value", "claims", "step", "status", "bound"),
    [
        pytest.param(123_456_790, [Claim(123_456_780.4)], 1, "feasible", 123_456_780, id="the ninth digit is noise"),
        pytest.param(5_000_001, [Claim(5_000_000.04)], 1, "feasible", 5_000_000, id="so is the last of eight"),
        pytest.param(1, [Claim(1e-7)], 1, "feasible", 0, id="noise above zero"),
        pytest.param(1e6, [Claim(1e6 - 0.5)], 0, "feasible", 1e6 - 0.5, id="a small share short"),
        pytest.param(1e-6, [Claim(0.5e-6)], 0, "feasible", 0.5e-6, id="a small amount short"),
        pytest.param(1e6, [Claim(1e6 - 1e-4)], 0, "optimal", 1e6, id="short by rounding"),
        pytest.param(1e6, [Claim(1e6 + 0.5)], 0, "optimal", 1e6, id="over by a tolerance"),
        pytest.param(1e6, [Claim(1e6 + 5)], 0, "feasible", None, id="over by more"),
        pytest.param(1e-5, [Claim(2e-5)], 0, "feasible", None, id="over by a small amount"),
        pytest.param(9, [Claim(5), Claim(8), Claim(6)], 1, "feasible", 8, id="the best of several"),
    ],
)
def test_the_margins_of_a_bound(value, claims, step, status, bound):
    optimality = assess_optimality(value, claims, step)
    assert (optimality.status, optimality.bound) == (status, bound)


def test_the_first_of_equal_bounds_has_the_credit_and_a_caveat_shields_a_claim():
    assert assess_optimality(9, [Claim(9, method="rows"), Claim(9)]).method == "rows"
    assert [Claim(50, caveat=caveat).is_refuted_by(9) for caveat in (None, "edited")] == [True, False]


def test_an_impossible_bound_at_the_time_limit_is_not_optimal(answer, fake_solver):
    script = [
        "names = [line.split()[2] for line in model.read_text().splitlines() if line.startswith(' UP')]",
        "values = ''.join(f'{name} {int(name[0] == chr(122))}\\n' for name in names)",
        "head = 'Model status\\nTime limit reached\\n\\n# Primal solution values\\nFeasible\\nObjective 9\\n'",
        "solution.write_text(f'{head}Objective_bound 50\\n# Columns {len(names)}\\n{values}')",
    ]
    result = answer("solve", "case9", "--preset", "pmu", "--solver-command", fake_solver(*script))
    assert (result["status"], result["cost"], result["bound"], result["solver"]["bound"]) == ("feasible", 9, None, 50)
    assert "is wrong" in result["warnings"][0]


def test_the_regional_search_is_named_wherever_its_proof_goes(run, answer):
    summary = run("solve", *CASE, "--solver-option", "regions=on", "-o", "out").stdout
    run("archive", "out/model.mps", "out/solution.sol", "-o", "a.zip")
    with zipfile.ZipFile("a.zip") as archive:
        texts = [summary, archive.read("README.txt").decode(), run("verify", "out").stdout]
    texts += [Path("out", name).read_text(encoding="utf-8") for name in ("report.html", "solution.sol")]
    for text in texts:
        assert "regional search" in text
        assert not re.search("HiGHS says|says the solver", text)
    results = [json.loads(Path("out/result.json").read_bytes()), answer("verify", "out"), answer("verify", "a.zip")]
    assert [(one["status"], one["solver"]["method"]) for one in results] == [("optimal", "regions")] * 3
    highs = highspy.Highs()
    highs.readModel("out/model.mps")
    assert highs.readSolution("out/solution.sol", 0) == highspy.HighsStatus.kOk


def test_the_solver_alone_and_lazy_rows_are_named_too(answer):
    assert answer("solve", "case14")["solver"]["method"] == "direct"
    result = answer("solve", *CASE, "--formulation", "mtz")
    assert (result["status"], result["cost"], result["solver"]["method"]) == ("optimal", OPTIMUM, "lazy_rows")


def test_optimal_without_a_bound_is_within_the_gap_that_the_run_was_given(run, answer):
    """HiGHS 1.15 writes such a file."""
    built = answer("build", *CASE, "-o", "m.mps", "--for", "highs", "--gap", 0.05, "--start")
    assert OPTIMUM < built["start_cost"] < 1.05 * OPTIMUM
    values = Path(built["files"][-1]).read_text(encoding="ascii").partition("\n")[2]
    head = f"Model status\nOptimal\n\n# Primal solution values\nFeasible\n# Columns {values.count(chr(10))}\n"
    Path("old.sol").write_text(head + values, encoding="ascii")
    run("build", *CASE, "-o", "m.mps", "--for", "cbc")  # A second solver's script leaves the first one's terms.
    result = answer("verify", "m.mps", "old.sol")
    assert (result["status"], result["cost"]) == ("feasible", built["start_cost"])
    assert 0.95 * result["cost"] <= result["bound"] <= OPTIMUM
    compared = answer("crosscheck", "m.mps", "old.sol", "--solver", "highs")
    assert (compared["agree"], [one["verdict"] for one in compared["runs"]]) == (True, ["optimal", "open_gap"])


@pytest.mark.parametrize(
    ("solver", "option"), [("highs", "objective_bound=100"), ("cbc", "cutoff=100"), ("gurobi", "Cutoff=100")]
)
def test_a_users_cutoff_is_never_the_solvers_fault(answer, need, solver, option):
    need(SOLVERS[solver].available(), solver)
    case = ["case14", "--preset", "paper-full", "--seed", 1, "--solver", solver, "--solver-option", option]
    result = answer("solve", *case)
    assert (result["protected"], result["errors"]) == (True, [])
    assert (result["bound"] or 0) <= 219 <= result["cost"]
    assert any(option in warning for warning in result["warnings"])


def edit(name, old, new):
    text = Path(name).read_bytes()
    assert old in text
    Path(name).write_bytes(text.replace(old, new))


def solve_with_highs(name):
    highs = highspy.Highs()
    highs.readModel(name)
    highs.run()
    highs.writeSolution("s.sol", 0)
    return highs


@pytest.fixture
def model(run):
    run("build", "case14", "--preset", "paper-full", "--seed", 1, "--formulation", "mtz", "-o", "m.lp")


@pytest.mark.parametrize(
    ("old", "new", "is_dearer"),
    [
        (b"\n", b"\r\n", False),
        (b"Subject To\n", b"Subject To\n mine: z1_pmu + z11_pmu + my_slack <= 0\n", True),
    ],
)
def test_an_edited_model_is_verified_as_it_stands(model, run, answer, old, new, is_dearer):
    edit("m.lp", old, new)
    objective = solve_with_highs("m.lp").getObjectiveValue()
    result = answer("verify", "m.lp", "s.sol")
    assert (result["status"], result["protected"], result["bound"]) == ("feasible", True, None)
    assert (result["cost"], result["cost"] > 219, result["model"]["changed"]) == (
        pytest.approx(objective),
        is_dearer,
        True,
    )
    assert "changed" in result["warnings"][0]
    assert answer("crosscheck", "m.lp", "s.sol", "--solver", "highs")["agree"]
    run("archive", "m.lp", "s.sol", "-o", "a.zip")
    assert (answer("verify", "a.zip")["status"], answer("verify", "a.zip")["cost"]) == ("feasible", result["cost"])


def test_a_model_saved_again_with_other_costs_is_priced_from_the_manifest(model, run, answer):
    highs = solve_with_highs("m.lp")
    for column, name in enumerate(highs.getLp().col_names_):
        highs.changeColCost(column, 1.0 if name.endswith("_pmu") else 5.0 * name.endswith(("_flow", "_injection")))
    highs.writeModel("saved.mps")
    pmus = solve_with_highs("saved.mps").getObjectiveValue()
    assert "--manifest" in run("verify", "saved.mps", "s.sol", code=2).stderr
    result = answer("verify", "saved.mps", "s.sol", "--manifest", "m.lp.manifest.json")
    assert (result["status"], result["by_kind"]["pmu"]["count"]) == ("feasible", pytest.approx(pmus))
    assert result["cost"] == sum(device["cost"] for device in result["devices"]) > 219


def test_an_edit_that_lets_a_bad_plan_in_is_nobodys_fault_and_no_protection(run, answer):
    run("build", "case9", "--preset", "pmu", "--zero-injection", "none", "-o", "m.mps")
    for bus in b"1459":
        edit("m.mps", b" rhs c%c_cover 1.0\n" % bus, b"")
    solve_with_highs("m.mps")
    result = answer("verify", "m.mps", "s.sol", code=1)
    assert (result["protected"], "1" in result["unobservable_buses"], result["solver"]["outcome"]) == (
        False,
        True,
        "optimal",
    )
    compared = answer("crosscheck", "m.mps", "s.sol", "--solver", "none")
    assert (compared["agree"], compared["runs"][0]["holds"]) == (True, False)


def test_a_renamed_model_keeps_its_optimum_and_anothers_manifest_is_refused(model, run, answer):
    Path("m.lp").rename("renamed.lp")
    solve_with_highs("renamed.lp")
    assert answer("verify", "renamed.lp", "s.sol", "--manifest", "m.lp.manifest.json")["status"] == "optimal"
    run("build", "case14", "--preset", "paper-full", "--seed", 2, "--formulation", "mtz", "-o", "other.lp")
    refusal = run("verify", "renamed.lp", "s.sol", "--manifest", "other.lp.manifest.json", code=2).stderr
    assert "another problem" in refusal


def test_stored_models_do_not_depend_on_the_formulations_code(model, answer, data, monkeypatch):
    solve_with_highs("m.lp")
    monkeypatch.setitem(FORMULATIONS, "mtz", dataclasses.replace(FORMULATIONS["mtz"], build=reduced.formulate))
    assert answer("verify", "m.lp", "s.sol")["status"] == "optimal"
    old = data / "version1" / "models"
    assert answer("verify", old / "mtz.lp.gz", old / "mtz.sol")["cost"] == 22.5


@pytest.mark.parametrize(
    ("name", "text", "status"),
    [
        ("model.highs.opt", "mip_rel_gap = 0\nmip_abs_gap = 0\nrandom_seed = 0\n", "optimal"),
        ("model.highs.opt", "mip_rel_gap = 0.05\n", "feasible"),
        ("model.highs.opt", "mip_rel_gap = 0\nobjective_bound = 30\n", "feasible"),
        ("result.json", None, "feasible"),
    ],
)
def test_the_gap_of_a_release_1_run_is_read_from_what_lies_beside_its_model(answer, data, name, text, status):
    shutil.copytree(data / "version1" / "solve", "old")
    lines = Path("old/solution.sol").read_text(encoding="ascii").splitlines(keepends=True)
    Path("s.sol").write_text("".join(x for x in lines if not re.search("bound|gap", x)), encoding="ascii")
    text = text or Path("old", name).read_text(encoding="utf-8").replace('"optimal"', '"feasible"')
    Path("old", name).write_text(text, encoding="utf-8")
    assert answer("verify", "old/model.mps", "s.sol")["status"] == status


def test_the_optimum_of_an_edited_copy_is_not_taken_for_the_originals(model, answer):
    shutil.copy("m.lp", "copy.lp")
    edit("copy.lp", b"Subject To\n", b"Subject To\n mine: z1_pmu + z11_pmu <= 0\n")
    solve_with_highs("copy.lp")
    result = answer("verify", "m.lp", "s.sol")
    assert (result["status"], result["bound"], result["cost"] > 219) == ("feasible", None, True)
    assert answer("crosscheck", "m.lp", "s.sol", "--solver", "highs")["agree"]


def test_a_stricter_problem_that_is_stopped_at_once_has_the_papers_bound(answer):
    result = answer("solve", *CASE, "--survive", "device", "--time-limit", 0.001)
    assert result["protected"]
    assert 0.9 * OPTIMUM < result["bound"] <= OPTIMUM


def test_a_crosscheck_under_a_budget_reports_the_cost_and_the_weight(answer, run):
    asked = ["crosscheck", "case14", "--preset", "pmu", "--budget", 2, "--solver", "highs"]
    compared = answer(*asked)
    assert (compared["cost"], compared["protected_weight"]) == (2, 11)
    assert "cost is 2 for a protected weight of 11" in run(*asked).stdout
