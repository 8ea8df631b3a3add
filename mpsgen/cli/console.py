"""How every command prints, fails and exits."""

import json
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import wraps
from textwrap import wrap
from typing import Any

import typer

from mpsgen.base.errors import FailedSolution, InputError, MpsgenError

DONE, REFUTED, BAD_INPUT, SOLVER_FAILED = range(4)
INTERRUPTED = 130

_MOST_WARNINGS = 20
_WIDEST, _NARROWEST = 118, 38
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != 10}


def guarded(command: Callable[..., int]) -> Callable[..., None]:
    """Turn a command's return value, or its error, into the exit code."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        try:
            raise typer.Exit(command(**arguments))
        except MpsgenError as error:
            message = str(error)
            code = (
                REFUTED
                if isinstance(error, FailedSolution)
                else BAD_INPUT
                if isinstance(error, InputError)
                else SOLVER_FAILED
            )
        except BrokenPipeError:
            raise
        except OSError as error:
            message, code = f"{error.filename or 'output'}: {error.strerror or error}", BAD_INPUT
        except MemoryError:
            message, code = "there is not enough memory", SOLVER_FAILED
        except KeyboardInterrupt:
            message, code = "interrupted", INTERRUPTED
        say(f"error: {message}", err=True, fg="red")
        if arguments.get("as_json"):
            blank = dict.fromkeys(["status", "protected", "cost", "bound", "devices", "unobservable_buses"])
            print(json.dumps({**blank, "errors": [message]}))
        raise typer.Exit(code)

    return run


def say(text: str = "", *, err: bool = False, fg: str | None = None, bold: bool | None = None) -> None:
    """Users' text is printed as it is, except that control characters cannot reach the terminal."""
    typer.secho(text.translate(_CONTROLS), err=err, fg=fg, bold=bold)


def wrapped(text: str, indent: int = 0) -> list[str]:
    """Lines that fit the terminal after an indent. In a file or a pipe they have a fixed width."""
    columns = shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else _WIDEST
    width = max(_NARROWEST, min(columns, _WIDEST)) - indent
    return wrap(text, width, break_long_words=False, break_on_hyphens=False)


def paragraph(text: str, *, err: bool = False, fg: str | None = None, bold: bool | None = None) -> None:
    """Wrapped on a terminal, and otherwise one line for programs to read."""
    on_terminal = (sys.stderr if err else sys.stdout).isatty()
    say("\n".join(wrapped(text)) if on_terminal else text, err=err, fg=fg, bold=bold)


def conclude(
    as_json: bool, answer: Callable[[], Mapping[str, Any]], show: Callable[[], None], warnings: Sequence[str] = ()
) -> None:
    """Print one JSON object or the summary for people, and the warnings on standard error either way."""
    if as_json:
        print(json.dumps(answer(), allow_nan=False))
    else:
        show()
    for warning in warnings[:_MOST_WARNINGS]:
        paragraph(f"warning: {warning}", err=True, fg="yellow")
    if len(warnings) > _MOST_WARNINGS:
        say(f"warning: {len(warnings) - _MOST_WARNINGS:,} more, which --json lists", err=True, fg="yellow")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[str] = ()) -> None:
    """Plain columns, never wrapped or cut, so that a table can be searched and pasted."""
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
    """Live progress on standard error, if that is a terminal. Yields a function of description, completed and total."""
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
