"""Where tasks run: here, in local processes, or on a Dask cluster. Each task yields exactly one record."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from functools import partial

from mpsgen.base.errors import InputError
from mpsgen.study.records import StudyRun
from mpsgen.study.tasks import Task, perform

Arrivals = Generator[tuple[Task, StudyRun], None, None]

_MOST_ON_WINDOWS = 61
"""A pool waits on all its processes at once, and Windows allows no more."""


def _usable_jobs(jobs: int) -> int:
    """How many of the local processes asked for this system can run in one pool."""
    return min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs


def run_tasks(tasks: list[Task], jobs: int, scheduler: str | None) -> Arrivals:
    """Yield each task with its record, as the runs end."""
    if scheduler is not None:
        return _on_cluster(tasks, scheduler)
    if jobs > 1:
        return _in_processes(tasks, _usable_jobs(jobs))
    return ((task, _guarded(task, partial(perform, task))) for task in tasks)


def _guarded(task: Task, get: Callable[[], StudyRun]) -> StudyRun:
    try:
        return get()
    except Exception as error:  # Whatever one run meets, the others go on.
        return task.failed(f"{type(error).__name__}: {error}")


def _drain(waiting: deque[Task], executor: Executor, width: Callable[[], int], lost: list[Task]) -> Arrivals:
    """Keep `width` tasks in flight. If a local worker dies, those in flight are added to `lost`, and this ends."""
    running: dict[Future[StudyRun], Task] = {}
    while running or (waiting and not lost):
        while waiting and not lost and len(running) < width():
            task = waiting.popleft()
            try:
                running[executor.submit(perform, task)] = task
            except BrokenExecutor:
                lost.append(task)
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            task = running.pop(future)
            if not future.cancelled() and isinstance(future.exception(), BrokenExecutor):
                lost.append(task)
            else:
                yield task, _guarded(task, future.result)


def _in_processes(tasks: list[Task], jobs: int) -> Arrivals:
    """Run tasks in a pool. A dead worker breaks it, so each task that was in flight gets a second try alone."""
    waiting = deque(tasks)
    while waiting:
        lost: list[Task] = []
        yield from _in_one_pool(waiting, jobs, lost)
        for task in lost:
            again: list[Task] = []
            yield from _in_one_pool(deque([task]), 1, again)
            if again:
                yield task, task.failed("its process died twice, perhaps for lack of memory")


def _in_one_pool(waiting: deque[Task], jobs: int, lost: list[Task]) -> Arrivals:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), initializer=_follow_parent)
    try:
        yield from _drain(waiting, pool, lambda: jobs, lost)
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """In a worker: leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def _on_cluster(tasks: list[Task], address: str) -> Arrivals:
    """Run tasks on Dask, whose scheduler reruns what a dead worker held. Only this process writes results."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: pip install distributed, here and on the workers") from error
    try:
        client = Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"the Dask scheduler at {address} cannot be reached: {error}") from error
    with client:
        try:
            yield from _drain(
                deque(tasks), client.get_executor(pure=False), lambda: 2 * max(1, sum(client.nthreads().values())), []
            )
        except (OSError, RuntimeError) as error:
            raise InputError(
                f"the Dask scheduler at {address} was lost; run the study again to resume it: {error}"
            ) from error
