"""How every command prints, fails and exits."""

import json
import os
import shutil
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import wraps
from textwrap import wrap
from typing import Any

import typer

from mpsgen.base.backups import collected_backups, collecting_backups
from mpsgen.base.errors import FailedSolution, InputError, MpsgenError

DONE, REFUTED, BAD_INPUT, SOLVER_FAILED = range(4)
INTERRUPTED, _READER_GONE = 130, 141
"""As a shell reports SIGINT and SIGPIPE."""

_TRACEBACK = "MPSGEN_TRACEBACK"
_MOST_WARNINGS = 20
_WIDEST, _NARROWEST = 118, 38
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != 10}


def guarded(command: Callable[..., int]) -> Callable[..., None]:
    """Turn a command's return value, or its error, into the exit code. 0 and 1 are verdicts, which no crash gives."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        with collecting_backups():
            try:
                code = command(**arguments)
                sys.stdout.flush()
            except BrokenPipeError:
                code = _READER_GONE
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more on leaving.
            except BaseException as error:  # A panic in a compiled library is no Exception.
                message, code = _explain(error)
                with suppress(OSError):
                    _report_error(message, arguments.get("as_json", False))
        raise typer.Exit(code)

    return run


def _explain(error: BaseException) -> tuple[str, int]:
    match error:
        case FailedSolution():
            return str(error), REFUTED
        case InputError():
            return str(error), BAD_INPUT
        case MpsgenError():
            return str(error), SOLVER_FAILED
        case OSError():
            return f"{error.filename or 'output'}: {error.strerror or error}", BAD_INPUT
        case MemoryError():
            return "there is not enough memory", SOLVER_FAILED
        case KeyboardInterrupt():
            return "interrupted", INTERRUPTED
        case SystemExit(code=int(code)) if code > 128:
            return f"ended by signal {code - 128}", code
    fault = f"mpsgen itself failed, so there is no verdict ({type(error).__name__}: {error})."
    if os.environ.get(_TRACEBACK):
        return "\n".join([fault, "".join(traceback.format_exception(error)).rstrip()]), SOLVER_FAILED
    return f"{fault} Set {_TRACEBACK}=1 to see where.", SOLVER_FAILED


def _report_error(message: str, as_json: bool) -> None:
    say(f"error: {message}", err=True, fg="red")
    blank = dict.fromkeys(["status", "protected", "cost", "bound", "certified_bound", "devices", "unobservable_buses"])
    conclude(as_json, lambda: {**blank, "errors": [message]}, lambda: None)


def say(text: str = "", *, err: bool = False, fg: str | None = None, bold: bool | None = None) -> None:
    """Print a text as it is, except that control characters cannot reach the terminal."""
    typer.secho(text.translate(_CONTROLS), err=err, fg=fg, bold=bold)


def wrapped(text: str, indent: int = 0) -> list[str]:
    """Lines that fit the terminal after an indent. In a file or a pipe they have a fixed width."""
    columns = shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else _WIDEST
    width = max(_NARROWEST, min(columns, _WIDEST)) - indent
    return wrap(text, width, break_long_words=False, break_on_hyphens=False)


def paragraph(text: str, *, err: bool = False, fg: str | None = None, bold: bool | None = None) -> None:
    """Print a text wrapped on a terminal, and otherwise as one line for programs to read."""
    on_terminal = (sys.stderr if err else sys.stdout).isatty()
    say("\n".join(wrapped(text)) if on_terminal else text, err=err, fg=fg, bold=bold)


def conclude(
    as_json: bool, answer: Callable[[], Mapping[str, Any]], show: Callable[[], None], warnings: Sequence[str] = ()
) -> None:
    """Print one JSON object or the summary for people, and backups and warnings on standard error either way."""
    backups = collected_backups()
    if as_json:
        kept = {"backups": list(map(asdict, backups))} if backups else {}
        print(json.dumps({**answer(), **kept}, allow_nan=False))
    else:
        show()
    _list_remarks("warning", warnings)
    _list_remarks("backup", list(map(str, backups)))


def _list_remarks(label: str, remarks: Sequence[str]) -> None:
    for remark in remarks[:_MOST_WARNINGS]:
        paragraph(f"{label}: {remark}", err=True, fg="yellow")
    if len(remarks) > _MOST_WARNINGS:
        say(f"{label}: {len(remarks) - _MOST_WARNINGS:,} more, which --json lists", err=True, fg="yellow")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[str] = ()) -> None:
    """Print plain columns, never wrapped or cut, so that a table can be searched and pasted."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, header, strict=True)
        text = "  ".join(cell.rjust(width) if name in right else cell.ljust(width) for cell, width, name in cells)
        say(text.rstrip(), bold=line is header or None)


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:.15g}"


def shows_progress() -> bool:
    return sys.stderr.isatty()


@contextmanager
def activity(text: str, *, bar: bool = False) -> Iterator[Callable[..., None]]:
    """Show live progress if standard error is a terminal. Yields a function of description, completed and total."""
    if not shows_progress():
        yield lambda **_changes: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = [SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)]
    columns += [BarColumn(), MofNCompleteColumn()] if bar else []
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(text, total=None)
        yield lambda **changes: progress.update(task, **changes)
