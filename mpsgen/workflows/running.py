"""One run of a solver on one model, with its files kept in a workspace."""

import importlib
import shutil
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mpsgen.base.arrays import Floats
from mpsgen.base.errors import InputError
from mpsgen.base.files import scratch_folder
from mpsgen.search.aided import aided
from mpsgen.search.schedule import Schedule
from mpsgen.solvers import Progress, Run, Settings, Solver, command_solver, get_solver, run_solver
from mpsgen.storage.folder import LOG, MODEL, SOLUTION
from mpsgen.storage.instance import Instance, write_model


@dataclass(frozen=True)
class SolverSetup:
    """A solver with its settings. The time limit counts from `began`, a reading of `time.monotonic`."""

    solver: Solver
    settings: Settings
    began: float
    on_progress: Callable[[Progress], None] | None = None
    start: bool = True
    """Whether the solver may be given a first plan."""
    on_interrupt: Callable[[], None] = lambda: None
    """Called at the first Ctrl-C, from its signal handler."""

    @classmethod
    def with_highs(cls, time_limit: float | None, threads: int | None = None) -> "SolverSetup":
        return cls(choose_solver(None, None), Settings(time_limit, threads=threads), time.monotonic())


def choose_solver(name: str | None, command: str | None) -> Solver:
    if name is not None and command is not None:
        raise InputError("give a solver or a solver command, not both")
    return aided(get_solver(name or "highs")) if command is None else command_solver(command)


def run_on(instance: Instance, setup: SolverSetup, workspace: Path, start: Floats | None, schedule: Schedule) -> Run:
    """Run the solver. Its solution file replaces any earlier one in the workspace, and its log is added to theirs.

    An interrupt of the schedule stops the solver, and one of the solver ends the schedule's time.
    """
    write_model(instance, workspace / MODEL)
    (workspace / SOLUTION).unlink(missing_ok=True)
    threading.Thread(target=_prepare_to_verify, args=[instance]).start()
    with scratch_folder() as folder:
        run = run_solver(
            setup.solver,
            workspace / MODEL,
            instance.model,
            setup.settings,
            folder,
            start=start if setup.start else None,
            on_progress=setup.on_progress,
            stop=schedule.end.stop,
        )
        if run.outcome == "interrupted":
            schedule.interrupt()
        if run.solution_path is not None:
            shutil.move(run.solution_path, workspace / SOLUTION)
        if run.log_path is not None:
            with run.log_path.open("rb") as log, (workspace / LOG).open("ab") as logs:
                shutil.copyfileobj(log, logs)
    return run


def _prepare_to_verify(instance: Instance) -> None:
    """While the solver works, this process is idle: import and tabulate what verifying a solution will need."""
    importlib.import_module("scipy.sparse.csgraph")
    _ = instance.naming.places, instance.wiring.sensors.network.lines_at
