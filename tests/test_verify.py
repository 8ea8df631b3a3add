import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mpsgen
from mpsgen.storage.instance import read_instance

pytestmark = pytest.mark.usefixtures("highs_in_process")


@pytest.fixture(scope="module")
def result_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    mpsgen.solve(mpsgen.make_problem("case14", preset="paper-full"), output=folder)
    return folder


@pytest.fixture
def solved(result_folder, run):
    shutil.copytree(result_folder, ".", dirs_exist_ok=True)


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_bytes(text.replace(old, new, 1).encode())


@pytest.mark.parametrize(
    ("name", "old", "new", "code", "cause"),
    [
        ("model.mps", " rhs c1_cover 1.0", " rhs c1_cover 9.0", 1, "c1_cover is violated"),
        ("model.mps.manifest.json", '"from_bus":[0,0,1', '"from_bus":[0,0,9', 2, "has been changed"),
        ("model.mps.manifest.json", '"reference_buses": []', '"reference_buses": [3]', 2, "has been changed"),
        ("model.mps.manifest.json", '"version": 2', '"version": 3', 2, "later mpsgen"),
        ("solution.sol", "pmu 1", "pmu 0", 1, "is violated"),
        ("solution.sol", "pmu 0", "pmu 0.5", 1, "whole number"),
        ("solution.sol", "Objective ", "Objective 1", 1, "stated objective"),
        ("solution.sol", "pmu 0", "pmu nan", 2, "solution.sol"),
        ("solution.sol", "z1_pmu", "z99_pmu", 2, "z99_pmu"),
        ("solution.sol", "Optimal", "Infeasible", 1, "solver is wrong"),
    ],
)
def test_tampering_never_yields_protected(solved, answer, name, old, new, code, cause):
    edit(name, old, new)
    result = answer("verify", "model.mps", "solution.sol", code=code)
    assert not result["protected"]
    assert cause in " ".join(result["errors"])


def test_a_solution_to_another_draw_is_rejected(solved, run):
    run("build", "case14", "--preset", "paper-full", "--seed", 5, "-o", "other.mps")
    assert "solution.sol" in run("verify", "other.mps", "solution.sol", code=2).stderr


def test_a_missing_manifest_is_named(solved, run):
    Path("model.mps.manifest.json").unlink()
    assert "model.mps.manifest.json" in run("verify", "model.mps", "solution.sol", code=2).stderr


def test_the_model_may_be_compressed_afterwards_and_the_plan_saved(solved, answer):
    Path("model.mps.gz").write_bytes(gzip.compress(Path("model.mps").read_bytes()))
    assert answer("verify", "model.mps.gz", "solution.sol", "--plan", "again.csv")["status"] == "optimal"
    assert Path("again.csv").read_bytes() == Path("plan.csv").read_bytes()


def test_a_bound_above_the_plan_is_not_passed_on(solved, answer):
    edit("solution.sol", "Objective_bound ", "Objective_bound 9")
    result = answer("verify", "model.mps", "solution.sol")
    assert (result["status"], result["bound"]) == ("feasible", None)
    assert "bound" in result["warnings"][0]


@pytest.fixture
def two_ways(run, write):
    """Bus 3 is protected by the flow on 2-3 or by the injection at 3, at the same cost."""
    network = write("grid.csv", "from_bus,to_bus", "1,2", "2,3")
    costs = write("c.csv", "kind,bus,to_bus,cost", "pmu,1,,1", "flow,2,3,4", "injection,3,,4")
    run("build", network, "--costs", costs, "--formulation", "mtz", "--relax", "-o", "m.mps")
    tree = ["z1_pmu 1", "f1_0root_arc 1", "f2_0root_arc 1", "f3_2_arc 1", "u0root_order 2", "u1_order 1", "u2_order 1"]
    return lambda share: write("s.sol", *tree, "y2_3_flow 0.5", f"x3_injection {share}", f"w3_2_assign {share}")


def test_fractional_meters_are_completed_and_that_is_said(two_ways, answer):
    result = answer("verify", "m.mps", two_ways(0.5))
    assert (result["protected"], result["cost"], len(result["devices"])) == (True, 5, 2)
    assert "fractional" in result["warnings"][0]


def test_fractional_meters_that_violate_the_model_are_not_repaired(two_ways, answer):
    assert "l2_3_line_link" in answer("verify", "m.mps", two_ways(0.4), code=1)["errors"][0]


def test_protection_does_not_rest_on_the_model(solved, answer, monkeypatch, write):
    monkeypatch.setattr("mpsgen.workflows.assessing.check_solution", lambda *_: [])
    result = answer("verify", "model.mps", write("s.sol", "=obj= 0", "z1_pmu 1"), code=1)
    assert (result["protected"], len(result["unobservable_buses"])) == (False, 11)


@pytest.mark.parametrize("start", [["--start"], ["--start-plan", "plan.csv"]])
@pytest.mark.parametrize("formulation", ["reduced", "mtz"])
def test_a_start_file_is_a_verified_solution(run, answer, write, start, formulation):
    write("plan.csv", "kind,bus", "pmu,4", "pmu,7", "pmu,2")
    built = answer("build", "case9", "--formulation", formulation, "-o", "m.mps", "--for", "highs", *start)
    assert built["start_cost"] in ((2, 3) if start == ["--start"] else (3,))
    assert answer("verify", "m.mps", built["files"][-1])["cost"] == built["start_cost"]


def test_a_start_that_does_not_protect_is_refused(run, write):
    plan = write("plan.csv", "kind,bus", "pmu,1")
    assert "exposed" in run("build", "case9", "-o", "m.mps", "--for", "cbc", "--start-plan", plan, code=2).stderr
    assert not Path("m.mps").exists()


JSON = st.recursive(
    st.none() | st.integers(-2, 2**70) | st.floats() | st.text(max_size=3), lambda inner: st.lists(inner, max_size=3)
)


@pytest.mark.slow
def test_a_damaged_manifest_gives_only_our_error(tmp_path):
    model = mpsgen.build(mpsgen.make_problem("case9", reference_buses=1), tmp_path / "m.mps")
    manifest, original = tmp_path / "m.mps.manifest.json", read_instance(model)
    text = manifest.read_text(encoding="utf-8")

    @settings(max_examples=400, derandomize=True, deadline=None, database=None)
    @given(st.data())
    def damage(data):
        document = holder = json.loads(text)
        while True:
            key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
            if not (isinstance(holder[key], dict | list) and holder[key] and data.draw(st.integers(0, 3))):
                break
            holder = holder[key]
        if data.draw(st.booleans()):
            holder[key] = data.draw(JSON)
        else:
            del holder[key]
        manifest.write_text(json.dumps(document), encoding="utf-8")
        try:
            opened = read_instance(model).problem
        except mpsgen.InputError as error:
            assert "m.mps" in str(error)
        else:
            assert np.array_equal(opened.network.ends, original.problem.network.ends)
            assert np.array_equal(opened.devices.cost, original.problem.devices.cost)

    damage()
