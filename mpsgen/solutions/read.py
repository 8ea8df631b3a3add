"""Recognise a solution file by its content."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.milp.model import Model
from mpsgen.solutions import cbc, cplex, glpk, gurobi, highs, lp_solve, miplib, scip, xpress
from mpsgen.solutions.record import take_record
from mpsgen.solutions.solution import Solution
from mpsgen.solutions.source import Source
from mpsgen.solutions.tolerances import tolerance

# Each reader returns None for a file that is not in its format, and a list if the format can hold a pool.
# The least distinctive formats come last.
READERS: tuple[Callable[[Source], Solution | list[Solution] | None], ...] = (
    highs.read_raw,
    highs.read_table,
    highs.read_positional,
    scip.read,
    cbc.read,
    glpk.read_raw,
    glpk.read_report,
    cplex.read,
    xpress.read_slx,
    xpress.read_asc,
    miplib.read_miplib,
    gurobi.read_json,
    gurobi.read_sol,
    lp_solve.read,
    miplib.read_pairs,
)


def read_solution(path: Path, model: Model) -> Solution:
    """Read any solver's solution to `model`, or the cheapest member of a pool.

    Raises InputError if the file is damaged or names other columns.
    """
    return min(read_solutions(path, model), key=lambda one: inf if one.values is None else model.cost @ one.values)


def read_solutions(path: Path, model: Model) -> list[Solution]:
    """Every solution in a file, in the file's order. There is at least one, though it may have no values."""
    source = Source(path, model)
    record = take_record(source)
    members = _members(source)
    if record is not None:
        return [record.complete(one, model) for one in members]
    return [replace(one, tolerance=tolerance(one.solver, model.cost, one.objective, one.bound)) for one in members]


def _members(source: Source) -> list[Solution]:
    if not source.text.strip():
        raise InputError(f"{source.path}: the file is empty")
    for reader in READERS:
        if (found := reader(source)) is not None:
            return found if isinstance(found, list) else [found]
    line, words = next(source.records())
    raise source.unexpected(
        line,
        words,
        "a solution from HiGHS, SCIP, CBC, GLPK, Gurobi, CPLEX, Xpress or lp_solve, in MIPLIB's format, "
        "or as lines of names and values",
    )
