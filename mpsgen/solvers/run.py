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
from threading import Event

from mpsgen.base.arrays import Floats
from mpsgen.base.errors import InputError
from mpsgen.base.files import read_chunks
from mpsgen.base.limits import MAX_MODEL_BYTES
from mpsgen.milp.files import model_format, stream_model
from mpsgen.milp.model import Model
from mpsgen.solutions import Solution, read_solution
from mpsgen.solutions.record import RunRecord
from mpsgen.solutions.tolerances import tolerance
from mpsgen.solvers.command import Command
from mpsgen.solvers.job import Files, Outcome, Progress, Refusal, Report, Route, known
from mpsgen.solvers.listener import Listener
from mpsgen.solvers.option_kinds import mention_costs, sets_cutoff, without_secrets
from mpsgen.solvers.outcome import RunEvidence, conclude
from mpsgen.solvers.process import Exit, NotStarted, supervise
from mpsgen.solvers.scaling import cost_unit, in_unit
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
    tolerance: float = 0.0
    """By how much a solution may lie below the optimum or the bound without the solver noticing."""
    route: Route | None = None
    cut_off: bool = False
    """The solver says that no solution beats a cutoff among its options, which leaves open whether there is any."""


def run_solver(
    solver: Solver,
    model_path: Path,
    model: Model,
    settings: Settings,
    folder: Path,
    *,
    start: Floats | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Run:
    """Solve the file `model_path`, which holds `model`, in the empty `folder`. Setting `stop` interrupts the solver.

    Whatever the solver does, and Ctrl-C, ends in a Run. InputError means that our own files could not be laid out.
    The solver may be given scaled costs; the Run, the progress and the solution file are in the model's unit.
    """
    began = time.monotonic()
    routes = solver.routes()
    if not routes:
        return Run(solver.name, None, "missing", f"{solver.absence()}.")
    settings = settings.for_solver(solver.name)
    unit = cost_unit(model) if solver.takes_scaled_costs and not mention_costs(settings.options) else 1.0
    files = solver.files(model_format(model_path), with_start=start is not None)
    setup = _RunSetup(solver, model, settings, folder, files, unit, began, on_progress, stop or Event())
    try:
        _lay_out(setup, model_path, start)
        run = _attempt(setup, routes[0])
        if len(routes) > 1 and _package_is_unusable(run):
            second = _attempt(setup, routes[1])
            run = replace(second, message=f"{second.message} Its program ran, because of its package: {run.message}")
    except OSError as error:
        raise InputError(f"{folder}: the solver's files cannot be written: {error.strerror or error}") from error
    except KeyboardInterrupt:
        run = Run(solver.name, None, "interrupted", f"{solver.title} was interrupted before it found a solution.")
    return run


@dataclass(frozen=True)
class _RunSetup:
    solver: Solver
    model: Model
    settings: Settings
    folder: Path
    files: Files
    unit: float
    """What the costs are divided by for the solver."""
    began: float
    on_progress: Callable[[Progress], None] | None
    stop: Event

    @property
    def solution_path(self) -> Path:
        return self.folder / self.files.solution


def _package_is_unusable(run: Run) -> bool:
    """Whether the package is missing, has no licence, or failed to load and so never gave its version."""
    return run.outcome in ("missing", "licence") or (run.version is None and run.outcome in ("crashed", "failed"))


def _lay_out(setup: _RunSetup, model_path: Path, start: Floats | None) -> None:
    target, scaled = setup.folder / setup.files.model, in_unit(setup.model, setup.unit)
    if setup.unit == 1:
        _place_model(model_path, target)
    else:
        with target.open("xb") as file:
            stream_model(scaled, file, target)
        (setup.folder / _LOG).write_bytes(f"mpsgen: costs in this log are in units of {setup.unit:g}.\n".encode())
    if setup.files.start and start is not None:
        (setup.folder / setup.files.start).write_bytes(setup.solver.start_text(scaled, start).encode())


def _place_model(source: Path, target: Path) -> None:
    if not next(read_chunks(source, MAX_MODEL_BYTES, decompress=False), b"").startswith(b"\x1f\x8b"):
        with suppress(OSError):  # Windows allows links only to some users
            target.symlink_to(source.resolve())
            return
    with target.open("xb") as file:
        file.writelines(read_chunks(source, MAX_MODEL_BYTES))


def _attempt(setup: _RunSetup, route: Route) -> Run:
    """Run the solver by one route. The log of an earlier attempt is kept, and not read again."""
    solver, limit = setup.solver, setup.settings.time_limit
    heard, ended = Listener(solver, setup.on_progress, setup.unit), Exit()
    grace = max(LEAST_GRACE, 0.05 * (limit or 0))
    left = None if limit is None else max(0.001, setup.began + limit - time.monotonic())
    command = _package_command(setup, left) if route == "package" else _program_command(setup, left)
    # A solver that counts whole seconds is not blamed for our rounding up.
    deadline = None if left is None else time.monotonic() + max(left, float(solver.time_value(left))) + grace
    setup.solution_path.unlink(missing_ok=True)
    with (setup.folder / _LOG).open("ab", buffering=0) as log:
        log_start = log.tell()
        on_message = heard.message if route == "package" else None
        try:
            ended = supervise(
                command, setup.folder, log, heard.line, on_message, deadline=deadline, patience=grace, stop=setup.stop
            )
        except NotStarted as error:
            heard.report = Report("failed", f"it could not be started ({error})")
        except Refusal as error:
            heard.report = solver.read_error(str(error))
            setup.solution_path.unlink(missing_ok=True)
    log_text = _log_text(setup.folder / _LOG, log_start)
    if heard.report is None and route == "program":
        heard.report = solver.read_log(log_text)
        if re.search(solver.leftover_pattern, log_text):
            setup.solution_path.unlink(missing_ok=True)
    return replace(_collect(setup, log_text, heard, ended), route=route)


def _package_command(setup: _RunSetup, left: float | None) -> list[str]:
    deadline = None if left is None else time.time() + float(left)
    job = {
        "files": asdict(setup.files),
        "options": setup.solver.all_options(setup.settings, None),
        "deadline": deadline,
    }
    (setup.folder / _JOB).write_bytes(json.dumps(job).encode())
    return [*setup.solver.launcher(), _JOB]


def _program_command(setup: _RunSetup, left: float | None) -> list[str]:
    solver = setup.solver
    given = solver.all_options(setup.settings, left)
    options = {key: value for key, value in given.items() if key not in solver.package_options}
    (setup.folder / setup.files.parameters).write_bytes(solver.parameter_text(options, setup.files).encode())
    words = [form.format(key=key, value=value) for key, value in options.items() for form in solver.argument_forms]
    stdbuf = shutil.which("stdbuf") if solver.buffers_output and sys.platform == "linux" else None
    program = [*([stdbuf, "-oL"] if stdbuf else []), str(solver.program_path())]
    return [*program, *filter(None, words), *solver.arguments(setup.files)]


def _collect(setup: _RunSetup, log: str, heard: Listener, ended: Exit) -> Run:
    solver, path, log_path = setup.solver, setup.solution_path, setup.folder / _LOG
    seconds = time.monotonic() - setup.began
    if isinstance(solver, Command) and solver.prints_solution and log:
        with suppress(OSError):
            shutil.copyfile(log_path, path)
    record = _record(setup, heard)
    solution, unreadable = _read(setup, record) if path.is_file() else (None, None)
    outcome, message = conclude(solver, RunEvidence(setup.model, ended, heard.report, solution, unreadable, log))
    last_heard = known(heard.exact.bound) if heard.exact else None
    bounds = (record.in_model_unit(record.bound), solution and solution.bound, record.in_model_unit(last_heard))
    bound = next((number for number in bounds if isinstance(number, int | float)), None)
    if outcome in ("infeasible", "licence", "missing"):
        solution, bound = None, None
    if solution is None or solution.objective is None:
        solution = None
    objective = solution.objective if solution else None
    author = solution.solver if solution and solution.solver else solver.name  # the file names a command's solver
    return Run(
        solver.name,
        heard.version,
        outcome,
        message,
        solution,
        bound,
        seconds,
        solution_path=path if path.is_file() else None,
        log_path=log_path if log_path.is_file() else None,
        method=heard.report.method if heard.report else "direct",
        tolerance=tolerance(author, setup.model.cost, objective, bound, unit=setup.unit, options=record.options),
        cut_off=_ended_at_cutoff(setup, outcome, heard.report),
    )


def _ended_at_cutoff(setup: _RunSetup, outcome: Outcome, report: Report | None) -> bool:
    """Whether a cutoff ruled out every solution. Most solvers call that infeasible; Gurobi has a status for it."""
    if outcome == "infeasible":
        return sets_cutoff(setup.settings.options)
    return report is not None and report.wording in setup.solver.cutoff_wordings


def _record(setup: _RunSetup, heard: Listener) -> RunRecord:
    solver, report = setup.solver, heard.report
    options = without_secrets(solver.all_options(setup.settings, None))
    record = RunRecord(solver.name, heard.version, cost_unit=setup.unit, options=options)
    if report is None:
        return record
    return replace(record, outcome=report.outcome, wording=report.wording, bound=known(report.bound))


def _read(setup: _RunSetup, record: RunRecord) -> tuple[Solution | None, str | None]:
    """The solution, with an objective whenever it has values, or else why it cannot be read.

    The record is added to the file, so that it says as much when it is verified later. We know none for a command.
    """
    path, model = setup.solution_path, setup.model
    try:
        solution = read_solution(path, model)
    except InputError as error:
        return None, str(error).replace(str(path), path.name)
    if not isinstance(setup.solver, Command):
        solution = record.complete(solution, model)
        with path.open("ab") as file:
            file.write(b"\n" + record.line(setup.solver.solution_comment).encode())
    if solution.values is not None and solution.objective is None:
        solution = replace(solution, objective=float(model.cost @ solution.values))
    return solution, None


def _log_text(path: Path, start: int, most: int = 2**20) -> str:
    """The log, without the middle of a long one: refused options show at its start, and the result at its end."""
    try:
        with path.open("rb") as file:
            file.seek(start)
            head = file.read(most)
            file.seek(max(file.tell(), path.stat().st_size - most))
            return (head + file.read(most)).decode("utf-8", "replace").replace("\r", "")
    except OSError:
        return ""
