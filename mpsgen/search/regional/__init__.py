"""The regional search: an exact method for covering programs, with HiGHS solving every part.

On a large sparse model the relaxation is fractional in many small places far apart. One branch-and-bound tree pays for
the product of those places; solving them apart pays for their sum. docs/search.md has the argument.
"""

from mpsgen.search.regional.annealing import Annealing, can_anneal
from mpsgen.search.regional.patches import Patches
from mpsgen.search.regional.regions import Regions
from mpsgen.search.regional.relaxation import dive, relax
from mpsgen.search.regional.tracker import Tracker

TINY_REGION, EASY_REGION = 150, 1500
"""Fractional columns. Above the first, a good solution is found beforehand; above the second, patches come first."""
FIRST_PATCH, FIRST_SWEEPS = 300, 200
_ROWS_WORTH_AN_EARLY_PLAN = 10_000


def search(tracker: Tracker) -> None:
    """Run until the tracker is finished, or else leave it to HiGHS: a model may be infeasible, or unfit for this."""
    if tracker.finished:
        return
    annealing = Annealing(tracker) if can_anneal(tracker.program) else None
    if annealing and tracker.program.matrix.shape[0] > _ROWS_WORTH_AN_EARLY_PLAN:
        annealing.cool(FIRST_SWEEPS // 10)
    relaxation, highs = relax(tracker)
    if relaxation is None:
        return
    regions = Regions(tracker, relaxation)
    if regions.settle(min(TINY_REGION, EASY_REGION) if annealing else EASY_REGION):
        return
    if tracker.program.negative.nnz:  # Where one column needs another, HiGHS's own cuts do better than patches.
        return
    if annealing:
        annealing.cool(FIRST_SWEEPS)
    else:
        dive(tracker, highs, relaxation.values)
    patches, size, sweeps = Patches(tracker, relaxation), FIRST_PATCH, FIRST_SWEEPS
    while not regions.settle(max(size, EASY_REGION)):
        sweeps *= 3
        if annealing:
            annealing.cool(sweeps)
        else:
            patches.improve(size)
        patches.tighten(size)
        size *= 2
