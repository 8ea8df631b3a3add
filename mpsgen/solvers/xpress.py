"""FICO Xpress, as the package xpress or the console optimizer."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

from mpsgen.solvers.job import Files, Job, Outcome, Report, typed_like
from mpsgen.solvers.solver import Solver

if TYPE_CHECKING:
    from mpsgen.base.arrays import Floats
    from mpsgen.milp.model import Model
    from mpsgen.solvers.settings import Settings

_STOPS: dict[str, Outcome] = {"CTRLC": "interrupted", "USER": "interrupted", "LICENSELOST": "licence"}


class Xpress(Solver):
    name = "xpress"
    title = "Xpress"
    install_hint = "pip install xpress"
    package = "xpress"
    lowest_version = "9.7"
    program = "optimizer"
    program_variable = "XPRESSDIR"
    version_arguments = ()
    version_pattern = r"FICO Xpress .*?v(\d[\d.]*)"
    progress_pattern = r"^[ *A-Za-z]+(?:\d+ +)?(?P<best>-?\d+\.\d+) +(?P<bound>-?\d+\.\d+) +\d+ .*%"
    refusal_pattern = r"invalid command name"
    licence_pattern = r"(?i)\?120 Error|too many rows and columns|licensing error"
    ending_patterns = (
        ("infeasible", "Problem is (?:integer )?infeasible"),
        ("gap_limit", "STOPPING - MIP(?:REL|ABS)STOP target reached"),
        ("time_limit", "STOPPING - .*"),
        ("optimal", r"\*\*\* (Search completed)"),
        # Unless a search follows:
        ("optimal", r"Optimal solution found(?![\s\S]*(?:Starting root cutting|\*\*\* Search))"),
    )
    leftover_pattern = r"Number of (?:solutions found / nodes *:|integer feasible solutions found is) +0\b"
    bound_pattern = r"^Final MIP bound *: +(\S+)"
    stops = _STOPS
    """For the run script too."""
    time_option = "TIMELIMIT"
    parameter_line = "{key}={value}\n"
    parameter_pattern = r"^[ \t]*(\w+)[ \t]*=[ \t]*(.*?)[ \t]*$"
    parameter_suffix = ".txt"
    solution_suffix = start_suffix = ".slx"

    def options(self, settings: Settings) -> dict[str, object]:
        return {
            "MIPRELSTOP": settings.gap,
            "MIPABSSTOP": 0,
            "MIPRELCUTOFF": 0,  # by default, solutions that are better by less than these two are not looked for
            "MIPADDCUTOFF": 0,
            "THREADS": settings.threads,
            "RANDOMSEED": settings.seed,
        }

    def parameter_text(self, options: dict[str, str], files: Files) -> str:
        """Write the controls and then the commands, which the console takes from one script."""
        start = [f"readslxsol {files.start}"] if files.start else []
        commands = [f"readprob {files.model}", *start, "mipoptimize", f"writeslxsol {files.solution}", "quit"]
        return super().parameter_text(options, files) + "\n".join(commands) + "\n"

    def start_text(self, model: Model, values: Floats) -> str:
        return self.render_start("xpress.slx.j2", model, values)

    def package_version(self) -> str:
        sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]  # Xpress would load it, which is slow.
        import xpress

        return str(xpress.__version__)

    def solve(self, job: Job) -> Report:
        import xpress

        problem = xpress.problem()
        _method(problem, "readProb", "read")(job.files.model)
        if job.files.start:
            _method(problem, "readSlxSol", "readslxsol")(job.files.start)

        def set_option(key: str, text: str) -> None:
            problem.setControl(key.lower(), typed_like(problem.getControl(key.lower()), text))

        job.set_options(self.time_option, set_option, xpress.InterfaceError, xpress.ModelError, xpress.SolverError)
        job.on_stop(lambda: problem.interrupt(xpress.StopType.USER))
        search, found = (status.name for status in problem.optimize())
        if found in ("OPTIMAL", "FEASIBLE"):  # otherwise it would write the relaxation
            _method(problem, "writeSlxSol", "writeslxsol")(job.files.solution)
        bound = problem.attributes.bestbound if problem.attributes.originalmipents else None
        if search == "STOPPED":
            reason = xpress.StopType(problem.attributes.stopstatus).name
            return Report(_STOPS.get(reason, "time_limit"), reason, bound or None)  # 0 until it has a bound
        outcome: Outcome = "optimal" if found == "OPTIMAL" else "infeasible" if found == "INFEASIBLE" else "failed"
        return Report(outcome, found, bound)

    def arguments(self, files: Files) -> list[str]:
        return [f"@{files.parameters}"]


def _method(problem: object, name: str, before_9_8: str) -> Any:
    return getattr(problem, name if hasattr(problem, name) else before_9_8)
