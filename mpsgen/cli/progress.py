"""What a long solve shows while it runs."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from mpsgen.base.text import amount
from mpsgen.cli.console import shows_progress

if TYPE_CHECKING:
    from mpsgen.solvers import Progress

_STALLED_AFTER = 20
"""Seconds without a better plan or bound."""


class ProgressLine:
    """The state of a solve as a line of text. It is worded anew each time that it is drawn."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now, self._last_gain = now, now()
        self._phase = "solving"
        self._best: float | None = None
        self._bound: float | None = None

    def take(self, progress: "Progress") -> None:
        """Keep what is new. A solver that has just started knows less than was shown before it."""
        before, self._phase = (self._best, self._bound), progress.phase or self._phase
        if progress.best is not None:
            self._best = float(f"{progress.best:.9g}")
        if progress.bound is not None:
            self._bound = max(float(f"{progress.bound:.7g}"), self._bound or 0.0)
        if (self._best, self._bound) != before:
            self._last_gain = self._now()

    def __str__(self) -> str:
        parts, idle = [self._phase], self._now() - self._last_gain
        if self._best is not None:
            parts.append(f"best plan {amount(self._best)}")
        if self._bound:
            parts.append(f"none below {amount(self._bound)}")
        if self._best is not None and idle >= _STALLED_AFTER:
            parts.append(f"stalled for {idle:.0f} s")
        return "; ".join(parts) + " (Ctrl-C keeps the best plan)"


def follow(update: Callable[..., None]) -> Callable[["Progress"], None] | None:
    """Show a solve's progress. None if nobody is watching, so that no time goes into a plan that is only for show."""
    line = ProgressLine()

    def show(progress: "Progress") -> None:
        line.take(progress)
        update(description=line)

    return show if shows_progress() else None


def acknowledge_interrupt() -> None:
    """Say that Ctrl-C was heard. This runs in a signal handler, so it bypasses the buffer of standard error."""
    with suppress(OSError):
        os.write(2, b"\nStopping, to verify the best plan so far.\n")
