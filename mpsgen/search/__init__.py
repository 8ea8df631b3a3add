"""mpsgen's own methods: first plans, the regional search, and the loop that generates attack rows.

A solver's child process imports parts of this package, so this file imports nothing heavy.
"""

_CHILD_IMPORTS = ("mpsgen.search.child", "mpsgen.search.regional", "mpsgen.solutions.highs")


def warm_up() -> None:
    """Have the aided HiGHS's process ready for the next run."""
    from mpsgen.base import standby

    standby.prepare(standby.launcher("mpsgen.search.aided", "AidedHighs"), _CHILD_IMPORTS)
