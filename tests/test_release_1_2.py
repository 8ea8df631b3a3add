"""Files as release 1.2 wrote them. Never regenerate them: every later release must open them."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import mpsgen
from mpsgen.storage.restoring import load_result

pytestmark = pytest.mark.usefixtures("highs_in_process")

LIMIT = {"max_false_flow": 20, "meter_accuracy": 2, "pmu_accuracy": 0.05}
FALSE_FLOW = pytest.approx(8.49, abs=0.005)
"""MW, on the network's base of 50 MVA and at those accuracies."""


@pytest.fixture
def released(data):
    return data / "release-1.2"


@pytest.fixture
def asked(released):
    tables = {"substations": released / "substations.csv", "contingencies": released / "contingencies.csv"}
    return tables | {"survive": "substation"}


def held_by(stored, opened):
    """Whether all that was stored is still there. A later release may add keys."""
    if isinstance(stored, dict):
        return all(held_by(value, opened[key]) for key, value in stored.items())
    if isinstance(stored, list):
        return len(stored) == len(opened) and all(map(held_by, stored, opened))
    return stored == opened


@pytest.mark.parametrize("name", ["solve", "audit"])
def test_result_folders(released, name):
    saved = json.loads((released / name / "result.json").read_bytes())
    opened = json.loads(json.dumps(load_result(released / name).to_dict()))
    keys = "status protected cost bound requirement devices substations substation_rule failed_contingencies additions"
    assert [key for key in keys.split() if not held_by(saved[key], opened[key])] == []


@pytest.mark.parametrize("name", ["solve", "archive.zip"])
def test_a_generated_model_and_its_archive(released, answer, name):
    result = answer("verify", released / name)
    assert (result["status"], result["protected"], result["cost"]) == ("optimal", True, 53)
    assert (result["false_flow"]["worst"], result["false_flow"]["contingency"]) == (FALSE_FLOW, "fire")
    assert result["requirement"].items() >= LIMIT.items()
    assert [one["name"] for one in result["substations"]] == ["Mill", "East", "West"]
    assert [one["at"] for one in result["devices"] if one["kind"] == "flow"] == ["4", "5", "7"]
    assert not result["model"]["changed"]


def test_a_complete_model_with_a_run_scripts_solution(released):
    result = mpsgen.verify(released / "mtz.lp.gz", released / "mtz.highs.sol")
    assert (result.protected, result.status, result.cost) == (True, "optimal", 53)
    assert result.evidence.problem.network.base_mva == 50


@pytest.mark.parametrize("costs", ["costs.csv", "written-costs.xlsx"])
def test_cost_tables(released, asked, costs):
    assert mpsgen.solve(mpsgen.make_problem(released / "network.csv", costs=released / costs, **asked)).cost == 53


def test_plans(released, asked):
    audit = mpsgen.audit(released / "network.csv", released / "solve" / "plan.csv", **asked, **LIMIT)
    assert (audit.protected, audit.cost, audit.false_flow.worst) == (True, 53, FALSE_FLOW)
    del asked["contingencies"]
    assert mpsgen.audit(released / "network.csv", released / "audit", **asked).protected
    assert not mpsgen.audit(released / "network.csv", released / "today.csv", **asked).protected


def test_study_results(released, asked, answer):
    shutil.copytree(released / "study", "st")
    stated = {"network": released / "network.csv", "costs": released / "costs.csv", **asked, **LIMIT}
    flags = [word for name, value in stated.items() for word in (f"--{name.replace('_', '-')}", value)]
    assert answer("study", *flags, "-o", "st")["resumed"] == 1
    (row,) = csv.DictReader(Path("st/results.csv").read_text(encoding="utf-8").splitlines())
    assert (row["release"], row["cost"], float(row["false_flow"])) == ("1.2.0", "53", FALSE_FLOW)
