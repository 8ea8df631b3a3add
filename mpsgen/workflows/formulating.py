"""A problem's model as arrays, for solvers and analyses that take no file."""

from dataclasses import dataclass

from scipy import sparse

from mpsgen.base.arrays import Bools, Floats
from mpsgen.grid.problem import Problem
from mpsgen.workflows.building import instance_of
from mpsgen.workflows.problems import need_problem


@dataclass(frozen=True, eq=False, repr=False)
class Matrices:
    """Minimise `cost @ x` with `lower <= x <= upper`, `row_lower <= matrix @ x <= row_upper` and `x[integer]` whole."""

    matrix: sparse.csc_array
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    row_lower: Floats
    row_upper: Floats
    column_names: list[str]
    row_names: list[str]

    def __repr__(self) -> str:
        return f"<Matrices: {len(self.column_names)} columns, {len(self.row_names)} rows, {self.matrix.nnz} nonzeros>"


def formulate(problem: Problem, *, formulation: str | None = None, relax: bool = False) -> Matrices:
    """The model that `build` would write. The arrays are the caller's own, and ready for `scipy.optimize.milp`."""
    model = instance_of(need_problem(problem), formulation, relax).model
    return Matrices(
        matrix=model.matrix.astype(float),
        cost=model.cost.copy(),
        lower=model.lower.copy(),
        upper=model.upper.copy(),
        integer=model.integer.copy(),
        row_lower=model.row_lower.copy(),
        row_upper=model.row_upper.copy(),
        column_names=model.columns.astype(str).tolist(),
        row_names=model.rows.astype(str).tolist(),
    )
