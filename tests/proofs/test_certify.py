"""Certificates as users meet them: in solve, certify, verify, report, archives and cross-checks."""

import gzip
import json
import shutil
import subprocess
import sys
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from proof_cases import optimised, write_proof

import mpsgen
from mpsgen.formulations.registry import ATTACKS
from mpsgen.milp.files import read_model
from mpsgen.proofs.checker import check
from mpsgen.results.comparison import CertifiedRange, Entry, adjudicate
from mpsgen.solutions import miplib_text, read_solution
from mpsgen.storage.container import pack, unpack
from mpsgen.storage.instance import Instance, write_instance

pytestmark = pytest.mark.usefixtures("highs_in_process")

PROBLEM = ("case14", "--preset", "paper-full", "--seed", 1)
FILES = ("out/model.mps", "out/solution.sol")
PROOF = Path("out/proof.vipr.gz")


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certified") / "out"
    return folder, mpsgen.solve(mpsgen.make_problem("case14", preset="paper-full", seed=1), certify=True, output=folder)


@pytest.fixture
def optimum(solved, run, tmp_path):
    """The cost of the certified result folder `out`."""
    shutil.copytree(solved[0], tmp_path / "out")
    return solved[1].cost


@pytest.fixture
def dearer(optimum, write):
    """A solution with a PMU at every bus, which its file calls optimal."""
    model = read_model(Path(FILES[0]))
    pmus = {name.decode(): cost for name, cost in zip(model.columns, model.cost, strict=True) if name.endswith(b"_pmu")}
    head = "solution status: optimal solution found", f"objective value: {sum(pmus.values())}"
    return write("dear.sol", *head, *(f"{name} 1 (obj:{cost})" for name, cost in pmus.items()))


def overclaimed(text, optimum):
    return text.replace(f"range {optimum:.0f} {optimum:.0f}".encode(), f"range {optimum + 1:.0f} inf".encode())


def test_solve_says_certified_in_the_terminal_the_json_and_the_page(run, answer):
    assert ": certified optimal, checked in" in run("solve", *PROBLEM, "--certify", "-o", "out").stdout
    saved = json.loads(Path("out/result.json").read_text(encoding="utf-8"))
    assert (saved["certified_bound"], saved["certified_optimal"]) == (saved["cost"], True)
    assert check(Path(FILES[0]), PROOF) == (saved["cost"],) * 2
    assert "certified optimal" in Path("out/report.html").read_text(encoding="utf-8")

    plain = answer("solve", *PROBLEM, "-o", "out")
    assert (plain["cost"], plain["certified_bound"], plain["certified_optimal"]) == (saved["cost"], None, False)
    assert not PROOF.exists() and "certified" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "asked",
    [
        {"preset": "pmu", "formulation": "domination"},
        {"preset": "pmu", "survive": ["device"]},
        {"price": {"pmu": 1, "substation": 3}, "pmu_channels": 2},
        {"preset": "pmu", "budget": 2, "weights": {bus: 0.1 * bus**2 + 1000.7 * (bus == 4) for bus in range(1, 15)}},
        {"price": {"pmu": 4.1, "flow": 0.7, "injection": 1 / 3}},
        {"preset": "pmu", "budget": 4, "survive": "device"},
        {"price": {"pmu": 4, "substation": 3}, "survive": "substation"},
    ],
    ids=lambda asked: " ".join(asked),
)
def test_each_kind_of_model_is_certified(asked):
    asked = dict(asked)
    formulation = asked.pop("formulation", None)
    result = mpsgen.solve(mpsgen.make_problem("case14", **asked), formulation=formulation, certify=True)
    assert (result.status, result.certified_optimal) == ("optimal", True)
    assert result.certified_bound == (result.protected_weight or result.cost)


@pytest.mark.parametrize("survive", [None, "substation"])
def test_a_model_with_equations_is_certified(survive):
    """A required flow meter stands at exactly one end. Where a substation may be lost, both ends would be better."""
    costs = [mpsgen.Device("flow", *line, cost=3, status="required") for line in (("1", "2"), ("10", "11"))]
    problem = mpsgen.make_problem("case14", costs=costs, price={"pmu": 40, "substation": 25}, survive=survive)
    model = mpsgen.formulate(problem)
    assert (model.row_lower == model.row_upper).sum() == 2
    assert mpsgen.solve(problem, certify=True).certified_optimal


def test_a_certificate_makes_a_bare_solution_optimal(optimum, run, answer, write):
    model = read_model(Path(FILES[0]))
    write("bare.sol", miplib_text(model, read_solution(Path(FILES[1]), model).values, optimum))
    assert answer("verify", FILES[0], "bare.sol")["status"] == "feasible"
    made = answer("certify", FILES[0], "bare.sol", "-o", "proof.vipr")
    again = mpsgen.verify(FILES[0], "bare.sol", certificate="proof.vipr").to_dict()
    for one in (made, again):
        assert (one["status"], one["certified_bound"], one["solver"]["method"]) == ("optimal", optimum, "certificate")


def test_a_solution_that_is_not_optimal_gets_a_bound_and_loses_its_claim(optimum, dearer, run, answer):
    assert answer("verify", FILES[0], dearer)["status"] == "optimal"
    result = mpsgen.certify(FILES[0], dearer, "proof.vipr")
    assert (result.status, result.bound, result.certified_bound) == ("feasible", optimum, optimum)
    assert not result.certified_optimal and "the model has a solution that is better" in result.warnings[-1]
    shown = run("verify", FILES[0], dearer, "--certificate", PROOF)
    assert "certified optimal" not in shown.stdout and "checked in exact arithmetic" in shown.stdout
    assert "is wrong" in shown.stderr


def test_at_the_time_limit_the_proof_is_valid_and_the_claim_stays_the_solvers(optimum, run):
    shown = run("certify", *FILES, "-o", PROOF, "--time-limit", 1e-6)
    assert check(Path(FILES[0]), PROOF) == (0, optimum)
    assert "optimal, says" in shown.stdout and "proves only that no plan costs less than 0." in shown.stdout
    assert "time limit" in shown.stderr
    run("report", "out")
    assert "certified optimal" not in Path("out/report.html").read_text(encoding="utf-8") + shown.stdout


def test_a_saved_word_is_not_taken_for_a_proof(optimum, run, answer):
    def page():
        run("report", "out", "-o", "page.html")
        return Path("page.html").read_text(encoding="utf-8")

    assert answer("verify", "out")["certified_optimal"] and "certified optimal" in page()
    PROOF.write_bytes(overclaimed(gzip.decompress(PROOF.read_bytes()), optimum))
    for command in (["verify", "out"], ["report", "out"], ["verify", *FILES, "--certificate", PROOF]):
        refusal = answer(*command, code=1)
        assert refusal["certified_bound"] is None and "does not give the claimed bound" in refusal["errors"][0]
    PROOF.unlink()
    assert not answer("verify", "out")["certified_optimal"] and "certified optimal" not in page()
    assert "cannot be read" in answer("verify", *FILES, "--certificate", PROOF, code=2)["errors"][0]


def test_a_changed_model_is_never_certified(optimum, answer):
    model = Path(FILES[0])
    model.write_bytes(b"* a remark\n" + model.read_bytes())
    verified = answer("verify", *FILES, "--certificate", PROOF)
    assert (verified["status"], verified["certified_bound"], verified["certified_optimal"]) == ("feasible", None, False)
    assert "was changed" in answer("certify", *FILES, "-o", "proof.vipr", code=2)["errors"][0]


def test_a_plan_that_fails_is_never_certified(run, answer, write):
    """With no attack row, the model's optimum is to buy nothing."""
    problem = mpsgen.make_problem("case9", preset="pmu", survive=["device"])
    instance = Instance.of(problem, ATTACKS, False)
    write_instance(instance, Path("model.mps"))
    fixed = instance.model.columns[instance.model.lower == 1]
    write("none.sol", "=obj= 0", *(f"{name.decode()} 1" for name in fixed))
    write_proof(instance.model, instance.model.lower, Path("proof.vipr"))
    verified = answer("verify", "model.mps", "none.sol", "--certificate", "proof.vipr", code=1)
    assert (verified["protected"], verified["certified_bound"]) == (False, None)
    assert "was not certified" in answer("certify", "model.mps", "none.sol", "-o", "other.vipr", code=1)["errors"][0]
    assert not Path("other.vipr").exists()


def test_a_bound_that_misses_in_the_last_digit_certifies_no_optimum(optimum, answer, monkeypatch):
    nearly = int(optimum) - Fraction(1, 10**30)
    monkeypatch.setattr("mpsgen.workflows.proof_checking.check", lambda *_: (nearly, nearly))
    result = answer("verify", "out")
    assert not result["certified_optimal"] and optimum - 1e-9 < result["certified_bound"] < optimum


def test_it_is_the_plans_worth_that_is_certified_and_not_the_solutions_objective(run, write):
    """This solution has the best plan, but pays for every bus as if it were exposed."""
    instance = Instance.of(mpsgen.make_problem("case9", preset="pmu", budget=1), ATTACKS, False)
    write_instance(instance, Path("model.mps"))
    model, best = instance.model, optimised(instance.model)
    wasteful = np.maximum(best, np.strings.endswith(model.columns, b"_exposed"))
    write("wasteful.sol", miplib_text(model, wasteful, float(model.cost @ wasteful)))
    result = mpsgen.certify("model.mps", "wasteful.sol", "proof.vipr")
    assert model.cost @ wasteful > model.cost @ best
    assert (result.certified_optimal, result.certified_bound) == (True, result.protected_weight)


def test_a_bound_above_a_verified_plan_is_an_error(optimum, answer, monkeypatch):
    monkeypatch.setattr("mpsgen.workflows.proof_checking.check", lambda *_: (int(optimum) + 1,) * 2)
    assert "cannot be true of the grid" in answer("verify", "out", code=1)["errors"][0]


def test_a_rejected_proof_is_an_error_that_loses_no_plan_and_certifies_nothing(optimum, answer, monkeypatch):
    monkeypatch.setattr("mpsgen.proofs.prover.prove", lambda _model, _values, file, *_, **__: file.write(b"VER 1.0"))
    result = answer("solve", *PROBLEM, "--certify", "-o", "out", code=1)
    assert (result["protected"], result["certified_bound"], PROOF.exists()) == (True, None, False)
    assert "there is no certificate" in result["warnings"][-1]
    assert "REJECTED" in result["errors"][0]
    assert answer("verify", "out")["cost"] == optimum
    with pytest.raises(mpsgen.InputError, match="REJECTED") as raised:
        mpsgen.solve(mpsgen.make_problem("case9"), certify=True)
    assert (raised.value.result.protected, raised.value.result.certified_optimal) == (True, False)


def test_a_solve_whose_proof_cannot_be_made_says_so_and_never_says_certified(optimum, run, monkeypatch):
    def run_out(*_, **__):
        raise MemoryError

    monkeypatch.setattr("mpsgen.proofs.prover.prove", run_out)
    done = run("solve", *PROBLEM, "--certify", "-o", "out")
    assert "there is no certificate: there is not enough memory" in done.stderr
    said = done.stdout + done.stderr + Path("out/report.html").read_text(encoding="utf-8") + run("verify", "out").stdout
    assert ("certified" in said.lower(), PROOF.exists()) == (False, False)


def test_what_cannot_be_certified_is_refused_by_name(optimum, run, answer):
    for flags, advice in ((["--formulation", "mtz"], "the mtz formulation"), (["--relax"], "without --relax")):
        run("build", *PROBLEM, *flags, "-o", "other.mps")
        assert advice in answer("certify", "other.mps", FILES[1], "-o", "proof.vipr", code=2)["errors"][0]
        assert advice in answer("solve", *PROBLEM, *flags, "--certify", code=2)["errors"][0]
    assert ".vipr or .vipr.gz" in answer("certify", *FILES, "-o", "proof.txt", code=2)["errors"][0]


def test_an_archive_proves_its_optimum_without_mpsgen(optimum, run, answer, tmp_path):
    assert "certified optimal" in run("archive", *FILES, "-o", "kept.zip").stdout
    assert answer("verify", "kept.zip")["certified_bound"] == optimum
    with zipfile.ZipFile("kept.zip") as archive:
        archive.extractall("plain")
    command = Path("plain/README.txt").read_text(encoding="utf-8").partition("nothing else: python ")[2].splitlines()[0]
    done = subprocess.run([sys.executable, "-I", "-S", *command.split()], cwd="plain", capture_output=True, check=True)
    assert done.stdout.decode().strip() == f"PROVED: the model's optimum is {optimum:.0f}"


def test_an_archive_is_checked_again_with_our_own_checker(optimum, run, answer, tmp_path):
    run("archive", *FILES, "-o", "kept.zip")
    (folder := tmp_path / "members").mkdir()
    members = {name: folder / name for name in unpack(Path("kept.zip"), folder)}
    members["checker.py"].write_text("print('PROVED')", encoding="utf-8")
    proof = members["proof.vipr"].read_bytes()
    for text, code, cause in (
        (overclaimed(proof, optimum), 1, "member proof.vipr, line"),
        (proof.replace(b"range %d " % optimum, b"range 1 "), 2, "does not say what proof.vipr proves"),
    ):
        members["proof.vipr"].write_bytes(text)
        pack(Path("forged.zip"), members)
        assert cause in answer("verify", "forged.zip", code=code)["errors"][0]


def test_crosscheck_names_a_wrong_solver_that_is_the_only_one(optimum, dearer, answer, write):
    """Without the manifest mpsgen has no plan of its own, so only the certificate can refute anything."""
    shutil.copy(FILES[0], "alone.mps")
    for wrong in (dearer, write("none.sol", "solution status: infeasible", "no solution available")):
        command = "crosscheck", "alone.mps", wrong, "--solver", "none"
        assert answer(*command, code=wrong != dearer)["at_fault"] == []
        judged = answer(*command, "--certificate", PROOF, code=1)
        assert (judged["at_fault"], judged["certified_bound"]) == ([str(wrong)], optimum)
        assert "the certificate's solution" in judged["runs"][0]["message"]
    assert answer("crosscheck", *FILES, "--solver", "none", "--certificate", PROOF)["runs"][0]["verdict"] == "optimal"
    answer("crosscheck", *PROBLEM, "--certificate", PROOF, code=2)


def test_crosscheck_takes_the_certified_bound_as_the_truth():
    entries = [Entry("m.mps", name, None, "feasible", "", cost, verified=True) for name, cost in (("a", 9), ("b", 10))]
    judged = adjudicate(entries, True, None, 1.0, CertifiedRange(10, 10))
    assert [entry.verdict for entry in judged] == ["invalid", "optimal"]


@pytest.mark.parametrize("name", ["result", "archive.zip"])
def test_stored_certificates_still_hold(name, data, answer):
    stored = answer("verify", data / "certified" / name)
    assert (stored["cost"], stored["certified_bound"], stored["certified_optimal"]) == (3, 3, True)
