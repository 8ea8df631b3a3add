"""The regional search: an exact method for covering programs, with HiGHS solving every part.

On a large sparse model the relaxation is fractional in many small places far apart. One branch-and-bound tree pays for
the product of those places; solving them apart pays for their sum. docs/performance.md has the argument.
"""

from mpsgen.search.regional.patches import Patches
from mpsgen.search.regional.regions import Regions
from mpsgen.search.regional.relaxation import dive, relax
from mpsgen.search.regional.tracker import Tracker

EASY_REGION = 1500
"""Fractional columns. A region with more is first worked on in patches."""
FIRST_PATCH = 300


def search(tracker: Tracker) -> None:
    """Run until the tracker is finished, or else leave it to HiGHS: a model may be infeasible, or unfit for this."""
    relaxation, highs = relax(tracker)
    if relaxation is None:
        return
    regions = Regions(tracker, relaxation)
    if regions.settle(EASY_REGION):
        return
    if tracker.program.negative.nnz:  # Where one column needs another, HiGHS's own cuts do better than patches.
        return
    dive(tracker, highs, relaxation.values)
    patches, size = Patches(tracker, relaxation), FIRST_PATCH
    while not regions.settle(max(size, EASY_REGION)):
        patches.improve(size)
        patches.tighten(size)
        patches.improve(size)
        size *= 2
