import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command does. Idle threads spin, in every child too.

import gc
import json
import sys
from functools import cache
from pathlib import Path

import in_process
import pytest
from typer.main import get_command
from typer.testing import CliRunner

from mpsgen.cli import app
from mpsgen.report.layout.stress import stress_layout
from mpsgen.solvers import SOLVERS


def need(available, what):
    """What is missing fails in CI, and is a visible skip elsewhere."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@pytest.fixture(scope="session", autouse=True)
def own_environment(tmp_path_factory):
    """The ledger of outputs stays out of the user's cache, and a crash shows where it happened."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MPSGEN_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("MPSGEN_TRACEBACK", "1")
        yield


@pytest.fixture(scope="session", autouse=True)
def done_once():
    """Build the command line once, and lay each network out once. Either costs more than a small solve."""
    layouts = {}

    def layout(size, edges, starts):
        if (key := (size, edges.tobytes(), starts)) not in layouts:
            layouts[key] = stress_layout(size, edges, starts)
        return layouts[key].copy()

    gc.set_threshold(100_000)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("typer.testing._get_command", cache(get_command))
        patch.setattr("mpsgen.report.layout.placement.stress_layout", layout)
        yield


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"


@pytest.fixture(params=["highs", "scip", "cbc", "glpk", "gurobi", "cplex", "xpress"])
def solver_name(request):
    need(request.param in SOLVERS and SOLVERS[request.param].available(), request.param)
    return request.param


@pytest.fixture(scope="session", name="need")
def need_fixture():
    return need


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder, and insist on its exit code."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, code=0):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == code, done.output
        assert "mpsgen itself failed" not in done.stderr, done.stderr
        return done

    return invoke


@pytest.fixture
def answer(run):
    """The one JSON object that a command prints."""
    return lambda *arguments, code=0: json.loads(run(*arguments, "--json", code=code).stdout)


@pytest.fixture
def write(tmp_path):
    def put(name, *lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return put


@pytest.fixture
def fake_solver(write):
    """A --solver-command that runs the given lines of Python, with `model` and `solution` as paths."""

    def command(*lines):
        script = write(
            "fake.py", "import os, pathlib, sys, time", "model, solution = map(pathlib.Path, sys.argv[1:])", *lines
        )
        return f'"{sys.executable}" "{script}" {{model}} {{solution}}'

    return command


@pytest.fixture
def quick_solver(monkeypatch):
    """HiGHS in this process, in place of a child and its files, for tests that solve hundreds of small problems."""
    monkeypatch.setattr("mpsgen.workflows.context.run_on", in_process.run_on)
    monkeypatch.setattr("mpsgen.workflows.starts.run_on", in_process.run_on)


@pytest.fixture(scope="module")
def highs_in_process():
    """HiGHS with its usual files but without a child, for a module that solves only to have something to test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mpsgen.solvers.run.supervise", in_process.supervise)
        patch.setattr("mpsgen.base.standby.prepare", lambda *_: None)
        yield
