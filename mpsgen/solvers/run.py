"""One run of a solver: lay out its folder, follow it, and read what it leaves."""

import json
import re
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from mpsgen.base.arrays import Floats
from mpsgen.base.errors import InputError
from mpsgen.base.files import read_chunks
from mpsgen.base.limits import MAX_MODEL_BYTES
from mpsgen.milp.files import model_format
from mpsgen.milp.model import Model
from mpsgen.solutions import Solution, read_solution
from mpsgen.solvers.command import Command
from mpsgen.solvers.job import Files, Outcome, Progress, Refusal, Report, known
from mpsgen.solvers.listener import Listener
from mpsgen.solvers.outcome import Evidence, conclude
from mpsgen.solvers.process import Exit, NotStarted, supervise
from mpsgen.solvers.settings import Settings
from mpsgen.solvers.solver import Solver

_LOG = "solver.log"
_JOB = "job.json"

LEAST_GRACE = 1.0
"""Seconds by which a solver may overrun its time limit before it is stopped, and again before it is killed."""


@dataclass(frozen=True)
class Run:
    """How a run ended, in the solver's own words: nothing here is checked. `solution` is there only with values."""

    solver: str
    version: str | None
    outcome: Outcome
    message: str
    solution: Solution | None = None
    bound: float | None = None
    seconds: float = 0.0
    solution_path: Path | None = None
    log_path: Path | None = None
    method: str = "direct"


def run_solver(
    solver: Solver,
    model_path: Path,
    model: Model,
    settings: Settings,
    folder: Path,
    *,
    start: Floats | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Run:
    """Solve the file `model_path`, which holds `model`, in the empty `folder`.

    Whatever the solver does, and Ctrl-C, ends in a Run. InputError means that our own files could not be laid out.
    """
    began = time.monotonic()
    as_package = solver.has_package()
    program = None if as_package else solver.program_path()
    if not as_package and program is None:
        return Run(solver.name, None, "missing", f"{solver.title} was not found: {solver.install_hint}.")
    heard = Listener(solver, on_progress)
    limit = settings.time_limit
    grace = max(LEAST_GRACE, 0.05 * (limit or 0))
    files = solver.files(model_format(model_path), with_start=start is not None)
    solution_path = folder / files.solution
    ended = Exit()
    try:
        _place_model(model_path, folder / files.model)
        if files.start and start is not None:
            (folder / files.start).write_bytes(solver.start_text(model, start).encode())
        left = None if limit is None else max(0.001, began + limit - time.monotonic())
        command = _command(solver, program, files, settings, left, folder)
        # A solver that counts whole seconds is not blamed for our rounding up.
        deadline = None if left is None else time.monotonic() + max(left, float(solver.time_value(left))) + grace
        with (folder / _LOG).open("wb", buffering=0) as log:
            on_message = heard.message if as_package else None
            ended = supervise(command, folder, log, heard.line, on_message, deadline=deadline, patience=grace)
    except OSError as error:
        raise InputError(f"{folder}: the solver's files cannot be written: {error.strerror or error}") from error
    except NotStarted as error:
        heard.report = Report("failed", f"it could not be started ({error})")
    except Refusal as error:
        heard.report = solver.read_error(str(error))
        solution_path.unlink(missing_ok=True)
    except KeyboardInterrupt:
        ended.interrupted = True
    log_text = _log_text(folder / _LOG)
    if heard.report is None and not as_package:
        heard.report = solver.read_log(log_text)
        if re.search(solver.leftover_pattern, log_text):
            solution_path.unlink(missing_ok=True)
    return _collect(solver, model, solution_path, log_text, heard, ended, time.monotonic() - began)


def _place_model(source: Path, target: Path) -> None:
    if not next(read_chunks(source, MAX_MODEL_BYTES, decompress=False), b"").startswith(b"\x1f\x8b"):
        with suppress(OSError):  # Windows allows links only to some users
            target.symlink_to(source.resolve())
            return
    with target.open("xb") as file:
        file.writelines(read_chunks(source, MAX_MODEL_BYTES))


def _command(
    solver: Solver, program: str | None, files: Files, settings: Settings, left: float | None, folder: Path
) -> list[str]:
    if program is None:
        deadline = None if left is None else time.time() + float(left)
        job = {"files": asdict(files), "options": solver.all_options(settings, None), "deadline": deadline}
        (folder / _JOB).write_bytes(json.dumps(job).encode())
        return [*solver.launcher(), _JOB]
    options = solver.all_options(settings, left)
    text = solver.parameter_text(options, files)
    (folder / files.parameters).write_bytes(text.encode())
    lines = text.splitlines() if solver.options_are_arguments else []
    words = [word for line in lines for word in line.split(maxsplit=1)]
    stdbuf = shutil.which("stdbuf") if solver.buffers_output and sys.platform == "linux" else None
    return [*([stdbuf, "-oL"] if stdbuf else []), program, *words, *solver.arguments(files)]


def _collect(solver: Solver, model: Model, path: Path, log: str, heard: Listener, ended: Exit, seconds: float) -> Run:
    log_path = path.with_name(_LOG)
    if isinstance(solver, Command) and solver.prints_solution and log:
        with suppress(OSError):
            shutil.copyfile(log_path, path)
    solution, unreadable = _read(path, model) if path.is_file() else (None, None)
    bounds = [source.bound for source in (heard.report, solution, heard.exact) if source is not None]
    bound = next((number for number in map(known, bounds) if number is not None), None)
    outcome, message = conclude(solver, Evidence(model, ended, heard.report, solution, unreadable, log))
    if outcome in ("infeasible", "licence", "missing"):
        solution, bound = None, None
    if solution is None or solution.objective is None:
        solution = None
    saved, kept_log = (file if file.is_file() else None for file in (path, log_path))
    method = heard.report.method if heard.report else "direct"
    return Run(solver.name, heard.version, outcome, message, solution, bound, seconds, saved, kept_log, method)


def _read(path: Path, model: Model) -> tuple[Solution | None, str | None]:
    """The solution, with an objective whenever it has values, or else why it cannot be read."""
    try:
        solution = read_solution(path, model)
    except InputError as error:
        return None, str(error).replace(str(path), path.name)
    if solution.values is not None and solution.objective is None:
        solution = replace(solution, objective=float(model.cost @ solution.values))
    return solution, None


def _log_text(path: Path, most: int = 2**20) -> str:
    """The log, without the middle of a long one: refused options show at its start, and the result at its end."""
    try:
        with path.open("rb") as file:
            head = file.read(most)
            file.seek(max(len(head), path.stat().st_size - most))
            return (head + file.read(most)).decode("utf-8", "replace").replace("\r", "")
    except OSError:
        return ""
