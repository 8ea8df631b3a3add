"""What a child says while it runs: its log, and the launcher's messages."""

import json
import re
from collections.abc import Callable
from contextlib import suppress

from mpsgen.solvers.job import Progress, Refusal, Report
from mpsgen.solvers.solver import Solver


class Listener:
    """Keeps the version and the report of one run, and passes on its progress."""

    def __init__(self, solver: Solver, on_progress: Callable[[Progress], None] | None, unit: float = 1.0) -> None:
        """Listen to one run. `on_progress` gets costs multiplied by `unit`; what is kept is as the solver said it."""
        self.version: str | None = None
        self.report: Report | None = None
        self.exact: Progress | None = None
        """The last progress that came as a message. The log's is rounded, so it is only for show."""
        self._solver = solver
        self._on_progress = on_progress
        self._unit = unit
        self._shown = Progress(None, None)

    def line(self, line: str) -> None:
        """Hear a line of the log. Raises Refusal if the run is not worth continuing."""
        if re.search(self._solver.refusal_pattern, line):
            raise Refusal(line.strip())
        self.version = self.version or self._solver.read_version(line)
        if self.exact is None and (progress := self._solver.read_progress(line)):
            self._show(progress)

    def message(self, line: str) -> None:
        """Hear a line of JSON from the launcher."""
        message = None
        with suppress(ValueError):  # Python's start-up may print before the launcher takes over
            message = json.loads(line)
        match message:
            case {"progress": [best, bound]}:
                self.exact = Progress(best, bound)
                self._show(self.exact)
            case {"version": version}:
                self.version = version
            case {"report": report}:
                self.report = Report(**report)

    def _show(self, progress: Progress) -> None:
        if progress != self._shown and self._on_progress is not None:
            best, bound = (None if cost is None else cost * self._unit for cost in (progress.best, progress.bound))
            self._on_progress(Progress(best, bound))
        self._shown = progress
