import os
import sys
import tempfile
from pathlib import Path

import pytest
from model_files import write_model

from mpsgen.solvers import SOLVERS, Settings, get_solver, run_solver


@pytest.fixture
def solve(tmp_path):
    """Write a model and run a solver on it. Keywords that `run_solver` does not take are settings."""

    def solve(solver, model, name="model.mps", start=None, on_progress=None, stop=None, **settings):
        write_model(model, tmp_path / name)
        solver = get_solver(solver) if isinstance(solver, str) else solver
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        return run_solver(
            solver,
            tmp_path / name,
            model,
            Settings(**settings),
            folder,
            start=start,
            on_progress=on_progress,
            stop=stop,
        )

    return solve


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Put a program made of Python statements first on PATH. It does not see the packages that a test breaks."""
    if os.name != "posix":
        pytest.skip("needs scripts that run as programs")
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    def program(name, *statements):
        (folder / name).write_text("\n".join([f"#!{sys.executable} -Eu", "import sys", *statements]), encoding="utf-8")
        (folder / name).chmod(0o755)
        return folder / name

    return program


@pytest.fixture
def scip_program(program, need):
    """SCIP's real shell, which is part of the library in PySCIPOpt's wheel."""
    need(SOLVERS["scip"].has_package(), "scip")
    import pyscipopt

    libraries = list(Path(pyscipopt.__file__).parents[1].glob("[Pp]y*[Oo]pt.libs/libscip*"))
    if not libraries:
        pytest.skip("this PySCIPOpt has no library of its own")
    return program(
        "scip",
        "import ctypes",
        "words = (ctypes.c_char_p * len(sys.argv))(*(word.encode() for word in sys.argv))",
        f"ctypes.CDLL({str(libraries[0])!r}).SCIPrunShell(len(sys.argv), words, None)",
    )


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Hide an installed package from child processes behind one made of Python statements."""
    folder = tmp_path / "packages"
    folder.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(folder))
    monkeypatch.syspath_prepend(folder)
    return lambda name, *statements: (folder / f"{name}.py").write_text("\n".join(statements), encoding="utf-8")
