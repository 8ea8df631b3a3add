"""What mpsgen needs to know of a solver. A solver's module is also imported in its child, so imports stay light."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from mpsgen.solvers.job import Files, Job, Outcome, Progress, Report, known

if TYPE_CHECKING:
    from mpsgen.base.arrays import Floats
    from mpsgen.milp.model import Model
    from mpsgen.solvers.settings import Settings

_NEVER = "(?!)"


@dataclass(frozen=True)
class Installation:
    route: Literal["package", "program"]
    version: str | None


class Solver:
    """A solver, reached through its Python package if that is installed, and otherwise through its program.

    To add one, subclass this in a module of its own and list it in `registry.py`.
    """

    name: str
    title: str
    install_hint: str

    package: str | None = None
    """The distribution that `solve` needs."""
    program: str | None = None
    """The program that `arguments` are for."""
    version_arguments: tuple[str, ...] | None = ("--version",)
    options_are_arguments = False
    """Whether the program takes the words of the parameter file on its command line, having no way to read it."""
    buffers_output = False
    """Whether the program holds back its log when that goes to a pipe."""

    # Regular expressions for the solver's log.
    version_pattern = _NEVER
    progress_pattern = _NEVER
    """The groups `best` and `bound` of a line."""
    refusal_pattern = _NEVER
    """A line which shows that an option or the model was not accepted. Some programs would solve on."""
    licence_pattern = _NEVER
    """A refusal for want of a licence; also looked for in the package's errors."""
    ending_patterns: tuple[tuple[Outcome, str], ...] = ()
    """The words with which the program ends. The first pattern that begins a line decides."""
    leftover_pattern = _NEVER
    """Shows that the values in the solution file are not a solution, where the file itself does not."""
    bound_pattern = _NEVER
    """The last match holds the final bound."""

    time_option: str
    parameter_line = "{key} {value}\n"
    parameter_suffix = ".prm"
    solution_suffix = ".sol"
    start_suffix = ".sol"

    def options(self, settings: Settings) -> dict[str, object]:
        """The gap, threads and seed under the solver's own names. Options that are None are left out."""
        raise NotImplementedError

    def time_value(self, seconds: float) -> str:
        return f"{seconds:.9g}"

    def files(self, model_format: str, *, with_start: bool) -> Files:
        """The plain names that the solver sees, whatever the user's files are called."""
        start = "start" + self.start_suffix if with_start else None
        return Files(
            f"model.{model_format}", "solution" + self.solution_suffix, "options" + self.parameter_suffix, start
        )

    def parameter_text(self, options: dict[str, str], files: Files) -> str:
        return "".join(self.parameter_line.format(key=key, value=value) for key, value in options.items())

    def start_text(self, model: Model, values: Floats) -> str:
        from mpsgen.solutions import miplib_text

        return miplib_text(model, values, float(model.cost @ values))

    def render_start(self, template: str, model: Model, values: Floats, **more: object) -> str:
        from mpsgen.base.resources import render
        from mpsgen.solutions.source import column_names

        columns = list(zip(range(len(values)), column_names(model), values.tolist(), strict=True))
        return render(f"solvers/start/{template}", columns=columns, objective=float(model.cost @ values), **more)

    def package_version(self) -> str:
        """In the child: import the package, and give the version of the solver inside it."""
        raise NotImplementedError

    def solve(self, job: Job) -> Report:
        """In the child: read the model, solve it, and write the solution file if there is a solution."""
        raise NotImplementedError

    def arguments(self, files: Files) -> list[str]:
        """The program's arguments."""
        raise NotImplementedError

    def read_log(self, log: str) -> Report | None:
        """How the program says that it ended. With None, the solution file speaks for it."""
        for outcome, pattern in self.ending_patterns:
            if found := re.search(rf"^ *(?:{pattern})", log, re.MULTILINE):
                bounds = re.findall(self.bound_pattern, log, re.MULTILINE)
                return Report(outcome, found[found.lastindex or 0].strip(), known(bounds[-1]) if bounds else None)
        return None

    def read_progress(self, line: str) -> Progress | None:
        found = re.search(self.progress_pattern, line)
        return Progress(known(found["best"]), known(found["bound"])) if found else None

    def read_version(self, output: str) -> str | None:
        found = re.search(self.version_pattern, output)
        return found[1] if found else None

    def read_error(self, error: str) -> Report:
        return Report("licence" if re.search(self.licence_pattern, error) else "failed", error)

    def all_options(self, settings: Settings, seconds: float | None) -> dict[str, str]:
        """Our options, then the user's, which replace ours in whatever case they are spelled."""
        ours = {self.time_option: None if seconds is None else self.time_value(seconds), **self.options(settings)}
        theirs = {key.lower() for key in settings.options}
        kept = {key: str(value) for key, value in ours.items() if value is not None and key.lower() not in theirs}
        return {**kept, **settings.options}

    def has_package(self) -> bool:
        from importlib import metadata

        return self.package is not None and any(metadata.distributions(name=self.package))

    def program_path(self) -> str | None:
        import shutil

        found = shutil.which(self.program) if self.program else None
        return str(Path(found).absolute()) if found else None

    def launcher(self) -> list[str]:
        """The command that runs this solver's package. `-P` keeps our modules from hiding packages of their name."""
        script = Path(__file__).with_name("launch.py")
        return [sys.executable, "-P", "-u", "-X", "utf8", str(script), type(self).__module__, type(self).__name__]

    def available(self) -> bool:
        return self.has_package() or self.program_path() is not None

    def find(self) -> Installation | None:
        """The route that a run would take, and the version, which takes a child process to learn."""
        if self.has_package():
            found = re.search(r'"version": "(.*?)"', _output(self.launcher()))
            return Installation("package", found[1] if found else None)
        if program := self.program_path():
            asked = "" if self.version_arguments is None else _output([program, *self.version_arguments])
            return Installation("program", self.read_version(asked))
        return None


def _output(command: list[str]) -> str:
    import subprocess
    import tempfile

    try:
        with tempfile.TemporaryDirectory() as folder:  # some programs leave a log wherever they start
            done = subprocess.run(command, cwd=folder, input=b"", capture_output=True, timeout=20, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode("utf-8", "replace")
