"""GLPK, as the program glpsol. It has one thread and no seed, and writes nothing if it is interrupted."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mpsgen.solvers.job import Files
from mpsgen.solvers.solver import FLAG_PATTERN, Solver

if TYPE_CHECKING:
    from mpsgen.base.arrays import Floats
    from mpsgen.milp.model import Model
    from mpsgen.solvers.settings import Settings

_MAX_SECONDS = 2_000_000
"""GLPK counts milliseconds in 32 bits."""


class Glpk(Solver):
    name = "glpk"
    title = "GLPK"
    install_hint = "install the program glpsol (apt install glpk-utils, brew install glpk, or conda install glpk)"
    program = "glpsol"
    argument_forms = ("--{key}", "{value}")
    version_pattern = r"GLPK LP/MIP Solver,? v?(\d[\d.]*)"
    progress_pattern = r"(?:mip =|>>>>>) +(?P<best>not found yet|\S+) >= +(?P<bound>[-+.\de]+)\s"
    ending_patterns = (
        ("optimal", "INTEGER OPTIMAL SOLUTION FOUND"),
        ("gap_limit", "RELATIVE MIP GAP TOLERANCE REACHED"),
        ("time_limit", "TIME LIMIT EXCEEDED"),
        ("infeasible", "(?:PROBLEM|LP) HAS NO (?:PRIMAL |INTEGER )?FEASIBLE SOLUTION"),
    )
    bound_pattern = r"^\+.* >= +(\S+)"
    time_option = "tmlim"
    parameter_line = "--{key} {value}\n"
    parameter_pattern = FLAG_PATTERN
    parameter_suffix = ".args"

    def options(self, settings: Settings) -> dict[str, object]:
        return {"mipgap": settings.gap}

    def time_value(self, seconds: float) -> str:
        return str(min(max(1, round(seconds)), _MAX_SECONDS))

    def start_text(self, model: Model, values: Floats) -> str:
        return self.render_start("glpk.sol.j2", model, values, activities=(model.matrix @ values).tolist())

    def arguments(self, files: Files) -> list[str]:
        # With its presolver on, GLPK writes zeros when it does not improve on the start.
        start = ["--nointopt", "--use", files.start] if files.start else []
        return ["--lp" if files.is_lp else "--freemps", files.model, *start, "-w", files.solution]
