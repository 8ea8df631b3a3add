import tempfile
from pathlib import Path

import pytest
from model_files import write_model

from mpsgen.solvers import Settings, get_solver, run_solver


@pytest.fixture
def solve(tmp_path):
    """Write a model and run a solver on it. Keywords that `run_solver` does not take are settings."""

    def solve(solver, model, name="model.mps", start=None, on_progress=None, **settings):
        write_model(model, tmp_path / name)
        solver = get_solver(solver) if isinstance(solver, str) else solver
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        return run_solver(
            solver, tmp_path / name, model, Settings(**settings), folder, start=start, on_progress=on_progress
        )

    return solve
