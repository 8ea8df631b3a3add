"""Files as release 1.1 wrote them. Never regenerate them: every later release must open them."""

import json
import shutil

import pytest

import mpsgen
from mpsgen.storage.folder import load_result


@pytest.fixture
def released(data):
    return data / "version2"


@pytest.mark.parametrize("name", ["solve", "budget", "audit"])
def test_result_folders(released, name):
    saved = json.loads((released / name / "result.json").read_bytes())
    opened = json.loads(json.dumps(load_result(released / name).to_dict()))
    keys = "status protected cost bound requirement devices failed_contingencies protected_weight additions solver"
    assert [opened[key] for key in keys.split()] == [saved[key] for key in keys.split()]


@pytest.mark.parametrize(("name", "cost", "weight"), [("solve", 16.25, None), ("budget", 1.25, 10.5)])
def test_generated_models(released, answer, name, cost, weight):
    result = answer("verify", released / name)
    assert (result["status"], result["cost"], result["protected_weight"]) == ("optimal", cost, weight)
    assert not result["model"]["changed"]


def test_a_run_scripts_solution(released):
    result = mpsgen.verify(released / "mtz.lp.gz", released / "mtz.highs.sol")
    again = mpsgen.solve(mpsgen.make_problem(released / "network.csv", costs=released / "costs.csv", survive="line"))
    assert (result.protected, result.status, result.cost) == (True, "optimal", again.cost)


def test_archive(released, answer):
    result = answer("verify", released / "archive.zip")
    assert (result["status"], result["protected"], result["cost"]) == ("optimal", True, 16.25)


def test_tables(released):
    asked = {"survive": "device", "contingencies": released / "failures.csv", "max_leverage": 100, "pmu_channels": 2}
    assert mpsgen.audit(released / "network.csv", released / "solve" / "plan.csv", **asked).protected
    assert (
        mpsgen.solve(mpsgen.make_problem(released / "network.csv", costs=released / "costs.csv", **asked)).cost == 16.25
    )


def test_study_results(released, answer):
    shutil.copytree(released / "study", "st")
    assert answer("study", "--network", "case9", "--preset", "pmu", "--survive", "line", "-o", "st")["resumed"] == 1
