"""The root of the regional search: the linear relaxation with cuts, and a dive from it."""

import highspy
import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Floats
from mpsgen.milp.highs import add_rows
from mpsgen.search.cells import start_from_cells
from mpsgen.search.regional.context import RegionalContext
from mpsgen.search.regional.cuts import HallSeparator
from mpsgen.search.relaxation import Relaxation
from mpsgen.search.schedule import Phase

_ROUNDS = 12
_WORTH_ANOTHER_ROUND = 0.01
"""The last round's share of all that the cuts have gained."""


def solve_root(context: RegionalContext) -> tuple[Relaxation | None, highspy.Highs]:
    """Add rounds of cuts. Returns the last relaxation that was solved to the end, if any, and its HiGHS instance."""
    program, deadline = context.program, context.schedule.begin(Phase.REGIONAL_CUTS)
    highs, separator = context.subsolver.load_relaxed(program), HallSeparator(program)
    originals = program.matrix.shape[0]
    start_from_cells(highs, program, context.subsolver)
    relaxation, bounds = None, []
    for turn in range(_ROUNDS + 1):
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        relaxation = Relaxation.of(program, highs).without_idle_rows(originals)
        bounds.append(relaxation.bound)
        context.raise_bound(relaxation.bound)
        cuts, fractional = len(relaxation.duals) - originals, relaxation.fractional.sum()
        context.log(f"relaxation with {cuts} cuts, {fractional} fractional columns")
        stalled = turn > 2 and bounds[-1] - bounds[-2] < _WORTH_ANOTHER_ROUND * (bounds[-1] - bounds[0])
        if turn == _ROUNDS or stalled or context.finished or deadline.passed:
            break
        new, least = _cuts(context, separator, relaxation.values, cheap_only=turn < 2)
        if len(least) == 0:
            break
        program = program.with_rows(new, least)
        add_rows(highs, new, least)
    return relaxation, highs


def _cuts(
    context: RegionalContext, separator: HallSeparator, values: Floats, *, cheap_only: bool
) -> tuple[sparse.csr_array, Floats]:
    """Violated cuts, as `rows @ x >= least`. Exclusions are cheap, and leave far fewer Hall sets to be tried."""
    exclusions = context.exclusions.violated(values)
    hall = exclusions[:0] if cheap_only and exclusions.shape[0] else separator.violated(values)
    least = np.repeat([-1.0, 1.0], [exclusions.shape[0], hall.shape[0]])
    return sparse.vstack([-exclusions, hall], format="csr"), least


def dive(context: RegionalContext, highs: highspy.Highs, values: Floats) -> None:
    """Round up the largest fractional columns that may be raised and solve again, until only a matching is left."""
    free = np.flatnonzero(context.program.raisable)
    while len(fractional := free[np.abs(values[free] - 0.5) < 0.5 - 1e-6]):
        largest = fractional[np.argsort(-values[fractional], kind="stable")[: max(10, len(fractional) // 8)]]
        fixed = np.union1d(largest, free[values[free] > 1 - 1e-6]).astype(np.int32)
        highs.changeColsBounds(len(fixed), fixed, np.ones(len(fixed)), np.ones(len(fixed)))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return
        values = np.array(highs.getSolution().col_value)
    context.offer(np.round(values))
    context.log("dive")
