"""Run a solver in a child process, from model file to solution file. Nothing here knows of power networks."""

from mpsgen.solvers.command import command_solver
from mpsgen.solvers.finding import Installation, installations
from mpsgen.solvers.job import Outcome, Progress
from mpsgen.solvers.registry import SOLVERS, get_solver
from mpsgen.solvers.remote import write_solver_files
from mpsgen.solvers.run import Run, run_solver
from mpsgen.solvers.settings import Settings
from mpsgen.solvers.solver import Solver

__all__ = [
    "SOLVERS",
    "Installation",
    "Outcome",
    "Progress",
    "Run",
    "Settings",
    "Solver",
    "command_solver",
    "get_solver",
    "installations",
    "run_solver",
    "write_solver_files",
]
