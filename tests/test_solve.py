import contextlib
import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from oracle import brute_force, has_full_rank, random_problem

import mpsgen
from mpsgen.search.first_plan import quick_plan

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def test_the_output_folder_holds_a_checkable_run(run, answer):
    done = run("solve", "case14", "--preset", "paper-full", "--seed", 1, "-o", "out")
    kept = [
        "attack.csv",
        "model.mps",
        "model.mps.manifest.json",
        "plan.csv",
        "report.html",
        "result.json",
        "solution.sol",
        "solver.log",
    ]
    assert sorted(path.name for path in Path("out").iterdir()) == kept
    saved = json.loads(Path("out/result.json").read_bytes())
    assert done.stdout.startswith(f"PROTECTED at cost {saved['cost']}: optimal")
    again = answer("verify", "out")
    assert all(again[key] == saved[key] for key in ("status", "protected", "cost", "bound", "devices", "certificate"))
    audit = answer("audit", "case14", "out/plan.csv")
    assert (audit["protected"], audit["cost"], audit["redundant"]) == (True, saved["cost"], [])


def test_json_has_the_fixed_keys_and_only_the_zero_injections_relied_on(answer):
    result = answer("solve", "case9")
    assert {
        "status": "optimal",
        "protected": True,
        "cost": 2,
        "bound": 2,
        "unobservable_buses": [],
    }.items() <= result.items()
    assert (
        sorted((device["kind"], device["cost"]) for device in result["devices"])
        == [("injection", 0)] * 2 + [("pmu", 1)] * 2
    )
    assert all(device.keys() == {"kind", "bus", "to_bus", "cost", "role", "substation"} for device in result["devices"])
    assert len(result["certificate"]) == 9


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 30), marks=pytest.mark.slow)])
def test_the_whole_pipeline_equals_brute_force(seeds):
    for seed in seeds:
        problem = random_problem(seed)
        result, expected = mpsgen.solve(problem, relax=seed % 2), brute_force(problem)
        assert (result.status, result.cost) == (
            ("infeasible", None) if expected is None else ("optimal", pytest.approx(expected))
        )


def test_an_infeasible_problem_is_explained_before_any_solver_runs(answer, write):
    network = write("grid.csv", "from_bus,to_bus", "a,b", "b,c", "x,y")
    costs = write("c.csv", "kind,bus,to_bus,cost,status", "pmu,a,,1,", "flow,b,c,1,excluded", "flow,x,y,1,")
    result = answer("solve", network, "--costs", costs, "--solver-command", "absent {model}", code=1)
    assert (result["status"], result["protected"], result["solver"]) == ("infeasible", False, None)
    assert result["observable_islands"] == [["c"], ["x", "y"]]
    text = " ".join(result["errors"])
    assert all(part in text for part in ("island of bus x", "--reference-bus", "2 more", "would help: flow b-c"))
    assert answer("build", network, "--costs", costs, "-o", "m.lp", code=1)["feasible"] is False


def test_a_reference_bus_needs_no_pmu(answer, write):
    network = write("grid.csv", "from_bus,to_bus", "1,2", "2,3")
    costs = write("c.csv", "kind,bus,to_bus,cost", "flow,2,1,0.1", "flow,2,3,0.2")
    for formulation in ("mtz", "reduced"):
        assert (
            answer("solve", network, "--costs", costs, "--reference-bus", 1, "--formulation", formulation)["cost"]
            == 0.3
        )


@pytest.mark.parametrize("count", [20, pytest.param(100, marks=pytest.mark.slow)])
def test_the_quick_plan_protects_and_its_bound_holds(count):
    checked = 0
    for seed in range(count):
        problem = random_problem(seed)
        if (optimum := brute_force(problem)) is not None:
            chosen, bound = quick_plan(problem.sensors)
            assert has_full_rank(problem.network, problem.devices[chosen], problem.reference)
            assert chosen[problem.devices.required].all()
            assert bound <= optimum + 1e-9
            checked += 1
    assert checked > count / 2


def test_any_time_limit_gives_a_verified_plan_within_three_percent(answer, data):
    costs = data / "instances" / "case2383wp-full.csv"
    result = answer("solve", "case2383wp", "--costs", costs, "--time-limit", 0.001, "-o", "out")
    assert (result["status"], result["protected"], result["solver"]["outcome"]) == ("feasible", True, "time_limit")
    assert result["bound"] <= 36680 <= result["cost"] <= 1.03 * 36680
    assert answer("verify", "out/model.mps", "out/solution.sol")["cost"] == result["cost"]


def test_a_gap_is_not_called_optimal(answer):
    result = answer("solve", "case2383wp", "--preset", "paper-full", "--seed", 2, "--gap", 0.02)
    assert result["status"] == "feasible"
    assert 0 < result["gap"] <= 0.02


@pytest.mark.parametrize(
    ("script", "code", "outcome", "cause"),
    [
        ("os.abort()", 3, "crashed", "crashed"),
        ("pass", 3, "failed", "without a solution"),
        ("solution.write_text('=infeas=\\n')", 3, "infeasible", "solver is wrong"),
        ("solution.write_text('=obj= 1\\nz4_pmu 1\\n')", 1, "invalid", "fails its model"),
    ],
)
@pytest.mark.parametrize("limit", [[], ["--time-limit", 50]])
def test_a_failing_solver_is_reported_as_such(answer, fake_solver, script, code, outcome, cause, limit):
    result = answer("solve", "case9", "--solver-command", fake_solver(script), *limit, code=code)
    assert (result["status"], result["protected"], result["solver"]["outcome"]) == ("no_solution", False, outcome)
    assert cause in result["errors"][0]


def test_a_hung_solver_is_named_and_the_first_plan_stands(answer, fake_solver):
    result = answer("solve", "case118", "--solver-command", fake_solver("time.sleep(60)"), "--time-limit", 3)
    assert (result["status"], result["protected"], result["solver"]["outcome"]) == ("feasible", True, "hung")


def test_a_missing_solver_is_exit_3(answer):
    assert "not found" in answer("solve", "case9", "--solver-command", "no-such-solver {model}", code=3)["errors"][0]


def test_an_input_is_not_overwritten(run):
    run("costs", "case9", "-o", "plan.csv")
    assert "overwritten" in run("solve", "case9", "--costs", "plan.csv", "-o", ".", code=2).stderr


@pytest.mark.parametrize(
    ("fault", "code"), [(OSError(errno.ENOSPC, "No space left on device"), 2), (KeyboardInterrupt(), 130)]
)
@pytest.mark.parametrize(
    "command", [["solve", "-o", "out"], ["build", "-o", "out/m.lp.gz"], ["costs", "-o", "out/c.csv"]]
)
def test_a_full_disk_or_an_interrupt_leaves_earlier_outputs_intact(run, monkeypatch, fault, code, command):
    run(*command, "case9")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}

    def fsync(descriptor):
        if len(list(Path("out").iterdir())) > len(before):
            raise fault

    monkeypatch.setattr(os, "fsync", fsync)
    assert run(*command, "case14", code=code).stderr.startswith("error: ")
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@posix
def test_ctrl_c_on_a_terminal_shows_progress_and_keeps_the_best_plan(tmp_path):
    import pty

    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "mpsgen", "solve", "case2383wp", "--formulation", "mtz", "--no-start"]
    (tmp_path / "scratch").mkdir()
    environment = {**os.environ, "TMPDIR": str(tmp_path / "scratch"), "TERM": "xterm", "COLUMNS": "100"}
    streams = {"stdout": subprocess.DEVNULL, "stderr": terminal}
    with subprocess.Popen(
        [*command, "-o", tmp_path / "out"], **streams, env=environment, start_new_session=True
    ) as child:
        os.close(terminal)
        shown = b""
        while b"none below" not in shown:
            shown += os.read(screen, 4096)
        os.killpg(child.pid, signal.SIGINT)
        with contextlib.suppress(OSError):  # A terminal that nobody reads would block the program.
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    assert b"Stopping, to verify the best plan so far" in shown
    result = json.loads((tmp_path / "out/result.json").read_text(encoding="utf-8"))
    assert (child.returncode, result["status"], result["protected"]) == (0, "feasible", True)
    assert result["solver"]["outcome"] == "interrupted"
    assert mpsgen.verify(tmp_path / "out/model.mps", tmp_path / "out/solution.sol").cost == result["cost"]
    assert list((tmp_path / "scratch").iterdir()) == []


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mpsgen", "--help"], capture_output=True, check=True
    )
    imported = {line.split(b"|")[-1].strip().split(b".")[0] for line in done.stderr.splitlines()}
    assert b"typer" in imported
    assert not imported & {b"numpy", b"scipy", b"networkx"}


@pytest.mark.slow
def test_labels_survive_an_ascii_locale(tmp_path, write):
    network = write("grid.csv", "from_bus,to_bus", "Genève,北京", "北京,=1+1")
    environment = {**os.environ, "LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    for arguments in (
        ["solve", network, "-o", "out"],
        ["audit", network, "out/plan.csv"],
        ["report", "out"],
        ["--help"],
    ):
        subprocess.run([sys.executable, "-m", "mpsgen", *arguments], cwd=tmp_path, env=environment, check=True)
    assert "pmu,北京" in (tmp_path / "out/plan.csv").read_text(encoding="utf-8")
