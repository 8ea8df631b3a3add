"""Children that misbehave, and parents that die."""

import os
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from model_files import write_model
from solver_models import market_split, tiny

from mpsgen.base.errors import InputError
from mpsgen.solvers import SOLVERS, command_solver, installations
from mpsgen.solvers.command import split_command

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

ANSWER = "y0 1\ny1_with_a_rather_long_name 1\nx3 0.5\n"
WRITE = f"open(sys.argv[2], 'w').write({ANSWER!r})"
DEAF = "signal.signal(signal.SIGINT, signal.SIG_IGN)"


@pytest.fixture
def script(tmp_path, monkeypatch):
    """A solver made of Python statements, named by a path relative to the working folder."""
    monkeypatch.chdir(tmp_path)

    def script(*statements, arguments="{model} {solution}"):
        lines = ["import os, signal, socket, subprocess, sys, time", *statements]
        Path("my solver.py").write_text("\n".join(lines), encoding="utf-8")
        return command_solver(f'"{sys.executable}" "my solver.py" {arguments}')

    return script


class Lifeline:
    """A socket that processes hold open, so that its closing shows that all of them have ended."""

    def __init__(self, server):
        self.server = server
        self.hold = f"line = socket.create_connection({server.getsockname()!r})"
        self.hold_with_descendant = (
            f"{self.hold}; subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)'], stdin=line)"
        )

    def wait_until_held(self):
        self.connection = self.server.accept()[0]
        self.connection.settimeout(30)

    def is_released(self):
        with self.connection:
            return self.connection.recv(1) == b""


@pytest.fixture
def lifeline():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        yield Lifeline(server)


@pytest.mark.parametrize(
    ("statement", "outcome", "words"),
    [
        ("print('out of luck'); sys.exit(7)", "failed", "exit code 7: out of luck"),
        ("sys.stdout.buffer.write(b'caf\\xe9 \\x1b[2J')", "failed", "ended without a solution: caf\ufffd [2J"),
        ("open(sys.argv[2], 'w').write('z9 1')", "failed", "solution.sol, line 1: the model has no column 'z9'"),
        ("open(sys.argv[2], 'w').write('=infeas=')", "infeasible", "infeasible"),
        pytest.param("os.kill(os.getpid(), signal.SIGKILL)", "crashed", "lack of memory", marks=posix),
        pytest.param("os.kill(os.getpid(), signal.SIGTERM)", "crashed", "Terminated", marks=posix),
    ],
)
def test_failures_are_reported_as_what_they_are(solve, script, statement, outcome, words):
    run = solve(script(statement), tiny())
    assert (run.outcome, run.solution) == (outcome, None)
    assert words in run.message


def test_values_without_a_status_are_not_called_optimal(solve, script):
    run = solve(script("assert 'ENDATA' in open(sys.argv[1]).read()", WRITE), tiny(), name="model.mps.gz")
    assert (run.outcome, run.solution.objective, run.bound) == ("gap_limit", 5.5, None)


def test_without_a_solution_argument_the_output_is_read(solve, script):
    assert solve(script(f"print({ANSWER!r})", arguments="{model}"), tiny()).solution.objective == 5.5


@posix
def test_a_hang_is_killed_with_its_descendants(solve, script, lifeline, monkeypatch):
    monkeypatch.setattr("mpsgen.solvers.run.LEAST_GRACE", 0.5)
    run = solve(script(DEAF, lifeline.hold_with_descendant, "time.sleep(99)"), tiny(), time_limit=0.5)
    assert (run.outcome, run.solution) == ("hung", None)
    lifeline.wait_until_held()
    assert lifeline.is_released()


@posix
def test_a_solver_that_overruns_is_first_asked_to_stop(solve, script):
    solver = script(f"signal.signal(signal.SIGINT, lambda *_: ({WRITE}, sys.exit()))", "time.sleep(99)")
    run = solve(solver, tiny(), time_limit=0.5)
    assert (run.outcome, run.solution.objective) == ("time_limit", 5.5)


@posix
def test_descendants_do_not_outlive_a_solver_that_ends(solve, script, lifeline):
    assert solve(script(lifeline.hold_with_descendant, WRITE), tiny()).solution is not None
    lifeline.wait_until_held()
    assert lifeline.is_released()


def test_an_error_in_the_parent_ends_the_child(solve, script, lifeline):
    solver = script(lifeline.hold, "print('2 1', flush=True)", "time.sleep(99)")
    solver.progress_pattern = r"(?P<best>\d) (?P<bound>\d)"
    with pytest.raises(ZeroDivisionError):
        solve(solver, tiny(), on_progress=lambda _: 1 / 0)
    lifeline.wait_until_held()
    assert lifeline.is_released()


def test_a_solver_is_not_started_once_it_is_told_to_stop(solve, script):
    (stop := threading.Event()).set()
    run = solve(script(WRITE), tiny(), stop=stop)
    assert (run.outcome, run.solution) == ("interrupted", None)


def test_a_second_ctrl_c_kills_at_once(solve, script):
    def press(_):
        raise KeyboardInterrupt

    solver = script(DEAF, "print('3 1\\n2 1', flush=True)", "time.sleep(1.5)", WRITE)
    solver.progress_pattern = r"(?P<best>\d) (?P<bound>\d)"
    run = solve(solver, tiny(), on_progress=press)
    assert (run.outcome, run.solution) == ("interrupted", None)


PARENT = """
import signal, sys
from pathlib import Path
from mpsgen.milp.files import read_model
from mpsgen.solvers import SOLVERS, Settings, command_solver, run_solver
signal.signal(signal.SIGINT, signal.default_int_handler)
solver, path = SOLVERS.get(sys.argv[1]) or command_solver(sys.argv[1]), Path(sys.argv[2])
show = lambda progress: progress.best and print("found", flush=True)
run = run_solver(solver, path, read_model(path), Settings(threads=1), path.parent / "run", on_progress=show)
print(run.outcome, run.solution is not None)
"""


def start_parent(folder, solver):
    write_model(market_split(), folder / "model.mps")
    (folder / "run").mkdir()
    command = [sys.executable, "-c", PARENT, solver, str(folder / "model.mps")]
    return subprocess.Popen(command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE, start_new_session=True)


@posix
def test_ctrl_c_from_a_terminal(tmp_path):
    with start_parent(tmp_path, "highs") as parent:
        assert parent.stdout.readline() == b"found\n"
        os.killpg(parent.pid, signal.SIGINT)
        assert parent.stdout.read().endswith(b"interrupted True\n")


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_no_child_outlives_its_parent(tmp_path, script, lifeline, name):
    script(DEAF, "time.sleep(0.1)", lifeline.hold_with_descendant, "time.sleep(99)")
    with start_parent(tmp_path, f'"{sys.executable}" "{tmp_path / "my solver.py"}" {{model}}') as parent:
        lifeline.wait_until_held()
        os.killpg(parent.pid, getattr(signal, name))
    assert lifeline.is_released()


def test_from_a_thread_and_beside_files_named_like_modules(solve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("json", "highspy", "numpy", "mpsgen"):
        Path(f"{module}.py").write_text("raise SystemExit(9)", encoding="utf-8")
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(solve, "highs", tiny()).result().outcome == "optimal"


def test_the_child_imports_neither_scipy_nor_the_rest_of_mpsgen(solve, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    imported = solve("highs", tiny()).log_path.read_text(encoding="utf-8")
    assert "highspy" in imported
    assert not any(name in imported for name in ("scipy", "mpsgen.milp", "jinja2"))


def test_a_missing_program_comes_with_a_hint(solve, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    run = solve("glpk", tiny())
    assert (run.outcome, SOLVERS["glpk"].available(), [*installations(SOLVERS["glpk"])]) == ("missing", False, [])
    assert "glpk-utils" in run.message


@posix
def test_a_program_that_cannot_start(solve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("prog").write_bytes(b"\0\1")
    Path("prog").chmod(0o755)
    run = solve(command_solver("./prog {model} {solution}"), tiny())
    assert run.outcome == "failed" and "could not be started" in run.message


@pytest.mark.parametrize("command", ["", "prog", "{model}", 'prog "{model}', "prog {model} > {solution}"])
def test_bad_commands(command):
    with pytest.raises(InputError, match="solver command"):
        command_solver(command)


def test_windows_paths_keep_their_backslashes():
    words = split_command(r'"C:\Program Files\s.exe" --in="a b" .\it' + "'s #1 {model}", windows=True)
    assert words == [r"C:\Program Files\s.exe", "--in=a b", r".\it's", "#1", "{model}"]
