"""Run a child process to its end, within a deadline, and leave nothing of it behind."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import IO, Any, BinaryIO

from mpsgen.base import standby
from mpsgen.solvers import guard

PATIENCE_AFTER_INTERRUPT = 3.0
"""Seconds for a solver to write its best solution after Ctrl-C."""

Hearer = Callable[[str], None]

_Events = SimpleQueue[tuple[Hearer, bytes] | None]
"""Lines of output with the function that each is for, and None at the end."""


class NotStarted(Exception):
    """The system refused to run the program."""


@dataclass
class Exit:
    """How a child ended. `overran` means that it was still running at the deadline."""

    code: int = 0
    interrupted: bool = False
    overran: bool = False


def supervise(
    command: Sequence[str],
    folder: Path,
    log: BinaryIO,
    on_line: Hearer,
    on_message: Hearer | None,
    *,
    deadline: float | None,
    patience: float,
    stop: Event,
) -> Exit:
    """Run `command`, copy its output to `log`, and pass each line to `on_line` in the calling thread.

    With `on_message` the child is our launcher, whose standard output carries messages apart from the log.
    At `deadline` (on the monotonic clock) it is asked to stop, and `patience` seconds later it is killed.
    Setting `stop` asks it to stop too. So does a KeyboardInterrupt, and a second one kills it.
    """
    if stop.is_set():
        return Exit(interrupted=True)
    events: _Events = SimpleQueue()
    ended = Exit()
    readers: list[Thread] = []
    try:
        with _child(command, folder, launcher=on_message is not None) as child:
            readers.append(_thread(_read, child.stderr or child.stdout, log, on_line, events))
            if on_message is not None:
                readers.append(_thread(_read, child.stdout, None, on_message, events))
            _thread(_await_exit, child, readers, events)
            try:
                if not _follow(events, deadline, stop):
                    ended.interrupted = stop.is_set()
                    ended.overran = not ended.interrupted
            except KeyboardInterrupt:
                ended.interrupted = True
            if ended.overran or ended.interrupted:
                _ask_to_stop(child)
                _follow(events, time.monotonic() + (PATIENCE_AFTER_INTERRUPT if ended.interrupted else patience))
        ended.code = child.returncode
    except KeyboardInterrupt:
        ended.interrupted = True
    finally:
        _drain(readers)
    return ended


@contextmanager
def _child(command: Sequence[str], folder: Path, *, launcher: bool) -> Iterator[subprocess.Popen[bytes]]:
    pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
    watch = [sys.executable, "-I", "-S", guard.__file__]
    with _start(watch, bufsize=0, stdin=pipe, stdout=nothing, stderr=nothing) as watcher:
        assert watcher.stdin is not None
        stdin, stderr = (pipe, pipe) if launcher else (nothing, subprocess.STDOUT)
        child = standby.take(command, folder) or _start(command, cwd=folder, stdin=stdin, stdout=pipe, stderr=stderr)
        try:
            watcher.stdin.write(b"%d" % child.pid)
            yield child
        finally:
            if child.poll() is None:
                guard.kill_tree(child.pid)
            child.wait()
            watcher.kill()
            if child.stdin is not None:
                with suppress(OSError):  # an order to a child that had ended is still in the buffer
                    child.stdin.close()


def _start(command: Sequence[str], **streams: Any) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(command, **streams, **standby.OWN_GROUP)
    except OSError as error:
        raise NotStarted(error.strerror or str(error)) from error


def _thread(target: Callable[..., None], *arguments: object) -> Thread:
    thread = Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread


def _read(output: IO[bytes], log: BinaryIO | None, hear: Hearer, events: _Events) -> None:
    with output:
        while line := output.readline(2**16):
            if log is not None:
                with suppress(OSError, ValueError):  # a full disk must not block the solver
                    log.write(line)
            events.put((hear, line))


def _await_exit(child: subprocess.Popen[bytes], readers: list[Thread], events: _Events) -> None:
    child.wait()
    if sys.platform != "win32":  # there a tree cannot be found once its root has ended
        guard.kill_tree(child.pid)
    _drain(readers)
    events.put(None)


def _drain(readers: list[Thread]) -> None:
    """Wait for the last output, but not for a descendant that has left the group and still holds the pipe."""
    for reader in readers:
        reader.join(2)


def _follow(events: _Events, deadline: float | None, stop: Event | None = None) -> bool:
    """Pass on lines until the child ends (True), or the deadline comes or `stop` is set (False)."""
    while (left := 1.0 if deadline is None else deadline - time.monotonic()) > 0 and not (stop and stop.is_set()):
        try:
            event = events.get(timeout=min(left, 0.2))  # Windows delivers Ctrl-C only between waits
        except Empty:
            continue
        if event is None:
            return True
        hear, line = event
        hear(line.decode("utf-8", "replace"))
    return False


def _ask_to_stop(child: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if child.stdin is not None:
            os.write(child.stdin.fileno(), b"\n")
        elif sys.platform == "win32":
            os.kill(child.pid, signal.CTRL_BREAK_EVENT)
        else:
            os.killpg(child.pid, signal.SIGINT)
