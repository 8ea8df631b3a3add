"""The command line. It parses arguments and prints; each command imports what it needs only when it runs."""

import gc
import io
import os
import signal
import sys
import time
from typing import Annotated

import typer

from mpsgen._version import __version__
from mpsgen.cli import checking, comparing, listing, planning, studying
from mpsgen.cli.console import guarded
from mpsgen.cli.options import ungrouped
from mpsgen.cli.parsing import CommandGroup, StrictCommand
from mpsgen.cli.unsaved import showing_unsaved

app = typer.Typer(
    cls=CommandGroup,
    help="Find the cheapest meters and PMUs to protect so that no false data can fool a grid's state estimator, "
    "and prove it.\n\nTry: mpsgen solve case118 --price pmu=40000,flow=4500,injection=6000 -o results",
    epilog="Exit codes: 0 done and protected; 1 not protected, infeasible, a solution or certificate that fails, or "
    "solvers that disagree; 2 bad usage or input; 3 the solver failed, is missing or found no plan, or mpsgen crashed.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    planning.solve,
    planning.audit,
    planning.costs,
    planning.build,
    checking.verify,
    checking.certify,
    comparing.crosscheck,
    checking.archive,
    checking.report,
    studying.study,
    listing.cases,
    listing.solvers,
):
    app.command(cls=StrictCommand)(guarded(ungrouped(showing_unsaved(_command))))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mpsgen {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, metavar="", help="Show the version.")
    ] = False,
) -> None:
    """Declares --version."""


def main() -> None:
    # Nothing here multiplies dense matrices, and starting the pool of threads costs more than some whole solves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000)  # Large grids make millions of small objects and no cycles.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))  # Leave no temporary file behind.
    try:
        app(prog_name="mpsgen", obj=time.monotonic() - time.process_time())  # Time limits count from the launch.
    finally:
        gc.freeze()  # Spares the interpreter a last search for cycles.
