"""When each phase of a solve has to stop.

Work is counted in rounds, sweeps and nodes, so that without a time limit no plan depends on the machine's speed.
A time limit only cuts phases short: each may take a share of the time that is left when it begins.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from itertools import takewhile
from math import inf
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from mpsgen.grid.problem import Problem

_Item = TypeVar("_Item")


class Phase(Enum):
    """A step of a solve, with the words in which progress names it."""

    REDUCED_OPTIMUM = "solving the paper's problem first"
    FIRST_PLAN = "finding a first plan"
    ROOT_CUTS = "finding a bound"
    DIVE = "rounding to a plan"
    FURTHER_CUTS = "raising the bound"
    SMALL_MASTER = "looking for missed attacks"
    MASTER_TURN = "the solver's turn"
    MASTER_RUN = "solving the whole model"
    NEIGHBOURHOODS = "improving the plan"
    REGIONAL_CUTS = "finding the regions"
    ANNEALING = "annealing"
    PROOF_CUTS = "finding the proof's cuts"
    PROOF_REGIONS = "choosing the proof's regions"
    DIRECT_RUN = "solving"
    VERIFYING = "verifying the plan"


_SHARES = {
    Phase.REDUCED_OPTIMUM: 0.33,
    Phase.FIRST_PLAN: 1.0,
    Phase.ROOT_CUTS: 0.3,
    Phase.DIVE: 0.55,
    Phase.FURTHER_CUTS: 0.25,
    Phase.SMALL_MASTER: 0.6,
    Phase.MASTER_TURN: 0.4,
    Phase.MASTER_RUN: 0.95,
    Phase.NEIGHBOURHOODS: 0.3,
    Phase.REGIONAL_CUTS: 0.35,
    Phase.ANNEALING: 0.8,
    Phase.PROOF_CUTS: 0.6,
    Phase.PROOF_REGIONS: 0.4,
    Phase.DIRECT_RUN: 1.0,
    Phase.VERIFYING: 1.0,
}

SOLVING_BEFORE_PROOF = 2 / 3
"""The share of a time limit that a solve may take if a certificate is to follow."""

_FIRST_TURN_NODES, _TURN_GROWTH = 50, 4
"""Of branch and bound. A master problem that takes more is hard, and the search for plans gets a turn."""
_FIRST_TURN_SWEEPS = 4
"""Of neighbourhood search over the whole network."""


@dataclass(frozen=True)
class Deadline:
    """A time by which to stop. Ctrl-C brings it forward to now."""

    at: float = inf
    began: float = 0.0
    stop: threading.Event = field(default_factory=threading.Event)
    now: Callable[[], float] = time.monotonic

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.at - self.now())

    @property
    def passed(self) -> bool:
        return self.seconds_left == 0

    @property
    def share_spent(self) -> float:
        """From 0 when it was set to 1 when it passes. It stays at 0 if there is no time limit."""
        return (self.now() - self.began) / max(self.at - self.began, 1e-9)

    @property
    def is_near(self) -> bool:
        """Whether a solver that stops now has stopped for this deadline, and not for another limit."""
        return self.share_spent > 0.7

    def limiting(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """The items that come before it passes."""
        return takewhile(lambda _: not self.passed, items)


NEVER = Deadline()
"""For work that must be finished, whatever the time."""


class Schedule:
    """The deadline of one solve, from which those of its phases follow."""

    def __init__(
        self, seconds: float = inf, stop: threading.Event | None = None, now: Callable[[], float] = time.monotonic
    ) -> None:
        self.end = Deadline(now() + seconds, now(), stop or threading.Event(), now)
        self.phase: Phase | None = None
        self.on_phase: Callable[[], None] = lambda: None

    @property
    def has_limit(self) -> bool:
        return self.end.at < inf

    @property
    def interrupted(self) -> bool:
        return self.end.stop.is_set()

    def interrupt(self) -> None:
        self.end.stop.set()

    def begin(self, phase: Phase) -> Deadline:
        """Begin a phase, and return its deadline."""
        self.phase, end, began = phase, self.end, self.end.now()
        self.on_phase()
        return Deadline(began + _SHARES[phase] * end.seconds_left, began, end.stop, end.now)

    @contextmanager
    def handling_interrupt(self, acknowledge: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Within this block Ctrl-C only ends the time, so that the step under way can finish. A second one raises."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def handle(_number: int, _frame: Any) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupt()
            acknowledge()

        signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def ending_on_interrupt(self) -> Iterator[None]:
        """A Ctrl-C that raises leaves only this block, and ends the time."""
        try:
            yield
        except KeyboardInterrupt:
            self.interrupt()


def nodes_of_turn(hard_turns: int) -> int:
    """The work that the solver may spend on a master problem, after so many turns that did not finish theirs."""
    return min(10**9, _FIRST_TURN_NODES * _TURN_GROWTH**hard_turns)


def sweeps_of_turn(hard_turns: int) -> int:
    """The work that the search for plans may spend between two such turns."""
    return _FIRST_TURN_SWEEPS * 2**hard_turns


def seconds_to_launch(buses: int) -> float:
    """For a solver to start and read the model. With less time than this it would only overrun the limit."""
    return 0.4 + 3e-5 * buses


def seconds_to_check_proof(nonzeros: int) -> float:
    """Kept back from a proof's time, to write the model into the certificate and to check it."""
    return 0.05 + 2e-5 * nonzeros


def seconds_to_finish(problem: "Problem", checking: float, *, saving: bool) -> float:
    """Kept back from a time limit to verify the plan, and for the report, whose layout stops growing at 400 buses.

    `checking` is how long it took to verify a generous plan. A cheap one with meters takes far longer under failures.
    """
    buses, requirement = problem.network.size, problem.requirement
    has_meters = (problem.sensors.is_meter & ~problem.sensors.zero).any()
    per_plan = min(2.0, buses / 1000) + 2e-4 * buses if has_meters else min(1.0, buses / 1000) + 1.5e-4 * buses
    failures = per_plan if requirement.has_contingencies else 0
    limits = min(5.0, buses / 2000) if requirement.limits else 0
    verifying = requirement.failures * checking + failures + limits
    return 0.1 + 6e-5 * buses + verifying + (min(2.0, buses / 200) if saving else 0)
