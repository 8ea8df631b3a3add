"""The main job: build, write, solve, read back, verify."""

import importlib
import shutil
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from mpsgen.base.arrays import Bools, Floats
from mpsgen.base.errors import InputError, SolverError
from mpsgen.base.files import StrPath, scratch_folder, write_text
from mpsgen.grid.problem import Problem
from mpsgen.milp.check import check_solution
from mpsgen.results.claims import Claim, falls_short
from mpsgen.results.explain import infeasibility
from mpsgen.results.result import Result, SolverInfo
from mpsgen.search.aided import aided, proving_options
from mpsgen.search.first_plan import quick_plan
from mpsgen.solutions import Solution, miplib_text
from mpsgen.solvers import Outcome, Progress, Run, Settings, Solver, command_solver, get_solver, run_solver
from mpsgen.storage.folder import LOG, MODEL, SOLUTION, prepare_folder, save_result
from mpsgen.storage.instance import Instance, write_instance
from mpsgen.workflows.verifying import FALSE_INFEASIBLE, assess, chosen_devices, claim_of_run, failure

_STOPPED = ("time_limit", "interrupted", "hung")
_LONGEST_START_SEARCH = 60.0


@dataclass(frozen=True)
class Solving:
    """A solver with its settings. The time limit counts from `began`, a reading of `time.monotonic`."""

    solver: Solver
    settings: Settings
    began: float
    on_progress: Callable[[Progress], None] | None = None
    start: bool = True
    """Whether the solver may be given a first plan."""

    def seconds_left(self, reserve: float) -> float | None:
        limit = self.settings.time_limit
        return None if limit is None else limit - (time.monotonic() - self.began) - reserve


def _seconds_to_launch(problem: Problem) -> float:
    """For a solver to start and read the model. With less time than this it would only overrun the limit."""
    return 0.4 + 3e-5 * problem.network.size


def _seconds_to_finish(problem: Problem, *, saving: bool) -> float:
    """Kept back to read and verify the solution, and for the report, whose layout stops growing at 400 buses."""
    buses = problem.network.size
    return 0.1 + 4.5e-5 * buses + (min(2.0, buses / 200) if saving else 0)


def solve(
    problem: Problem,
    *,
    formulation: str = "reduced",
    relax: bool = False,
    solver: str | None = None,
    solver_command: str | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    solver_seed: int = 0,
    solver_options: Mapping[str, object] | None = None,
    start: bool = True,
    output: StrPath | None = None,
) -> Result:
    """Find the cheapest protection and verify it. The solver is HiGHS unless another is named.

    A solver that is missing raises SolverError. One that fails gives a result with the status `no_solution`.
    """
    options = {key: str(value) for key, value in (solver_options or {}).items()}
    settings = Settings(time_limit, gap, threads, solver_seed, options)
    solving = Solving(choose_solver(solver, solver_command), settings, time.monotonic(), start=start)
    return solve_instance(Instance.of(problem, formulation, relax), solving, None if output is None else Path(output))


def choose_solver(name: str | None, command: str | None) -> Solver:
    if name is not None and command is not None:
        raise InputError("give a solver or a solver command, not both")
    return aided(get_solver(name or "highs")) if command is None else command_solver(command)


def solve_instance(instance: Instance, solving: Solving, output: Path | None = None) -> Result:
    infeasible = infeasibility(instance.problem)
    if not infeasible and not solving.solver.available():
        raise SolverError(f"{solving.solver.title} was not found: {solving.solver.install_hint}")
    if output is not None:
        prepare_folder(output, audit=False)
    with scratch_folder() as workspace:
        write_instance(instance, workspace / MODEL)
        reserve = _seconds_to_finish(instance.problem, saving=output is not None)
        result = infeasible or _search(instance, solving, workspace, reserve)
        if output is not None:
            from mpsgen.report import report_page

            save_result(result, output, report_page(result), workspace)
    return result


def _search(instance: Instance, solving: Solving, workspace: Path, reserve: float) -> Result:
    """With a time limit a plan is found first, so that there is one however early the solver stops."""
    start, bound, prelude = None, None, None
    if _starts_from_optimum(instance, solving) or solving.settings.time_limit is not None:
        chosen, bound, prelude = _first_plan(instance, solving, reserve)
        start = instance.encoding.fill(chosen)
    left, name = solving.seconds_left(reserve), solving.solver.name
    interrupted = prelude == "interrupted"
    if interrupted or (left is not None and left < _seconds_to_launch(instance.problem)):
        reason = "Interrupted before the solver started." if interrupted else "No time was left to start the solver."
        run = Run(name, None, "interrupted" if interrupted else "time_limit", reason)
    else:
        options = {**(proving_options(solving.solver) if prelude == "optimal" else {}), **solving.settings.options}
        settings = replace(solving.settings, time_limit=left, options=options)
        run = _run(instance, replace(solving, settings=settings), workspace, start)

    info = SolverInfo(run.solver, run.version, run.outcome, run.message, round(run.seconds, 3))
    if run.outcome not in ("optimal", "gap_limit", *_STOPPED):
        return failure(instance, info, FALSE_INFEASIBLE if run.outcome == "infeasible" else run.message.rstrip("."))
    if run.solution is None and start is None:
        chosen, bound = quick_plan(instance.problem)
        start = instance.encoding.fill(chosen)
    claims, solution = [claim_of_run(run, solving.settings), Claim(bound, method="prices")], run.solution
    if start is None or (solution is not None and not _is_bettered(instance, solution, start)):
        assert solution is not None
        return assess(instance, solution, info, claims)
    cost = float(instance.model.cost @ start)
    write_text(workspace / SOLUTION, miplib_text(instance.model, start, cost))
    result = assess(instance, Solution("MIPLIB", "feasible", values=start, objective=cost), info, claims)
    return replace(
        result, warnings=(*result.warnings, "the plan is mpsgen's own first plan; the solver found none better")
    )


def _run(instance: Instance, solving: Solving, workspace: Path, start: Floats | None) -> Run:
    # What the verifier needs is imported on the idle core, while the solver starts.
    threading.Thread(target=importlib.import_module, args=["scipy.sparse.csgraph"]).start()
    with scratch_folder() as folder:
        run = run_solver(
            solving.solver,
            workspace / MODEL,
            instance.model,
            solving.settings,
            folder,
            start=start if solving.start else None,
            on_progress=solving.on_progress,
        )
        for source, name in ((run.solution_path, SOLUTION), (run.log_path, LOG)):
            if source is not None:
                shutil.move(source, workspace / name)
    return run


def _starts_from_optimum(instance: Instance, solving: Solving) -> bool:
    """Solvers close the MTZ model's bound long before they find a tree, so it starts from the reduced model's optimum.

    The bound is left for the solver to prove.
    """
    return solving.start and instance.formulation == "mtz"


def _first_plan(instance: Instance, solving: Solving, reserve: float) -> tuple[Bools, float, Outcome | None]:
    """A plan, a lower bound, and how the run on the reduced model ended if there was one."""
    problem = instance.problem
    chosen, bound = quick_plan(problem)
    left = solving.seconds_left(reserve)
    limit = _LONGEST_START_SEARCH if left is None else min(_LONGEST_START_SEARCH, left / 2)
    if not _starts_from_optimum(instance, solving) or limit < _seconds_to_launch(problem):
        return chosen, bound, None
    reduced = Instance.of(problem, "reduced", False)
    with_highs = Solving(choose_solver(None, None), Settings(limit, threads=solving.settings.threads), solving.began)
    with scratch_folder() as workspace:
        write_instance(reduced, workspace / MODEL)
        run = _run(reduced, with_highs, workspace, reduced.encoding.fill(chosen))
    values = run.solution.values if run.solution else None
    if values is not None and not check_solution(reduced.model, values):
        chosen = chosen_devices(reduced, values)[0]
    return chosen, bound, run.outcome


def _is_bettered(instance: Instance, solution: Solution, start: Floats) -> bool:
    """A solution that violates the model is reported as that, never quietly replaced."""
    model, values = instance.model, solution.values
    if values is None:
        return True
    cheaper = falls_short(float(model.cost @ start), float(model.cost @ values))
    return cheaper and not check_solution(model, values, solution.objective, solution.precision)
