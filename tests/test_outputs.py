"""No command loses anybody's work, and no crash passes for a verdict."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

import mpsgen
from mpsgen.cli import app

pytestmark = pytest.mark.usefixtures("highs_in_process")

SOLVE = ["solve", "case9", "-o", "out"]
MISTYPED = [*SOLVE, "--solver-option", "no_such_option=1"]
COMMANDS = {
    "costs": ["costs", "case9", "-o", "out/costs.xlsx"],
    "build": ["build", "case9", "-o", "out/m.mps.gz", "--for", "highs", "--start"],
    "solve": [*SOLVE, "--figure", "out/plan.svg"],
    "audit": ["audit", "case9", "earlier/plan.csv", "--complete", "-o", "out"],
    "verify": ["verify", "earlier", "--plan", "out/plan.xlsx"],
    "archive": ["archive", "earlier/model.mps", "earlier/solution.sol", "-o", "out/m.zip"],
    "report": ["report", "earlier", "-o", "out/page.html", "--figure", "out/plan.svg"],
    "generate": ["study", "--network", "case9", "--generate", "lp", "-o", "out"],
    "study": ["study", "--network", "case9", "-o", "out"],
}


def files(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    mpsgen.solve(mpsgen.make_problem("case9"), output=folder)
    return folder


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_every_edited_output_is_kept_and_no_other(run, answer, solved, command):
    shutil.copytree(solved, "earlier")
    run(*command)
    outputs = files().keys()
    assert "backups" not in answer(*command)
    assert files().keys() == outputs
    edits = {path: f"my own {path}".encode() for path in outputs if path.parent.name != "runs"}
    for path, content in edits.items():
        path.write_bytes(content)
    done = run(*command, "--json")
    backups = json.loads(done.stdout)["backups"]
    assert {Path(one["file"]): Path(one["backup"]).read_bytes() for one in backups} == edits
    assert all(one["backup"] in done.stderr for one in backups)
    assert not any(path.read_bytes() == content for path, content in edits.items())
    assert "backups" not in answer(*command)
    assert len(files()) == len(outputs) + len(edits)


def test_typed_prices_survive_and_each_version_is_kept_once(run):
    for price in (5, 7, 5):
        run("costs", "case9", "-o", "costs.csv")
        Path("costs.csv").write_text(f"kind,bus,cost\npmu,1,{price}\n", encoding="utf-8")
    assert "costs.backup-1.csv" in run("costs", "case9", "-o", "costs.csv").stderr
    kept = {path.name: content.split(b",")[-1].strip() for path, content in files(".").items() if "back" in path.name}
    assert kept == {"costs.backup-1.csv": b"5", "costs.backup-2.csv": b"7"}


def test_a_copy_that_the_user_made_is_the_users(run):
    run("costs", "case9", "-o", "a.xlsx")
    shutil.copy("a.xlsx", "b.xlsx")
    run("costs", "case14", "-o", "b.xlsx")
    assert Path("b.backup-1.xlsx").read_bytes() == Path("a.xlsx").read_bytes()
    assert load_workbook("b.backup-1.xlsx").sheetnames


def test_a_run_without_a_plan_keeps_the_last_good_result_apart(run, answer):
    run(*SOLVE, "--figure", "plan.svg")
    good, figure = files(), Path("plan.svg").read_bytes()
    failed = answer(*MISTYPED, "--figure", "plan.svg", code=3)
    assert [one["backup"] for one in failed["backups"]] == [str(Path("out/last-good")), "plan.backup-1.svg"]
    assert "backups" not in answer(*MISTYPED, "--figure", "plan.svg", code=3)
    assert files("out/last-good") == {Path("out/last-good", path.name): content for path, content in good.items()}
    assert Path("plan.backup-1.svg").read_bytes() == figure
    assert not {"plan.csv", "solution.sol"} & {path.name for path in Path("out").iterdir()}
    assert json.loads(Path("out/result.json").read_bytes())["protected"] is False
    assert answer("verify", "out/last-good")["protected"] is True
    run(*SOLVE)
    assert files().keys() == good.keys()


def test_a_users_plan_is_neither_lost_nor_left_beside_a_failure(answer):
    Path("out").mkdir()
    Path("out/plan.csv").write_bytes(b"mine")
    (backup,) = answer(*MISTYPED, code=3)["backups"]
    assert (Path(backup["backup"]).read_bytes(), Path("out/plan.csv").exists()) == (b"mine", False)


def test_a_plan_that_verify_did_not_write_is_named(run, write, solved):
    run("verify", solved, "--plan", "plan.csv")
    before = Path("plan.csv").read_bytes()
    done = run("verify", solved / "model.mps", write("bad.sol", "=obj= 1", "z4_pmu 1"), "--plan", "plan.csv", code=1)
    assert "plan.csv is from before" in done.stderr
    assert Path("plan.csv").read_bytes() == before


def test_a_folder_of_release_one_is_kept_once(run, answer, data):
    shutil.copytree(data / "version1" / "solve", "out")
    before = set(files().values())
    run(*SOLVE)
    assert before <= set(files().values())
    assert answer("verify", "out/model.backup-1.mps", "out/solution.backup-1.sol")["protected"] is True
    assert "backups" not in answer(*SOLVE)


def test_without_a_ledger_outputs_are_still_written_and_equal_ones_not_copied(answer, write, monkeypatch):
    monkeypatch.setenv("MPSGEN_CACHE", str(write("not-a-folder", "")))
    assert ["backups" in answer("build", case, "-o", "m.lp") for case in ("case9", "case9", "case14")] == [0, 0, 1]


def test_the_ledger_forgets_files_that_are_gone(tmp_path, monkeypatch):
    from mpsgen.base.provenance import note_written

    monkeypatch.setenv("MPSGEN_CACHE", str(tmp_path / "cache"))
    for number in range(20):
        note_written(tmp_path / f"{number}.csv", "0" * 64)
    assert files(tmp_path / "cache") == {}


def test_python_warns_of_a_backup(tmp_path):
    (tmp_path / "m.lp").write_bytes(b"mine")
    with pytest.warns(UserWarning, match="m.backup-1.lp"):
        mpsgen.build(mpsgen.make_problem("case9"), tmp_path / "m.lp")
    assert (tmp_path / "m.backup-1.lp").read_bytes() == b"mine"


@pytest.mark.parametrize("fault", [KeyError("x"), AssertionError(), SystemExit(0), SystemExit(1), BaseException("x")])
def test_a_crash_is_no_verdict(monkeypatch, fault):
    def crash(*_arguments, **_keywords):
        raise fault

    monkeypatch.setattr("mpsgen.workflows.problems.make_problem", crash)
    shown = CliRunner().invoke(app, ["solve", "case9"])
    monkeypatch.delenv("MPSGEN_TRACEBACK")
    done = CliRunner().invoke(app, ["solve", "case9", "--json"])
    assert (done.exit_code, json.loads(done.stdout)["protected"]) == (3, None)
    assert type(fault).__name__ in done.stderr
    assert ("Traceback" in done.stderr, "Traceback" in shown.stderr) == (False, True)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_is_no_verdict():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "mpsgen", "cases", "--json"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
