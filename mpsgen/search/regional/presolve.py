"""Presolve: run the reductions on a program, and postsolve the solutions of what is left."""

from collections.abc import Callable

from mpsgen.base.arrays import Floats
from mpsgen.search.program import Program
from mpsgen.search.regional import reductions

_RULES = (
    reductions.drop_dominated_columns,
    reductions.drop_needless_services,
    reductions.drop_implied_covers,
    reductions.fix_columns,
    reductions.merge_linked_covers,
    reductions.drop_twin_services,
)
_WORTH_ANOTHER_PASS = 0.002
"""The share of the entries that a pass must remove."""


class Presolve:
    """A program after all reductions, with the steps that lead to it and back."""

    def __init__(self, program: Program) -> None:
        self.program, self.offset = program, 0.0
        """`offset` is the cost of the columns that the reductions set to 1."""
        self._steps: list[reductions.Step] = []
        while True:
            before = self.program.matrix.nnz
            for rule in _RULES:
                self._apply(rule)
            # Free meters drive the later passes. Where meters cost money, those take longer than they save.
            if self.program.has_priced_meters or before - self.program.matrix.nnz <= _WORTH_ANOTHER_PASS * before:
                break
        while self._apply(reductions.fix_columns):
            pass

    def _apply(self, rule: Callable[[Program], reductions.Step | None]) -> bool:
        step = rule(self.program)
        if step is not None:
            self.offset += float(self.program.cost @ step.removed)
            self.program = step.program
            self._steps.append(step)
        return step is not None

    def forward(self, values: Floats) -> Floats:
        """A solution of the whole program as one of the presolved one."""
        for step in self._steps:
            values = step.forward(values)
        return values

    def postsolve(self, values: Floats) -> Floats:
        """A solution of the presolved program as one of the whole."""
        for step in reversed(self._steps):
            values = step.postsolve(values)
        return values
