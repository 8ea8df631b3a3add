"""Files as release 1.1 wrote them. Never regenerate them: every later release must open them."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mpsgen
from mpsgen.storage.restoring import load_result

pytestmark = pytest.mark.usefixtures("highs_in_process")


@pytest.fixture
def released(data):
    return data / "version2"


def without_later_keys(entry):
    later = ("substation", "substations", "buses", "only_cuts_off")
    return {key: value for key, value in entry.items() if key not in later}


@pytest.mark.parametrize("name", ["solve", "budget", "audit"])
def test_result_folders(released, name):
    saved = json.loads((released / name / "result.json").read_bytes())
    opened = json.loads(json.dumps(load_result(released / name).to_dict()), object_hook=without_later_keys)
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
    (row,) = csv.DictReader(Path("st/results.csv").read_text(encoding="utf-8").splitlines())
    assert (row["release"], row["false_flow"]) == ("1.1.0", "")


@pytest.mark.slow
def test_a_new_field_of_the_requirement_leaves_every_old_file_open(tmp_path):
    """The tests of the stored formats run again, on a copy of the package whose requirement has one more field."""
    root, copy = Path(__file__).parent.parent, tmp_path / "copy"
    for folder in ("mpsgen", "templates", "cases"):
        shutil.copytree(root / folder, copy / folder)
    source = copy / "mpsgen" / "grid" / "requirement.py"
    dummy = '    dummy: float = option(7.0, Takes.NUMBER, "X", "Unused.", span=(0, 9))\n\n'
    before, marker, after = source.read_text(encoding="utf-8").partition("    def __post_init__")
    source.write_text(before + dummy + marker + after, encoding="utf-8")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(copy)}
        return subprocess.run([sys.executable, *arguments], cwd=copy, env=environment, capture_output=True, text=True)

    assert '"dummy": 8' in python("-m", "mpsgen", "solve", "case9", "--dummy", "8", "--json").stdout
    files = [
        root / "tests" / f"test_{name}.py"
        for name in ("version_two", "release_1_2", "archive", "study", "study_problems")
    ]
    of_old_files = "(version_two or release_1_2 or archive or version_one) and not new_field"
    tests = python("-m", "pytest", *files, "-k", of_old_files, "-p", "no:cacheprovider")
    assert tests.returncode == 0, tests.stdout
