"""When a search in this process has to stop."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf


@dataclass
class Clock:
    deadline: float = inf
    """On the monotonic clock."""
    interrupted: bool = False

    @property
    def left(self) -> float:
        """Seconds; none after Ctrl-C."""
        return 0.0 if self.interrupted else max(0.0, self.deadline - time.monotonic())

    @property
    def stopped(self) -> bool:
        return self.left == 0

    @contextmanager
    def allowing(self, seconds: float) -> Iterator[None]:
        """Within this block, stop after so many seconds at the latest."""
        final = self.deadline
        self.deadline = min(final, time.monotonic() + seconds)
        try:
            yield
        finally:
            self.deadline = final

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Within this block Ctrl-C only stops the clock, so that the step under way can end. A second one raises."""
        ours = threading.current_thread() is threading.main_thread()
        if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def stop(_number: int, _frame: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
